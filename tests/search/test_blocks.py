from types import SimpleNamespace

from gpunest.search.overlap.blocks import divide

import gpunest
from gpunest.search.job.convert import make_job


def division(family, kinds, core_seconds):
    job, _ = make_job(gpunest.generate(family, kinds=kinds, copies=1))
    budget = SimpleNamespace(iterations=None, seconds_left=core_seconds)
    return divide(SimpleNamespace(job=job, budget=budget, backend=SimpleNamespace(speed=1)))


def test_blocks_hold_every_part_once():
    blocks = division("plies", 600, 20).blocks
    assert len(blocks) > 1 and (sum(counts * repeats for counts, repeats in blocks) == 1).all()


def test_a_job_is_not_divided_when_its_blocks_would_get_too_little_time():
    assert division("plies", 600, 6) is None


def test_a_job_is_not_divided_into_blocks_whose_shapes_have_too_many_pieces_for_tables():
    assert division("gaskets", 200, 20) is None
