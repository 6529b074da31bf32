"""Rough figures from Gauss's equations, averaged round the orbit.

A change is measured as the radians flown times the sideways thrust that it takes.
"""

import math
from typing import Any

import numpy as np

from sailctl.solvers.problem.orbits import OsculatingOrbit

_LOG_P_RATE, _ECCENTRICITY_RATE, _INCLINATION_RATE = 2.0, 1.5, 2 / math.pi  # for each unit of change
SAFETY = 0.4  # of an average: a flight that thrusts only where that does most good still needs more than this
PHASING_RATE = 0.75  # of ln(mean motion), averaged over a climb and the descent from it


def sweep_for_change(origin: OsculatingOrbit, target: OsculatingOrbit) -> float:
    """Return the sweep that it takes to change the orbit's size, shape and plane."""
    return float(sweeps_between(origin.ellipse, target.ellipse))


def sweeps_between(origin: Any, targets: Any) -> Any:
    """Return the sweeps from one ellipse to others, whose p, f, g, h and k may each be an array."""
    (p, f, g, h, k), (to_p, to_f, to_g, to_h, to_k) = origin, targets
    size = np.log(to_p / p) / _LOG_P_RATE
    shape = np.hypot(to_f - f, to_g - g) / _ECCENTRICITY_RATE
    plane_change = 2 * np.arctan2(np.hypot(to_h - h, to_k - k), abs(1 + h * to_h + k * to_k))
    return np.sqrt(size**2 + shape**2 + (plane_change / _INCLINATION_RATE) ** 2)


def sweep_to_touch(distance_ratio: Any, latitude: Any) -> Any:
    """Return the sweep to a point at this ratio of distances from the Sun, and this far out of the plane."""
    return np.hypot((distance_ratio - 1) / (distance_ratio + 1) / _ECCENTRICITY_RATE, latitude / _INCLINATION_RATE)


def time_per_radian(origin: OsculatingOrbit, target: OsculatingOrbit) -> float:
    """Return a^1.5, averaged along a straight line in the elements."""
    first, last = ([math.log(orbit.ellipse[0]), *orbit.ellipse[1:3]] for orbit in (origin, target))
    log_p, f, g = np.linspace(first, last, 20).T
    return float(np.mean((np.exp(log_p) / np.maximum(1 - f * f - g * g, 0.25)) ** 1.5))


def natural_duration(start: np.ndarray, goal: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the time along a straight line in the elements, from dt/dL = p^1.5/(1 + f cos L + g sin L)²."""
    samples = 16 + int(4 * (last - first).max(initial=0))
    log_p, f, g = np.linspace(start[:, :3], goal[:, :3], samples).transpose(2, 0, 1)
    longitudes = np.linspace(first, last, samples)
    radius_ratio = np.maximum(1 + f * np.cos(longitudes) + g * np.sin(longitudes), 0.1)
    return (last - first) * np.mean(np.exp(1.5 * log_p) / radius_ratio**2, axis=0)
