"""Checks that a back end gives the same bits as the NumPy reference."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.decoder import PopulationDecoder
from gpunest.kernels.fallback import NumpyBackend
from gpunest.kernels.source import record
from gpunest.raster.masks import halo, rasterise
from gpunest.model.rigid import moved
from gpunest.samples import workshop


def decoded(backend: Backend, form: str | None = None, seed: int = 0, layouts: int = 3) -> list[np.ndarray]:
    """Random genomes on a grid of two words' height, with a flaw in it and too little room."""
    random = np.random.default_rng(seed)
    shapes = [moved(part.shape, angle) for part in workshop().parts for angle in (0, random.uniform(0, 360))]
    masks = [np.pad(rasterise(shape, 4.0), 2) for shape in shapes]
    stock = np.ones((2, 110, 100), bool)
    stock[:, 2:, 2:-2] = False
    stock[:, 40:45, 60:70] = stock[1, 10:14, 20:30] = True
    layers = np.arange(len(masks)) // 2 % 2
    genes = np.zeros((layouts, 16), record("Gene"))
    genes["first"], genes["count"] = random.integers(11, size=genes.shape), random.integers(1, 4, genes.shape)
    tastes = np.zeros(layouts, record("Taste"))
    tastes["pull"], tastes["grip"] = random.integers(1, 300, layouts), np.arange(layouts) * 100
    return [PopulationDecoder(backend, stock, masks, [halo(mask, 2) for mask in masks], layers, form).decode(genes, tastes)]


CHECKS: dict[str, Callable[[Backend], list[np.ndarray]]] = {
    "decoder": decoded,
    "FFT decoder": lambda backend: decoded(backend, "fft"),
}


@cache
def reference(check: str) -> list[np.ndarray]:
    return CHECKS[check](NumpyBackend(1))


def differences(backend: Backend) -> list[str]:
    """The names of the checks that the back end fails."""
    return [name for name, check in CHECKS.items() if not all(map(np.array_equal, check(backend), reference(name)))]
