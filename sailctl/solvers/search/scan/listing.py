"""Listing the candidates: departure dates against a ladder of turns or of durations.

For given ends, the least sail is nearly a convex problem. The rival optima lie in the first longitude, the last, and
the count of turns between them, so those are what is listed. What a rung of the ladder means depends on the target:

- a body to stay with, or a fixed point: one more turn round the Sun;
- an orbit, anywhere on it: half a turn more, since a tilt or an apse line comes round twice in a turn;
- a body to fly past: a later arrival, with the two counts of turns that suit it best.
"""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from sailctl.physics import orbits
from sailctl.solvers.problem.canonical import Orbit, Problem
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.scan.candidates import DURATION, Candidates, longitude_at
from sailctl.solvers.search.scan.ends import end_beside
from sailctl.solvers.search.scan.iteration import Iteration

_FLYBY_SHARE = 0.15  # of the change of speed needed: with less allowed at arrival, a flight is much like a rendezvous
_MOST_DATES = 160  # 25 years of a window from Earth; beyond that they stand farther apart
_LEAST_SWEEP = 0.01  # radians
_FIRST_STEPS = 12  # enough for a first shape
# Orbit-averaged rates, for each radian and unit of sideways push, from Gauss's equations.
_LOG_P_RATE, _ECCENTRICITY_RATE, _TILT_RATE = 2.0, 1.5, 1 / math.pi
_STRONG_SAIL_SWEEP = 3.5  # radians: however strong the sail, an orbit takes about half a turn to change
_STRONG_PUSH = 0.08  # beyond this a sail cannot use all of its sideways push
_FLYBY_SPACING = 1.5  # radians of the target's motion between rungs,
_FLYBY_GROWTH = (0.06, 0.35)  # within these shares of the duration
_QUICKEST_FLYBY = 0.6  # of the estimate: the first rung
_PHASING_RATE = 0.75  # of ln(mean motion), averaged over a climb and the descent from it
_PHASING_SLACK = 0.08  # what sliding the dates, and an eccentric detour, can add to that
_RIVAL_PHASING = 0.45  # a count of turns that needs this much more of it never needs less sail
_TRIAL_DURATIONS = np.geomspace(0.6, 5, 24)  # over the estimate
_DEEPEST_START = 1.2  # of ln p
_MOST_ECCENTRIC_START = 0.9  # beyond this the aphelion is too sharp for the steps
_SPARE = 1.1  # the scan shortens a flight more readily than it lengthens one


