"""DXF documents, ASCII or binary."""

from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import units

from gpunest.errors import InputError
from gpunest.io.readers.assembly import contents_in_millimetres, drawing_parts
from gpunest.io.readers.assembly.scale import warn_of_unlikely_scale
from gpunest.io.readers.contents import Contents
from gpunest.io.readers.dxf import garment
from gpunest.io.readers.dxf.entities import NOT_PARTS, Expander
from gpunest.io.readers.dxf.loading import load
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.model.artwork import Curve, Entity
from gpunest.model.units import MILLIMETRES

# By the code of $INSUNITS. ezdxf's own factors are rounded.
_UNITS = {
    1: 25.4,
    2: 304.8,
    4: 1.0,
    5: 10.0,
    6: 1000.0,
    8: 25.4e-6,
    9: 0.0254,
    10: 914.4,
    13: 0.001,
    14: 100.0,
}
ON_PAPER = Kind("left out {} in paper space", "entity")


def parse(path: Path, data: bytes, binary: bool, settings: Settings) -> Contents:
    with Findings(path) as findings:
        document = load(data, binary, findings)
        if garment.is_garment(document):
            return garment.read(document, settings, findings)
        scale, name = _units(document, settings, findings)
        findings.to_file = np.eye(2, 3) / scale
        entities = _drawn(document, Expander(document, scale, settings, findings), findings)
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


def _units(document: Any, settings: Settings, findings: Findings) -> tuple[float, str]:
    if settings.units:
        return MILLIMETRES[settings.units], f"{settings.units} (as you said)"
    code = document.header.get("$INSUNITS", 0)
    if code in _UNITS:
        return _UNITS[code], units.unit_name(code).lower().replace("meter", "metre")
    if code:
        raise InputError(
            f"its units are {units.unit_name(code)} (code {code}), which is unlikely; give them with --units"
        )
    findings.warn("the file states no units, so it was read in mm; give them with --units if that is wrong")
    return 1.0, "mm (assumed)"
