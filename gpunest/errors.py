"""The errors that users are meant to see."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """A job, file or option cannot be used. The message names the cause."""


class MisfitError(InputError):
    """The parts and the stock do not go together, which shows only once the search is set up."""


class DrawingError(InputError):
    """A drawing has faults. `sketches` show where. `details` end the message, and may each take a line."""

    def __init__(self, message: str, sketches: Sequence[Any] = (), details: Sequence[str] = ()) -> None:
        super().__init__(" ".join([message, *details]))
        self.sketches, self.details = sketches, details

    @property
    def lines(self) -> list[str]:
        """The message without its details, and then each of them."""
        return [str(self).removesuffix(" ".join(self.details)).rstrip(), *self.details]


class InputWarning(UserWarning):
    """The input was read, but something in it was repaired or assumed."""


class BackendError(RuntimeError):
    """The back end that was asked for cannot run on this machine."""


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put the file or part at fault in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject}: {error}",)
        raise


def nearest_name(word: str, names: Iterable[str], likeness: float = 0.7) -> str | None:
    """The name that `word` may be a misspelling of."""
    by_spelling = {name.casefold(): name for name in names}
    matches = get_close_matches(word[:200].casefold(), by_spelling, 1, likeness)
    return by_spelling[matches[0]] if matches else None
