"""A part's artwork, so that a solution file can still give the cutting file."""

from dataclasses import asdict
from typing import Any

import numpy as np

from gpunest.model.artwork import Arc, Entity, Lines, Segment, Spline, Text

_SEGMENTS = {Lines: "lines", Arc: "arc", Spline: "spline"}


def format_entity(entity: Entity) -> dict[str, Any]:
    def plain(value: Segment | Text) -> dict[str, Any]:
        return {
            key: np.asarray(field).tolist()
            for key, field in vars(value).items()
            if key not in ("style", "text", "source")
        }

    if isinstance(entity, Text):
        return {"text": entity.text, **plain(entity), "style": asdict(entity.style)}
    segments = [{"type": _SEGMENTS[type(segment)], **plain(segment)} for segment in entity.segments]
    return {"segments": segments, "style": asdict(entity.style)}
