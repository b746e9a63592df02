"""Writes results. The suffix picks the format."""

from importlib import import_module
from pathlib import Path

from gpunest.errors import InputError, naming
from gpunest.io.files import check_writable, warn, write_atomically
from gpunest.io.writers import cover_plans
from gpunest.io.writers.scene import Scene
from gpunest.model import Result
from gpunest.model.cover import CoverResult

WRITERS = {
    ".json": "json.solution",
    ".svg": "svg",
    ".dxf": "dxf",
    ".png": "png",
    ".pdf": "pdf",
    ".csv": "csv",
}
EACH_SHEET = "{sheet}"  # In a file name, it stands for the sheet's number.
PICTURES = (".svg", ".dxf", ".png", ".pdf")


def check_output(path: Path) -> None:
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"{path}: unknown output format; use {', '.join(WRITERS)}")
    if EACH_SHEET in path.name and path.suffix.lower() not in PICTURES:
        raise InputError(f"{path}: only {', '.join(PICTURES)} can be written one sheet to a file")
    check_writable(path)


def sheet_file(pattern: Path, sheet: int) -> Path:
    return pattern.with_name(pattern.name.replace(EACH_SHEET, str(sheet + 1)))


def write_verified(result: Result | CoverResult, path: Path) -> list[Path]:
    """Write a result that has passed verification, and name the files written."""
    if isinstance(result, CoverResult):
        write_atomically(path, cover_plans.render(result, path.suffix.lower()))
        return [path]
    writer = import_module(f"gpunest.io.writers.{WRITERS[path.suffix.lower()]}")
    if EACH_SHEET not in path.name:
        with naming(path):
            data = writer.render(result)
        write_atomically(path, data)
        return [path]
    paths = [sheet_file(path, sheet) for sheet in range(len(result.outlines))]
    with naming(path):  # All first, so that a sheet that fails its check leaves no partial set.
        rendered = [writer.render(result, [sheet]) for sheet in range(len(paths))]
    for file, data in zip(paths, rendered):
        write_atomically(file, data)
    if (stale := sheet_file(path, len(paths))).exists():
        warn(stale, "this file is from another layout: the new one has no such sheet")
    return paths


def check_picture(path: Path) -> None:
    if path.suffix.lower() not in PICTURES:
        raise InputError(f"{path}: a picture must be {', '.join(PICTURES)}")


def write_scene(scene: Scene, path: Path) -> None:
    write_atomically(
        path, import_module(f"gpunest.io.writers.{WRITERS[path.suffix.lower()]}").render_scene(scene)
    )
