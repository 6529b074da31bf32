"""The two ends of each candidate, and the freedoms that the mission leaves in them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.search.scan.candidates import (
    DEPARTURE,
    DURATION,
    LIGHTNESS,
    Candidates,
    longitude_per_phase,
    mean_motion,
)
from sailctl.solvers.search.scan.convex_step import BoundedVariable, times
from sailctl.solvers.search.scan.equations import scan_equations
from sailctl.system.buffers import on_rows

# One step moves an end by at most the greater of these: radians, and a share of the angle swept.
_LONGEST_SLIDE, _LONGEST_STRETCH = 0.6, 0.15
_LONGEST_GROWTH = 0.3  # of the duration or the lightness, in one step
_OFFSET_STEP_SIZE = 0.3  # times β·ΔL, since the elements are about quadratic in the velocity


class Boundary(NamedTuple):
    """One row for each candidate."""

    state: np.ndarray
    longitude: np.ndarray
    by_offset: np.ndarray  # the state's derivative against the offset in position and velocity,
    by_phase: np.ndarray  # against the body's mean longitude,
    by_date: np.ndarray  # and against the date
    body_longitude: np.ndarray
    per_phase: np.ndarray  # its derivative against the mean longitude,
    rate: np.ndarray  # and against the date


class Freedom(NamedTuple):
    variable: BoundedVariable
    values: np.ndarray  # a view of the part of the candidates that it moves
    direction: np.ndarray  # in which each of its parts moves them
    on_start: np.ndarray  # the derivative of the first state


def _end_beside(
    orbit: np.ndarray, longitude: np.ndarray, offset: np.ndarray, thrust: np.ndarray, limit: float
) -> Boundary:
    """Return the craft at an offset from a body at this true longitude. `limit` is the least distance from the Sun."""
    count, size = offset.shape
    arguments = np.column_stack([orbit[:, :5], longitude, offset, thrust, np.full(count, limit)])
    values = on_rows(scan_equations(size // 2).end, arguments)
    matrix = values[:, :-1].reshape(count, size, size + 2)
    per_phase = longitude_per_phase(orbit, longitude)
    by_phase = matrix[..., -2] * per_phase[:, None]
    by_date = by_phase * mean_motion(orbit)[:, None]
    by_date[:, -1] += 1
    rate = per_phase * mean_motion(orbit)
    return Boundary(matrix[..., -1], values[:, -1], matrix[..., :-2], by_phase, by_date, longitude, per_phase, rate)


def both_ends(flights: Candidates, least_distance: float) -> tuple[Boundary, Boundary]:
    thrusts = flights.plan[:, LIGHTNESS, None, None] * flights.thrusts[..., [0, -1]]
    first_longitude, last_longitude = flights.body_longitudes()
    first = _end_beside(flights.origin, first_longitude, flights.launch, thrusts[..., 0], least_distance)
    last = _end_beside(flights.target, last_longitude, flights.arrival, thrusts[..., 1], least_distance)
    first.state[:, -1] = flights.plan[:, DEPARTURE]
    last.state[:, -1] = flights.plan[:, DEPARTURE] + flights.plan[:, DURATION]
    return first, last


def offset_freedoms(
    problem: Problem, flights: Candidates, first: Boundary, last: Boundary, from_start: np.ndarray
) -> Iterator[Freedom]:
    """Yield the launch, and the arrival's distance and speed. `from_start` is what the first state does to the last."""
    axes = flights.thrusts.shape[1]
    zeros = np.zeros((len(flights), 1))
    by_launch = first.by_offset[..., axes:]
    by_position, by_velocity = np.split(last.by_offset, 2, axis=2)
    step_size = (_OFFSET_STEP_SIZE * flights.plan[:, LIGHTNESS] * flights.swept_angle)[:, None]
    for radius, values, sensitivity, on_start in (
        (problem.excess.high, flights.launch[:, axes:], from_start @ by_launch, by_launch),
        (problem.arrival_distance.high, flights.arrival[:, :axes], -by_position, 0 * by_launch),
        (problem.arrival_speed.high, flights.arrival[:, axes:], -by_velocity, 0 * by_launch),
    ):
        if radius:
            yield Freedom(
                BoundedVariable(sensitivity, values, zeros + radius, step_size, zeros), values, np.eye(axes), on_start
            )


