"""Option values that need parsing."""

import math

from gpunest.model.checks import MAX_ROTATIONS
from gpunest.errors import InputError


def parse_rotations(text: str | None) -> tuple[float, ...] | None:
    """`0,180`, `step:5` or `any`."""
    words = (text or "any").strip().lower()
    if words == "any":
        return None
    try:
        if not words.startswith("step:"):
            return tuple(float(word) for word in words.split(","))
        step = float(words.removeprefix("step:"))
    except ValueError:
        raise InputError(f"rotations must be like 0,180 or step:5 or any, not {text!r}") from None
    if not 360 / MAX_ROTATIONS <= step <= 360:
        raise InputError(f"the rotation step must be from {360 / MAX_ROTATIONS:g} to 360, not {step:g}")
    return tuple(step * index for index in range(math.ceil(360 / step - 1e-9)))
