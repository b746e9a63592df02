"""From a DXF file's bytes to ezdxf's document.

ezdxf's audit is not run. It deletes what it cannot vouch for, much of which CAM programs cut.
"""

import logging
import re
from collections.abc import Iterator
from io import BytesIO
from typing import Any, NamedTuple

from ezdxf.document import Drawing
from ezdxf.lldxf.loader import load_dxf_structure
from ezdxf.lldxf.tagger import binary_tags_loader, tag_compiler
from ezdxf.lldxf.types import DXFTag
from ezdxf.recover import Recover

from gpunest.errors import InputError
from gpunest.io.readers.dxf.records import Record, repair
from gpunest.io.readers.findings import Findings, Kind

OUTSIDE = Kind("left out {} outside the file's sections", "entity")
_STRAY_ENTITY = re.compile(r"outside section: \(0, ([A-Z]*LINE|ARC|CIRCLE|ELLIPSE|INSERT|M?TEXT|POINT)\)")

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # What matters of its log is reported here.


class Loaded(NamedTuple):
    document: Any
    first_made_up_handle: int  # Messages must not quote the handles from here on.


def load(data: bytes, binary: bool, findings: Findings) -> Loaded:
    if not binary:
        data = b"\n".join(line.rstrip(b" \t\r") for line in data.split(b"\n")).lstrip(b"\r\n")
    try:
        sections = _sections(data, binary, findings)
        first_free = repair(sections)
        _set_handle_seed(sections, first_free)
        document = Drawing.from_tags(_tags(sections))
    except RecursionError:
        raise InputError("its blocks are nested too deeply") from None
    except Exception as error:  # A damaged file can trip ezdxf in any way.
        raise InputError(f"not a readable DXF file: {str(error) or type(error).__name__}") from None
    if not binary and b"EOF" not in data[-4096:]:
        findings.warn("the file does not end as a DXF should, so it may have been cut short")
    # ezdxf gives a file with no header a default one, which says metres.
    if b"$INSUNITS" not in data:
        document.header["$INSUNITS"] = 0
    return Loaded(document, first_free)


def _sections(data: bytes, binary: bool, findings: Findings) -> dict[str, Any]:
    if binary:
        return load_dxf_structure(tag_compiler(binary_tags_loader(data)))
    recovered = Recover.run(BytesIO(data))
    for _, message in recovered.fixes:
        if stray := _STRAY_ENTITY.search(message):
            findings.note(OUTSIDE, stray[1])
    return recovered.section_dict


def _set_handle_seed(sections: dict[str, list[Record]], seed: int) -> None:
    """ezdxf makes up handles from the seed, and those must not be the file's own. The last value counts."""
    header = sections.setdefault("HEADER", [[DXFTag(0, "SECTION"), DXFTag(2, "HEADER")]])
    header[0] += [DXFTag(9, "$HANDSEED"), DXFTag(5, f"{seed:X}")]


def _tags(sections: dict[str, list[Record]]) -> Iterator[DXFTag]:
    for records in sections.values():
        for record in records:
            yield from record
        yield DXFTag(0, "ENDSEC")
    yield DXFTag(0, "EOF")
