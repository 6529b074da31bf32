"""Finding the first costates and the flight's length: a particle swarm, and then Newton's method on the end conditions.

Newton's method is damped as Levenberg and Marquardt do, and takes many guesses at once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sailctl.solvers.indirect.extremal import NEAREST, TIME, Extremals, equal_shares
from sailctl.system.long_work import stop_if_interrupted

_STEP_LENGTH = 0.45  # radians: rough, since Newton's method follows
_PHASE_COSTATE = 0.3  # λθ is zero if the phase is free, and the smallest of the four if not
_LOST = 1e6  # the time and the miss of a flight that falls into the Sun
_NEIGHBOURS = np.arange(-2, 3)  # a ring keeps several optima alive for Newton's method to compare

_FIRST_DAMPING, _HOPELESS_DAMPING = 1e-2, 1e7
# The damping's change after a step that gains, and after one that does not. They differ, so that it cannot cycle.
_DAMP_LESS, _DAMP_MORE = 5, 6
_NUDGE = 1e-7  # for finite differences


@dataclass(frozen=True)
class SwarmOutcome:
    unknowns: np.ndarray  # each particle's best, as columns, the best first
    history: list[tuple[float, float]]  # the duration and miss of the best, at each step


def fly_swarm(
    extremals: Extremals, lengths: tuple[float, float], duration: float, random: np.random.Generator
) -> SwarmOutcome:
    """Minimise t_f/`duration` + M·‖miss‖, with M rising. The length is searched between `lengths`."""
    problem = extremals.problem
    settings = problem.settings.indirect
    bound, count = settings.costate_bound, settings.particles
    shares = equal_shares(lengths[1] / _STEP_LENGTH, 12, 400)

    def unknowns(places: np.ndarray) -> np.ndarray:
        columns = places.copy()
        columns[1] *= _PHASE_COSTATE * problem.timed
        columns[4] = np.interp(places[4], (-bound, bound), lengths)
        return columns

    def outcomes(places: np.ndarray) -> np.ndarray:
        ends = extremals.last_points(unknowns(places), shares)
        outside = np.abs(ends[TIME] - ends[TIME].clip(*problem.duration)) / duration
        too_near = np.maximum(1 - ends[NEAREST] / problem.min_distance, 0)
        miss = np.linalg.norm(extremals.misses(ends), axis=0) + outside + too_near
        return np.where(miss < _LOST, [ends[TIME], miss], _LOST)

    places = random.uniform(-bound, bound, (5, count))
    speeds = np.zeros_like(places)
    best_places = places.copy()
    best = outcomes(places)
    rings = (np.arange(count)[:, None] + _NEIGHBOURS) % count
    history = []
    for penalty in np.geomspace(settings.first_penalty, settings.last_penalty, settings.steps):
        stop_if_interrupted()
        weights = np.array([1 / duration, penalty])
        leaders = rings[np.arange(count), (weights @ best)[rings].argmin(axis=1)]
        own, shared = random.random((2, 5, count))
        speeds *= settings.inertia
        speeds += settings.cognitive * own * (best_places - places)
        speeds += settings.social * shared * (best_places[:, leaders] - places)
        places = (places + speeds.clip(-settings.max_speed, settings.max_speed, out=speeds)).clip(-bound, bound)
        now = outcomes(places)
        better = weights @ now < weights @ best
        best_places[:, better] = places[:, better]
        best[:, better] = now[:, better]
        order = np.argsort(weights @ best, kind="stable")
        history.append((float(best[0, order[0]]), float(best[1, order[0]])))
    return SwarmOutcome(unknowns(best_places[:, order]), history)


class Roots(NamedTuple):
    unknowns: np.ndarray  # columns
    errors: np.ndarray
    durations: np.ndarray
    jacobians: np.ndarray


def _linearise(
    extremals: Extremals, unknowns: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    count = unknowns.shape[1]
    probes = (unknowns[:, :, None] + _NUDGE * np.eye(5, 6, 1)[:, None, :]).reshape(5, -1)
    ends = extremals.last_points(probes, shares)
    # Costates matter only up to scale; the fifth condition fixes it.
    rows = np.vstack([extremals.misses(ends), np.linalg.norm(probes[:4], axis=0) - 1]).reshape(5, count, 6)
    rows = np.where(np.abs(rows).max(axis=(0, 2), keepdims=True) < 1e6, rows, 1e6)
    jacobians = ((rows[:, :, 1:] - rows[:, :, :1]) / _NUDGE).transpose(1, 0, 2)
    return rows[:, :, 0].T, jacobians, ends[TIME, ::6]


def find_roots(extremals: Extremals, guesses: np.ndarray, shares: np.ndarray, tolerance: float, most: int) -> Roots:
    unknowns = guesses.copy()
    unknowns[:4] /= np.linalg.norm(unknowns[:4], axis=0)
    rows, jacobians, durations = _linearise(extremals, unknowns, shares)
    damping = np.full(len(rows), _FIRST_DAMPING)
    for _ in range(most):
        errors = np.linalg.norm(rows, axis=1)
        if not (errors[damping < _HOPELESS_DAMPING] > tolerance).any():
            break
        left, sizes, right = np.linalg.svd(jacobians)
        gains = sizes / (sizes**2 + (damping * errors)[:, None] + 1e-24)
        moves = np.einsum("kij,ki->jk", right, gains * np.einsum("kij,ki->kj", left, rows))
        trial = unknowns - moves
        trial[:4] /= np.linalg.norm(trial[:4], axis=0)
        trial[4] = np.maximum(trial[4], unknowns[4] / 2)
        new_rows, new_jacobians, new_durations = _linearise(extremals, trial, shares)
        better = np.linalg.norm(new_rows, axis=1) < errors
        unknowns[:, better] = trial[:, better]
        rows[better] = new_rows[better]
        jacobians[better] = new_jacobians[better]
        durations[better] = new_durations[better]
        damping = np.where(better, damping / _DAMP_LESS, damping * _DAMP_MORE)
    return Roots(unknowns, np.linalg.norm(rows, axis=1), durations, jacobians)
