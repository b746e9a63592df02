"""Crews whose teams share one layout."""

from collections import Counter

import numpy as np
import pytest

from gpunest import selftest
from gpunest.kernels.crews import SHARING, Crews, Order, Posting
from gpunest.kernels.fallback import NumpyBackend
from gpunest.kernels.separator import SEPARATED
from gpunest.samples import workshop
from gpunest.search.construct.shelves import shelve
from gpunest.search.job.convert import make_job
from gpunest.search.overlap.distance_fields import DistanceFields
from gpunest.search.overlap.tuning import COLD, IN_CHAINS
from gpunest.search.run.budget import Budget


class Shop:
    """One crew, which starts from shelves."""

    def __init__(self, backend, copies, most_teams, tactics=SHARING, chains=IN_CHAINS):
        job = make_job(workshop(copies))[0]
        self.backend = backend
        self.engine = DistanceFields(backend, job, Budget(), cell=8.0).tuned(COLD, chains)
        orientations = self.engine.orientations
        start = orientations.candidate(shelve(job))
        rooms = orientations.rooms(start)
        self.first = Posting(start.poses, len(start.poses), rooms, rooms[:, 0] / 4, is_separated=True)
        separator = self.engine.separator(backend, most_teams, len(start.poses), 1)
        kinds = orientations.kind
        self.crews = Crews(backend, separator, tactics, 1, kinds, job.sizes[kinds], seed=1)

    def work(self, teams, legs, posting=None, step=0.03):
        steps = (0.1, step * width(self.first))
        return self.crews.enqueue({0: Order(posting or self.first, 1, steps, teams)}, legs)().get(0)

    def is_separated(self, posting):
        """As a fresh attempt finds it."""
        separator = self.engine.separator(self.backend, 1, len(posting.poses), 1)
        separator.start(0, posting.poses, posting.rooms, seed=0, patience=1)
        separator.run(1)
        attempt = separator.attempts[0]
        return attempt["status"] == SEPARATED and attempt["moves"] == 0

    def kinds(self, posting):
        return Counter(self.engine.orientations.kind[posting.poses["orientation"]].tolist())


def width(posting):
    return posting.rooms[0, 0]


def widened(posting, cells):
    return posting._replace(rooms=posting.rooms + np.array([cells, 0]))


@pytest.mark.parametrize("teams", [(1, 1, 1), (2, 2, 2), (24, 5, 16)], ids=["alone", "pair", "regrouped"])
def test_finds_hold_every_part_and_no_overlap(native, teams):
    shop = Shop(native, copies=5, most_teams=24)
    finds = [shop.work(count, legs=12) for count in teams]
    assert width(finds[-1]) < width(finds[0]) < width(shop.first)
    assert all(shop.is_separated(found) and shop.kinds(found) == shop.kinds(shop.first) for found in finds)
    assert not shop.is_separated(widened(finds[-1], -0.2 * width(finds[-1])))


def test_many_teams_gain_more_in_the_same_legs(native):
    few, many = (Shop(native, copies=12, most_teams=32).work(teams, legs=30) for teams in (2, 32))
    assert width(many) < 0.95 * width(few)


def test_a_step_that_is_too_large_is_given_up(native):
    shop = Shop(native, copies=2, most_teams=6, tactics=SHARING._replace(stall_legs=2))
    found = shop.work(6, legs=40, step=0.7)
    assert 0.3 * width(shop.first) < width(found) < width(shop.first)


def test_small_gains_of_the_host_do_not_hold_a_crew_up(native):
    def after(gain):
        shop = Shop(native, copies=5, most_teams=8)
        for leg in range(30):
            posting = widened(shop.first, -gain * leg)
            if found := shop.work(8, legs=1, posting=posting, step=0.1):
                return leg, width(found)

    assert after(gain=0.01) == after(gain=0)


def test_numpy_follows_postings_and_regroups_alike(native):
    def finds(backend):
        shop = Shop(backend, 1, 5, selftest.HASTY_SHARING, selftest.SHORT_CHAINS)
        for teams, gain in ((5, 0), (3, 0.5), (5, 1), (4, 30)):
            shop.work(teams, legs=3, posting=widened(shop.first, -gain), step=0.3)
            yield backend.download(shop.crews._separator.best_buffer).copy()

    assert selftest.is_same(list(finds(native)), list(finds(NumpyBackend(1))))
