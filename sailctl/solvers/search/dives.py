"""Starts for flights far from the Sun, which dive at it first and leave on a long ellipse or a hyperbola.

No spiral resembles such a flight, and longitude is a poor variable on its way out, so the scan cannot find it. Instead
thousands of simple steering laws are flown at once in the origin's plane, and each half revolution's best is kept.

Half of the laws begin by braking, since the Sun's stronger light then stretches the orbit sooner. A law stretches it
by thrusting along w·v − r·t̂: forwards near the Sun and backwards far from it, and only backwards once it is large
enough. From a set time, or once the perihelion is low enough, it thrusts along the velocity v. It furls if it would
arrive too fast.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sailctl.physics import motion, orbits
from sailctl.physics.runge_kutta import MIDPOINT, runge_kutta
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.mesh import Mesh, Path
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Trajectory, arcs_along, in_sizes
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.optima import Optima, Start
from sailctl.solvers.search.scan.candidates import longitude_at
from sailctl.solvers.search.thrust_set import heat_levels, nearest_useful_distance, thrust_set
from sailctl.system.long_work import Progress, spend, stop_if_interrupted

_FAR, _BEYOND_THE_SCAN = 1.8, 8.0  # remoteness: below the first spirals do as well, and above the second they cannot
_FAST_ARRIVAL = 0.3  # of the target's own speed: with less allowed, the flight must end as a spiral does
_STEP = 0.15  # of travel: radians, or e-foldings of the distance
_WORK_OF_A_STEP, _WORK_OF_A_LAW = 5.0, 0.01  # against a step of a solver's iteration
_MOST_STEPS = 2500
_USUAL_DOSE_YEARS = 2.0  # of an ageing sail, by the dive that does most of the work
_GENERATIONS = 4  # each after the first is drawn about the leaders of the one before
_SCATTER = 0.08  # of a law's parameters about its parent's, as a share of their ranges
_LATE = 1.5  # laws are flown until this multiple of the best cost
_NEAREST_ALLOWED = 0.93  # of the least distance: a solver mends this much
_LARGEST_ORBIT = 12.0  # the semi-major axis of a stretched orbit, over that of the first
_MISS_PENALTY = 0.25  # the share of the cost for each radian from the target, or each unit of excess speed
LAW_ERROR = 0.25  # how far above a dive's true cost that of its simple law may be
_LEAST_LAW_ERROR, _ERROR_SPREAD = 0.02, 3.0  # the second is how many times the leader's error another law's may be
_CLEAR_GAIN = 0.003  # of the cost: a dive that gains less has found the leader again
_SEGMENTS_A_DIVE = 5  # with fewer to a revolution, the perihelion passes inside one segment and a spiral does better

# A law's parameters, each from 0 to 1.
_WEIGHT, _STRETCH_TIME, _PERIHELION, _LAUNCH, _DATE, _FURL, _SAIL, _BRAKE, _SIZE = _PARAMETERS = range(9)


def worth_diving(problem: Problem) -> bool:
    target = problem.orbit(problem.target, 0.0)
    return problem.remoteness > _FAR and problem.arrival_speed.high > _FAST_ARRIVAL / target.ellipse[0] ** 0.5


def only_by_diving(problem: Problem) -> bool:
    return worth_diving(problem) and problem.remoteness > _BEYOND_THE_SCAN


def dive_starts(problem: Problem, optima: Optima, progress: Progress) -> Iterator[Start]:
    if not worth_diving(problem):
        return
    progress("Diving", 0, 1)
    dives = Dives(problem)
    law_error = LAW_ERROR
    for dive in dives.leaders():
        too_few_segments = 0 < problem.segments < _SEGMENTS_A_DIVE * dive.revolutions and not only_by_diving(problem)
        if dive.cost * (1 - law_error) < optima.best and not too_few_segments:
            best = optima.best
            yield Start(dives.start_from(dive), Stage.SEARCH)
            if optima.best < best * (1 - _CLEAR_GAIN):
                # Where the leader's law came near its optimum, the laws suit this mission, and a slow one cannot win.
                law_error = _ERROR_SPREAD * abs(1 - optima.best / dive.cost)
                law_error = min(max(law_error, _LEAST_LAW_ERROR), LAW_ERROR)


@dataclass(frozen=True, eq=False)
class Dive:
    law: np.ndarray
    cost: float  # the objective, raised by any miss
    revolutions: float


class Dives:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.effort = EFFORTS[problem.settings.effort]
        self.aged = problem.sail.after_more(_USUAL_DOSE_YEARS)
        self.sail = thrust_set(replace(problem, sail=self.aged))
        self.origin = problem.orbit(problem.origin, (problem.departure_offset.low + problem.departure_offset.high) / 2)
        self.target = problem.orbit(problem.target, problem.departure_offset.high)

    def leaders(self) -> list[Dive]:
        """Return the best law for each half revolution, the best first."""
        random = np.random.default_rng(self.problem.settings.seed)
        laws = random.random((len(_PARAMETERS), self.effort.laws))
        for _ in range(_GENERATIONS):
            costs, swept, _ = self._fly(laws)
            order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
            _, firsts = np.unique(swept[order] // math.pi, return_index=True)
            best = order[np.sort(firsts)][: self.effort.candidates]
            if not len(best):
                return []
            parents = laws[:, best]
            found = [Dive(laws[:, row], float(costs[row]), float(swept[row]) / math.tau) for row in best]
            children = np.repeat(parents, self.effort.laws // 3 // len(best), axis=1)
            laws = np.hstack([parents, (children + random.normal(0, _SCATTER, children.shape)).clip(0, 1)])
        return found

    def start_from(self, dive: Dive) -> Trajectory:
        problem = self.problem
        dynamics = self.problem.dynamics(self.problem.linear)
        law = dive.law[:, None]
        radii, longitudes, radial_speeds, transverse_speeds, times, pitches = np.hstack(self._fly(law, True)[2])
        duration, departure_offset = float(times[-1] - times[0]), float(times[0])
        shares = (times - departure_offset) / duration

        def states_at(nodes: np.ndarray) -> np.ndarray:
            polar = [np.interp(nodes, shares, part) for part in (radii, radial_speeds, transverse_speeds, longitudes)]
            plane = np.outer(self.origin.ellipse[3:], np.ones_like(nodes))
            return dynamics.states_of(np.vstack([*orbits.from_polar(*polar, np), plane, polar[3]]))  # type: ignore[call-arg]

        def attitudes_on(mesh: Mesh) -> np.ndarray:
            pitch = np.interp(mesh.attitude_times(dynamics.linear), shares, pitches).clip(-1.5, 1.5)
            return dynamics.attitudes_of(np.array([np.cos(pitch), np.sin(pitch), 0 * pitch]))

        path = Path(shares, longitudes, radii, np.array([np.cos(pitches), np.sin(pitches)]))
        states = states_at(np.array([0.0, 1.0]))
        last = longitudes[-1] + (self._lead(times[-1:], longitudes[-1:])[0] if problem.timed else 0)
        launch = dynamics.offset_of(states[:, 0], [*self.origin.ellipse, longitudes[0]])[dynamics.axes :]
        offset = dynamics.offset_of(states[:, -1], [*self.target.ellipse, longitudes[-1]])
        return Trajectory(
            problem=problem,
            arcs=arcs_along(problem, problem.duration.clip(duration), path, states_at, attitudes_on),
            lightness=float(self._lightness(law)[0]),
            departure_offset=departure_offset,
            longitudes=np.array([longitudes[0], last]),
            launch=in_sizes(launch, [problem.excess]),
            offset=in_sizes(offset, [problem.arrival_distance, problem.arrival_speed]),
            choice=problem.choice_near(self.target.ellipse),
        )

    def _lightness(self, laws: np.ndarray) -> np.ndarray:
        low, high = self.problem.lightness
        if not self.problem.sail_weight:
            return np.full_like(laws[_SAIL], high)
        high = max(min(high, 1.0), low)
        return high * (max(low, high / 20) / high) ** laws[_SAIL]

    def _first_states(self, laws: np.ndarray) -> np.ndarray:
        """Return each law's first state, as rows of r, L, the two speeds and the time."""
        problem = self.problem
        p, f, g, _, _ = self.origin.ellipse
        departure_offset = problem.departure_offset.low + laws[_DATE] * (
            problem.departure_offset.high - problem.departure_offset.low
        )
        longitude = longitude_at(np.array(self.origin.parameters), departure_offset)
        ratio = 1 + f * np.cos(longitude) + g * np.sin(longitude)
        heading = math.tau * laws[_LAUNCH]
        radial = (f * np.sin(longitude) - g * np.cos(longitude)) / p**0.5 + problem.excess.high * np.sin(heading)
        return np.array(
            [p / ratio, longitude, radial, ratio / p**0.5 + problem.excess.high * np.cos(heading), departure_offset]
        )

    def _target_radius(self, times: np.ndarray) -> np.ndarray | float:
        p, f, g, _, _ = self.target.ellipse
        if not (self.problem.timed and (f or g)):
            return self.target.perihelion
        longitude = longitude_at(np.array(self.target.parameters), times)
        return p / (1 + f * np.cos(longitude) + g * np.sin(longitude))

    def _lead(self, times: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        """Return how far ahead the target is, less what the mission lets its phase take up."""
        lead = (longitude_at(np.array(self.target.parameters), times) - longitudes + math.pi) % math.tau - math.pi
        return lead - lead.clip(-self.problem.phase_slack, self.problem.phase_slack)

    def _fly(self, laws: np.ndarray, keep_path: bool = False) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """Propagate the laws, and return each law's cost and the angle that it swept.

        The path, if kept, has the pitch as its last row.
        """
        problem = self.problem
        states = self._first_states(laws)
        first = states.copy()
        lightness = self._lightness(laws)
        # Stretching takes about 1/β of time, the same for any radius in units of its own period.
        stretch_ends = states[4] + laws[_STRETCH_TIME] ** 2 * (4 / lightness + 6) * self.origin.ellipse[0] ** 1.5
        lowest = nearest_useful_distance(problem) * (1 + 1.5 * laws[_PERIHELION] ** 2)
        most_speed = min(problem.arrival_speed.high, 1e3) * (0.5 + 0.5 * laws[_FURL])
        braked = self.origin.perihelion * (lowest / self.origin.perihelion) ** (2 * laws[_BRAKE] - 1)
        braked[laws[_BRAKE] < 0.5] = np.inf
        most_energy = -1 / (2 * self.origin.aphelion * _LARGEST_ORBIT ** laws[_SIZE])
        weight, deployed = 1.3 * laws[_WEIGHT], states[4] + problem.deploy
        settings = np.array([weight, stretch_ends, lowest, most_speed, lightness, braked, most_energy, deployed])
        costs = np.full(laws.shape[1], np.inf)
        swept = np.zeros(laws.shape[1])
        path = []
        flying = np.arange(laws.shape[1])
        for _ in range(_MOST_STEPS):
            stop_if_interrupted()
            spend(_WORK_OF_A_STEP + _WORK_OF_A_LAW * len(flying))
            pitch, after = self._step(states, settings)
            path += [np.vstack([states, pitch])] if keep_path else []
            goal = np.broadcast_to(
                self._target_radius(after[4]) if after[0].max() > self.target.perihelion else np.inf, pitch.shape
            )
            if (arrived := after[0] >= goal).any():
                part = (goal[arrived] - states[0, arrived]) / (after[0] - states[0])[arrived]
                end = states[:, arrived] + part.clip(0.01, 1) * (after - states)[:, arrived]
                rows = flying[arrived]
                costs[rows] = self._cost(end, first[4, rows], lightness[rows])
                swept[rows] = end[1] - first[1, rows]
                path += [np.vstack([end, pitch])] if keep_path else []
            so_far = problem.objective(after[4] - first[4, flying], settings[4])
            going = ~arrived & (after[0] > _NEAREST_ALLOWED * problem.min_distance) & (after[3] > 0)
            going &= (so_far < _LATE * costs.min()) & (after[4] - first[4, flying] < _LATE * problem.duration.high)
            if not going.any():
                break
            flying = flying[going]
            states = after[:, going]
            settings = settings[:, going]
        return costs, swept, path

    def _step(self, states: np.ndarray, settings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the pitch, and the states one step of the midpoint rule later."""
        weight, stretch_ends, lowest, most_speed, lightness, braked, most_energy, deployed = settings
        radius, _, radial, transverse, time = states
        speed_squared, p = radial**2 + transverse**2, (radius * transverse) ** 2
        energy = speed_squared / 2 - 1 / radius
        perihelion = p / (1 + np.sqrt(np.abs(1 + 2 * energy * p)))
        braked[perihelion < braked] = np.inf  # in place, as is the next: each is for good
        stretch_ends[perihelion < lowest] = -np.inf
        stretching = time < stretch_ends
        weight = np.where(np.isfinite(braked) | (energy > most_energy), 0, weight)
        primer = np.array([radial, transverse]) * np.where(stretching, weight, 1) - [0 * radius, radius * stretching]
        normal = self.sail.normals(primer, heat_levels(self.problem, radius))
        pitch = np.arctan2(normal[1], normal[0])
        goal = self.target.perihelion
        # Relative to a circular orbit at the target's distance, were it to coast from here.
        too_fast = 2 * energy + 3 / goal - 2 * np.sqrt(p) / goal**1.5 > most_speed**2
        pitch[too_fast & (energy + 1 / goal > p / goal**2 / 2)] = self.problem.pitch.high
        dropped = (radius > self.problem.jettison) & ~stretching & (radial > 0)
        is_flown = (time >= deployed) & ~dropped
        thrust = lightness * is_flown * np.array(self.aged.thrust([np.cos(pitch), np.sin(pitch)]))

        def rates(now: np.ndarray, part: float) -> np.ndarray:
            return np.array([*motion.polar_rates(list(now[:4]), thrust), np.ones_like(time)])

        length = _STEP * np.minimum(radius / np.sqrt(speed_squared), radius**1.5)
        return pitch, runge_kutta(rates, states, length, MIDPOINT)

    def _cost(self, end: np.ndarray, departure: np.ndarray, lightness: np.ndarray) -> np.ndarray:
        problem = self.problem
        radius, longitude, radial, transverse, time = end
        duration = time - departure
        miss = np.abs(self._lead(time, longitude)) if problem.timed else 0
        miss += np.maximum(np.hypot(radial, transverse - radius**-0.5) / problem.arrival_speed.high - 1, 0)
        miss += 10 * np.maximum(duration / problem.duration.high - 1, 0)
        return problem.objective(duration, lightness) * (1 + _MISS_PENALTY * miss)
