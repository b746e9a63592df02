"""The page's state. It is kept here, so that reloading the page loses nothing."""

import re
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gpunest.errors import InputError
from gpunest.io.files import write_atomically
from gpunest.io.readers.lists import LIST_SUFFIXES
from gpunest.io.readers.other_formats import how_to_convert
from gpunest.web.choices import Choices, Reading

SUFFIXES = (".dxf", ".svg", ".json", ".xml", ".txt", *LIST_SUFFIXES)
MOST_FILES = 500
MOST_BYTES = 2**30  # Of all files together.
MOST_NAME_BYTES = 200


class Project:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.files: dict[str, Reading] = {}  # By name, in the order in which they came.
        self.choices = Choices()
        self.is_changed = False  # Since the last run was made of it.
        self.revision = 0  # Counts all changes, so that a tab can tell that another has made one.
        self._lock = threading.RLock()

    @contextmanager
    def changing(self, is_of_the_job: bool = True) -> Iterator[None]:
        with self._lock:
            yield
            self.is_changed |= is_of_the_job
            self.revision += 1

    def snapshot(self) -> tuple[dict[str, Reading], Choices, int]:
        with self._lock:
            return dict(self.files), self.choices, self.revision

    def choose(self, choices: Choices) -> None:
        old, new = (one.model_dump(exclude={"seconds", "dxf", "labels"}) for one in (self.choices, choices))
        with self.changing(is_of_the_job=old != new):
            self.choices = choices

    def amend_choices(self, changes: dict[str, Any]) -> int:
        """All other choices stay, whoever made them. Gives the new revision."""
        with self._lock:
            self.choose(Choices.model_validate(_merged(self.choices.model_dump(), changes)))
            return self.revision

    def amend_reading(self, name: str, changes: dict[str, Any]) -> None:
        with self.changing():
            self.files[name] = Reading.model_validate(self.files[name].model_dump() | changes)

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
        with self.changing():
            write_atomically(self._folder / name, data)
            self.files.setdefault(name, Reading())

    def remove(self, name: str) -> None:
        with self.changing():
            if self.files.pop(name, None):
                (self._folder / name).unlink()

    def clear(self, keeping: str | None = None) -> None:
        for name in set(self.files) - {keeping}:
            self.remove(name)
        self.choose(Choices())


def _merged(old: Any, changes: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(changes, dict)):
        return changes
    return old | {key: _merged(old.get(key), value) for key, value in changes.items()}


def _check_name(name: str) -> None:
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in name):
        raise InputError(
            f"{name!r:.60}: a file's name must not have a control character or a line break in it"
        )
    if re.search(r"^\.|[/\\:]", name):
        raise InputError(f"{name!r:.60}: a file's name must not have / \\ or : in it, or begin with a dot")
    if len(name.encode()) > MOST_NAME_BYTES:
        raise InputError(f"{name!r:.60}: a file's name must not be longer than {MOST_NAME_BYTES} bytes")
    if Path(name).suffix.lower() not in SUFFIXES:
        advice = how_to_convert(name)
        raise InputError(
            f"{name}: the page reads {', '.join(SUFFIXES)} files" + (f"; {advice}" if advice else "")
        )
