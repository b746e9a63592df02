"""A population of layouts under the separation kernel. src/separate.h describes it."""

from typing import Any

import numpy as np

from gpunest.kernels.backend import Backend, Launch, as_bytes, copy_of
from gpunest.kernels.source import constant, record

FRESH, RUNNING, SEPARATED, STUCK = map(constant, ("FRESH", "RUNNING", "SEPARATED", "STUCK"))
AT_START, AT_END = 1, constant("AT_END")  # Pins: a body is fixed to the start of its room, or to its end.
# For each of a kernel's working arrays: its length for a team, and its type.
Scratch = dict[str, tuple[int, Any]]


def whole_blocks(bodies: int) -> int:
    """The kernels test boxes eight at a time."""
    return max(8, -(-bodies // 8) * 8)


def compass() -> np.ndarray:
    """The pattern search's directions. The last heading is for the first round, and tries the centre."""
    headings, probes = constant("HEADINGS"), constant("PROBES")
    angles = 2 * np.pi * (np.arange(probes) + np.arange(headings)[:, None] / headings) / probes
    opening = np.radians([0, 0, 90, 180, 270, 45, 165, 285])
    table = np.stack([np.cos(np.vstack([angles, opening])), np.sin(np.vstack([angles, opening]))], axis=1)
    table[-1, :, 0] = 0
    return np.round(table, 7).astype(np.float32)


class Separator:
    """Weights and losses stay on the back end. Poses are small, and come back after each launch."""

    def __init__(
        self,
        backend: Backend,
        kernel: str,
        geometry: dict[str, Any],
        scratch: Scratch,
        teams: int,
        bodies: int,
        rooms: int,
    ) -> None:
        self._backend, self._kernel = backend, kernel
        capacity = whole_blocks(bodies)
        self.shape = teams, rooms, capacity
        self.attempts = np.zeros(teams, record("Attempt"))
        self.attempts["status"] = STUCK
        self._fresh = np.zeros((), record("Attempt"))
        self._fresh["status"] = FRESH
        self._rooms = np.zeros((teams, rooms), record("Room"))
        self._poses = np.zeros((teams, capacity), record("Pose"))
        self._best = self._poses.copy()
        scratch = scratch | {
            "best_poses": (capacity, record("Pose")),
            "weights": (capacity**2, np.float32),
            "losses": (capacity**2, np.int32),
            "burdens": (capacity, np.int32),
            "sides": (4 * capacity, np.float32),
            "lists": (constant("LISTS") * capacity, np.int32),
        }
        self._fixed = {name: backend.zeros((teams, count), dtype) for name, (count, dtype) in scratch.items()}
        self.best_buffer = self._fixed["best_poses"]
        self._fixed |= geometry
        self._fixed |= {"compass": backend.upload(compass()), "capacity": capacity, "room_capacity": rooms}
        self._tuning = self._fixed.pop("tuning")
        self._launch: Launch | None = None
        # Launches and compaction upload more. If that will not fit, the time to find out is now.
        uploads = self.attempts.nbytes + self._poses.nbytes + self._rooms.nbytes
        backend.zeros(2 * uploads + 4096 * bodies, np.uint8)

    def start(self, team: int, poses: np.ndarray, rooms: np.ndarray, seed: int, patience: int) -> None:
        """Give a team a layout to separate in rooms of [width, height]."""
        as_bytes(self._poses[team, : len(poses)])[:] = as_bytes(np.ascontiguousarray(poses))
        self._rooms["width"][team, : len(rooms)], self._rooms["height"][team, : len(rooms)] = rooms.T
        attempt = self._fresh
        attempt["seed"] = seed
        attempt["patience"] = patience
        attempt["part_count"], attempt["room_count"] = len(poses), len(rooms)
        self.attempts[team] = attempt

    def retune(self, tuning: np.ndarray) -> None:
        self._tuning = self._backend.upload(tuning)

    def rest(self, team: int) -> None:
        self.attempts["status"][team] = STUCK

    def on_backend(self) -> dict[str, Any]:
        """The teams' layouts and attempts, as a launch takes them."""
        arrays = {"attempts": self.attempts, "poses": self._poses, "rooms": self._rooms}
        return {name: self._backend.upload(array) for name, array in arrays.items()}

    def bound(self, teams: int, moves: int, state: dict[str, Any]) -> Launch:
        changing = {"moves": moves, "tuning": self._tuning, **state}
        if self._launch is None:
            self._launch = self._backend.bind(self._kernel, teams, padding=0, **self._fixed | changing)
        else:
            self._launch = self._backend.rebind(self._launch, teams, **changing)
        return self._launch

    def run(self, moves: int) -> int:
        """Let every team make about that many moves, and count those that were made."""
        before = int(self.attempts["moves"].sum())
        if self._backend.is_device:
            self._run_on_copies(moves)
        else:
            self._run_in_place(moves)
        return int(self.attempts["moves"].sum()) - before

    def _run_on_copies(self, moves: int) -> None:
        backend, state = self._backend, self.on_backend()
        backend.enqueue([self.bound(len(self.attempts), moves, state)])()
        self.attempts, self._poses = backend.download(state["attempts"]), backend.download(state["poses"])
        self._best = backend.download(self.best_buffer)

    def _run_in_place(self, moves: int) -> None:
        """On the host, one launch serves again and again."""
        launch = self._launch
        if not (launch and launch.arguments["moves"] == moves and launch.arguments["tuning"] is self._tuning):
            launch = self.bound(len(self.attempts), moves, self.on_backend())
        self._backend.enqueue([launch])()
        self._best = self.best_buffer

    def best_poses(self, team: int) -> np.ndarray:
        """The team's layout when its overlap was least."""
        return copy_of(self._best[team, : self.attempts["part_count"][team]])
