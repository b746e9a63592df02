"""Reads any mix of input files into one job. A format's libraries load only when it is used."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io.readers import part_list
from gpunest.io.readers.json.cover import parse_cover_job
from gpunest.io.readers.json.file import load
from gpunest.io.readers.json.job import parse_bins
from gpunest.io.readers.settings import Contents, Settings
from gpunest.model import Sheet
from gpunest.model.cover import Region

READERS = {
    ".json": "json.job.read",
    ".dxf": "dxf.read",
    ".svg": "svg.read",
    ".png": "png.read",
    ".xml": "research_formats.read_esicup",
    ".txt": "research_formats.read_terashima",
}


def read_file(path: Path, settings: Settings, quantity: int = 1) -> Contents:
    with naming(path):
        if path.suffix.lower() == ".csv":
            contents = combined(part_list.read(path, settings, _read_listed))
        elif reader := READERS.get(path.suffix.lower()):
            module, _, function = reader.rpartition(".")
            contents = getattr(import_module(f"gpunest.io.readers.{module}"), function)(path, settings)
        else:
            raise InputError(f"unknown input format; use {', '.join(READERS)} or .csv")
        if quantity != 1:
            contents = replace(
                contents, parts=[replace(part, quantity=part.quantity * quantity) for part in contents.parts]
            )
    return replace(contents, details={"name": path.stem} | contents.details)


def _read_listed(path: Path, settings: Settings, quantity: int) -> Contents:
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path}: a part list cannot name another part list")
    contents = read_file(path, settings, quantity)
    return replace(contents, details={key: value for key, value in contents.details.items() if key != "name"})


def combined(files: list[Contents]) -> Contents:
    """The parts of all, numbered anew. Where files state the stock or a rule, they must agree."""
    if len(files) == 1:
        return files[0]
    details: dict[str, object] = {}
    for contents in files:
        for key, value in ({"stock": contents.stock} | contents.details).items():
            if value is not None and details.setdefault(key, value) != value and key not in ("name", "extra"):
                raise InputError(f"the input files disagree about the {key}")
    if names := [one.details["name"] for one in files if "name" in one.details]:
        details["name"] = " + ".join(names[:3]) + " + ..." * (len(names) > 3)
    parts = [replace(part, id=None) for contents in files for part in contents.parts]
    notes, read = [note for one in files for note in one.notes], [file for one in files for file in one.files]
    return Contents(parts, details.pop("stock", None), details, notes, read)  # type: ignore[arg-type]


def read_sheets(path: Path, settings: Settings, units: str | None = None) -> tuple[list[Sheet], list[str]]:
    """The sheet types in a JSON file, or each outline in a drawing as one remnant; and notes on units.

    If the job has `units`, the stock must not have others.
    """
    if path.suffix.lower() == ".json":
        with naming(path):
            document = load(path)
            sheets, own, notes = parse_bins(document), document.get("units"), []
    else:
        contents = read_file(path, replace(settings, cut=()))
        sheets = [Sheet(part.shape, count=1, name=part.name) for part in contents.parts]
        own, notes = contents.details.get("units"), contents.notes
    if units and own and own != units:
        raise InputError(f"{path}: this stock is in {own}, but the job is in {units}")
    return sheets, notes


def read_cover_job(path: Path, settings: Settings) -> tuple[dict[str, Any], list[str]]:
    """The arguments of a CoverProblem, and notes on units. In a drawing, each outline is a region."""
    if path.suffix.lower() == ".json":
        with naming(path):
            return parse_cover_job(load(path), path.stem), []
    contents = read_file(path, settings)
    regions = [Region(part.shape, name=part.name) for part in contents.parts for _ in range(part.quantity)]
    return {
        "regions": regions,
        "rotations": (0, 180),
        "name": path.stem,
        "units": contents.details.get("units"),
    }, contents.notes
