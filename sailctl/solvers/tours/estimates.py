"""Estimates of a tour's next leg: a guess that takes microseconds for each body, and the scan's for the likeliest."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import Arrival
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.perturbers import EARTH
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.orbits import OsculatingOrbit
from sailctl.solvers.problem.posing import pose_roughly
from sailctl.solvers.search.scan.averages import PHASING_RATE, sweeps_between
from sailctl.solvers.search.scan.candidates import RoughOptimum
from sailctl.solvers.search.scan.ranking import scan

UNRESOLVED = "unresolved"
# A departure's Julian date and the days of flight; or None if it is shown to take too long, or else `UNRESOLVED`.
LegEstimate = tuple[float, float] | str | None

_SAMPLES_IN_A_STAY = 8
_NEAREST_ORBITS = 600  # only these have their phases looked at
_DURATIONS = np.geomspace(1.0, 40.0, 48)  # canonical: from two months to six years
_SHORT_FLIGHT = 1.5  # radians: what even the least change takes, since a sail cannot thrust every way at once


@np.errstate(all="ignore")
def estimate_legs(
    mission: Mission, arrivals: Sequence[dict[str, Any]], most_days: float, stay_days: float = 0.0
) -> list[LegEstimate]:
    """Estimate the legs to several arrivals.

    `mission` gives the sail and the departure. The arrivals differ only in their bodies.
    """
    estimates: list[LegEstimate] = [UNRESOLVED] * len(arrivals)
    problems = {}
    for row, arrival in enumerate(arrivals):
        try:
            problems[row] = pose_roughly(mission.model_copy(update={"arrival": Arrival.model_validate(arrival)}))
        except (InputError, ValueError):
            continue  # its elements or its dates are beyond the ephemeris
    if not (variants := list(problems.values())):
        return estimates
    per_day = variants[0].time_weight / TIME_DAYS
    for (row, problem), found in zip(
        problems.items(), scan(variants[0], variants, ceiling=most_days * per_day), strict=True
    ):
        in_time = [rough for rough in found.rough_optima if rough.settled and rough.cost <= most_days * per_day]
        if best := next((rough for rough in in_time if _stays_near_earth(problem, rough, stay_days)), None):
            first_jd = problem.epoch_jd or (Route(mission).window_jd or (0.0,))[0]
            estimates[row] = first_jd + best.departure_offset * TIME_DAYS, best.cost / per_day
        elif found.possible_cost > most_days * per_day:
            estimates[row] = None
    return estimates


def _stays_near_earth(problem: Problem, rough: RoughOptimum, stay_days: float) -> bool:
    """Tell whether a flight keeps near enough to Earth, on its way and in its stay.

    The scan itself knows nothing of that limit.
    """
    if not (problem.planets and problem.max_earth_distance):
        return True
    flight = rough.flight
    log_p, *others, times = flight.states[0]
    longitudes = np.linspace(flight.longitudes[0, 0], flight.longitudes[0, 1], flight.steps + 1)
    on_the_way = np.transpose(orbits.to_cartesian([np.exp(log_p), *others, longitudes], np))
    stay = rough.departure_offset + rough.duration + np.linspace(0, stay_days / TIME_DAYS, _SAMPLES_IN_A_STAY)
    at_the_body = [problem.target.state(problem.epoch_jd, time * TIME_DAYS) for time in stay.tolist()]
    distances = problem.planets.distances(np.append(times, stay), np.vstack([on_the_way, at_the_body]))
    return bool(distances[:, EARTH].max() < problem.max_earth_distance)


class Nearness:
    """A formula for the time to bodies on the given orbits.

    A flight must change the orbit, and must also gain or lose the body's phase.
    """

    def __init__(self, bodies: np.ndarray, earth: OsculatingOrbit | None = None, farthest: float = math.inf) -> None:
        """Take the bodies' orbits.

        `bodies` has rows of `OsculatingOrbit.parameters`. Each must be within `farthest` of Earth when reached.
        """
        self.ellipses, (self.longitudes, self.rates) = bodies.T[:5], bodies.T[-2:]
        self.earth, self.farthest = earth, farthest

    def quickest(self, origin: OsculatingOrbit, times: Sequence[float], thrust: float, count: int) -> dict[int, float]:
        """Return the likely durations to some bodies, the least first, for a departure at the best of these times."""
        changes = sweeps_between(origin.ellipse, self.ellipses)
        near = np.argsort(changes, kind="stable")[:_NEAREST_ORBITS]
        durations = np.min([self._durations(origin, time, thrust, near, changes[near]) for time in times], axis=0)
        quickest = np.argsort(durations, kind="stable")[:count]
        return {int(near[at]): float(durations[at]) for at in quickest if durations[at] < math.inf}

    def to_one(self, origin: OsculatingOrbit, time: float, thrust: float, body: int) -> float:
        changes = sweeps_between(origin.ellipse, self.ellipses[:, [body]])
        return float(self._durations(origin, time, thrust, np.array([body]), changes)[0])

    def _durations(
        self, origin: OsculatingOrbit, time: float, thrust: float, bodies: np.ndarray, changes: np.ndarray
    ) -> np.ndarray:
        rates = self.rates[bodies, None]
        swept = _DURATIONS * (origin.rate + rates) / 2
        target = self.longitudes[bodies, None] + rates * (time + _DURATIONS)
        lag = (target - origin.longitude - origin.rate * time - swept + math.pi) % math.tau - math.pi
        needed = np.hypot(np.hypot(changes[:, None], lag / swept / PHASING_RATE) / thrust, _SHORT_FLIGHT)
        if self.earth:
            from_earth = 2 * np.abs(np.sin((target - self.earth.longitude - self.earth.rate * (time + _DURATIONS)) / 2))
            # While it takes on the body's period, the craft may drift from one side of Earth to the other at most.
            drift = np.abs(swept - self.earth.rate * _DURATIONS)
            needed = np.where((from_earth > self.farthest) | (drift > 2 * self.farthest), 2 * swept + 1, needed)
        # The first duration that is long enough, with the crossing placed between it and the one before.
        spare = swept - needed
        first = (spare > 0).argmax(axis=1).clip(min=1)
        rows = np.arange(len(bodies))
        before, after = spare[rows, first - 1], spare[rows, first]
        crossing = _DURATIONS[first] - np.diff(_DURATIONS)[first - 1] * np.clip(after / (after - before + 1e-12), 0, 1)
        return np.where((spare > 0).any(axis=1), crossing, np.inf if self.earth else _DURATIONS[-1] + changes / thrust)
