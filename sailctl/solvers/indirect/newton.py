"""Newton's method on the end conditions, damped as Levenberg and Marquardt do, for many guesses at once."""

from typing import NamedTuple

import numpy as np

from sailctl.solvers.indirect.extremal import TIME, Extremals

_FIRST_DAMPING, _HOPELESS_DAMPING = 1e-2, 1e7
_EASE, _STIFFEN = 5, 6  # the damping after a step that gains, and one that does not; unequal, so that it cannot cycle
_NUDGE = 1e-7  # for finite differences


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
        unknowns[:, better], rows[better] = trial[:, better], new_rows[better]
        jacobians[better], durations[better] = new_jacobians[better], new_durations[better]
        damping = np.where(better, damping / _EASE, damping * _STIFFEN)
    return Roots(unknowns, np.linalg.norm(rows, axis=1), durations, jacobians)
