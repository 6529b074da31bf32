"""What one solve takes as known, and whether that still holds at its answer.

A solve has a fixed mesh. From its guess it takes the planets' polynomials, the dose, the target's osculating orbit and
the limits that are near enough to watch. So it is repeated from its own answer until none of those changes.
"""

import math
from typing import NamedTuple

import numpy as np

from sailctl.mission.resolved.gates import Gate
from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.bodies import Body
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import FromPlanet
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.limits import near_bodies, near_the_sun
from sailctl.solvers.problem.phases import UNBOUNDED, Span
from sailctl.solvers.problem.refinement import refined, with_steps_for_the_planets
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.stepping import OPTICS
from sailctl.solvers.problem.trajectory import Trajectory

DRIFT_RADIUS = 30 / TIME_DAYS  # beyond this the drift of a target's osculating orbit is not trusted
ON_TIME = 1e-8
# The trust radius of a date is what the polynomials can cover: the Moon's only a few days, and fewer near it.
_RADIUS_DAYS, _RADIUS_WITH_THE_MOON_DAYS, _RADIUS_AT_THE_MOON_DAYS, _POLISHING_RADIUS_DAYS = 25.0, 12.0, 4.0, 0.5
_SETTLED, _POLISHED = 0.75, 2e-3  # of that radius: a move that is small enough to stop at
_MOST_STRETCH = 0.5
_SETTLED_DOSE, _POLISHED_DOSE = 3e-4, 1e-8  # of the optics. Each solve takes their lag down about tenfold
_RECOVERY_STEP_ERROR = 2e-6  # canonical: 300 km. A recovery is solved again by itself before it is shown


class Accuracy(NamedTuple):
    """The errors that a mesh may have: of each step's integration, and of a limit between two nodes."""

    step_error: float
    limit_error: float


def renewed(flights: FlightSet, accuracy: Accuracy | None) -> FlightSet:
    """Return the flights on meshes that are fine enough, or the same object if they are already."""

    def remeshed(number: int, flight: Trajectory) -> Trajectory:
        flight = with_steps_for_the_planets(flight)
        if accuracy and number in flights.forks:
            return refined(flight, max(accuracy.step_error, _RECOVERY_STEP_ERROR), math.inf)
        return refined(flight, *accuracy) if accuracy else flight

    return flights.with_flights(remeshed(*each) for each in enumerate(flights.flights))


def trust_radii(problem: Problem, stage: Stage) -> tuple[float, float]:
    """Return how far the departure and the arrival may move in one solve, in canonical time."""
    if not problem.planets:
        return math.inf, math.inf

    def radius(gate: Gate | None, body: Body) -> float:
        days = _RADIUS_DAYS
        planet = body.name if isinstance(body, FromPlanet) else None
        if problem.planets and problem.planets.has_the_moon and planet in ("earth", None):
            days = _RADIUS_AT_THE_MOON_DAYS if planet else _RADIUS_WITH_THE_MOON_DAYS
        days = _POLISHING_RADIUS_DAYS if stage is Stage.POLISH else days
        # A planet that goes round faster than Earth can be followed for less time.
        return days / TIME_DAYS * (min(PLANETS[gate.planet].orbit_au ** 2, 1) if gate else 1)

    return radius(problem.gates[0], problem.origin), radius(problem.gates[1], problem.target)


def deployment_radius(guess: Trajectory, radii: tuple[float, float]) -> float:
    """Return how far a free deployment may move in one solve. The steps of the coast before it stretch with it."""
    return min(*radii, _MOST_STRETCH * guess.deploy)


def allowed_and_flown(flight: Trajectory) -> list[tuple[Span, float]]:
    """Return the bounds and the value of the departure, of the duration and of the arrival."""
    problem = flight.problem
    return [
        (problem.departure_offset, flight.departure_offset),
        (problem.duration, flight.duration),
        (problem.arrival_time if problem.arrival_limits_the_date else UNBOUNDED, flight.end_time(True)),
    ]


def is_on_time(flights: FlightSet) -> bool:
    times = (each for flight in flights.flights for each in allowed_and_flown(flight))
    return all(abs(allowed.clip(time) - time) < ON_TIME for allowed, time in times)


def still_holds(guess: FlightSet, found: FlightSet, stage: Stage) -> bool:
    """Tell whether what a solve took as known from its guess is true enough of its answer."""
    return all(
        _dates_hold(before, after, stage) and _dose_holds(before, after, stage) and _limits_were_watched(before, after)
        for before, after in zip(guess.flights, found.flights, strict=True)
    )


def _dates_hold(guess: Trajectory, found: Trajectory, stage: Stage) -> bool:
    moves = [abs(found.end_time(arriving) - guess.end_time(arriving)) for arriving in (False, True)]
    if abs(found.deploy - guess.deploy) > _SETTLED * deployment_radius(guess, trust_radii(guess.problem, stage)):
        return False
    if guess.problem.planets:
        share = _POLISHED if stage is Stage.POLISH else _SETTLED
        return bool(np.all(np.divide(moves, trust_radii(guess.problem, stage)) < share))
    # What the target strays from the orbit that was aimed at matters only to a small correction.
    return guess.problem.planar or not found.is_a_small_correction or moves[1] < DRIFT_RADIUS / 3


def _dose_holds(guess: Trajectory, found: Trajectory, stage: Stage) -> bool:
    if not found.sailing.dynamics.ages:
        return True
    before, after = (flight.whole_step_settings(flight.sailing)[OPTICS] for flight in (guess, found))
    return bool(np.abs(after - before).max() < (_POLISHED_DOSE if stage is Stage.POLISH else _SETTLED_DOSE))


def _limits_were_watched(guess: Trajectory, found: Trajectory) -> bool:
    return all(
        near_bodies(found, after) <= near_bodies(guess, before)
        and near_the_sun(found, after) <= near_the_sun(guess, before)
        for before, after in zip(guess.arcs, found.arcs, strict=True)
    )
