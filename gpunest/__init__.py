"""Raster nesting of irregular parts, verified in exact geometry."""

from gpunest.errors import BackendError, InputError, InputWarning
from gpunest.geometry.verification import verify
from gpunest.io import read, read_parts, read_solution, read_stock
from gpunest.model import Part, Placement, Problem, Result, Run, Sheet, Strip, Zone
from gpunest.solve import nest
from gpunest.version import __version__

__all__ = [
    "BackendError",
    "InputError",
    "InputWarning",
    "Part",
    "Placement",
    "Problem",
    "Result",
    "Run",
    "Sheet",
    "Strip",
    "Zone",
    "__version__",
    "nest",
    "read",
    "read_parts",
    "read_solution",
    "read_stock",
    "verify",
]
