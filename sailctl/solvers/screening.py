"""Estimates for many flights at once, from the scan alone, and a bound that spares most bodies even that."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.mission import places
from sailctl.mission.blocks.ends import Elements
from sailctl.mission.blocks.fields import DateRange
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import ACCELERATION_MM_S2, TIME_DAYS
from sailctl.sky.calendar import from_julian
from sailctl.sky.perturbed import PerturbedBody
from sailctl.solvers.problem.canonical import Orbit, Problem, Span
from sailctl.solvers.search.best_push import best_push
from sailctl.solvers.search.scan.candidates import longitude_at
from sailctl.solvers.search.scan.listing import sweep_for_change
from sailctl.solvers.search.scan.ranking import Findings, scan

_STRONGEST = 2.0  # lightness, or 12 mm/s²: beyond it the scan is out by over 2 %
_AGREEMENT = 0.99
_SAFETY = 0.6  # of the orbit-averaged time: a short flight pushes only where that does most good
_SPEED_WORTH = 2.0  # of the averaged change that a unit of launch or arrival speed can stand in for
_DIVE_GAIN = 0.5  # however far the target, time in a dive passes at most this much more quickly for each radian
_DRIFT = 1.0  # a sail moves at most this times a·t² from a coasting craft; the drift along the track alone is 0.58
_LOOK_DAYS, _LOOK_STEP_DAYS = 550.0, 12.0  # how far past the window, and how finely, a flyby's distances are watched
_PERTURBED_ALLOWANCE = 0.025  # of the averaged change, or in au: what the planets may do to an orbit before the flight


@np.errstate(all="ignore")
def estimate(mission: Mission, **batch: Any) -> list[float | None]:
    """For `cells`, the least accelerations in mm/s². For `bodies`, the least days. None where there is no flight."""
    figures = _least_sails(mission, **batch) if "cells" in batch else _least_days(mission, **batch)
    return [figure if math.isfinite(figure) else None for figure in figures]


def _least_sails(mission: Mission, cells: Sequence[tuple[float, float]]) -> list[float]:
    """Each cell is a Julian date and a duration in days."""
    dated: dict[float, Problem] = {}
    for jd in dict.fromkeys(jd for jd, _ in cells):
        date = DateRange.model_construct(min=from_julian(jd), max=from_julian(jd))
        on_date = mission.model_copy(update={"departure": mission.departure.model_copy(update={"date": date})})
        dated[jd] = replace(Problem.of(on_date), weights=(0.0, 1.0), lightness=Span(0.0, _STRONGEST))
    variants = [replace(dated[jd], duration=Span(days / TIME_DAYS, days / TIME_DAYS)) for jd, days in cells]
    return [_sure_lightness(found) * ACCELERATION_MM_S2 for found in scan(variants[0], variants, frugal=True)]


def _sure_lightness(found: Findings) -> float:
    """Infinite unless the least came to rest. A strong sail's deep dive may not, and could then be far out."""
    at_rest = [rough.cost for rough in found.rough_optima if rough.settled and rough.count and not rough.shortfall]
    least = min(at_rest, default=math.inf)
    return math.inf if any(rough.cost < _AGREEMENT * least for rough in found.rough_optima) else least


def aimed_at(mission: Mission, body: dict[str, Any]) -> Mission:
    """`body` holds an end's `elements` and `motion`."""
    arrival = mission.arrival.model_copy(update=body | {"elements": Elements.model_validate(body["elements"])})
    return mission.model_copy(update={"arrival": arrival, "name": f"{mission.departure.label} to {arrival.label}"})


def _least_days(mission: Mission, bodies: Sequence[dict[str, Any]], ceiling: float) -> list[float]:
    """Infinite for a body that cannot be reached within `ceiling` days."""
    bound, problems = TimeBound(mission), {}
    for row, body in enumerate(bodies):
        try:
            problem = Problem.of(aimed_at(mission, body))
            if isinstance(problem.target, PerturbedBody):
                problem = replace(problem, target=problem.target.roughly())
            in_flight = problem.orbit(problem.target, problem.departure_offset.high)
        except (InputError, ValueError):
            continue  # its elements or its epoch are beyond what can be flown
        if bound.by_orbit(in_flight, 0.0) < ceiling:
            problems[row] = problem
    days = np.full(len(bodies), np.inf)
    if variants := list(problems.values()):
        per_day = variants[0].weights[0] / TIME_DAYS
        found = scan(variants[0], variants, ceiling=ceiling * per_day, frugal=True)
        days[list(problems)] = [each.likely_cost / per_day for each in found]
    return np.where(days <= ceiling, days, np.inf).tolist()


