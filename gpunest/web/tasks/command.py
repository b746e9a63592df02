"""The command line that does what the page does."""

import shlex

from gpunest.io.readers.settings import CHOICES, Settings
from gpunest.web.choices import Choices, Reading
from gpunest.web.tasks.uploads import DRAWINGS, Upload, settings_of, stock_kind


def command_line(
    uploads: list[Upload],
    files: dict[str, Reading],
    choices: Choices,
    seconds: float,
    seed: int,
    has_start: bool,
) -> str:
    """On the user's own files if flags can say it all, and otherwise on the run's job.json."""
    inputs, reading = _inputs(uploads, choices), _reading(files)
    if inputs is None or reading is None or has_start:
        words = ["job.json", *["--start", "start.json"] * has_start]
    else:
        words = [*inputs, *reading, *_stock(uploads, choices), *_rules(choices)]
    words += ["--time", _number(seconds), "--seed", str(seed), "-o", "result.dxf", "-o", "result.json"]
    return shlex.join(["gpunest", "nest", *words])


def _number(value: float | None) -> str:
    return repr(float(value or 0)).removesuffix(".0")


def _path(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name


def _inputs(uploads: list[Upload], choices: Choices) -> list[str] | None:
    """A file's name can carry one factor for all of its parts, and nothing else."""
    words = []
    for upload in (one for one in uploads if one.keyed_parts):
        factors = set()
        for key, part in upload.keyed_parts.items():
            changes = choices.changes_to(key)
            if changes.keys() - {"quantity"} or not part.quantity:
                return None
            factors.add(changes.get("quantity", part.quantity) / part.quantity)
        factor, *others = factors
        if others or not factor.is_integer():
            return None
        words.append(_path(upload.name) + f":{factor:.0f}" * (factor != 1))
    return words


def _reading(files: dict[str, Reading]) -> list[str] | None:
    """Flags hold for all drawings alike."""
    settings, *others = {
        settings_of(one) for name, one in files.items() if name.lower().endswith(DRAWINGS)
    } or {Settings()}
    if others:
        return None
    words = [f"--cut={name}" for name in settings.cut] + [f"--skip={name}" for name in settings.skip]
    words += [
        f"--{name}={getattr(settings, name)}"
        for name in ("units", *CHOICES, "weld")
        if getattr(settings, name) != getattr(Settings, name)
    ]
    return words + ["--groups"] * settings.groups + ["--skip-faulty"] * settings.skip_faulty


def _stock(uploads: list[Upload], choices: Choices) -> list[str]:
    kind = stock_kind(uploads, choices)
    if kind == "strip":
        return ["--strip", _number(choices.strip_height)]
    sheets = [_path(upload.name) for upload in uploads if upload.offcuts]
    for size in choices.sheets:
        sheets.append(
            f"{_number(size.width)}x{_number(size.height)}" + f":{size.count}" * (size.count is not None)
        )
    words = [word for sheet in sheets if kind == "sheets" for word in ("--sheet", sheet)]
    has_sheets = kind == "sheets" or any(isinstance(upload.contents.stock, list) for upload in uploads)
    return words + ["--objective", "fill"] * (choices.fill and has_sheets)


def _rules(choices: Choices) -> list[str]:
    distances = {name: getattr(choices, name) for name in ("spacing", "margin", "kerf")}
    words = [
        word
        for name, value in distances.items()
        if value is not None
        for word in (f"--{name}", _number(value))
    ]
    if choices.common_lines is not None:
        words.append("--common-lines" if choices.common_lines else "--no-common-lines")
    return words
