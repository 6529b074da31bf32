"""Which of many bodies are likely to be reached soonest from one. It is only a guess, but takes microseconds a body."""

import math
from collections.abc import Sequence

import numpy as np

from sailctl.solvers.problem.canonical import Orbit
from sailctl.solvers.search.scan.averages import PHASING_RATE, sweeps_between

_NEAREST_ORBITS = 600  # only these have their phases looked at
_DURATIONS = np.geomspace(1.0, 40.0, 48)  # canonical: from two months to six years
_SHORT_FLIGHT = 1.5  # radians: what even the least change takes, since a sail cannot push every way at once


class Nearness:
    """Of bodies on the given orbits. A flight must change the orbit, and must also gain or lose the body's phase."""

    def __init__(self, orbits: Sequence[Orbit]) -> None:
        self.ellipses = np.array([orbit.ellipse for orbit in orbits]).T
        self.longitudes, self.rates = np.array([(orbit.longitude, orbit.rate) for orbit in orbits]).T

    def quickest(self, origin: Orbit, times: Sequence[float], push: float, count: int) -> dict[int, float]:
        """The likely durations to some bodies, the least first, for a departure at the best of these times."""
        changes = sweeps_between(origin.ellipse, self.ellipses)
        near = np.argsort(changes, kind="stable")[:_NEAREST_ORBITS]
        durations = np.min([self._durations(origin, time, push, near, changes[near]) for time in times], axis=0)
        return {int(near[at]): float(durations[at]) for at in np.argsort(durations, kind="stable")[:count]}

    def to_one(self, origin: Orbit, time: float, push: float, body: int) -> float:
        changes = sweeps_between(origin.ellipse, self.ellipses[:, [body]])
        return float(self._durations(origin, time, push, np.array([body]), changes)[0])

    def _durations(
        self, origin: Orbit, time: float, push: float, bodies: np.ndarray, changes: np.ndarray
    ) -> np.ndarray:
        rates = self.rates[bodies, None]
        swept = _DURATIONS * (origin.rate + rates) / 2
        target = self.longitudes[bodies, None] + rates * (time + _DURATIONS)
        lag = (target - origin.longitude - origin.rate * time - swept + math.pi) % math.tau - math.pi
        needed = np.hypot(np.hypot(changes[:, None], lag / swept / PHASING_RATE) / push, _SHORT_FLIGHT)
        # The first duration that is long enough, with the crossing placed between it and the one before.
        spare = swept - needed
        first, rows = (spare > 0).argmax(axis=1).clip(min=1), np.arange(len(bodies))
        before, after = spare[rows, first - 1], spare[rows, first]
        crossing = _DURATIONS[first] - np.diff(_DURATIONS)[first - 1] * np.clip(after / (after - before + 1e-12), 0, 1)
        return np.where((spare > 0).any(axis=1), crossing, _DURATIONS[-1] + changes / push)
