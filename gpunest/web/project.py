"""The page's state. It is kept here, so that reloading the page loses nothing."""

import re
from pathlib import Path

from gpunest.errors import InputError
from gpunest.io.files import write_atomically
from gpunest.web.choices import Choices, Reading

SUFFIXES = (".dxf", ".svg", ".csv", ".json", ".xml", ".txt")
MOST_FILES = 500
MOST_BYTES = 2**30  # Of all files together.
MOST_NAME_BYTES = 200


class Project:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.files: dict[str, Reading] = {}  # By name, in the order in which they came.
        self.choices = Choices()
        self.is_changed = False  # Since the last run was made of it.

    def choose(self, choices: Choices) -> None:
        beside_the_job = {"seconds", "dxf", "labels"}
        self.is_changed |= choices.model_dump(exclude=beside_the_job) != self.choices.model_dump(
            exclude=beside_the_job
        )
        self.choices = choices

    def add(self, name: str, data: bytes) -> None:
        """A file with the same name is replaced, and keeps its choices."""
        _check_name(name)
        others = [other for other in self.files if other != name]
        if twin := [other for other in others if other.casefold() == name.casefold()]:
            raise InputError(f"{name}: there is a {twin[0]} already, which differs only in its letter case")
        if len(others) >= MOST_FILES:
            raise InputError(f"{name}: there are {MOST_FILES} files already, which is the limit")
        if len(data) + sum((self._folder / other).stat().st_size for other in others) > MOST_BYTES:
            raise InputError(f"{name}: the files together are larger than the limit of {MOST_BYTES >> 20} MB")
        write_atomically(self._folder / name, data)
        self.files.setdefault(name, Reading())
        self.is_changed = True

    def remove(self, name: str) -> None:
        if self.files.pop(name, None):
            (self._folder / name).unlink()
            self.is_changed = True

    def clear(self, keeping: str | None = None) -> None:
        for name in set(self.files) - {keeping}:
            self.remove(name)
        self.choices = Choices()


def _check_name(name: str) -> None:
    if re.search(r"^\.|[/\\:]", name) or not name.isprintable() or len(name.encode()) > MOST_NAME_BYTES:
        raise InputError(
            f"{name!r:.60}: a file's name must not have / \\ or : in it, begin with a dot, "
            f"or be longer than {MOST_NAME_BYTES} bytes"
        )
    if Path(name).suffix.lower() not in SUFFIXES:
        raise InputError(f"{name}: the page reads {', '.join(SUFFIXES)} files")
