"""One descent takes any start to an optimum, or says by its status why it did not."""

import re
from dataclasses import replace

import pytest
from pytest import approx

import sailctl
from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.guesses import guess_from
from sailctl.solvers.margins.recovery import Plan
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.problem.stage import Stage, StepControl
from sailctl.solvers.problem.trajectory import Status
from sailctl.solvers.search.descent import descend
from sailctl.solvers.shooting.method import Shooting

TO_MARS_DAYS = 407.84  # with the example's segments; continuous steering takes 407.7


def to_mars(solved, days, **keys):
    """Return the example's answer, squeezed or stretched to these days, as a start."""
    problem = pose(sailctl.load("earth_mars.yaml", keys))
    return guess_from(solved(), problem).lasting(days / TIME_DAYS)


@pytest.mark.parametrize("days", [250, 408, 600])
def test_a_start_of_any_length_converges(solved, days):
    found = descend(Shooting(), to_mars(solved, days), Stage.SEARCH)
    assert found.status is Status.CONVERGED
    assert found.duration * TIME_DAYS == approx(TO_MARS_DAYS, abs=0.02)


def test_a_flight_with_too_little_time_misses_by_less_the_more_it_has(solved):
    found = [
        descend(Shooting(), to_mars(solved, days, **{"duration_days.max": days}), Stage.SETTLE) for days in (350, 400)
    ]
    assert [flight.status for flight in found] == [Status.MISSES, Status.MISSES]
    assert found[0].miss > found[1].miss > 0


def test_a_heavier_proximal_term_keeps_a_solve_nearer_its_guess(solved):
    slow = descend(Shooting(), to_mars(solved, 450, **{"duration_days.min": 450}), Stage.SEARCH)
    start = FlightSet.of(replace(slow, problem=pose(sailctl.load("earth_mars.yaml"))))
    days = [Shooting().solve(start, Stage.SETTLE, StepControl(weight)).duration * TIME_DAYS for weight in (0, 1, 100)]
    assert days[0] == approx(TO_MARS_DAYS, abs=0.02)
    assert days[0] < days[1] < days[2] < 450


class NeverSettles(Shooting):
    """Each solve fails, and uses a great many iterations."""

    solves = 0

    def solve(self, guess, stage, control):
        self.solves += 1
        self.iterations += 10_000
        return guess.with_status(Status.FAILED)


def test_a_descent_that_has_spent_its_budget_says_so(solved):
    method = NeverSettles()
    assert descend(method, to_mars(solved, 408), Stage.SETTLE).status is Status.OUT_OF_BUDGET
    assert method.solves == 1


def test_progress_names_the_start_and_its_time():
    said = []
    sailctl.optimize("earth_mars.yaml", progress=lambda task, done, total: said.append((task, done, total)))
    arrivals = [each for each in said if re.match(r"Start \d+: arrives in 407\.\d days", each[0])]
    assert arrivals and all(done < total for _, done, total in arrivals)


STATION = {
    "forces": {"gravity": "all"},
    "sail": {"area_m2": 1653, "total_mass_kg": 110, "optics": "nea-scout"},
    "arrival": {"body": "earth", "sunward_km": 1_850_000, "ahead_km": 200_000},
    "steering": {"max_cone_deg": 50, "segments": 20},
}


@pytest.mark.slow
def test_a_flight_is_found_again_from_its_own_first_state_however_that_is_written():
    launch = {"body": "earth", "date": "2029-09-24", "c3_km2_s2": {"min": -0.68, "max": -0.5}, "deploy_days": 20}
    flown = sailctl.optimize(STATION | {"departure": launch})
    first = flown.departure
    from_the_sun = {"position_au": list(first.position_au), "velocity_km_s": list(first.velocity_km_s)}
    again = sailctl.optimize(STATION | {"departure": {"date": "2029-09-24", "deploy_days": 20, "state": from_the_sun}})
    assert again.verified and again.transfer_days <= flown.transfer_days * 1.0005


SCOUT = {
    "forces": {"gravity": "all"},
    "sail": {"area_m2": 200, "total_mass_kg": 16, "optics": "nea-scout", "duty_cycle": 0.9},
    "departure": {"body": "earth", "date": "2029-06-01", "c3_km2_s2": {"max": 0}, "deploy_days": 15},
    "arrival": {"body": "2000 SG344", "relative_speed_km_s": {"max": 0.02}, "distance_km": {"max": 1000}},
    "steering": {"segments": 24, "max_cone_deg": 50},
}


@pytest.mark.slow
def test_under_the_planets_a_recovery_that_misses_its_season_is_drawn_out_to_the_next():
    recovery = Plan(sailctl.optimize(SCOUT)).after_an_outage(65, 7)
    found = sailctl.optimize(recovery.mission, start=recovery.starts[0], search=False)
    assert found.verified and found.transfer_days < 400  # the next count of revolutions takes over 1,900
