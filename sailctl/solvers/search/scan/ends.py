"""The two ends of each candidate, and the freedoms that the mission leaves in them."""

from typing import NamedTuple

import numpy as np

from sailctl.physics import orbits
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.search.scan.candidates import (
    DEPARTURE,
    DURATION,
    PHASE,
    Candidates,
    longitude_per_phase,
    mean_motion,
)
from sailctl.solvers.search.scan.equations import scan_equations
from sailctl.solvers.search.scan.least_sail import Allowance
from sailctl.system.buffers import on_rows

# Each mobility is about the inverse of the curvature that the linearisation leaves out.
_OFFSET_MOBILITY = 0.1  # times (β·ΔL)²
_SLIDE_MOBILITY = 0.5  # of a date or a phase, in radians, times ΔL
_STRETCH_MOBILITY = 0.4  # of ln(duration), over its price; more where time is cheap, or the price would oscillate
_LONGEST_SLIDE = 0.6  # radians, in one iteration
_LONGEST_STRETCH = 0.15  # of the angle swept, in one iteration
LEAST_PRICE = 0.05  # of ln(duration), in ln(lightness)
_COMET = 0.9  # beyond this eccentricity, a small step in longitude can be centuries
_SLOWEST = 0.1  # of its typical rate: a target far out is timed as if it kept this up
_FREE_TIME = 0.1  # stands in for the price of ln(duration) where time costs nothing


class End(NamedTuple):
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
    allowance: Allowance
    values: np.ndarray  # a view of the part of the candidates that it moves
    on_start: np.ndarray | None = None  # the derivative of the first state


def end_beside(orbit: np.ndarray, longitude: np.ndarray, offset: np.ndarray, push: np.ndarray, limit: float) -> End:
    """The craft at an offset from a body at this true longitude. `limit` is the least distance from the Sun."""
    count, size = offset.shape
    arguments = np.column_stack([orbit[:, :5], longitude, offset, push, np.full(count, limit)])
    values = on_rows(scan_equations(size // 2).end, arguments)
    matrix = values[:, :-1].reshape(count, size, size + 2)
    per_phase = longitude_per_phase(orbit, longitude)
    by_phase = matrix[..., -2] * per_phase[:, None]
    by_date = by_phase * mean_motion(orbit)[:, None]
    by_date[:, -1] += 1
    rate = per_phase * mean_motion(orbit)
    return End(matrix[..., -1], values[:, -1], matrix[..., :-2], by_phase, by_date, longitude, per_phase, rate)


def freedoms(
    problem: Problem, flights: Candidates, first: End, last: End, from_start: np.ndarray
) -> dict[str, Freedom]:
    """`from_start` is the derivative of the flight's last state against its first."""
    axes, swept = flights.pushes.shape[2], last.longitude - first.longitude
    position, velocity = slice(axes), slice(axes, None)
    lightness = np.where(np.isnan(flights.lightness), min(problem.lightness.high, 0.2), flights.lightness)
    offset_mobility, free = (_OFFSET_MOBILITY * (lightness * swept) ** 2)[:, None], np.zeros((len(flights), 1))

    def ball(effect: np.ndarray, values: np.ndarray, radius: float, on_start: np.ndarray | None = None) -> Freedom:
        return Freedom(Allowance(effect, values, free + radius, offset_mobility, free), values, on_start)

    def interval(part: int, effect: np.ndarray, reach: np.ndarray, mobility: np.ndarray) -> Freedom:
        values = flights.schedule[:, part, None]
        low = np.maximum(flights.earliest[:, part, None] - values, -reach[:, None])
        high = np.minimum(flights.latest[:, part, None] - values, reach[:, None])
        return Freedom(
            Allowance(effect[..., None], -(low + high) / 2, (high - low) / 2, mobility[:, None], free), values
        )

    def slide(part: int, effect: np.ndarray, rate: np.ndarray) -> Freedom:
        return interval(part, effect, np.maximum(_LONGEST_SLIDE, swept / 20) / rate, _SLIDE_MOBILITY * swept / rate**2)

    found = {}
    if radius := problem.excess.high:
        by_launch = first.by_offset[..., velocity]
        found["launch"] = ball(from_start @ by_launch, flights.launch[:, velocity], radius, by_launch)
    if radius := problem.arrival_distance.high:
        found["distance"] = ball(-last.by_offset[..., position], flights.arrival[:, position], radius)
    if radius := problem.arrival_speed.high:
        found["speed"] = ball(-last.by_offset[..., velocity], flights.arrival[:, velocity], radius)
    if problem.phase_slack:
        found["phase"] = slide(PHASE, -last.by_phase, last.per_phase)
    if problem.departure_offset.high > problem.departure_offset.low:
        by_date = first.by_date[..., None]
        date = slide(DEPARTURE, (from_start @ by_date)[..., 0] - last.by_date, np.maximum(first.rate, last.rate / 2))
        found["date"] = date._replace(on_start=by_date)
    if problem.duration.high > problem.duration.low:
        scale = time_scale(flights, flights.schedule[:, DURATION], last)
        log_price = flights.time_price * bool(problem.weights[0])
        reach = _LONGEST_STRETCH * np.minimum(2 * scale, swept / np.maximum(last.rate, 1e-9))
        floored = np.maximum(log_price, _FREE_TIME)
        mobility = _STRETCH_MOBILITY * scale**2 / (floored * floored.clip(3 * _FREE_TIME, 1))
        reach *= (last.rate == 0) | ~np.isnan(flights.lightness)  # the first linearisation is too rough to move far on
        # Waiting beside a body is free, so a flight that lacks sail goes on growing where that seems not to help.
        log_price = np.where((last.rate > 0) & (log_price == LEAST_PRICE), -_FREE_TIME, log_price)
        allowance, values, _ = interval(DURATION, -last.by_date, reach, mobility)
        found["duration"] = Freedom(allowance._replace(price=(log_price / scale)[:, None]), values)
    return found


def time_scale(flights: Candidates, duration: np.ndarray, last: End) -> np.ndarray:
    """The duration, shortened while the target moves fast: time is worth most then, and is priced by this measure."""
    hurry = np.where(last.rate > 0, last.rate / np.maximum(flights.typical_rate, 1e-300), 1)
    return duration / np.maximum(hurry, _SLOWEST)


def delay_for(target: np.ndarray, last: End, stretch: np.ndarray) -> np.ndarray:
    """The time that the target takes to go as far as it would in `stretch` at its present rate."""
    *_, f, g, _, rate = target.T
    before, after = (orbits.mean_longitude(f, g, last.body_longitude + gone, np) for gone in (0, last.rate * stretch))
    return np.where((rate > 0) & (f * f + g * g < _COMET**2), (after - before) / np.maximum(rate, 1e-300), stretch)
