"""Flights that skirt the distance limit for revolution after revolution, as a polar orbiter does.

The penalty for going inside the limit grows as a square, which a linearised flight cannot see. Left to itself, such a
flight leaps to and fro across the limit and never settles. So the square is put into the convex step, as further
rows of its miss: the changes in the mean ln p of a few stretches near the limit.
"""

import math
from dataclasses import replace

import numpy as np

from sailctl.solvers.search.scan.candidates import Candidates
from sailctl.solvers.search.scan.convex_step import LinearFlights, Step, solve
from sailctl.solvers.search.scan.equations import penalty_curvature

_NEAR = 0.15  # of ln r: a flight within this of the limit may be inside it after one step
_LONG_ENOUGH = 1.5 * math.tau  # near the limit; a perihelion or two that touch it settle without help
_STRETCHES = 4
_MULTIPLIER_GROWTH = 1.5  # a step that raises the multiplier of time by this factor is made again
_LEAST_CURVATURE = 1e-3  # for the flights beside them, whose rows are empty


def skirts(heights: np.ndarray, step_lengths: np.ndarray | float) -> np.ndarray:
    """Tell which steps are near the limit, on the flights that stay near it for long. `heights` is ln(r/limit)."""
    near = heights < _NEAR
    return near & (near.sum(axis=-1) * step_lengths > _LONG_ENOUGH)[..., None]


def skirting_duration(flight: Candidates, least_distance: float) -> float:
    """Return one flight's time once its path is lifted clear of the distance limit; or zero, if it is clear."""
    radii = flight.radii()[0]
    swept = float(flight.swept_angle[0])
    times = radii**2 * np.exp(-flight.states[0, 0] / 2) * np.maximum(least_distance / radii, 1) ** 1.5
    return float(times.mean() * swept * skirts(np.log(radii / least_distance), swept / flight.steps).any())


def best_step_near_the_limit(
    linear: LinearFlights,
    costate: np.ndarray,
    heights: np.ndarray,
    step_lengths: np.ndarray,
    by_thrust: np.ndarray,
    time_multipliers: np.ndarray,
    least_distance: float,
) -> tuple[Step, np.ndarray]:
    """Return the step, and what the square adds to the merit.

    For each step, `heights` is ln(r/limit) at its end, and `by_thrust` is how its thrust changes ln p.
    """
    if not (near := skirts(heights, step_lengths)).any():
        return linear.best_step(costate), np.zeros(len(costate))
    stretch_of = (np.cumsum(near, axis=1) - 1) * _STRETCHES // np.maximum(near.sum(axis=1, keepdims=True), 1)
    members = near[:, None] & (stretch_of[:, None] == np.arange(_STRETCHES)[:, None])
    counts = members.sum(axis=2)
    still_to_come = np.cumsum(members[..., ::-1], axis=2)[..., ::-1] / np.maximum(counts, 1)[..., None]
    size = costate.shape[1]
    more = 0, _STRETCHES
    widened = replace(
        linear,
        variables=[
            each._replace(sensitivity=np.pad(each.sensitivity, ((0, 0), more, (0, 0)))) for each in linear.variables
        ],
        sensitivities=np.concatenate([linear.sensitivities, still_to_come[:, :, None] * by_thrust[:, None]], axis=1),
        miss=np.pad(linear.miss, ((0, 0), more)),
        inverse_weight=np.pad(linear.inverse_weight, ((0, 0), more, more)),
    )
    # The square counts for as much as time does, and the step itself may show that time costs more than it seemed.
    time_multipliers = np.maximum(time_multipliers, np.abs(solve(linear.inverse_weight, linear.miss)[:, -1]))
    wide_costate = np.pad(costate, ((0, 0), more))
    for _ in range(2):
        time_multipliers = np.maximum(time_multipliers, np.abs(wide_costate[:, size - 1]))
        penalty_curvatures = (
            penalty_curvature(least_distance) * counts * (step_lengths * time_multipliers)[:, None] + _LEAST_CURVATURE
        )
        widened.inverse_weight[:, size:, size:] = np.eye(_STRETCHES) / penalty_curvatures[..., None]
        step = widened.best_step(wide_costate)
        wide_costate = step.costate
        if (np.abs(wide_costate[:, size - 1]) < _MULTIPLIER_GROWTH * time_multipliers).all():
            break
    costate, pulls = np.split(wide_costate, [size], axis=1)
    primers = np.einsum("ts,tsaj->taj", costate, linear.sensitivities)
    return step._replace(costate=costate, primers=primers), (pulls**2 / penalty_curvatures).sum(axis=1) / 2
