"""The names of outputs, and the words in them that stand for several files."""

import re
from collections.abc import Sequence
from pathlib import Path

from gpunest.model import Problem, Result

# The number of a sheet, that of a layout, how many sheets have that layout, and the material.
EACH_SHEET, EACH_LAYOUT, COUNT, EACH_MATERIAL = "{sheet}", "{layout}", "{count}", "{material}"
LONGEST_MATERIAL = 60


def is_series(path: Path) -> bool:
    """Whether the name stands for several files of one material."""
    return EACH_SHEET in path.name or EACH_LAYOUT in path.name


def series_files(pattern: Path) -> list[Path]:
    """The files that exist already and that a series may replace."""
    names = re.compile(re.sub(r"\\\{(sheet|layout|count)\\\}", r"\\d+", re.escape(pattern.name)))
    return sorted(file for file in pattern.parent.iterdir() if names.fullmatch(file.name))


def files_of(pattern: Path, result: Result) -> dict[Path, tuple[int, ...]]:
    """Each file, with the sheets that it stands for."""
    sheets = tuple(range(len(result.outlines)))
    if EACH_SHEET in pattern.name:
        return {_filled(pattern, EACH_SHEET, result.number(sheet)): (sheet,) for sheet in sheets}
    if EACH_LAYOUT not in pattern.name:
        return {pattern: sheets}
    files = {}
    for index, alike in enumerate(result.layouts):
        number = result.number(alike[0]) if result.numbers else index + 1
        files[_filled(_filled(pattern, EACH_LAYOUT, number), COUNT, len(alike))] = alike
    return files


def for_material(pattern: Path, word: str) -> Path:
    return _filled(pattern, EACH_MATERIAL, word)


def material_word(problem: Problem, taken: Sequence[str]) -> str:
    """It is safe in a file's name on any system, and differs from those that are taken."""
    label = problem.material.label.replace(" mm", "mm")
    word = re.sub(r"[^\w.]+", "-", label)[:LONGEST_MATERIAL].strip("-.") or "parts"
    spellings = (word if number == 1 else f"{word}-{number}" for number in range(1, len(taken) + 2))
    return next(one for one in spellings if one.casefold() not in map(str.casefold, taken))


def _filled(pattern: Path, word: str, value: object) -> Path:
    return pattern.with_name(pattern.name.replace(word, str(value)))