class Ladder:
    """The candidates for one target."""

    def __init__(
        self, iteration: Iteration, problem: Problem, origin: Orbit, target: Orbit, frugal: bool = False
    ) -> None:
        """A `frugal` ladder, for screening, leaves out the counts of turns that are far from suiting the duration."""
        self.frugal = frugal
        self.iteration, self.problem, self.origin = iteration, problem, origin
        self.effort = EFFORTS[problem.mission.solver.effort]
        self.target = target if problem.timed else target.anywhere()
        # A flight past a comet is nothing like the comet's own orbit: it only reaches that far from the Sun.
        passing = problem.arrival_speed.high > 1 and target.typical_rate != target.rate
        alike = origin._replace(ellipse=[target.perihelion, 0, 0, 0, 0]) if passing else target
        self.time_per_radian = _mean_period(origin, alike)
        nearest = math.sqrt(origin.perihelion * target.perihelion)
        self.room_to_dive = min(max(math.log(nearest / iteration.least_distance), 0), _DEEPEST_START)
        self.push = min(problem.lightness.high * iteration.sail.greatest_sideways, _STRONG_PUSH)
        to_match = sweep_for_change(origin, target) - problem.excess.high
        to_touch = _sweep_to_touch(origin, target) - problem.excess.high
        self.change = max(to_match - problem.arrival_speed.high, min(to_touch, to_match), 0)
        self.flyby = bool(self.target.rate) and problem.arrival_speed.high > _FLYBY_SHARE * max(to_match, 0)
        sweep = _SPARE * math.hypot(self.change / self.push, _STRONG_SAIL_SWEEP)
        self.duration = problem.duration.clip(sweep * self.time_per_radian if problem.weights[0] else math.inf)
        self.sweep = self.duration / self.time_per_radian
        self.tried: set[int] = set()

    def first_rungs(self) -> list[int]:
        turns = self.effort.turns
        if self.flyby:
            return list(range(4 * turns))
        # The estimate is good to about a fifth, so on a flight of many turns the first rungs stand apart.
        spacing = max(1, round(0.1 * self.sweep / (math.tau if self.problem.timed else math.pi)))
        return [spacing * rung for rung in range(-turns, turns + 1)]

    def rungs_beside(self, leaders: Sequence[int], longest_useful: float) -> list[int]:
        """The rungs that must still be tried for the cost to rise on both sides of each of these."""
        turns, wanted = self.effort.turns, set[int]()
        if self.flyby:
            more = np.arange(4 * turns) + max(self.tried) + 1
            durations, usable, _ = self._flyby_durations(more - 1)
            return more[usable & (durations < longest_useful)].tolist()
        for leader in leaders:
            for side in (-1, 1):
                gap = min((side * (rung - leader) for rung in self.tried if side * (rung - leader) > 0), default=None)
                if gap is None:
                    leap = max(1, abs(leader) // 2)
                    wanted.update(leader + side * leap * count for count in range(1, turns + 1))
                elif gap > 1:
                    wanted.update((leader + side, leader + side * ((gap + 1) // 2)))
        return sorted(wanted - self.tried)

    def candidates(self, rungs: Sequence[int], group: int) -> Candidates:
        """Each rung on each date, with the sail furled."""
        problem, axes = self.problem, self.iteration.axes
        self.tried.update(rungs)
        phases = (-0.6 * problem.phase_slack, 0.6 * problem.phase_slack) if 0.5 < problem.phase_slack < 4 else ()
        extra_turns = range(3 if self.push > 0.7 * _STRONG_PUSH else 2) if self.flyby else (0,)
        grid = np.meshgrid(self._dates(), np.array(rungs), (0.0, *phases), extra_turns)
        departure, rung, phase, extra_turn = (values.ravel() for values in grid)
        count = len(rung)
        origin, target = (np.tile(orbit.parameters, (count, 1)) for orbit in (self.origin, self.target))
        earliest = np.tile([problem.departure_offset.low, problem.duration.low, -problem.phase_slack], (count, 1))
        latest = np.tile([problem.departure_offset.high, problem.duration.high, problem.phase_slack], (count, 1))
        first = longitude_at(origin, departure)
        duration, usable = np.full(count, self.duration), np.full(count, True)
        if self.flyby:
            duration, usable, latest[:, DURATION] = self._flyby_durations(rung)
        if problem.timed:
            lag = first + duration / self.time_per_radian - longitude_at(target, departure + duration, phase)
            turns = np.floor(lag / math.tau) + extra_turn if self.flyby else np.rint(lag / math.tau) + rung
        else:
            turns, phase = np.zeros(count), first + self.sweep + math.pi * rung
        if self.target.rate and problem.weights[0] and not self.flyby:
            duration = self._time_to_catch_up(target, departure, phase, first - math.tau * turns)
        longitude = longitude_at(target, departure + duration, phase) + math.tau * turns

        nothing = np.zeros((count, 2 * axes))
        arrival = nothing.copy()
        if problem.arrival_speed.high:
            arrival[:, axes:] = self._passing_velocity(longitude)[:, :axes]
        start = end_beside(origin, first, nothing, nothing[:, :axes], problem.min_distance).state
        goal, last, *_ = end_beside(target, longitude, arrival, nothing[:, :axes], problem.min_distance)
        natural = _natural_duration(start, goal, first, last)
        if not self.target.rate and problem.weights[0]:
            duration = natural.clip(*problem.duration)
        if self.frugal and not self.flyby:
            usable &= self._within_reach(np.abs(np.log(duration / np.abs(natural))), last - first)
        start[:, -1], goal[:, -1] = departure, departure + duration
        states = np.linspace(start, goal, _FIRST_STEPS + 1, axis=1)
        eccentricity = np.hypot(states[:, 1:-1, 1], states[:, 1:-1, 2])[..., None]
        states[:, 1:-1, 1:3] /= np.maximum(
            eccentricity / _MOST_ECCENTRIC_START, 1
        )  # only an end may be on an open orbit
        # A dive gains on the target and a climb waits for it. The period goes as p^1.5, and a sine averages 2/π.
        climb = (np.log(duration / np.abs(natural)) / 1.5 * math.pi / 2).clip(-self.room_to_dive, _DEEPEST_START)
        states[..., 0] += np.outer(climb, np.sin(np.linspace(0, math.pi, _FIRST_STEPS + 1)))
        schedule = np.column_stack([departure, duration, phase])
        listed = Candidates.furled(
            group, rung, self.origin, self.target, turns, schedule, earliest, latest, arrival, states
        )
        return listed.take(usable & (last - first > _LEAST_SWEEP))

    def _within_reach(self, phasing: np.ndarray, swept: np.ndarray) -> np.ndarray:
        """`phasing` is how far each duration is, as a logarithm, from that of a plain spiral with its turns."""
        problem = self.problem
        if not problem.weights[0]:  # any sail will do, but the least is among the likeliest
            return (phasing < phasing[swept > _LEAST_SWEEP].min(initial=np.inf) + _RIVAL_PHASING) | (not problem.timed)
        change = problem.lightness.high * self.iteration.sail.greatest_sideways * swept
        return phasing < _PHASING_RATE * change + 3 * problem.excess.high + _PHASING_SLACK

    def _time_to_catch_up(
        self, target: np.ndarray, departure: np.ndarray, phase: np.ndarray, first: np.ndarray
    ) -> np.ndarray:
        """About the least duration in which the sail can both change its orbit and gain each candidate's turns."""
        durations = (self.duration * _TRIAL_DURATIONS).clip(*self.problem.duration)[:, None]
        sweeps = np.maximum(longitude_at(target, departure + durations, phase) - first, 1e-3)
        phasing = np.log(sweeps * self.time_per_radian / durations) / _PHASING_RATE
        needed = np.hypot(np.hypot(self.change, phasing) / self.push, _STRONG_SAIL_SWEEP)
        too_deep = np.maximum(_PHASING_RATE * phasing - self.room_to_dive, 0)
        overload = np.maximum(needed / sweeps, 1) + 2 * too_deep
        return durations[(durations * overload**3).argmin(axis=0), 0]

    def _dates(self) -> np.ndarray:
        """Evenly across the window, at an offset that the seed draws."""
        window = self.problem.departure_offset
        fastest = max(self.origin.rate, min(self.target.typical_rate, 1.0))
        count = min(math.ceil((window.high - window.low) * fastest / self.effort.date_spacing), _MOST_DATES)
        offset = (0.5 + self.problem.mission.solver.seed * (math.sqrt(5) - 1) / 2) % 1  # golden steps never repeat
        inside = window.low + (window.high - window.low) * (np.arange(count) + offset) / max(count, 1)
        return np.array(sorted({*window, *inside.tolist()}))

    def _flyby_durations(self, rung: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each rung's duration, whether the mission allows it, and the longest that it need cover."""
        allowed = self.problem.duration
        quickest_turn = min(self.time_per_radian, self.origin.ellipse[0] ** 1.5)
        ladder = [allowed.clip(max(_QUICKEST_FLYBY * self.change / self.push, 0.8) * quickest_turn)]
        while len(ladder) < rung.max() + 3:
            ladder.append(
                ladder[-1] + np.clip(_FLYBY_SPACING / self.target.typical_rate, *np.multiply(_FLYBY_GROWTH, ladder[-1]))
            )
        durations, usable = np.array(ladder), np.array([0.0, *ladder])[rung] < allowed.high
        return durations[rung].clip(*allowed), usable, durations[rung + 2].clip(*allowed)

    def _passing_velocity(self, longitudes: np.ndarray) -> np.ndarray:
        """Relative to the target: that at an apsis of a Hohmann ellipse in the origin's plane, as far as is allowed."""
        states = ca.horzcat(*orbits.to_cartesian([*self.target.ellipse, ca.DM(longitudes)])).full()
        position, velocity = np.split(states, 2, axis=1)
        departure = np.array(orbits.to_cartesian([*self.origin.ellipse, 0.0]))
        ahead = np.cross(np.cross(departure[:3], departure[3:]), position)
        radius, origin_radius = np.linalg.norm(position, axis=1, keepdims=True), self.origin.ellipse[0]
        speed = np.sqrt(2 / radius - 2 / (radius + origin_radius))
        relative = speed * ahead / np.linalg.norm(ahead, axis=1, keepdims=True) - velocity
        lengths = np.linalg.norm(relative, axis=1, keepdims=True)
        return relative * np.minimum(1, self.problem.arrival_speed.high / lengths)


def sweep_for_change(origin: Orbit, target: Orbit) -> float:
    """Radians times sideways push that it takes to change the orbit's size, shape and plane."""
    change = np.subtract(target.ellipse, origin.ellipse)
    size = math.log(target.ellipse[0] / origin.ellipse[0]) / _LOG_P_RATE
    shape = math.hypot(*change[1:3]) / _ECCENTRICITY_RATE
    plane = math.atan2(math.hypot(*change[3:]), abs(1 + np.dot(origin.ellipse[3:], target.ellipse[3:]))) / _TILT_RATE
    return math.hypot(size, shape, plane)


def _sweep_to_touch(origin: Orbit, target: Orbit) -> float:
    """The same for an orbit that only reaches the target's distance from the Sun, at the nearest."""
    gap = max(target.perihelion / origin.aphelion, origin.perihelion / target.aphelion, 1)
    return (gap - 1) / (gap + 1) / _ECCENTRICITY_RATE


def _mean_period(origin: Orbit, target: Orbit) -> float:
    """The time for each radian, a^1.5, averaged along a straight line in the elements."""
    first, last = ([math.log(orbit.ellipse[0]), *orbit.ellipse[1:3]] for orbit in (origin, target))
    log_p, f, g = np.linspace(first, last, 20).T
    return float(np.mean((np.exp(log_p) / np.maximum(1 - f * f - g * g, 0.25)) ** 1.5))


def _natural_duration(start: np.ndarray, goal: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The time along a straight line in the elements, from dt/dL = p^1.5/(1 + f cos L + g sin L)²."""
    samples = 16 + int(4 * (last - first).max(initial=0))
    log_p, f, g = np.linspace(start[:, :3], goal[:, :3], samples).transpose(2, 0, 1)
    longitudes = np.linspace(first, last, samples)
    radius_ratio = np.maximum(1 + f * np.cos(longitudes) + g * np.sin(longitudes), 0.1)
    return (last - first) * np.mean(np.exp(1.5 * log_p) / radius_ratio**2, axis=0)
