"""What the search knows of a back end, and the one checked way to launch a kernel."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from gpunest.errors import BackendError
from gpunest.kernels.source import Member, kernels, members, record


class DeviceError(BackendError):
    """A GPU has failed in the middle of its work."""


FAULTS = (BackendError, MemoryError)  # What can end a GPU's part in a run.


def describe_fault(error: BaseException) -> str:
    return (
        f"it ran out of memory ({error})".replace(" ()", "") if isinstance(error, MemoryError) else str(error)
    )


def as_bytes(array: np.ndarray) -> np.ndarray:
    """A view of a contiguous array. NumPy copies structs several times slower than their bytes."""
    return array.view(np.uint8)


def copy_of(array: np.ndarray) -> np.ndarray:
    copy = np.empty(array.shape, array.dtype)
    as_bytes(copy)[...] = as_bytes(np.ascontiguousarray(array))
    return copy


class Launch(NamedTuple):
    """A kernel with its checked arguments. It may be run many times."""

    kernel: str
    teams: int
    packed: np.ndarray  # The struct.
    arguments: dict[str, Any]


class Backend(ABC):
    """Runs kernels on buffers. On the host a buffer is a NumPy array; a device overrides the transfers."""

    name: str
    description: str
    decoder = "direct"  # The contact decoder's faster form here.
    is_device = False
    moves_in_launch = 3000  # For each team of the overlap search: some tens of milliseconds.
    launch_steps = 256  # The most decoder steps in one launch, between which the clock is read.
    team_instructions = math.inf  # The most that one team may run in one launch.

    def __init__(self, workers: int) -> None:
        self.workers = workers

    @property
    def speed(self) -> float:
        """Roughly how many native cores it is worth, for deciding what set-up a time limit can pay for."""
        return self.workers

    def resident_teams(self, kernel: str) -> int:
        """How many teams it takes to keep a launch busy."""
        return self.workers

    def forked(self) -> "Backend":
        """The same back end, with a queue of its own for copies and launches."""
        return self

    def current(self) -> AbstractContextManager[None]:
        """Within it, the array library works on this back end."""
        return nullcontext()

    def seats(self, teams: int) -> int:
        """How many of that many teams can run at the same time."""
        return min(teams, self.workers)

    def upload(self, array: np.ndarray) -> Any:
        return np.ascontiguousarray(array)

    def download(self, buffer: Any) -> np.ndarray:
        return copy_of(buffer)

    def zeros(self, shape: int | tuple[int, ...], dtype: Any) -> Any:
        return np.zeros(shape, dtype)

    def memory_budget(self) -> int:
        """The bytes that one batch of work may use."""
        return 256 * 2**20

    def array_library(self) -> tuple[Any, Any]:
        """The array module and the FFT module for whole-population array code."""
        import scipy.fft

        return np, scipy.fft

    def forget_plans(self) -> None:  # noqa: B027  (the host has nothing to forget)
        """Drop the FFT plans that the calling thread has made, which hold memory."""

    def release_memory(self) -> None:  # noqa: B027  (the host has nothing to release)
        """Give back the memory that no buffer uses."""

    def launch(self, kernel: str, teams: int, **arguments: Any) -> None:
        """Run `teams` teams of a kernel, and wait for them."""
        launch = self.bind(kernel, teams, **arguments)
        if teams > 0:  # CuPy would run one block of an empty grid.
            self.enqueue([launch])()

    def bind(self, kernel: str, teams: int, **arguments: Any) -> Launch:
        """Neither CuPy nor ctypes checks arguments, so this does."""
        struct = kernels()[kernel]
        expected = members(struct)
        if wrong := arguments.keys() ^ {member.name for member in expected}:
            raise TypeError(f"{kernel}: missing or unknown arguments {sorted(wrong)}")
        values = tuple(self._checked(kernel, member, arguments[member.name]) for member in expected)
        return Launch(kernel, int(teams), np.array([values], record(struct)), arguments)

    def rebind(self, launch: Launch, teams: int, **changed: Any) -> Launch:
        """Like an earlier launch, but for some arguments. Only those take time to check."""
        packed = launch.packed.copy()
        expected = {member.name: member for member in members(kernels()[launch.kernel])}
        for name, value in changed.items():
            packed[name] = self._checked(launch.kernel, expected[name], value)
        return Launch(launch.kernel, int(teams), packed, launch.arguments | changed)

    def _checked(self, kernel: str, member: Member, value: Any) -> Any:
        if member.is_array:
            address = self._address(value, member.is_written)
            if address is None or value.dtype != member.dtype:
                raise TypeError(f"{kernel}: {member.name} must be a {self.name} buffer of {member.dtype}")
            return address
        if not isinstance(value, Real if member.dtype.kind == "f" else Integral):
            raise TypeError(f"{kernel}: {member.name} must be a scalar of {member.dtype}, not {value!r}")
        return np.asarray(value).item()  # As a Python number, of which NumPy checks the range.

    def _address(self, buffer: Any, written: bool) -> int | None:
        """Where a buffer starts, or None if a kernel here cannot use it."""
        usable = isinstance(buffer, np.ndarray) and buffer.flags.c_contiguous
        return buffer.ctypes.data if usable and (buffer.flags.writeable or not written) else None

    @abstractmethod
    def enqueue(self, launches: Sequence[Launch]) -> Callable[[], None]:
        """Start the launches, one after the other. The function returns when they have ended."""


class HostBackend(Backend):
    def enqueue(self, launches: Sequence[Launch]) -> Callable[[], None]:
        for launch in launches:
            self._run(*launch)
        return lambda: None

    @abstractmethod
    def _run(self, kernel: str, teams: int, packed: np.ndarray, arguments: dict[str, Any]) -> None: ...
