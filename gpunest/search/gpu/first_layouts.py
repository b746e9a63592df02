"""Many different first layouts of a strip, decoded on one GPU."""

from dataclasses import replace

from gpunest.kernels.gpus import Gpu, Gpus
from gpunest.search.construct.decoded import ANGLES, PULLS, pulled_newcomers
from gpunest.search.job.layout import Layout
from gpunest.search.run.context import Search, Tally
from gpunest.search.sequence.contact import ContactGrid
from gpunest.search.sequence.decoding import Decoding

CELLS, CHOICES, NOISE = 64, 8, 0.1


def first_layouts(search: Search, gpu: Gpu, count: int) -> list[Layout]:
    """The best of as many as the GPU decodes at once. They are not verified."""
    options = replace(search.options, decoder="direct", cells=None)
    search = replace(search, backend=gpu, gpus=Gpus(), options=options, tally=Tally())
    grid = ContactGrid(search, Decoding(), CELLS, ANGLES)
    grid.choices = CHOICES
    genomes = pulled_newcomers(search, gpu.resident_teams("decode"), PULLS, NOISE)
    return grid.shortest_layouts(genomes, count)
