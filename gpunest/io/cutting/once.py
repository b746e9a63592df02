"""Work on a part's shape is done once, however many copies, sheets, files and autosaves ask for it."""

import weakref
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from gpunest.model import Part

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
OfPart = Callable[Concatenate[Part, Arguments], Value]


def once_for_each_part(work: OfPart[Arguments, Value]) -> OfPart[Arguments, Value]:
    """What it remembers dies with the part, so the value must not hold the part."""
    known: dict[int, dict[Hashable, Value]] = {}

    @wraps(work)
    def remembered(part: Part, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        if id(part) not in known:
            weakref.finalize(part, known.pop, id(part), None)
        values = known.setdefault(id(part), {})
        key = arguments, tuple(keywords.items())
        if key not in values:
            values[key] = work(part, *arguments, **keywords)
        return values[key]

    return remembered
