"""Families of spiral transfers, and an estimate, without solving, of how hard each is for the sail.

A spiral's orbital period runs steadily from the origin's to the target's, times a bump that dives or climbs on the
way. Where the target must be met at a place, the bump's depth is what gets the craft there on time.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sailctl.physics.sail import push
from sailctl.solvers.problem import Orbit, Problem

TIMES = np.linspace(0, 1, 201)
_DEPTHS = np.linspace(-4, 2.5, 66)  # of the logarithm of the period
_FREE_DEPTHS = (0.0, -0.5, -1.0, -1.7, -2.5, 0.35)


@dataclass(frozen=True)
class Family:
    """Starts that should lead to the same kind of trajectory."""

    wait: float
    lead: float | None  # mean longitude to gain, besides the target's own motion; None if any will do
    depth: float
    duration: float
    lightness: float
    kind: float = math.inf  # its whole turns, or its depth if any turns will do
    estimate: float = 0.0  # of the objective
    strain: float = 0.0  # the time that the sail needs for the spiral, over the time it has

    @property
    def lane(self) -> tuple[float, int]:
        """A solver finds its way within a lane, but seldom gains a turn or a dive, or moves by a season."""
        return self.kind, int(self.wait / 2)


def _closed(orbit: Orbit) -> np.ndarray:
    """The ellipse, made rounder if it is too long or open to serve as the end of a spiral."""
    p, f, g, h, k = orbit.ellipse
    rounding = min(1.0, (0.9 if orbit.rate else 0.6) / max(math.hypot(f, g), 1e-9))
    if not orbit.rate:  # it must still pass through the fixed point
        along = f * math.cos(orbit.longitude) + g * math.sin(orbit.longitude)
        p *= (1 + rounding * along) / (1 + along)
    return np.array([p, f * rounding, g * rounding, h, k])


class Spirals:
    """A "period" here is a^1.5: the orbital period over 2π."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        middle = problem.wait.high / 2
        self.origin, self.target = problem.orbit(problem.origin, middle), problem.orbit(problem.target, middle)
        self.first, self.last = _closed(self.origin), _closed(self.target)
        self._periods = [(p / (1 - f * f - g * g)) ** 1.5 for p, f, g, _, _ in (self.first, self.last)]
        nearest = max(problem.min_distance, (0.7 / problem.max_exposure) ** 0.5 if problem.max_exposure else 0)
        self._least_period = min(nearest**1.5, *self._periods)
        profiles = self.periods(_DEPTHS[:, None], 1.0)
        self._paces = (1 / profiles).mean(axis=1)

        # The share of the work that the launcher and a fast arrival leave to the sail.
        needed = abs(self._periods[0] ** (-1 / 3) - self._periods[1] ** (-1 / 3)) + 0.05
        relief = max(0.25, 1 - (problem.excess.high + min(problem.arrival_speed.high, needed / 2)) / needed)
        sideways = max(np.hypot(*push(problem.optics, problem.trial_normals())[1:]).max(), 1e-6)
        self._efforts = relief / sideways * np.array([self._effort(profile) for profile in profiles])
        self._half_orbit = relief * math.pi * (sum(period ** (2 / 3) for period in self._periods) / 2) ** 1.5

    def periods(self, depth: np.ndarray | float, skew: float) -> np.ndarray:
        """Through the flight. A `skew` below 1 brings the bump forward."""
        bump = np.sin(math.pi * TIMES**skew).clip(0) ** 0.8
        return np.maximum(np.interp(TIMES, (0, 1), self._periods) * np.exp(depth * bump), self._least_period)

    def depth_to_gain(self, lead: float, duration: float, skew: float) -> float:
        paces = (1 / self.periods(_DEPTHS[:, None], skew)).mean(axis=1)
        return float(np.interp(-lead / duration - self.target.rate, -paces, _DEPTHS))

    def swept_angle(self, family: Family) -> float:
        return family.duration * float(np.interp(family.depth, _DEPTHS, self._paces))

    def phase(self, wait: float) -> float:
        """How far the target leads, with whole turns counted from the epoch."""
        return self.target.longitude - self.origin.longitude + (self.target.rate - self.origin.rate) * wait

    def natural_turns(self, phase: float, duration: float) -> int:
        """The whole turns that a spiral with no bump comes nearest to gaining, besides the phase."""
        return round(((np.interp(0, _DEPTHS, self._paces) - self.target.rate) * duration - phase) / math.tau)

    def _effort(self, periods: np.ndarray) -> float:
        """Sideways push times duration, from the orbit-averaged rates of size, shape and tilt."""
        change, typical = self.last - self.first, 1 / (1 / periods).mean()
        tilt = 2 * math.atan2(math.hypot(*change[3:]), abs(1 + self.first[3:] @ self.last[3:]))
        size = np.sqrt(np.mean((np.diff(periods[::10]) / TIMES[10]) ** 2)) / 3  # a rushed stretch costs more
        return math.hypot(size, math.hypot(*change[1:3]) * typical / 1.6, tilt * typical / 0.64)

    def _best_of(self, wait: float, lead: float | None, kind: float, depth: float = 0.0) -> Family:
        """The family with the duration and sail that are estimated to do best."""
        problem = self.problem
        natural = math.hypot(np.interp(0, _DEPTHS, self._efforts) / problem.lightness.high, self._half_orbit)
        longest = problem.duration.clip(10 * natural if problem.weights[0] else math.inf)
        durations = np.geomspace(problem.duration.clip(0.3 * natural), longest, 80)
        depths, strains = np.full_like(durations, depth), np.zeros_like(durations)
        if lead is not None:
            paces = lead / durations + self.target.rate
            depths = np.interp(-paces, -self._paces, _DEPTHS)
            strains += 3 * np.abs(paces - np.interp(depths, _DEPTHS, self._paces)) * durations  # out of reach
        efforts = np.interp(depths, _DEPTHS, self._efforts)
        sails = np.clip(
            efforts / (0.7 * durations) if problem.weights[1] else np.full(80, math.inf), *problem.lightness
        )
        # However strong the sail, an orbit takes about half a period to change, and a dive takes longer.
        strains += np.hypot(efforts / sails, self._half_orbit * (1 + 0.25 * np.abs(depths))) / durations
        estimates = (problem.weights[0] * durations + problem.weights[1] * sails) * np.maximum(strains, 1) ** 2
        best = int(estimates.argmin())
        return Family(wait, lead, depths[best], durations[best], sails[best], kind, estimates[best], strains[best])

    @cached_property
    def families(self) -> list[Family]:
        """The most promising first."""
        problem = self.problem
        fastest = max(self.origin.rate, min(self.target.rate, 4.0) if problem.timed else 0)
        dates = min(math.ceil(problem.wait.high * fastest / 1.2), 60) + 1
        shifts = (-0.7, 0, 0.7) if problem.phase_slack > 0.3 else (0,)
        found = []
        for wait in np.linspace(*problem.wait, 2 * dates + 1)[1::2].tolist():
            if not problem.timed:
                found += [self._best_of(wait, None, depth, depth) for depth in _FREE_DEPTHS]
                continue
            for phase in (self.phase(wait) + shift * problem.phase_slack for shift in shifts):
                natural = self.natural_turns(phase, self._best_of(wait, None, 0).duration)
                found += [self._best_of(wait, phase + math.tau * k, k) for k in range(natural - 2, natural + 4)]
        return sorted(found, key=lambda family: family.estimate)

    @property
    def hopeless(self) -> bool:
        """Whether every spiral needs over twice the time that the mission allows."""
        return min(family.strain for family in self.families) > 2

    @property
    def lengthy(self) -> bool:
        """Whether the likeliest spiral has so many turns that even one solve is not prompt."""
        return self.swept_angle(self.families[0]) > 25 * math.tau

    def default_segments(self) -> int:
        """25 for each turn of the likeliest spiral."""
        return int(np.clip(5 * math.ceil(5 * self.swept_angle(self.families[0]) / math.tau), 25, 400))
