"""The errors that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A job, file or option cannot be used. The message names the cause."""


class MisfitError(InputError):
    """The parts and the stock do not go together, which shows only once the search is set up."""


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
        raise InputError(f"{subject}: {error}") from None
