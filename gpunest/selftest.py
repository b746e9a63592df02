"""Checks that a back end gives the same bits as the NumPy reference."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from gpunest.geometry.convex import convex_pieces
from gpunest.geometry.simplification import simplified
from gpunest.kernels.backend import Backend
from gpunest.kernels.decoder import PopulationDecoder
from gpunest.kernels.fallback import NumpyBackend
from gpunest.kernels.gaps import gap_finder
from gpunest.kernels.separator import Separator
from gpunest.kernels.source import record
from gpunest.model import Problem, Sheet
from gpunest.model.rigid import moved
from gpunest.raster.masks import halo, rasterise
from gpunest.samples import workshop
from gpunest.search.budget import Budget
from gpunest.search.convert import make_job
from gpunest.search.outlines import Outlines
from gpunest.search.overlap.atlas import Atlas
from gpunest.search.overlap.disturb import Disturber
from gpunest.search.overlap.fields import FieldPlans
from gpunest.search.overlap.forms import Draft, Forms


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
    tastes["salt"][1::2] = 12345
    return [
        PopulationDecoder(backend, stock, masks, [halo(mask, 2) for mask in masks], layers, form).decode(
            genes, tastes
        )
    ]


def separated(backend: Backend, seed: int = 0) -> list[np.ndarray]:
    """The tables, and some passes over two crowded sheets with a flaw, spacing, mirroring and any angle."""
    random = np.random.default_rng(seed)
    bracket, ring, gusset = workshop(1).parts[:3]
    parts = [
        replace(bracket, rotations=(0,), mirror=True, quantity=4),
        replace(ring, rotations=(0,)),
        replace(gusset, rotations=None, quantity=5),
    ]
    job, _ = make_job(
        Problem(parts, Sheet(shapely.box(0, 0, 330, 250) - shapely.box(90, 90, 120, 110)), spacing=2)
    )
    forms = Forms(job, 8.0, 24)
    atlas = Atlas(
        backend, FieldPlans(forms, Outlines(job, forms.cell, lambda shape: simplified(shape, 0.6))), Budget()
    )
    draft = Draft(np.zeros(0, record("Pose")), (0, 0), 0)
    separator = Separator(backend, atlas.arguments, 2, *atlas.capacity(draft))
    for team in range(2):
        crowded = Disturber(forms, random).exchanged(draft, job.copies.tolist(), np.empty(0, int))
        assert crowded is not None
        separator.start(
            team, atlas.with_obstacles(crowded), forms.rooms(crowded), seed + team, patience=1, strikes=3
        )
    for _ in range(2):
        separator.run(15)
    tables = [backend.download(atlas.arguments[name]) for name in ("depths", "samples")]
    return [*tables, separator.attempts, separator.best_poses(0), separator.best_poses(1)]


def gaps(backend: Backend) -> list[np.ndarray]:
    random, pieces = np.random.default_rng(0), convex_pieces(workshop().parts[0].shape, 12)
    first, second = random.integers(len(pieces), size=(2, 300))
    return [
        gap_finder(backend, pieces.corners(), pieces.starts)(first, second, random.normal(0, 40, (300, 2)))
    ]


CHECKS: dict[str, Callable[[Backend], list[np.ndarray]]] = {
    "decoder": decoded,
    "FFT decoder": lambda backend: decoded(backend, "fft"),
    "overlap search": separated,
    "gap finder": gaps,
}


@cache
def reference(check: str) -> list[np.ndarray]:
    return CHECKS[check](NumpyBackend(1))


def differences(backend: Backend) -> list[str]:
    """The names of the checks that the back end fails."""
    return [
        name
        for name, check in CHECKS.items()
        if not all(map(np.array_equal, check(backend), reference(name)))
    ]
