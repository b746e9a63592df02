"""The tournament among a GPU's crews."""

import numpy as np
import pytest

from gpunest.kernels.crews import Posting
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.source import record
from gpunest.samples import workshop
from gpunest.search.gpu.field import Field
from gpunest.search.gpu.first_layouts import first_layouts
from gpunest.search.gpu.roster import Roster
from gpunest.search.overlap.distance_fields import DistanceFields
from tests.search.test_separation import search_of


def posting(length):
    return Posting(np.zeros(1, record("Pose")), 1, np.array([[length, 10.0]]), np.ones(1), is_separated=True)


def lengths(crews):
    return sorted(crew.length for crew in crews)


@pytest.fixture
def roster(native):
    search = search_of(workshop(1), native)
    return Roster(search, DistanceFields(native, search.job, search.budget))


@pytest.fixture
def field(roster):
    field = Field(roster)
    field.leader.post(posting(100))
    field.enter([posting(length) for length in range(120, 100, -1)])
    return field


def test_cuts_keep_the_shortest_and_the_leader(field, roster):
    for progress, last in ((0.1, 120), (0.4, 107), (0.2, 107), (0.6, 102), (0.9, 100)):
        field.cut(progress)
        assert lengths(roster._crews) == list(range(100, last + 1))


def test_new_rivals_replace_the_old(field, roster):
    field.enter([posting(130), posting(131)])
    assert lengths(roster._crews) == [100, 130, 131]


def test_a_rival_that_takes_the_lead_changes_places_with_the_leader(field):
    former, rival = field.leader, field.rivals[3]
    assert field.ahead_of(100) == [former]
    rival.report(rival.order(), 1, posting(99))
    assert field.ahead_of(100) == [rival, former]
    field.promote(rival)
    field.cut(0.6)
    assert field.leader is rival and lengths(field.rivals) == [100, 101]


def test_first_layouts_are_whole_and_differ(fake_cupy, native):
    fake_cupy.emulates, fake_cupy.teams_a_device = False, 12
    search = search_of(workshop(2), native)
    layouts = first_layouts(search, CudaBackend(1), 5)
    assert len(layouts) == 5 and not any(search.job.missing(layout.kind).any() for layout in layouts)
    assert len({layout.position.tobytes() for layout in layouts}) > 1
    assert search.best is None and {name for name, *_ in fake_cupy.launches} == {"decode"}
