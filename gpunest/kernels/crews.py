"""A population of teams that take their own tasks. src/crews.h describes it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.separator import Separator
from gpunest.kernels.source import record


class Tactics(NamedTuple):
    """src/crews.h says what each one does."""

    leg_moves: int = 96  # Fewer spread a gain sooner, and spend more of the time between the moves.
    quick_legs: int = 3
    stall_legs: int = 5
    patience: int = 150
    step_growth: float = 1.3
    step_decay: float = 0.5
    # An attempt needs time: choosing among teams sooner loses density.
    follow_rate: float = 0.7
    fresh_rate: float = 0.02
    swap_rate: float = 0.3
    grace_legs: int = 14
    rivals: int = 3
    tournament: int = 12


class Posting(NamedTuple):
    """A layout for a crew to beat, or else to separate first. Lengths are in cells."""

    poses: np.ndarray  # Of the free parts, and then of the pinned bodies.
    free_count: int
    rooms: np.ndarray  # [room, width and height]
    least_widths: np.ndarray
    is_separated: bool


class Order(NamedTuple):
    posting: Posting
    # A new number makes the crew drop what it has. With the same, it takes only what is shorter.
    lineage: int
    steps: tuple[float, float]  # The least and the most by which it shortens a layout at a time.
    teams: int


class Crews:
    def __init__(
        self,
        backend: Backend,
        separator: Separator,
        tactics: Tactics,
        slots: int,
        kinds: np.ndarray,
        sizes: np.ndarray,
        seed: int,
    ) -> None:
        """`kinds` and `sizes` are those of each orientation."""
        self._backend, self._separator, self._slots = backend, separator, slots
        self._reader = backend.forked()  # Its copies do not wait for the launches that are queued.
        self.teams, self.rooms, self.bodies = separator.shape
        self._tactics = tactics
        settings = tuple(getattr(tactics, name) for name in record("Tactics").names or ())
        self._state = separator.on_backend()
        self._fixed = {
            "tactics": backend.upload(np.array([settings], record("Tactics"))),
            "kinds": backend.upload(kinds.astype(np.int32)),
            "sizes": backend.upload(sizes.astype(np.float32)),
            "best_poses": separator.best_buffer,
            "members": backend.zeros(self.teams, record("Member")),
            "capacity": self.bodies,
            "room_capacity": self.rooms,
            "seed": seed,
        }
        self._fixed |= dict(zip(("crews", "crew_rooms", "crew_poses"), self._crew_buffers()))

    def _crew_buffers(self) -> tuple[Any, Any, Any]:
        zeros, slots = self._backend.zeros, self._slots
        return (
            zeros(slots, record("Crew")),
            zeros((slots, self.rooms), record("CrewRoom")),
            zeros((slots, self.bodies), record("Pose")),
        )

    def enqueue(self, orders: Mapping[int, Order], legs: int) -> Callable[[], dict[int, Posting]]:
        """Queue some legs for the crews in these slots. The function waits, and gives the best that each has found."""
        backend, reports = self._backend, self._crew_buffers()
        arguments = self._fixed | self._state | self._uploaded(orders)
        arguments |= dict(zip(("reported_crews", "reported_rooms", "reported_poses"), reports))
        teams = sum(order.teams for order in orders.values())
        lead = backend.bind("lead_crews", max(orders) + 1, **arguments)
        take_tasks = backend.bind("take_tasks", teams, **arguments)
        separate = self._separator.bound(teams, self._tactics.leg_moves, self._state)
        wait = backend.enqueue([separate, lead, take_tasks] * legs)

        def harvest() -> dict[int, Posting]:
            wait()
            crews, rooms, poses = map(self._reader.download, reports)
            finds = {}
            for slot in np.flatnonzero(crews["is_own"]).tolist():
                posting = orders[slot].posting
                found_rooms = np.c_[rooms["best"][slot, : len(posting.rooms)], posting.rooms[:, 1]]
                found_poses = poses[slot, : len(posting.poses)].copy()
                finds[slot] = posting._replace(poses=found_poses, rooms=found_rooms, is_separated=True)
            return finds

        return harvest

    def _uploaded(self, orders: Mapping[int, Order]) -> dict[str, Any]:
        slots = max(orders) + 1
        postings = np.zeros(slots, record("Posting"))
        rooms = np.zeros((slots, self.rooms), record("PostedRoom"))
        poses = np.zeros((slots, self.bodies), record("Pose"))
        crew_of_team = np.repeat(list(orders), [order.teams for order in orders.values()]).astype(np.int32)
        first_team = 0
        for slot, (posting, lineage, steps, teams) in orders.items():
            counts = len(posting.poses), posting.free_count, len(posting.rooms)
            postings[slot] = lineage, posting.is_separated, first_team, teams, *counts, *steps
            rooms[slot, : len(posting.rooms)] = list(zip(*posting.rooms.T, posting.least_widths))
            poses[slot, : len(posting.poses)] = posting.poses
            first_team += teams
        arrays = {
            "postings": postings,
            "posted_rooms": rooms,
            "posted_poses": poses,
            "crew_of_team": crew_of_team,
        }
        return {name: self._backend.upload(array) for name, array in arrays.items()}
