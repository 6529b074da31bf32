"""The polish brings an optimum within the check's tolerance in a few passes, or gives up within its budget."""

import math

import pytest

import sailctl
from sailctl.mission.resolved.route import Route
from sailctl.solvers.answers import result_of
from sailctl.solvers.guesses import guess_from
from sailctl.solvers.polish import polished
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.problem.trajectory import Status
from sailctl.solvers.search.loop import Search
from sailctl.solvers.shooting.method import Shooting

STEEP_SPIRAL = {
    "sail": {"characteristic_acceleration_mm_s2": 0.33},
    "departure": {"body": "earth", "date": "2015-01-01"},
    "arrival": {
        "match": "orbit",
        "elements": {"a_au": 0.48, "e": 0, "i_deg": 82.75, "node_deg": 255.8, "periapsis_deg": 0},
    },
    "limits": {"min_sun_distance_au": 0.48},
    "steering": {"shape": "linear"},
}


@pytest.mark.slow
def test_linear_steering_on_a_long_spiral_is_flown_as_it_was_solved():
    route = Route(sailctl.load(STEEP_SPIRAL))
    optimum = Search(pose(route.mission), Shooting()).incumbent(tuned=False).trajectory
    answers = []

    def checked(flights):
        answers.append(result_of(route, flights.first, "shooting"))
        return answers[-1]

    polished(Shooting(), FlightSet.of(optimum), checked)
    assert optimum.swept_angle > 4 * math.tau
    assert min(answer.check.miss_km for answer in answers[:2]) < 25


class Creeping:
    """A method that takes 200 iterations for each solve, and never moves."""

    iterations = 0

    def solve(self, guess, stage, control):
        self.iterations += 200
        return guess.with_status(Status.CONVERGED)


def test_a_flight_that_finer_steps_do_not_mend_is_given_up_and_is_not_called_verified(solved):
    near_miss, method = solved(), Creeping()
    near_miss.status, near_miss.check.miss_km = "failed", 130.0
    found = polished(method, FlightSet.of(guess_from(solved(), pose(near_miss.mission))), lambda _: near_miss)
    assert not found.answer.verified
    assert method.iterations == 4 * 200  # two free passes, and two more before 300 iterations are seen to be spent
