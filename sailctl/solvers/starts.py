"""First guesses, spread over date, turns, duration and dives towards the Sun.

A guess is a spiral. Its orbital period runs steadily from the origin's to the target's, times a bump that dives or
climbs on the way; where the target must be met at a place, the bump's depth is what gets it there on time. How hard
each spiral is for the sail can be estimated without solving, and that orders the families of starts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from sailctl.physics import orbits
from sailctl.physics.calendar import to_julian
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import sail_normal
from sailctl.physics.sail import push
from sailctl.solvers.mesh import Mesh
from sailctl.solvers.problem import Orbit, Problem
from sailctl.solvers.trajectory import Trajectory

_TIMES = np.linspace(0, 1, 201)
_STEP_ANGLE = 0.5  # radians of travel in a step of the search's mesh
_SEARCH_SIZES = (10, 14, 18, 24, 32, 42, 56, 74, 100, 130, 170, 230, 300, 400, 550)  # few, so programs are reused
_FREE_DEPTHS = (0.0, -0.5, -1.0, -1.7, -2.5, 0.35)  # of the logarithm of the period
_BEST_CONE = math.atan(2**-0.5)


@dataclass(frozen=True)
class Family:
    """Starts that should lead to the same kind of trajectory."""

    wait: float
    lead: float | None  # mean longitude to gain, besides the target's own motion; None if any will do
    depth: float
    duration: float
    lightness: float
    estimate: float = 0.0  # of the objective
    strain: float = 0.0  # the time that the sail needs for the spiral, over the time it has


class Spirals:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        middle = problem.wait.high / 2
        self.origin, self.target = problem.orbit(problem.origin, middle), problem.orbit(problem.target, middle)
        self.first, self.last = _closed(self.origin), _closed(self.target)
        self.periods = [(ellipse[0] / (1 - ellipse[1] ** 2 - ellipse[2] ** 2)) ** 1.5 for ellipse in (self.first, self.last)]
        self.sideways = max(np.hypot(*push(problem.optics, problem.trial_normals())[1:]).max(), 1e-3)
        nearest = max(problem.min_distance, (0.7 / problem.max_exposure) ** 0.5 if problem.max_exposure else 0)
        self.least_period = min(nearest**1.5, *self.periods)
        self.depths = np.linspace(-4, 2.5, 66)
        profiles = self.profile(self.depths[:, None], 1.0)
        self.paces = (1 / profiles).mean(axis=1)
        self.efforts = np.array([self._effort(profile) for profile in profiles])

    def profile(self, depth: np.ndarray | float, skew: float) -> np.ndarray:
        """a^1.5, the period over 2π, through the flight."""
        bump = np.sin(math.pi * _TIMES**skew).clip(0) ** 0.8
        return np.maximum(np.interp(_TIMES, (0, 1), self.periods) * np.exp(depth * bump), self.least_period)

    def _effort(self, profile: np.ndarray) -> float:
        """Lightness times duration, from the orbit-averaged rates of size, shape and tilt."""
        change, typical = self.last - self.first, 1 / (1 / profile).mean()
        tilt = 2 * math.atan(math.hypot(*change[3:]) / abs(1 + self.first[3:] @ self.last[3:]))
        parts = np.abs(np.diff(profile)).sum() / 3, math.hypot(*change[1:3]) * typical / 1.6, tilt * typical / 0.64
        return math.hypot(*parts) / self.sideways

    @property
    def _relief(self) -> float:
        """The share of the work that the launcher and a fast arrival leave to the sail."""
        needed = abs(self.periods[0] ** (-1 / 3) - self.periods[1] ** (-1 / 3)) + 0.05
        return max(0.25, 1 - (self.problem.excess.high + min(self.problem.arrival_speed.high, needed / 2)) / needed)

    @property
    def _half_orbit(self) -> float:
        return math.pi * (sum(period ** (2 / 3) for period in self.periods) / 2) ** 1.5

    @property
    def natural_duration(self) -> float:
        """About how long the plain spiral takes with the largest sail."""
        effort = float(np.interp(0, self.depths, self.efforts))
        return self._relief * math.hypot(effort / self.problem.lightness.high, self._half_orbit)

    def _best_of(self, wait: float, lead: float | None, depth: float = 0.0) -> Family:
        problem = self.problem
        shortest = problem.duration.clip(0.3 * self.natural_duration)
        longest = problem.duration.clip(10 * self.natural_duration if problem.weights[0] else math.inf)
        durations = np.geomspace(shortest, longest, 80)
        depths, strain = np.full_like(durations, depth), np.zeros_like(durations)
        if lead is not None:
            paces = lead / durations + self.target.rate
            depths = np.interp(-paces, -self.paces, self.depths)
            strain = 3 * np.abs(paces - np.interp(depths, self.depths, self.paces)) * durations  # out of reach
        efforts = self._relief * np.interp(depths, self.depths, self.efforts)
        lightness = np.clip(efforts / (0.7 * durations), *problem.lightness) if problem.weights[1] else problem.lightness.high
        strain += np.hypot(efforts / lightness, self._relief * self._half_orbit) / durations
        estimates = (problem.weights[0] * durations + problem.weights[1] * lightness) * np.maximum(strain, 1) ** 2
        best = int(estimates.argmin())
        sail = float(np.broadcast_to(lightness, durations.shape)[best])
        return Family(wait, lead, float(depths[best]), float(durations[best]), sail, float(estimates[best]), strain[best])

    @cached_property
    def families(self) -> list[Family]:
        """The most promising first."""
        problem = self.problem
        relative_rate = max(self.origin.rate, min(self.target.rate, 2.0) if problem.timed else 0)
        dates = min(math.ceil(problem.wait.high * relative_rate / 1.2), 60) + 1
        waits = np.linspace(*problem.wait, 2 * dates + 1)[1::2].tolist()
        phases = [share * problem.phase_slack for share in (-0.7, 0, 0.7)] if problem.phase_slack > 0.3 else [0.0]
        found = []
        for wait in waits:
            if not problem.timed:
                found += [self._best_of(wait, None, depth) for depth in _FREE_DEPTHS]
                continue
            ahead = self.target.longitude - self.origin.longitude + (self.target.rate - self.origin.rate) * wait
            gained = (np.interp(0, self.depths, self.paces) - self.target.rate) * self._best_of(wait, None).duration
            for phase in phases:
                natural = round((gained - ahead - phase) / math.tau)
                found += [self._best_of(wait, ahead + phase + math.tau * (natural + k)) for k in range(-2, 4)]
        return sorted(found, key=lambda family: family.estimate)

    def swept_angle(self, family: Family) -> float:
        return family.duration * float(np.interp(family.depth, self.depths, self.paces))

    def start(self, family: Family, random: np.random.Generator | None = None) -> Trajectory:
        """The family's own spiral, or with `random` one scattered about it."""
        problem, model = self.problem, self.problem.model()
        stretch, skew, deepen, scatter = 0.1, 1.0, 0.0, 0.0
        if random:
            stretch, skew = random.uniform(-0.2, 0.5), math.exp(random.uniform(-0.7, 0.4))
            deepen, scatter = random.uniform(-0.25, 0.25), random.uniform(0, 0.5)
        duration, depth = problem.duration.clip(family.duration * math.exp(stretch)), family.depth + deepen
        if family.lead is not None:
            paces = (1 / self.profile(self.depths[:, None], skew)).mean(axis=1)
            depth = float(np.interp(-family.lead / duration - self.target.rate, -paces, self.depths))
        periods = self.profile(depth, skew)
        travelled = np.concatenate([[0], np.cumsum(2 / (periods[1:] + periods[:-1]))]) * duration * _TIMES[1]
        if family.lead is not None:
            travelled += (family.lead + self.target.rate * duration - travelled[-1]) * _TIMES
        mesh = search_mesh(np.abs(travelled), problem.segments)
        elements = np.array([np.interp(mesh.nodes, (0, 1), ends) for ends in zip(self.first, self.last, strict=True)])
        sizes = periods ** (2 / 3)
        elements[0] = np.interp(mesh.nodes, _TIMES, sizes) * (1 - elements[1] ** 2 - elements[2] ** 2)
        mean = self.origin.longitude + self.origin.rate * family.wait + np.interp(mesh.nodes, _TIMES, travelled)
        timing = [np.interp(mesh.nodes, (0, 1), ends) for ends in zip(self.origin.timing, self.target.timing, strict=True)]
        longitudes = orbits.true_longitude(timing[0], timing[1], mean)
        climb = np.gradient(sizes, _TIMES) / duration
        states = model.guessed_states(np.vstack([elements, longitudes]), np.interp(mesh.nodes, _TIMES, climb.clip(-0.3, 0.3)))
        middles = mesh.attitude_times(linear=False)
        growth = np.interp(middles, _TIMES, np.gradient(periods, _TIMES))
        normals = self._normals(growth, np.interp(middles, mesh.nodes, longitudes), np.interp(middles, _TIMES, periods))
        attitudes = model.attitudes_of(normals)
        if random:
            knots = random.normal(0, scatter, (len(attitudes), 6))
            attitudes = attitudes + [np.interp(middles, np.linspace(0, 1, 6), row) for row in knots]
        attitudes = np.clip(attitudes, *np.array(model.attitude_bounds(*problem.pitch))[:, :, None] * 0.85)
        outwards = np.sign(growth[0]) or 1.0
        heading = longitudes[0] + math.pi / 2 if model.axes == 3 else math.pi / 2
        along = 0.9 * outwards * np.array([math.cos(heading), math.sin(heading), 0])[: model.axes]
        offset = np.full(2 * model.axes, 0.05)
        return Trajectory(
            problem, model, mesh, states, attitudes, duration, family.lightness, family.wait, longitudes[[0, -1]], along, offset
        )

    def _normals(self, growth: np.ndarray, longitudes: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """Tilted by the best cone angle, in the direction that moves the elements as the spiral does."""
        _, f, g, h, k = self.last - self.first
        cos, sin = np.cos(longitudes), np.sin(longitudes)
        transverse = growth / 3 + periods * (f * cos + g * sin) + 1e-9
        normal = 4 * periods * (h * cos + k * sin)
        return np.array(sail_normal(np.full_like(growth, _BEST_CONE), np.arctan2(transverse, normal)))


def _closed(orbit: Orbit) -> np.ndarray:
    """The ellipse, made rounder if it is too long or open to serve as the end of a spiral."""
    p, f, g, h, k = orbit.ellipse
    rounding = min(1.0, 0.9 / max(math.hypot(f, g), 1e-9))
    return np.array([p, f * rounding, g * rounding, h, k])


def search_mesh(travelled: np.ndarray, segments: int) -> Mesh:
    """Steps of about equal travel. They are the segments too, unless the mission has about as few."""
    progress = 0.75 * np.maximum.accumulate(travelled) + 0.25 * travelled[-1] * _TIMES + 1e-9 * _TIMES
    size = next((size for size in _SEARCH_SIZES if size * _STEP_ANGLE >= progress[-1]), _SEARCH_SIZES[-1])
    if segments > 1.5 * size:
        return Mesh.plain(np.interp(np.linspace(0, progress[-1], size + 1), progress, _TIMES))
    mesh = Mesh.equal(segments)
    return mesh.split(np.diff(np.interp(mesh.edges, _TIMES, progress)) / progress[-1] * size * 0.85)


def default_segments(spirals: Spirals) -> int:
    """25 for each turn of the likeliest spiral."""
    turns = spirals.swept_angle(spirals.families[0]) / math.tau
    return int(np.clip(5 * math.ceil(5 * turns), 25, 400))


def guessed_start(spirals: Spirals) -> Trajectory | None:
    """The start that the mission's own guesses describe, if it has any."""
    problem, mission = spirals.problem, spirals.problem.mission
    date, area, pitch = mission.departure.date, mission.sail.area_m2, mission.steering.pitch_deg
    days, phase = mission.duration_days.guess, mission.arrival.phase_deg
    date_guess = date.guess if date and not mission.planar else None
    area_guess, pitch_guess, phase_guess = (choice.guess if choice else None for choice in (area, pitch, phase))
    if all(guess is None for guess in (days, date_guess, area_guess, pitch_guess, phase_guess)):
        return None
    family = spirals.families[0]
    wait = (to_julian(date_guess) - problem.epoch_jd) / TIME_DAYS if date_guess else family.wait
    duration = days / TIME_DAYS if days else family.duration
    lead = None
    if problem.timed or phase_guess is not None:
        ahead = spirals.target.longitude - spirals.origin.longitude + (spirals.target.rate - spirals.origin.rate) * wait
        ahead = ahead if phase_guess is None else math.radians(phase_guess)
        gained = (np.interp(0, spirals.depths, spirals.paces) - spirals.target.rate) * duration
        lead = ahead + math.tau * round((gained - ahead) / math.tau)
    lightness = mission.sail.lightness_of(area_guess) if area_guess else family.lightness
    start = spirals.start(Family(wait, lead, 0.0, duration * math.exp(-0.1), lightness))
    if pitch_guess is not None:
        start.attitudes[:] = math.radians(pitch_guess)
    return start


def spread_starts(spirals: Spirals, seed: int, breadth: float) -> Iterator[Trajectory]:
    """An endless supply: each likely family once, then families by lot. `breadth` is how unlikely they may be."""
    random = np.random.default_rng(seed)
    families = spirals.families
    ratios = np.array([family.estimate for family in families]) / families[0].estimate
    odds = ratios ** (-1.5 / math.log(breadth))
    likely = int((ratios <= breadth).sum())
    for index in count():
        if index % 2 == 0 and index // 2 < likely:
            yield spirals.start(families[index // 2])
        else:
            yield spirals.start(families[random.choice(len(families), p=odds / odds.sum())], random)
