"""Repairs of a DXF file's records, for faults that CAM programs pass over but ezdxf does not.

A record is the list of tags of one entity, table entry or object.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from ezdxf.lldxf.types import DXFTag

Record = list[DXFTag]

# ezdxf reads these only with their subclass markers, which old exporters leave out.
SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    "SPLINE": "AcDbSpline",
    "MTEXT": "AcDbMText",
    "HATCH": "AcDbHatch",
    "LEADER": "AcDbLeader",
    "MLINE": "AcDbMline",
}
COMMON_CODES = {6, 8, 48, 60, 62, 67, 370, 420}  # Line type, layer, colour and the like.
STRUCTURE_CODES = {0, 5, 100, 102, 330, 360}
FIRST_XDATA_CODE = 1000
HANDLE_CODES = {5, 105, 330, 360}  # A record's own handle, its owner's, and its dictionary's.
ATTRIBUTES_FOLLOW = (66, 1)
# Where a handle repeats, those that others refer to keep it.
SECTIONS_WITH_HANDLES = ("TABLES", "OBJECTS", "BLOCKS", "ENTITIES")


def repair(sections: dict[str, list[Record]]) -> int:
    """Repairs them in place. Gives the first handle that is none of the file's own."""
    for name in sections.keys() & {"BLOCKS", "ENTITIES"}:
        sections[name] = [_with_markers(record) for record in _with_ends(sections[name])]
    records = [record for name in SECTIONS_WITH_HANDLES for record in sections.get(name, ())]
    return _make_handles_unique(records)


def _make_handles_unique(records: list[Record]) -> int:
    """A handle that repeats or is no number is taken out, and ezdxf then makes one up."""
    handles = (_number(tag.value) for record in records for tag in record if tag.code in HANDLE_CODES)
    first_free = max(handles, default=0) + 1
    taken = {0}
    for record in records:
        code = 105 if record[0].value == "DIMSTYLE" else 5
        place = next((place for place, tag in enumerate(record) if tag.code == code), None)
        if place is None:
            continue
        handle = _number(record[place].value)
        if handle in taken:
            record[:] = [tag for tag in record if tag.code != code]
        taken.add(handle)
    return first_free


def _number(handle: str) -> int:
    with suppress(ValueError):
        return max(int(handle, 16), 0)
    return 0


def _with_ends(records: Iterable[Record]) -> Iterator[Record]:
    """Ends each polyline, list of attributes and block where the file forgot to."""
    member = None  # The kind of record that goes on with the open sequence.
    in_block = False
    for record in [*records, []]:
        kind = record[0].value if record else None
        if member and kind not in (member, "SEQEND"):
            yield [DXFTag(0, "SEQEND")]
        if in_block and kind in ("BLOCK", None):
            yield [DXFTag(0, "ENDBLK")]
        if record and (member or kind != "SEQEND"):
            yield record
        if kind == "POLYLINE":
            member = "VERTEX"
        elif kind == "INSERT" and ATTRIBUTES_FOLLOW in record:
            member = "ATTRIB"
        elif kind != member:
            member = None
        if kind in ("BLOCK", "ENDBLK"):
            in_block = kind == "BLOCK"


def _with_markers(tags: Record) -> Record:
    """The tags come twice: ezdxf looks for some before the markers in an R12 file, and after them in others."""
    marker = SUBCLASSES.get(tags[0].value)
    if marker is None or sum(tag.code == 100 for tag in tags) > 1:
        return tags
    plain = [tag for tag in tags if tag.code != 100 and tag.code < FIRST_XDATA_CODE]
    common = [tag for tag in plain if tag.code in COMMON_CODES]
    own = [tag for tag in plain if tag.code not in COMMON_CODES | STRUCTURE_CODES]
    return [*plain, DXFTag(100, "AcDbEntity"), *common, DXFTag(100, marker), *own]
