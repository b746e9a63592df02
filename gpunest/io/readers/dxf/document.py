"""DXF documents, ASCII or binary."""

from pathlib import Path
from typing import Any

import numpy as np

from gpunest.io.readers.assembly import contents_in_millimetres, drawing_parts
from gpunest.io.readers.assembly.scale import warn_of_unlikely_scale
from gpunest.io.readers.contents import Contents
from gpunest.io.readers.dxf import garment
from gpunest.io.readers.dxf.entities import NOT_PARTS, Expander
from gpunest.io.readers.dxf.loading import load
from gpunest.io.readers.dxf.units import header_units
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.model.artwork import Curve, Entity
from gpunest.model.units import MILLIMETRES, after_in

ON_PAPER = Kind("left out {} in paper space", "entity")


def parse(path: Path, data: bytes, binary: bool, settings: Settings) -> Contents:
    with Findings(path) as findings:
        loaded = load(data, binary, findings)
        document = loaded.document
        if garment.is_garment(document, settings):
            return garment.read(loaded, settings, findings)
        if settings.units:
            scale, name = MILLIMETRES[settings.units], f"{after_in(settings.units)} (as you said)"
        else:
            scale, name = header_units(document, findings)
        findings.to_file = np.eye(2, 3) / scale
        entities = _drawn(document, Expander(loaded, scale, settings, findings), findings)
        parts = drawing_parts(entities, settings, findings)
        if not settings.units:
            warn_of_unlikely_scale(parts, scale, findings)
        return contents_in_millimetres(parts, name, findings)


def _drawn(document: Any, expander: Expander, findings: Findings) -> list[Entity]:
    """Model space; or if that has no curves, the first layout in paper space that has some."""
    papers = [document.layouts.get(name) for name in document.layouts.names_in_taborder()]
    papers = [layout for layout in papers if not layout.is_modelspace]
    entities = expander.expand(document.modelspace())
    for paper in papers:
        if not any(isinstance(entity, Curve) for entity in entities):
            entities = expander.expand(paper)
            if entities:
                findings.warn(
                    f"model space has no curves, so the layout {paper.name} in paper space was read"
                )
        else:
            findings.note(ON_PAPER, count=sum(entity.dxftype() not in NOT_PARTS for entity in paper))
    return entities
