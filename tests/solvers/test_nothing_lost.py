"""The search finds the best flight where real sails fly, or says that it may not have."""

import math
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

import sailctl
from sailctl.solvers import diagnosis
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Status
from sailctl.solvers.search import loop
from sailctl.solvers.search.descent import descend
from sailctl.solvers.search.from_the_scan import ScanStarts
from sailctl.solvers.search.scan import ranking, settling
from sailctl.solvers.search.scan.candidates import DEPARTURE, Ending
from sailctl.solvers.search.scan.iteration import SCAN_ERROR
from sailctl.solvers.search.starts import start_from
from sailctl.solvers.shooting.method import Shooting

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
import random_missions
import relations

CONE_LIMITED = {
    "sail": {"area_m2": 4900, "total_mass_kg": 150, "optics": "wright"},
    "departure": {"body": "earth", "date": "2030-03-29"},
    "arrival": "2000 SG344",
    "steering": {"max_cone_deg": 50},
}


def days(mission, keys=None):
    return sailctl.optimize(sailctl.load(mission, keys or {})).objective


def test_a_sail_that_cannot_turn_edge_on():
    assert days(CONE_LIMITED) == approx(359.3, rel=2e-3)


@pytest.mark.parametrize(
    ("number", "best"),
    [
        (2010, 452.6),  # with a cone limit, as sailctl 1.0 found from random spirals
        (2058, 378.2),
        (3095, 1116.3),  # with a launch: for a hundred days, more time hardly lowers the sail needed
    ],
)
def test_flights_beyond_a_duration_at_which_more_time_does_not_help(number, best):
    assert days(random_missions.mission(number)) == approx(best, rel=5e-4)


@pytest.mark.parametrize("number", [2001, 2013, 3012, 3036, 4007, 5003, 6002])
@pytest.mark.slow
def test_more_freedom_is_never_slower(number):
    mission = random_missions.mission(number)
    own = days(mission)
    for keys in relations.more_free(mission).values():
        assert days(mission, keys) <= own * 1.001, keys
    for keys in relations.less_free(mission, own).values():
        assert days(mission, keys) >= own / 1.001, keys


@pytest.mark.slow
def test_equal_segments_that_cannot_follow_a_dive_are_warned_of_and_tuned_on_sound_steps():
    result = sailctl.optimize(random_missions.mission(4010))
    assert result.transfer_days == approx(1352.1, rel=0.01)  # as sailctl 1.1 found
    assert "smooth_steering_is_better" in result.warning_kinds


@pytest.fixture
def impatient_scan(monkeypatch):
    """It ends before the winner can settle."""
    monkeypatch.setattr(settling, "_MOST_ITERATIONS", 4)
    ranking._scanned.cache_clear()
    yield
    ranking._scanned.cache_clear()


def test_a_candidate_that_does_not_settle_goes_to_the_solver(impatient_scan):
    result = sailctl.optimize(random_missions.mission(2010))
    assert result.transfer_days == approx(452.6, rel=5e-4)


def test_a_far_better_flight_that_no_method_can_finish_is_named_and_leaves_the_answer_only_feasible(monkeypatch):
    solve = Shooting.solve

    def fails_on_short_flights(self, guess, *settings):
        is_short = guess.first.swept_angle < 4 * math.pi
        return guess.with_status(Status.FAILED) if is_short else solve(self, guess, *settings)

    monkeypatch.setattr(Shooting, "solve", fails_on_short_flights)
    result = sailctl.optimize(random_missions.mission(2010))
    assert result.status == "feasible" and result.transfer_days > 1000
    assert result.search.unresolved[0].transfer_days == approx(452.6, rel=0.02)
    assert result.warning_kinds[0] == "better_flight_may_exist"


def test_a_relaxation_leads_to_a_flight_that_the_scan_cannot_start(monkeypatch):
    starts = ScanStarts.__iter__
    monkeypatch.setattr(
        ScanStarts, "__iter__", lambda self: starts(self) if self.problem.pitch.high > 1.5 else iter(())
    )
    monkeypatch.setattr(loop, "guessed_starts", lambda problem: ())
    monkeypatch.setattr(diagnosis, "_TRIES", 0)
    result = sailctl.optimize(CONE_LIMITED)
    assert result.transfer_days == approx(359.3, rel=2e-3)
    assert "found_by_relaxation" in result.warning_kinds


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("acceleration", [0.3, 1.0])
@pytest.mark.slow
def test_no_beaten_candidate_can_be_flown_for_less_than_its_bound(acceleration):
    """Shooting knows nothing of the scan's duality. It is given each candidate, on the dates that it stands for."""
    problem = pose(sailctl.load("real_mars.yaml", {"sail.characteristic_acceleration_mm_s2": acceleration}))
    findings = ranking.findings_for(problem)
    assert sum(rough.count for rough in findings.rough_optima) == findings.listed
    beaten = [rough for rough in findings.rough_optima if rough.ending is Ending.BEATEN]
    flown = 0
    for rough in beaten[:8]:
        on_its_dates = replace(problem, departure_offset=Span(*rough.flight.cell[0, :, DEPARTURE]))
        flight = descend(Shooting(), start_from(on_its_dates, rough), Stage.SEARCH)
        flown += flight.feasible
        assert flight.objective > findings.best_cost
        assert flight.objective > rough.cost * (1 - SCAN_ERROR)  # the bound is taken on the scan's own coarse steps
    assert flown >= 3
