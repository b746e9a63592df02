"""The strategies, one to a file. Each takes a Search and offers it layouts."""

from collections.abc import Callable

from gpunest.search import auto, blf, ga
from gpunest.search.context import Search

METHODS: dict[str, Callable[[Search], None]] = {"auto": auto.run, "ga": ga.run, "blf": blf.run}
