"""How a long race shares its time among layouts."""

import itertools
import math
from dataclasses import replace

import pytest
from shapely import box

from gpunest import Part, Problem, Strip, nest, verify
from gpunest.search.construct.shelves import shelve
from gpunest.search.improve import race
from gpunest.search.improve.challenges import Incumbent
from gpunest.search.improve.tournament import MOST_ENTRANTS, Tournament, rounds_for
from gpunest.search.job.convert import make_job
from tests.search.test_strip import stars

JOB = make_job(Problem([Part(box(0, 0, 2, 3), 4)], Strip(7)))[0]


def incumbent_of(length):
    return Incumbent(replace(shelve(JOB), length=length), None, (), length)


@pytest.mark.parametrize("islands", [1, 2, 3, 32])
@pytest.mark.parametrize("climbs", [0.01, 1, 3.5, 7, 60, 1e6])
def test_rounds_fill_the_time_and_end_with_one_entrant(climbs, islands):
    rounds = list(rounds_for(climbs, islands))
    entrants = [one.entrants for one in rounds]
    assert sum(one.length for one in rounds) == pytest.approx(climbs)
    assert entrants[-1] == 1 and entrants[0] <= MOST_ENTRANTS
    assert all(later <= earlier / 2 for earlier, later in itertools.pairwise(entrants))
    assert all(one.entrants <= one.turns * islands for one in rounds)
    assert all(one.bout >= min(1, climbs) for one in rounds)
    assert (len(rounds) > 1) == (climbs > 2)


def test_without_a_limit_ever_larger_tournaments_follow_each_other():
    entrants = [one.entrants for one in itertools.islice(rounds_for(math.inf, 2), 9)]
    assert entrants == [1, 6, 2, 1, 22, 10, 4, 2, 1]


def test_the_better_entrants_go_on_and_the_final_has_the_leader():
    first_round, second_round, _ = rounds_for(6, 2)
    tournament = Tournament(JOB, incumbent_of(100), 2, 6)
    lengths = {(0, 0): 93, (0, 1): 91, (1, 0): 94, (1, 1): 92}
    for (turn, island), length in lengths.items():
        entrant, progress = tournament.bout(island, (turn + 0.25) * first_round.bout)
        assert entrant.incumbent.layout.length == 100 and progress == pytest.approx(0.25)
        assert entrant.post(incumbent_of(length))
    second = [tournament.bout(island, first_round.length).entrant for island in (0, 1)]
    assert [entrant.incumbent.layout.length for entrant in second] == [91, 92]
    halfway = first_round.length + second_round.length / 2
    assert tournament.leaders_bout(halfway) == (tournament.leader, pytest.approx(0.5))
    assert [tournament.bout(island, 7) for island in (0, 1)] == [(tournament.leader, 1)] * 2


def test_a_tournament_under_a_work_budget_repeats_on_any_number_of_cores(native, monkeypatch):
    problem, entrants, bout = stars(6, 3), set(), Tournament.bout

    def watched(*arguments):
        entrants.add((given := bout(*arguments)).entrant)
        return given

    monkeypatch.setattr(Tournament, "bout", watched)
    monkeypatch.setattr(race, "CLIMB_ITERATIONS", 0.5)
    one, other = (nest(problem, iterations=100, seed=1, workers=workers) for workers in (1, 2))
    assert len(entrants) >= 10
    assert one.length == other.length and not verify(one)
