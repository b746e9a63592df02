"""What the improving loop knows of the overlap search, whichever geometry it runs on."""

import copy
import secrets
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from gpunest.kernels.backend import Backend, DeviceError
from gpunest.kernels.separator import AT_START, Scratch, Separator, whole_blocks
from gpunest.kernels.source import record
from gpunest.search.core import Job
from gpunest.search.engines.overlap.orientations import Candidate, Orientations
from gpunest.search.engines.overlap.tuning import HOT, tuning_record

SIZE_WEIGHT_POWER = 0.55  # Of a part's size. Higher holds large parts still, and moves small ones more.
OBSTACLE_SIZE_WEIGHT = 2.0
LAUNCH_SECONDS = 0.05  # Tables are built in launches this short, with a look at the clock between them.
SIMPLIFY = 0.05  # Cells. Compaction restores what this shaves off.


class Engine(ABC):
    """A job's geometry on a back end. Obstacles are orientations after those of the parts."""

    kernel: str
    orientations: Orientations
    arguments: dict[str, Any]
    recipe: Callable[[Backend], "Engine"]  # Makes the same again, on another machine.
    settings: dict[str, float]  # Its own share of the tuning.
    heat = HOT  # Of the separators that it makes.
    has_all_angles = True  # Whether a part can take every angle that it may.
    move_seconds: float  # What a move counts as, on the clock that counts work.
    move_instructions = 10_000  # About the most that a move takes on a GPU.

    def __init__(self, orientations: Orientations) -> None:
        self.orientations, self._job = orientations, orientations.job
        self.obstacles = orientations.job.obstacles
        self._uploaded: dict[Backend, dict[str, Any]] = {}  # Copies of the engine share it.
        self.key = secrets.token_hex(8)  # And this, by which other processes know its tables.

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_uploaded": {}}

    def __copy__(self) -> "Engine":
        engine = object.__new__(type(self))
        vars(engine).update(vars(self))
        return engine

    @abstractmethod
    def _scratch(self, capacity: int, rooms: int) -> tuple[Scratch, dict[str, int]]:
        """The kernel's own working memory for that many bodies and rooms, and any arguments that describe it."""

    def serves(self, job: Job) -> bool:
        return job.kinds is self._job.kinds and set(job.obstacles) <= set(self.obstacles)

    def for_job(self, job: Job) -> "Engine":
        """The same geometry, for a job with other counts of the same kinds and stocks."""
        engine = copy.copy(self)
        engine.orientations = copy.copy(self.orientations)
        engine._job = engine.orientations.job = job
        return engine

    def tuned(self, heat: float, settings: dict[str, float]) -> "Engine":
        engine = copy.copy(self)
        engine.heat, engine.settings = heat, self.settings | settings
        return engine

    def on(self, gpu: Backend) -> "Engine":
        """The same engine, with its tables on a GPU. Each GPU gets them once."""
        if gpu not in self._uploaded:
            tables = {name: value for name, value in self.arguments.items() if isinstance(value, np.ndarray)}
            uploaded = self.arguments | {name: gpu.upload(table) for name, table in tables.items()}
            gpu.enqueue([])()  # Other streams will read them.
            self._uploaded[gpu] = uploaded
        engine = copy.copy(self)
        engine.arguments = self._uploaded[gpu]
        return engine

    def separator(
        self, backend: Backend, teams: int, bodies: int, rooms: int, widest: float = 0
    ) -> Separator:
        """`widest` is the width in cells of the widest room, if there are several that are not sheets."""
        # A launch may begin by measuring all overlaps, which costs about a move for each body.
        if (backend.moves_in_launch + bodies) * self.move_instructions > backend.team_instructions:
            raise DeviceError("the parts are so intricate that a display's watchdog might end a launch")
        sheets = (
            [] if self._job.is_strip else [stock.width / self.orientations.cell for stock in self._job.stocks]
        )
        # Pinned parts stick out of their rooms, on either side.
        pitch = (
            max([widest, *sheets]) + 3 * float(self.orientations.extent.max()) + self.arguments["gap"] + 64
        )
        scratch, sizes = self._scratch(whole_blocks(bodies), rooms)
        tuning = backend.upload(tuning_record(self.settings, self.heat))
        arguments = self.arguments | sizes | {"room_pitch": pitch, "tuning": tuning}
        return Separator(backend, self.kernel, arguments, scratch, teams, bodies, rooms)

    def bytes_per_team(self, bodies: int, rooms: int) -> int:
        scratch, _ = self._scratch(whole_blocks(bodies), rooms)
        own = sum(count * np.dtype(dtype).itemsize for count, dtype in scratch.values())
        return own + 8 * (bodies + 8) * (bodies + 32)

    def obstacle_poses(self, stocks: tuple[int, ...]) -> np.ndarray:
        """Of the obstacles in rooms that are whole sheets of these types."""
        first = len(self.orientations.kind)
        poses = [
            (0, 0, 0, first + index, room, AT_START, 0)
            for room, stock in enumerate(stocks)
            for index, (owner, _) in enumerate(self.obstacles)
            if owner == stock
        ]
        return np.array(poses, record("Pose"))

    def with_obstacles(self, candidate: Candidate) -> np.ndarray:
        if not self.obstacles:
            return candidate.poses
        return np.concatenate([candidate.poses, self.obstacle_poses(candidate.stocks)])

    def _size_weights(self) -> np.ndarray:
        """Of each kind, then of each obstacle."""
        of_kinds = (self._job.sizes / self._job.typical_size) ** SIZE_WEIGHT_POWER
        return np.r_[of_kinds, np.full(len(self.obstacles), OBSTACLE_SIZE_WEIGHT)]
