"""From a DXF file's bytes to ezdxf's document, with what can be repaired on the way."""

import logging
import re
from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import Any

from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.const import DXFStructureError
from ezdxf.lldxf.tagger import binary_tags_loader, tag_compiler
from ezdxf.lldxf.tags import group_tags
from ezdxf.lldxf.types import DXFTag

from gpunest.errors import InputError
from gpunest.io.readers.findings import Findings, Kind

# ezdxf reads these only with their subclass markers, which old exporters leave out.
SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    "SPLINE": "AcDbSpline",
    "MTEXT": "AcDbMText",
    "HATCH": "AcDbHatch",
}
SUBCLASSES |= {"LEADER": "AcDbLeader", "MLINE": "AcDbMline"}
COMMON_CODES = {6, 8, 48, 60, 62, 67, 370, 420}  # Line type, layer, colour and the like.
STRUCTURE_CODES = {0, 5, 100, 102, 330, 360}
FIRST_XDATA_CODE = 1000
DAMAGED = Kind("left out {}", "damaged entity")
_HANDLE = re.compile(rb"\n(?:[A-Z]*LINE|ARC|CIRCLE|ELLIPSE)\n *5\n")
DRAWN = ("INSERT", "SPLINE", "ELLIPSE", "POLYLINE", "CIRCLE", "ARC(", "LINE(")

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # What matters of its log is reported here.


def load(data: bytes, binary: bool, findings: Findings) -> Any:
    if not binary:
        data = b"\n".join(line.rstrip(b" \t\r") for line in data.split(b"\n")).lstrip(b"\r\n")
    try:
        document, auditor = _audited(data, binary)
    except RecursionError:
        raise InputError("its blocks are nested too deeply") from None
    except Exception as error:  # A damaged file can trip ezdxf in any way.
        raise InputError(f"not a readable DXF file: {str(error) or type(error).__name__}") from None
    if not binary and b"EOF" not in data[-4096:]:
        findings.warn("the file does not end as a DXF should, so it may have been cut short")
    for finding in [*auditor.errors, *auditor.fixes]:
        if finding.message.startswith(("Deleted", "Removed")) and any(
            kind in finding.message for kind in DRAWN
        ):
            findings.note(DAMAGED, finding.message)
    # ezdxf gives a file with no header a default one, which says metres.
    if b"$INSUNITS" not in data:
        document.header["$INSUNITS"] = 0
    # It also makes up handles where there are none, and messages must not quote those.
    document.header["$HANDLING"] = int(binary or bool(_HANDLE.search(data)))
    return document


def _audited(data: bytes, binary: bool) -> tuple[Any, Any]:
    try:
        if not binary:
            return recover.read(BytesIO(data))
        document = Drawing.load(binary_tags_loader(data))
    except DXFStructureError as error:
        if "subclass" not in str(error):
            raise
        records = group_tags(tag_compiler(binary_tags_loader(data))) if binary else _recovered_records(data)
        document = Drawing.from_tags(tag for record in records for tag in _with_markers(record))
    return document, document.audit()


def _recovered_records(data: bytes) -> Iterator[Iterable[DXFTag]]:
    for section in recover.Recover.run(BytesIO(data)).section_dict.values():
        yield from section
        yield [DXFTag(0, "ENDSEC")]
    yield [DXFTag(0, "EOF")]


def _with_markers(record: Iterable[DXFTag]) -> list[DXFTag]:
    """The tags come twice: ezdxf looks for some before the markers in an R12 file, and after them in others."""
    tags = list(record)
    marker = SUBCLASSES.get(tags[0].value)
    if marker is None or sum(tag.code == 100 for tag in tags) > 1:
        return tags
    plain = [tag for tag in tags if tag.code != 100 and tag.code < FIRST_XDATA_CODE]
    common = [tag for tag in plain if tag.code in COMMON_CODES]
    own = [tag for tag in plain if tag.code not in COMMON_CODES | STRUCTURE_CODES]
    return [*plain, DXFTag(100, "AcDbEntity"), *common, DXFTag(100, marker), *own]
