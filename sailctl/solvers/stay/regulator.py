"""The linear-quadratic regulator of a stay, by a backward Riccati sweep. It serves the plan and its keeping alike."""

import math
from typing import NamedTuple

import numpy as np

TILT_SCALE = math.radians(1)
_LAST_WEIGHT = 30.0  # on the last state's offset, so that the craft is not left drifting away as the stay ends


class Regulator(NamedTuple):
    """A linear-quadratic regulator.

    In each segment, the change of tilt is −(gain · the change of state + feedforward).
    """

    gains: np.ndarray
    feedforwards: np.ndarray


class StayResiduals(NamedTuple):
    """What a Gauss-Newton step is to remove."""

    offsets: np.ndarray  # of each state from its reference
    tilts: np.ndarray  # of each segment's, from its reference
    defects: np.ndarray  # of each segment's end from the next state


def regulator(
    by_state: np.ndarray,
    by_tilt: np.ndarray,
    weights: np.ndarray,
    tilt_scale: float,
    residuals: StayResiduals | None = None,
) -> Regulator:
    """Minimise the sum of the weighted squares of the offsets, and of the tilts over their scale."""
    count, size, _ = by_tilt.shape
    offsets, tilts, defects = residuals or (np.zeros((count + 1, size)), np.zeros((count, 2)), np.zeros((count, size)))
    of_state, of_tilt = np.diag(weights), np.eye(2) / tilt_scale**2
    curvature = _LAST_WEIGHT * of_state  # and the slope, of the cost to go
    slope = curvature @ offsets[-1]
    gains, feedforwards = np.empty((count, 2, size)), np.empty((count, 2))
    for segment in reversed(range(count)):
        a, b = by_state[segment], by_tilt[segment]
        slope = slope + curvature @ defects[segment]
        hessian = of_tilt + b.T @ curvature @ b
        gains[segment] = np.linalg.solve(hessian, b.T @ curvature @ a)
        feedforwards[segment] = np.linalg.solve(hessian, of_tilt @ tilts[segment] + b.T @ slope)
        slope = of_state @ offsets[segment] + a.T @ (slope - curvature @ b @ feedforwards[segment])
        curvature = of_state + a.T @ curvature @ (a - b @ gains[segment])
        curvature = (curvature + curvature.T) / 2
    return Regulator(gains, feedforwards)
