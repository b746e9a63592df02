"""The strategies, one to a file. Each has its `Parameters`, and a `run` that offers layouts to a Search."""

from importlib import import_module
from typing import Any

from gpunest.errors import InputError

METHODS = ("auto", "ga", "blf", "random", "sa", "tabu", "layout-ga", "learned", "nfp")
PEER_NAMES = ("sparrow", "packingsolver")  # Other nesters, which gpunest.peers runs.
_MODULES = {"random": "scatter", "layout-ga": "layout_ga"}


def find_method(name: str) -> Any:
    if name not in METHODS:
        raise InputError(f"unknown method {name!r}; choose from {', '.join(METHODS + PEER_NAMES)}")
    return import_module(f"gpunest.search.methods.{_MODULES.get(name, name)}")
