"""A flight that only seems to work must not take the best one's place."""

from pytest import approx

import sailctl
from sailctl.mission.resolved.route import Route
from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.direct import best_verified
from sailctl.solvers.guesses import guess_from
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.problem.stage import Stage, StepControl
from sailctl.solvers.problem.trajectory import Status
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.loop import Search
from sailctl.solvers.shooting.method import Shooting

TOO_SHORT = 390 / TIME_DAYS  # no steering reaches Mars in under 407.7 days


class Gullible(Shooting):
    def solve(self, guess, stage, control):
        if guess.duration == TOO_SHORT:
            return guess.with_status(Status.CONVERGED)
        return super().solve(guess, stage, control)


def test_a_miss_spread_thinly_over_many_steps_is_not_feasible(solved):
    keys = {"duration_days.max": 390, "steering.segments": 1000, "solver.shooting.max_iterations": 1}
    problem = pose(sailctl.load("earth_mars.yaml", keys))
    normalised = guess_from(solved(), problem).lasting(TOO_SHORT)
    assert Shooting().solve(FlightSet.of(normalised), Stage.RETRY, StepControl()).status is Status.FAILED


def test_an_incumbent_that_fails_the_check_neither_hides_the_best_nor_is_listed(solved):
    route = Route(sailctl.load("earth_mars.yaml"))
    problem = pose(route.mission)
    search = Search(problem, Gullible(), [guess_from(solved(), problem).lasting(TOO_SHORT)])
    result = best_verified(route, search, "shooting")
    assert result.transfer_days == approx(407.8414, abs=0.001)
    assert all(other.transfer_days > result.transfer_days for other in result.search.other_optima)
    assert result.warning_kinds[0] == "better_flight_failed_check"


def test_a_search_that_runs_out_of_work_keeps_its_flight_and_says_so(monkeypatch):
    assert "search_cut_short" not in sailctl.optimize("earth_mars.yaml").warning_kinds
    monkeypatch.setitem(EFFORTS, "normal", EFFORTS["normal"]._replace(work=1))
    result = sailctl.optimize("earth_mars.yaml")
    assert result.verified and "search_cut_short" in result.warning_kinds