def plan_sensitivities(first: Boundary, last: Boundary, from_start: np.ndarray, by_lightness: np.ndarray) -> np.ndarray:
    """Return what each part of the plan takes off the miss: (candidates, state, 4)."""
    by_departure = times(from_start, first.by_date) - last.by_date
    return np.stack([by_departure, -last.by_date, -last.by_phase, by_lightness], axis=2)


def plan_cost_slopes(problem: Problem, flights: Candidates) -> np.ndarray:
    return np.array([0, problem.time_weight, 0, problem.sail_weight]) / flights.unit_cost[:, None]


def plan_freedoms(
    problem: Problem, flights: Candidates, first: Boundary, last: Boundary, sensitivities: np.ndarray
) -> Iterator[Freedom]:
    """Yield each way in which the plan may move. A step size is about one over the curvature that is left out."""
    plan = flights.plan
    swept = flights.swept_angle
    cost_slopes = plan_cost_slopes(problem, flights)
    target_rate = np.maximum(last.rate, flights.typical_rate) + 1e-9
    date_rate = np.maximum(first.rate, target_rate / 2)
    slide, stretch = (np.maximum(_LONGEST_SLIDE, share * swept) for share in (_LONGEST_STRETCH / 3, _LONGEST_STRETCH))
    delay = np.minimum(_LONGEST_GROWTH * plan[:, DURATION], stretch / target_rate)
    lightness = plan[:, LIGHTNESS]
    trust_radii = slide / date_rate, delay, slide / last.per_phase, _LONGEST_GROWTH * lightness
    step_sizes = swept / date_rate**2, (delay / _LONGEST_GROWTH) ** 2, swept / last.per_phase**2, lightness**2
    free = (flights.bounds[:, 1] - flights.bounds[:, 0]).max(axis=0) > 0
    directions = list(np.eye(4)[free])
    if problem.arrival_limits_the_date and free[DURATION]:
        directions.append(np.array([1.0, -1, 0, 0]))  # a later departure for the same arrival
    for direction in directions:
        part = int(direction.argmax())
        low, high = _room(problem, flights, direction)
        low = np.maximum(low, -trust_radii[part])[:, None]
        high = np.minimum(high, trust_radii[part])[:, None]
        sensitivity = (sensitivities @ direction)[..., None]
        cost_slope = (cost_slopes @ direction)[:, None]
        variable = BoundedVariable(
            sensitivity, -(low + high) / 2, (high - low) / 2, step_sizes[part][:, None], cost_slope
        )
        yield Freedom(variable, plan, direction[None], direction[DEPARTURE] * first.by_date[..., None])


def _room(problem: Problem, flights: Candidates, direction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how far back and forward each plan can go in this direction."""
    gaps = [(flights.bounds - flights.plan[:, None])[..., part] / direction[part] for part in np.flatnonzero(direction)]
    if problem.arrival_limits_the_date and direction[DEPARTURE] + direction[DURATION]:
        gaps.append(np.subtract(problem.arrival_time, flights.plan[:, [DEPARTURE]] + flights.plan[:, [DURATION]]))
    return np.min(gaps, axis=2).max(axis=0), np.max(gaps, axis=2).min(axis=0)


def within_bounds(problem: Problem, plan: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Return the nearest plans that the mission allows."""
    plan = plan.clip(bounds[:, 0], bounds[:, 1])
    if problem.arrival_limits_the_date:
        first, last = problem.arrival_time
        for moved, other in ((DURATION, DEPARTURE), (DEPARTURE, DURATION)):
            plan[:, moved] = plan[:, moved].clip(first - plan[:, other], last - plan[:, other])
            plan = plan.clip(bounds[:, 0], bounds[:, 1])
    return plan
