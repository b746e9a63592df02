"""Raster nesting of irregular parts, verified in exact geometry."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from gpunest import services

services.load = lambda: import_module("gpunest.provider").SERVICES

# The surface loads on first use, so that `gpunest --help` need not wait for NumPy.
if TYPE_CHECKING:
    from gpunest.public import *  # noqa: F403
    from gpunest.public import __all__ as __all__
else:
    # Nor need a program that only reads and nests wait for sweeps, with their processes and peers.
    _SHORTCUTS = {"read": "gpunest.io", "nest": "gpunest.api"}

    def _load() -> dict[str, object]:
        public = import_module("gpunest.public")
        for name in (*public.__all__, "__all__"):
            globals().setdefault(name, getattr(public, name))
        return globals()

    def __getattr__(name: str) -> object:
        if name in _SHORTCUTS:
            return getattr(import_module(_SHORTCUTS[name]), name)
        # `from gpunest import solve` asks here first, maybe while the surface is still being imported.
        if name.isalpha() and find_spec(f"gpunest.{name}"):
            return import_module(f"gpunest.{name}")
        if name not in _load():
            raise AttributeError(f"module 'gpunest' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return list(_load())
