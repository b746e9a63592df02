"""The units that a DXF file's header states."""

from typing import Any

from ezdxf import units

from gpunest.errors import InputError
from gpunest.io.readers.findings import Findings

# By the code of $INSUNITS. ezdxf's own factors are rounded.
_MILLIMETRES = {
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


def header_units(document: Any, findings: Findings) -> tuple[float, str]:
    """One unit in millimetres, and its name."""
    code = document.header.get("$INSUNITS", 0)
    if code in _MILLIMETRES:
        return _MILLIMETRES[code], units.unit_name(code).lower().replace("meter", "metre")
    if code:
        raise InputError(
            f"its units are {units.unit_name(code)} (code {code}), which is unlikely; give them with --units"
        )
    return assumed_units(findings)


def assumed_units(findings: Findings) -> tuple[float, str]:
    findings.assumed_units = "the file states no units, so it was read in mm"
    return 1.0, "mm (assumed)"
