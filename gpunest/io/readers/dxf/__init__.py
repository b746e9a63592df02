"""The bytes of a DXF file, made uniform and measured against the limits."""

import re
from pathlib import Path

from gpunest.io import files
from gpunest.io.readers.bulk import Bulk
from gpunest.io.readers.contents import Contents
from gpunest.io.readers.settings import Settings


def read(path: Path, settings: Settings) -> Contents:
    data = files.read_bytes(path)
    if files.marked_encoding(data):
        # \U+ escapes mean the same in every version of DXF, whatever its code page.
        text = files.decode(path, data)
        data = re.sub(r"[^\0-\x7f]", lambda c: f"\\U+{min(ord(c[0]), 0xFFFD):04X}", text).encode()
    binary = data.startswith(b"AutoCAD Binary DXF")
    if not binary and b"\n" not in data:
        data = data.replace(b"\r", b"\n")
    _raw_bulk(data, binary).check("the drawing")

    from gpunest.io.readers.dxf.document import parse  # Late, so that a refusal need not wait for ezdxf.

    return parse(path, data, binary, settings)


def _raw_bulk(data: bytes, binary: bool) -> Bulk:
    """Counted in the file's bytes, since ezdxf would take long to load too much."""
    before, point = (b"\0", rb"(?s)\x0a\0.{8}\x14\0()") if binary else (b"\n", rb"10\r?\n.*\n *20\r?\n()")
    kinds = b"LINE", b"ARC", b"CIRCLE", b"ELLIPSE", b"LWPOLY", b"POLYLINE", b"SPLINE", b"INSERT"
    return Bulk(sum(data.count(before + kind) for kind in kinds), len(re.findall(point, data)))
