"""Lets a value draw itself in a notebook."""

from typing import Any


class Drawable:
    def _repr_svg_(self: Any) -> str:
        from gpunest.io.writers.notebook import picture  # Against the grain, as in Result.save.

        return picture(self)
