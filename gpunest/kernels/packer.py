"""Packings of rectangles under the ruin-and-recreate kernel. src/rectangles.h describes it."""

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.source import constant, record

CURRENT, BEST = 0, 2  # Copies of a packing.
TOLERANCE = 1e-10  # Of a bin's shorter side.


class Packer:
    """The arrays are on the host between launches, where the caller may change the current copies."""

    def __init__(
        self,
        backend: Backend,
        blocks: np.ndarray,
        counts: np.ndarray,
        sizes: np.ndarray,
        obstacles: list[np.ndarray],
        slot_capacity: int,
        seeds: np.ndarray,
    ) -> None:
        """A packing for each seed, with empty bins of these [width, height]. Each bin has boxes in the way."""
        self._backend, self.blocks, self._counts = backend, blocks, counts
        teams = len(seeds)
        self.packings = np.zeros(teams, record("Packing"))
        self.packings["seed"], self.packings["least_loss"] = seeds, np.inf
        self.bins = np.zeros((teams, 3, len(sizes)), record("Bin"))
        self.bins["width"], self.bins["height"] = sizes.T
        self.slots = np.zeros((teams, 3, len(sizes), slot_capacity), record("Slot"))
        self.waiting = np.tile(counts, (teams, 2, 1)).astype(np.int32)
        self._frees = backend.zeros((teams, 2, len(sizes), constant("FREE_CAPACITY")), record("Rect"))
        self._set_obstacles(obstacles)
        self._tolerance = TOLERANCE * float(sizes.min())

    def _set_obstacles(self, obstacles: list[np.ndarray]) -> None:
        boxes = np.concatenate([*obstacles, np.zeros((1, 4))])  # A GPU has no empty buffers.
        firsts = np.cumsum([0, *map(len, obstacles)], dtype=np.int32)
        self._obstacles = self._backend.upload(boxes.view(record("Rect"))[:, 0])
        self._first_obstacles = self._backend.upload(firsts)

    def run(self, steps: int, penalties: np.ndarray, orders: np.ndarray, reach: float, focus: float) -> None:
        backend, blocks = self._backend, self.blocks
        shorter = np.minimum(blocks["width"], blocks["height"])
        names = ("packings", "bins", "slots", "waiting")
        state = {name: backend.upload(getattr(self, name)) for name in names}
        backend.launch(
            "pack_rectangles",
            len(self.packings),
            blocks=backend.upload(blocks),
            penalties=backend.upload(penalties),
            orders=backend.upload(orders.astype(np.int32)),
            obstacles=self._obstacles,
            first_obstacles=self._first_obstacles,
            frees=self._frees,
            tolerance=self._tolerance,
            least_width=np.where(blocks["may_turn"], shorter, blocks["width"]).min() - self._tolerance,
            least_height=np.where(blocks["may_turn"], shorter, blocks["height"]).min() - self._tolerance,
            reach=reach,
            focus=focus,
            block_count=len(blocks),
            order_count=len(orders),
            bin_count=self.bins.shape[2],
            slot_capacity=self.slots.shape[3],
            steps=steps,
            padding=0,
            **state,
        )
        for name in names:
            setattr(self, name, backend.download(state[name]))

    def best(self, team: int) -> tuple[np.ndarray, np.ndarray]:
        """The slots of a team's best packing, and the bin of each."""
        counts = self.bins["slot_count"][team, BEST]
        bins, places = np.nonzero(np.arange(self.slots.shape[3]) < counts[:, None])
        return self.slots[team, BEST, bins, places], bins

    def clear(self, teams: np.ndarray) -> None:
        """These teams begin again with empty bins, and forget their best."""
        self.bins["slot_count"][teams] = 0
        self.waiting[teams] = self._counts
        self.packings["least_loss"][teams] = np.inf

    def restart(
        self, slots: np.ndarray, bins: np.ndarray, sizes: np.ndarray, obstacles: list[np.ndarray]
    ) -> None:
        """All teams go on from these slots, in no more bins than before. Those that stick out wait."""
        self._set_obstacles(obstacles)
        kept = bins < len(sizes)
        slots, bins = slots[kept], bins[kept]
        kept = (np.c_[slots["rect"]["x1"], slots["rect"]["y1"]] <= sizes[bins] + self._tolerance).all(axis=1)
        order = np.flatnonzero(kept)[bins[kept].argsort(kind="stable")]
        slots, bins = slots[order], bins[order]
        self.bins = self.bins[:, :, : len(sizes)].copy()
        self.slots = self.slots[:, :, : len(sizes)].copy()
        self.bins["width"], self.bins["height"] = sizes.T
        self.bins["slot_count"] = np.bincount(bins, minlength=len(sizes))
        self.slots[:, CURRENT, bins, np.arange(len(bins)) - np.searchsorted(bins, bins)] = slots
        self.waiting[:] = self._counts - np.bincount(slots["block"], minlength=len(self._counts))
        self.packings["least_loss"] = np.inf