class TimeBound:
    """Days within which a body cannot be reached: the greater of the times to match its orbit and to get to it.

    Both come from linear theory with a margin, so they are tested rather than proved.
    """

    def __init__(self, mission: Mission) -> None:
        problem = self.problem = Problem.of(mission)
        self.origin = problem.orbit(problem.origin, problem.departure_offset.high / 2)
        self.push = problem.lightness.high * best_push(problem.optics, problem.pitch, False).greatest_sideways

    def of(self, bodies: Sequence[dict[str, Any]]) -> np.ndarray:
        """From their ellipses at their epochs."""
        targets = [self._orbit_of(body["elements"]) for body in bodies]
        allowances = [_PERTURBED_ALLOWANCE * (body["motion"] == "perturbed") for body in bodies]
        days = np.array(list(map(self.by_orbit, targets, allowances)))
        # For a rendezvous, the orbit is by far the harder part.
        flyby = self.problem.arrival_speed.high and self.problem.timed
        return np.maximum(days, self._by_distance(targets, np.array(allowances))) if flyby else days

    def _orbit_of(self, elements: dict[str, Any]) -> Orbit:
        conic = places.conic_of(Elements.model_construct(**elements))
        p, f, g, _, _ = conic.ellipse
        rate = orbits.mean_motion(p, f, g)
        longitude = conic.mean_longitude + rate * (self.problem.epoch_jd - conic.epoch_jd) / TIME_DAYS
        return Orbit(list(conic.ellipse), [f, g], longitude, rate)

    def by_orbit(self, target: Orbit, allowance: float) -> float:
        problem, origin = self.problem, self.origin
        given = _SPEED_WORTH * (problem.excess.high + problem.arrival_speed.high) * origin.ellipse[0] ** 0.5
        change = max(sweep_for_change(origin, target) - given - allowance - problem.arrival_distance.high, 0)
        sweep = _SAFETY * change / self.push
        # Over many turns a sail has time to dive, and to do its work where the turns are short.
        time_per_radian = min(origin.ellipse[0], target.ellipse[0]) ** 1.5 * max(math.exp(-change), _DIVE_GAIN**2)
        return sweep * time_per_radian * TIME_DAYS

    def _by_distance(self, targets: Sequence[Orbit], allowances: np.ndarray) -> np.ndarray:
        """The least time in which the sail can stray from the origin as far as the body is from it."""
        problem, last_departure = self.problem, self.problem.departure_offset.high
        times = np.arange(0, last_departure + _LOOK_DAYS / TIME_DAYS, _LOOK_STEP_DAYS / TIME_DAYS)
        closed = [target.aphelion < math.inf for target in targets]  # an open orbit is given no bound
        rows = np.array(
            [(target if ok else self.origin).parameters for target, ok in zip(targets, closed, strict=True)]
        )
        gaps = _positions(rows, times) - _positions(np.array([self.origin.parameters]), times)
        # The nearest point of each chord between two samples.
        chords = np.diff(gaps, axis=1)
        along = -(gaps[:, :-1] * chords).sum(axis=2) / np.maximum((chords**2).sum(axis=2), 1e-300)
        distances = np.linalg.norm(gaps[:, :-1] + along.clip(0, 1)[..., None] * chords, axis=2)
        distances = np.maximum(distances - allowances[:, None] - problem.arrival_distance.high, 0)
        # Solve k·t² + v·t = distance. A launch along the track drifts at up to three times its speed.
        k, v = _DRIFT * problem.lightness.high / self.origin.perihelion**2, 3 * problem.excess.high
        needed = (np.sqrt(v * v + 4 * k * distances) - v) / (2 * k)
        durations = np.where(needed < times[1:], np.maximum(needed, times[:-1] - last_departure), np.inf)
        return durations.min(axis=1).clip(0, _LOOK_DAYS / TIME_DAYS) * TIME_DAYS


def _positions(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    """(orbits, times, 3), from rows of `Orbit.parameters`."""
    longitudes = np.array([longitude_at(rows, np.full(len(rows), time)) for time in times]).T
    return np.stack(orbits.to_cartesian([*rows.T[:5, :, None], longitudes], np)[:3], axis=2)
