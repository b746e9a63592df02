"""Decodes populations of genomes on a back end, in batches that fit its memory."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gpunest.errors import BackendError
from gpunest.kernels.backend import Backend, as_bytes, copy_of
from gpunest.kernels.bitpack import pack_stencils, pyramid
from gpunest.kernels.source import constant, record

if TYPE_CHECKING:
    from cpu_fallback.decode import FftDecoder

Stop = Callable[[], bool]
FORMS = ("direct", "fft")
SHORT_GENOME = 256  # Steps. Several such are decoded before the pace is known.
BATCH_SECONDS = 0.3  # Longer batches keep all workers busier, and notice the end of the budget later.


@dataclass(frozen=True)
class Board:
    """What layouts are decoded from. The decoders of all back ends share one, so it is packed once."""

    stock: np.ndarray  # The empty grid [layer, x, y].
    masks: list[np.ndarray]
    halo: Callable[[np.ndarray], np.ndarray]  # Gives the ring around a mask, in which contact counts.
    layers: np.ndarray  # Which further layer stops each stencil.

    @cached_property
    def packed(self) -> tuple[dict[str, np.ndarray], dict[str, int]]:
        """The direct form's tables, and their dimensions."""
        tables = pack_stencils(self.masks, self.halo)
        tables["stencils"]["layer"] = self.layers
        _, columns, rows = self.stock.shape
        levels, words = int(tables["runs"]["level"].max()) + 1, -(-rows // 64) + 2
        pitch = columns + constant("SLAB")
        tables["stock"] = np.array([pyramid(grid, levels, words, pitch) for grid in self.stock])
        return tables, {"columns": columns, "rows": rows, "pitch": pitch, "words": words, "levels": levels}


class DirectDecoder:
    """The bit-packed form. Its scratch memory stays on the back end from one batch to the next."""

    def __init__(self, backend: Backend, board: Board) -> None:
        self._backend = backend
        tables, sizes = board.packed
        self._fixed = {name: backend.upload(table) for name, table in tables.items()} | sizes
        self._stencil_count = len(board.masks) + 32  # Padded, so that no two workers write to one cache line.
        self._grid_words = (sizes["levels"] + 1) * sizes["words"] * sizes["pitch"]
        self._scratch: dict[str, Any] = {}

    def bytes_per_layout(self, options: int) -> int:
        return 8 * self._grid_words + 4 * self._stencil_count

    def release(self) -> None:
        self._scratch = {}

    def decode(self, genes: np.ndarray, tastes: np.ndarray, spots: np.ndarray, stop: Stop) -> bool:
        backend, (teams, steps) = self._backend, genes.shape
        stride = max(1, backend.launch_steps // max(1, int(tastes["choices"].max())))
        slots = backend.seats(teams) if steps <= stride else teams
        if not self._scratch or self._scratch["pyramids"].shape[0] < slots:
            self.release()
            self._scratch = {
                "pyramids": backend.zeros((slots, self._grid_words), np.uint64),
                "first_free": backend.zeros((slots, self._stencil_count), np.int32),
                "fronts": backend.zeros(slots, np.int32),
            }
        batch = {"genes": backend.upload(copy_of(genes)), "tastes": backend.upload(tastes)}
        batch["spots"] = (
            backend.upload(spots) if tastes["known"].any() else backend.zeros(spots.shape, spots.dtype)
        )
        batch |= self._fixed | self._scratch
        batch |= {"stencil_count": self._stencil_count, "steps": steps}
        for first in range(0, steps, stride):
            if first and stop():
                return False
            backend.launch("decode", teams, first_step=first, end_step=min(steps, first + stride), **batch)
        as_bytes(spots)[:] = as_bytes(backend.download(batch["spots"]))
        return True


class PopulationDecoder:
    """Turns genes [layout, step] into spots [layout, step]; src/decode.h has the rule."""

    def __init__(self, backend: Backend, board: Board, form: str | None = None) -> None:
        self._backend = backend
        self._form: DirectDecoder | FftDecoder
        if (form or backend.decoder) == "fft":
            from cpu_fallback import decode  # Most runs never need it.

            with backend.current():
                arrays, fft = backend.array_library()
                halos = list(map(board.halo, board.masks))
                self._form = decode.FftDecoder(arrays, fft, board.stock, board.masks, halos, board.layers)
        else:
            self._form = DirectDecoder(backend, board)
        self._budget = backend.memory_budget()
        self._unit = backend.resident_teams("decode")
        self._paced = 0  # The size of batch that takes about BATCH_SECONDS, once that is known.

    def decode(
        self,
        genes: np.ndarray,
        tastes: np.ndarray,
        stop: Stop = lambda: False,
        spots: np.ndarray | None = None,
    ) -> np.ndarray:
        """The spots of all layouts, or of the first few if `stop` turns true on the way.

        `spots` holds those that the tastes say are known.
        """
        spots = np.zeros(genes.shape, record("Spot")) if spots is None else spots
        layout_bytes = self._form.bytes_per_layout(int(genes["count"].max()))
        self._paced = self._paced or self._unit * (8 if genes.shape[1] <= SHORT_GENOME else 1)
        done = 0
        while done < len(genes) and not (done and stop()):
            size = max(1, min(len(genes) - done, self._paced, self._budget // layout_bytes))
            batch, started = slice(done, done + size), time.perf_counter()
            try:
                with self._backend.current():
                    if not self._form.decode(genes[batch], tastes[batch], spots[batch], stop):
                        break
                done += size
                pace = size * BATCH_SECONDS / (time.perf_counter() - started)
                self._paced = self._unit * max(1, int(pace / self._unit))
            except MemoryError:  # CuPy's OutOfMemoryError is one.
                if size == 1:
                    raise BackendError("not enough memory to decode one layout; use fewer cells") from None
                self._budget = size // 2 * layout_bytes
                self._form.release()
                self._backend.release_memory()
        return spots[:done]
