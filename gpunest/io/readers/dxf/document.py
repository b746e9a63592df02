"""DXF documents, ASCII or binary."""

import logging
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

from ezdxf import recover, units
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader

from gpunest.errors import InputError
from gpunest.io import files
from gpunest.io.readers.assembly import drawing_contents
from gpunest.io.readers.assembly.loops import Warn
from gpunest.io.readers.dxf import garment
from gpunest.io.readers.dxf.entities import Expander
from gpunest.io.readers.settings import Contents, Settings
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

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # What matters of its log is reported here.


def parse(path: Path, data: bytes, binary: bool, settings: Settings) -> Contents:
    warn = partial(files.warn, path)
    document = _load(data, binary, warn)
    if garment.is_garment(document):
        return garment.read(path, document, settings, warn)
    scale, name = _units(document, settings, warn)
    expander = Expander(document, scale)
    entities = expander.expand(document.modelspace())
    for what, count in expander.skipped.items():
        warn(f"left out {count} {'entity' if count == 1 else 'entities'} {what}")
    return drawing_contents(path, entities, name, settings, warn)


def _load(data: bytes, binary: bool, warn: Warn) -> Any:
    try:
        if binary:
            document = Drawing.load(binary_tags_loader(data))
            auditor = document.audit()
        else:
            lines = b"\n".join(line.rstrip(b" \t\r") for line in data.split(b"\n"))
            document, auditor = recover.read(BytesIO(lines.lstrip(b"\r\n")))
            if b"EOF" not in data[-4096:]:
                warn("the file does not end as a DXF should, so it may have been cut short")
    except RecursionError:
        raise InputError("its blocks are nested too deeply") from None
    except Exception as error:  # A damaged file can trip ezdxf in any way.
        raise InputError(f"not a readable DXF file: {str(error) or type(error).__name__}") from None
    for finding in [*auditor.errors, *auditor.fixes]:
        if finding.message.startswith(("Deleted", "Removed")) and any(
            kind in finding.message
            for kind in ("INSERT", "SPLINE", "ELLIPSE", "POLYLINE", "CIRCLE", "ARC(", "LINE(")
        ):
            warn(f"repaired: {finding.message}")
    # ezdxf gives a file with no header a default one, which says metres.
    if b"$INSUNITS" not in data:
        document.header["$INSUNITS"] = 0
    return document


def _units(document: Any, settings: Settings, warn: Warn) -> tuple[float, str]:
    if settings.units:
        return MILLIMETRES[settings.units], f"{settings.units} (as you said)"
    code = document.header.get("$INSUNITS", 0)
    if code in _UNITS:
        return _UNITS[code], units.unit_name(code).lower().replace("meter", "metre")
    if code:
        raise InputError(
            f"its units are {units.unit_name(code)} (code {code}), which is unlikely; give them with --units"
        )
    warn("the file states no units, so it was read in mm; give them with --units if that is wrong")
    return 1.0, "mm (assumed)"
