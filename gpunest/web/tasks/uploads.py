"""Reads the uploaded files, each with its own choices."""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path, PureWindowsPath

from gpunest.errors import DrawingError, InputError, InputWarning, naming
from gpunest.io.readers import read_file, read_sheets
from gpunest.io.readers.contents import Contents, combined
from gpunest.io.readers.findings import Sketch
from gpunest.io.readers.json.file import load
from gpunest.io.readers.lists import is_list, order
from gpunest.io.readers.settings import Settings
from gpunest.model import Part, Sheet
from gpunest.web.choices import Choices, Reading

DRAWINGS = (".dxf", ".svg")


@dataclass
class Upload:
    name: str
    contents: Contents = field(default_factory=lambda: Contents([]))
    offcuts: list[Sheet] = field(default_factory=list)  # If it is a file of stock alone.
    is_solution: bool = False
    error: list[str] = field(default_factory=list)  # A message, and perhaps its details.
    warnings: list[str] = field(default_factory=list)
    sketches: list[Sketch] = field(default_factory=list)
    listed_in: str | None = None  # Then that list says how many of its parts are wanted.

    @property
    def keyed_parts(self) -> dict[str, Part]:
        """A key outlasts a change in how the file is read."""
        seen, keyed = Counter[str | None](), {}
        for part in () if self.listed_in else self.contents.parts:
            seen[part.name] += 1
            keyed[f"{self.name}/{part.name or ''}/{seen[part.name]}"] = part
        return keyed


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    messages: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_: messages.append(str(message))
        yield messages


def settings_of(reading: Reading, base: Settings | None = None) -> Settings:
    """While nothing is set to be cut, the reader decides what is cut."""
    named = {
        role: [name for name, given in reading.roles.items() if given == role]
        for role in ("cut", "engrave", "skip")
    }
    if named["engrave"] and not named["cut"]:
        raise InputError(f"no {reading.by} is set to be cut")
    return replace(
        base or Settings(),
        units=reading.units,
        cut=named["cut"],
        skip=named["skip"] + ["frame"] * reading.skip_frame,
        skip_faulty=reading.skip_faulty,
        groups=reading.groups,
        islands=reading.islands,
        bends=reading.bends,
        seams=reading.seams,
        enclosed=reading.enclosed,
        weld=Settings.weld if reading.weld is None else reading.weld,
    )


def read_all(files: dict[str, Reading]) -> list[Upload]:
    lists = [name for name in files if is_list(name)]
    uploads = {name: replace(read_one(name, files[name])) for name in files if name not in lists}
    for name in lists:
        with _recording(upload := Upload(name)):
            upload.contents = _read_list(name, files, uploads)
        uploads[name] = upload
    return [uploads[name] for name in files]


@contextmanager
def _recording(upload: Upload) -> Iterator[None]:
    with noting_warnings() as upload.warnings:
        try:
            yield
        except DrawingError as error:
            upload.error = error.lines
            upload.sketches = list(error.sketches)
        except InputError as error:
            upload.error = [str(error)]


def read_one(name: str, reading: Reading, base: Settings | None = None) -> Upload:
    status = Path(name).stat()
    return _read_version(name, (status.st_mtime_ns, status.st_ino), reading.model_dump_json(), base)


@lru_cache(1024)
def _read_version(name: str, version: object, reading: str, base: Settings | None) -> Upload:
    path = Path(name)
    with _recording(upload := Upload(name)):
        with naming(name):
            settings = settings_of(Reading.model_validate_json(reading), base)
            document = load(path) if path.suffix.lower() == ".json" else {}
        if "bins" in document and "items" not in document:
            upload.offcuts, _ = read_sheets(path, settings)
        else:
            upload.contents = read_file(path, settings)
        upload.is_solution, upload.sketches = "solution" in document, upload.contents.sketches
    return upload


def _read_list(name: str, files: dict[str, Reading], uploads: dict[str, Upload]) -> Contents:
    """Only the last piece of a listed path counts, and only if that was uploaded. So it names nothing on the server."""
    by_name, spellings = {other.casefold(): other for other in uploads}, dict[str, PureWindowsPath]()

    def find(folder: Path, listed: str) -> Path | None:
        path = PureWindowsPath(listed)
        if spellings.setdefault(path.name.casefold(), path) != path:
            raise InputError(f"two files in different folders are named {path.name}; rename one")
        return Path(by_name[path.name.casefold()]) if path.name.casefold() in by_name else None

    def read_listed(path: Path, settings: Settings) -> Contents:
        if is_list(path):
            raise InputError(f"{path}: a part list cannot name another part list")
        uploads[path.name].listed_in = name
        listed = read_one(path.name, files[path.name], settings)
        if listed.error or listed.offcuts:
            raise InputError(f"{path} gives no parts; see its own message")
        details = {key: value for key, value in listed.contents.details.items() if key != "name"}
        return replace(listed.contents, details=details)

    with naming(name):
        contents = combined(order.read(Path(name), Settings(), read_listed, find))
    return replace(contents, details={"name": Path(name).stem} | contents.details, notes=[])


def stock_kind(uploads: list[Upload], choices: Choices) -> str:
    has_own = any(upload.contents.stock for upload in uploads)
    if choices.stock in (None, "file"):
        return "file" if has_own else "sheets"
    return str(choices.stock)
