"""Lets a value draw itself in a notebook."""

from typing import Any

from gpunest import services


class Drawable:
    def _repr_svg_(self: Any) -> str:
        return services.load().picture(self)
