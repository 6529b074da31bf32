"""Estimates for many flights at once, from the scan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.fields import DateRange
from sailctl.mission.blocks.orbits import Elements
from sailctl.mission.schema import Mission
from sailctl.physics.constants import ACCELERATION_MM_S2, TIME_DAYS
from sailctl.sky.calendar import from_julian
from sailctl.solvers.bending import under_the_sun_alone
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.posing import EXCESS_ERROR, pose, pose_roughly
from sailctl.solvers.search.dives import LAW_ERROR, Dives, only_by_diving
from sailctl.solvers.search.loop import Search
from sailctl.solvers.search.scan.iteration import SCAN_ERROR
from sailctl.solvers.search.scan.ranking import Findings, scan
from sailctl.solvers.shooting.method import Shooting
from sailctl.solvers.time_bound import TimeBound

STRONGEST = 2.0  # lightness, or 12 mm/s²: beyond it the scan is out by over 2 %
_NEAR_THE_SAIL = 2.0  # a cell within this ratio of the mission's sail may shape that sail's contour


class ScanStatus(StrEnum):
    ESTIMATED = "estimated"
    OUT_OF_REACH = "out_of_reach"  # it is shown to need more sail or time than was asked about, or than its figure
    UNRESOLVED = "unresolved"  # its figure, if any, is the least that could not be ruled out


class Estimate(NamedTuple):
    status: ScanStatus
    figure: float | None = None


@np.errstate(all="ignore")
def estimate(mission: Mission, **batch: Any) -> list[Estimate]:
    """Estimate the least accelerations in mm/s² for `cells`, or the least days for `bodies`."""
    return _least_sails(mission, **batch) if "cells" in batch else _least_days(mission, **batch)


def _estimate_from(found: Findings, unit: float, ceiling: float = math.inf) -> Estimate:
    if found.possible_cost * unit > ceiling or found.possible_cost == math.inf:
        return Estimate(ScanStatus.UNRESOLVED if found.at_edge else ScanStatus.OUT_OF_REACH)
    if found.possible_cost < found.best_cost * (1 - SCAN_ERROR):
        return Estimate(ScanStatus.UNRESOLVED, found.possible_cost * unit)
    return Estimate(ScanStatus.ESTIMATED, found.best_cost * unit)


def _least_sails(mission: Mission, cells: Sequence[tuple[float, float]]) -> list[Estimate]:
    """Estimate the least sail for each cell. Each cell is a Julian date and a duration in days."""
    dated: dict[float, Problem] = {}
    for jd in dict.fromkeys(jd for jd, _ in cells):
        date = DateRange.model_construct(min=from_julian(jd), max=from_julian(jd))
        on_date = mission.model_copy(update={"departure": mission.departure.model_copy(update={"date": date})})
        dated[jd] = replace(pose(on_date), time_weight=0.0, sail_weight=1.0, lightness=Span(0.0, STRONGEST), deploy=0.0)
    variants = [replace(dated[jd], duration=Span(days / TIME_DAYS, days / TIME_DAYS)) for jd, days in cells]
    estimates = [_estimate_from(found, ACCELERATION_MM_S2) for found in scan(variants[0], variants)]
    own = mission.sail.lightness_bounds[1] * ACCELERATION_MM_S2 if mission.sail.size.max else 0
    return [
        _solved_cell(problem)
        if cell.status is ScanStatus.UNRESOLVED and (cell.figure or 0) < _NEAR_THE_SAIL * own
        else cell
        for problem, cell in zip(variants, estimates, strict=True)
    ]


def _solved_cell(problem: Problem) -> Estimate:
    problem = replace(under_the_sun_alone(problem).with_effort("low").adaptive(), linear=False)
    if incumbent := Search(problem, Shooting()).incumbent():
        return Estimate(ScanStatus.ESTIMATED, incumbent.objective * ACCELERATION_MM_S2)
    return Estimate(ScanStatus.UNRESOLVED)


def aimed_at(mission: Mission, body: dict[str, Any]) -> Mission:
    """Return the mission with this body as its target. `body` holds an end's `elements` and `motion`."""
    arrival = mission.arrival.model_copy(update=body | {"elements": Elements.model_validate(body["elements"])})
    return mission.model_copy(update={"arrival": arrival, "name": f"{mission.departure.label} to {arrival.label}"})


def _least_days(mission: Mission, bodies: Sequence[dict[str, Any]], ceiling: float) -> list[Estimate]:
    """Estimate the least time to each body. A body is out of reach if it takes more than `ceiling` days."""
    bound = TimeBound(mission)
    problems = {}
    per_day = bound.problem.time_weight / TIME_DAYS
    if mission.third_bodies:  # the flight under the planets may be this much quicker than the scan's
        per_day *= 1 + EXCESS_ERROR
    estimates = [Estimate(ScanStatus.OUT_OF_REACH)] * len(bodies)
    for row, body in enumerate(bodies):
        try:
            problem = pose_roughly(aimed_at(mission, body))
            in_flight = problem.orbit(problem.target, problem.departure_offset.high)
        except (InputError, ValueError):
            estimates[row] = Estimate(ScanStatus.UNRESOLVED)  # its elements or its epoch are beyond what can be flown
            continue
        if (least_days := float(bound.by_orbit(in_flight.ellipse, 0.0))) >= ceiling:
            estimates[row] = Estimate(ScanStatus.OUT_OF_REACH, least_days)  # which spares carrying its orbit again
            continue
        if not only_by_diving(problem):
            problems[row] = problem
        elif dives := Dives(problem.with_effort("low")).leaders():
            estimates[row] = Estimate(ScanStatus.UNRESOLVED, dives[0].cost * (1 - LAW_ERROR) / per_day)
    if variants := list(problems.values()):
        for row, found in zip(problems, scan(variants[0], variants, ceiling=ceiling * per_day), strict=True):
            estimates[row] = _estimate_from(found, 1 / per_day, ceiling)
    return estimates
