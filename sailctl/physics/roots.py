"""Root finding along a flight, for many brackets at once.

A function here takes an array of times and returns a value for each. SciPy's solvers take one bracket at a time, and
take longer to import than a short flight does to solve.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

OfTime = Callable[[np.ndarray], np.ndarray]

_MOST_ITERATIONS = 60
_TOLERANCE = 1e-7  # as a share of a bracket's first width
_DIFFERENCE_STEP = 1e-3  # of a central difference, as a share of the bracket round a minimum


class Intervals(NamedTuple):
    """The stretches of time in which a function is negative, and the time in each at which it is least."""

    begins: np.ndarray
    ends: np.ndarray
    least_at: np.ndarray


def roots_between(function: OfTime, lefts: np.ndarray, rights: np.ndarray) -> np.ndarray:
    """Return a root in each bracket, by the Illinois variant of regula falsi.

    Where the function has one sign at both ends, the end at which it is nearer zero is returned.
    """
    if not len(lefts):
        return lefts
    kept, latest = lefts, rights
    at_kept, at_latest = function(kept), function(latest)
    is_open = at_kept * at_latest < 0
    latest = np.where(~is_open & (np.abs(at_kept) < np.abs(at_latest)), kept, latest)
    for _ in range(_MOST_ITERATIONS):
        if not is_open.any():
            break
        step = np.where(is_open, at_latest * (kept - latest) / np.where(is_open, at_latest - at_kept, 1), 0)
        at_trial = function(latest + step)
        has_crossed = at_trial * at_latest < 0
        kept, at_kept = np.where(has_crossed, latest, kept), np.where(has_crossed, at_latest, at_kept / 2)
        latest, at_latest = latest + step, at_trial
        is_open &= np.abs(step) > _TOLERANCE * (rights - lefts)
    return latest


def rising_roots(function: OfTime, times: np.ndarray) -> np.ndarray:
    """Return the times at which a function rises through zero. It must cross at most once between two samples."""
    is_negative = function(times) < 0
    before = np.flatnonzero(is_negative[:-1] & ~is_negative[1:])
    return roots_between(function, times[before], times[before + 1])


def negative_minima(function: OfTime, times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the times of a function's local minima below zero, given its `values` at samples that resolve them."""
    before, middle, after = values[:-2], values[1:-1], values[2:]
    # Between two samples, a function falls by less than it changes from the lowest to the higher of its neighbours.
    could_be_negative = 2 * middle < np.maximum(before, after)
    lowest = np.flatnonzero((middle < before) & (middle <= after) & could_be_negative) + 1
    if not len(lowest):
        return np.empty(0)
    lefts, rights = times[lowest - 1], times[lowest + 1]
    step = _DIFFERENCE_STEP * (rights - lefts)
    minima = roots_between(lambda at: function(at + step) - function(at - step), lefts + step, rights - step)
    minima = np.where(function(minima) <= values[lowest], minima, times[lowest])
    return minima[function(minima) < 0]


def negative_intervals(function: OfTime, times: np.ndarray, values: np.ndarray) -> Intervals:
    """Find where a function is negative, even if only between two of the samples at which it has these `values`."""
    if len(minima := negative_minima(function, times, values)):
        places = np.searchsorted(times, minima)
        times, values = np.insert(times, places, minima), np.insert(values, places, function(minima))
    firsts, afters = np.flatnonzero(np.diff(values < 0, prepend=False, append=False)).reshape(-1, 2).T
    begins = roots_between(function, times[(firsts - 1).clip(0)], times[firsts])
    ends = roots_between(function, times[afters - 1], times[afters.clip(0, len(times) - 1)])
    least = [first + values[first:after].argmin() for first, after in zip(firsts, afters, strict=True)]
    return Intervals(begins, ends, times[np.array(least, dtype=int)])
