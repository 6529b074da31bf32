"""Flying a simulation from step to step, watching the spheres at which something happens."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sailctl.mission.blocks.simulation import Simulation
from sailctl.mission.schema import Mission
from sailctl.physics.constants import AU_KM, SUN_RADIUS_KM, TIME_DAYS
from sailctl.physics.frames import cone_and_clock, rtn_axes, sail_normal
from sailctl.physics.sail import dose_rate
from sailctl.physics.track import Track
from sailctl.simulation.forces import ForceModel
from sailctl.simulation.integrator import integrate
from sailctl.simulation.laws import Steer, arcs
from sailctl.simulation.scene import Mover, Scene
from sailctl.sky.planets import MOON_RADIUS_KM, PLANETS
from sailctl.system.long_work import Progress, stop_if_interrupted

MAX_STEPS = 50_000
_SAMPLES = 4  # in each step
_EDGE_ON = np.array([0.0, 1.0, 0.0])  # the attitude that is reported while no sail is out


def _sun(time: float) -> np.ndarray:
    return np.zeros(6)


def _within_cone(normal: np.ndarray, max_cone: float) -> np.ndarray:
    """Return the nearest attitude that the limit allows.

    With no limit, a law may even turn the sail's back to the Sun.
    """
    if max_cone >= math.pi / 2 or normal[0] >= math.cos(max_cone):
        return normal
    return np.array(sail_normal(max_cone, math.atan2(normal[1], normal[2])))


def _radius_km(name: str) -> float:
    return MOON_RADIUS_KM if name == "moon" else PLANETS[name].radius_km


def _root(function: Callable[[float], float], begin: float, end: float) -> float:
    from scipy.optimize import brentq

    return brentq(function, begin, end, xtol=1e-14)


def _nearest_time(step: Any, centre: Mover, end: float) -> float:
    """Return when, after the step's start and up to `end`, the craft is nearest the centre."""

    def closing(time: float) -> float:
        relative = step(time) - centre(time)
        return float(relative[:3] @ relative[3:])

    return _root(closing, step.t_old, end) if closing(step.t_old) < 0 < closing(end) else end


class _Step:
    """The state through one step of the integrator, which follows the dose as well if the sail ages."""

    def __init__(self, dense: Any) -> None:
        self._dense, self.t_old, self.t = dense, dense.t_old, dense.t

    def __call__(self, time: float) -> np.ndarray:
        return self._dense(time)[:6]

    def dose(self, time: float) -> float:
        return float(self._dense(time)[6:].sum())


@dataclass
class Sphere:
    name: str
    centre: Mover
    radius: float
    inside: bool = False

    def height(self, time: float, state: np.ndarray) -> float:
        return float(np.linalg.norm(state[:3] - self.centre(time)[:3])) - self.radius

    def crossing(self, step: Any) -> float | None:
        """Return when in this step the craft crosses, even if it is in and out again before the step ends."""

        def to_go(time: float) -> float:
            return self.height(time, step(time)) * (-1 if self.inside else 1)

        end = step.t if self.inside else _nearest_time(step, self.centre, step.t)
        if to_go(end) >= 0:
            return None
        # Just after a crossing the craft is on the sphere, so look a little way on for a point clear of it.
        begin = next((t for t in np.linspace(step.t_old, end, 9)[:-1] if to_go(t) > 1e-13), None)
        return end if begin is None else _root(to_go, begin, end)


class Propagation:
    """A simulation about the Sun. After `fly`, `ending` names the sphere that stopped it, or is "time" or "steps"."""

    def __init__(self, mission: Mission, simulation: Simulation, scene: Scene, start: np.ndarray) -> None:
        self.scene = scene
        self.forces = ForceModel(mission, simulation, scene)
        self.time = 0.0
        self.state = start
        self.dose = self.forces.dose
        self.ending = ""
        self._radius = mission.arrival.bare_radius
        self._has_target = mission.arrival.placed
        self.closest = (0.0, self.offset_from_target(0.0, start))
        self.crossing: tuple[float, np.ndarray] | None = None  # the time and state at a bare radius
        self.coasts: list[tuple[float, float]] = []  # from when and to when the law had no sail out
        self._rows: list[np.ndarray] = []
        self._laws: list[tuple[float, Callable[[float, np.ndarray], np.ndarray]]] = []  # each from when it holds

        def sphere(name: str, centre: Mover, radius_km: float) -> Sphere:
            made = Sphere(name, centre, radius_km / AU_KM)
            made.inside = made.height(0.0, start) < 0
            return made

        origin = mission.departure.planet
        target = mission.arrival.planet
        solid = dict.fromkeys([*scene.mus, *([target] if target else [])])
        self._stops = [sphere(name, scene.planets[name], _radius_km(name)) for name in solid]
        self._stops.append(sphere("sun", _sun, SUN_RADIUS_KM))
        self._marks = [sphere("radius", _sun, self._radius * AU_KM)] if self._radius else []
        if simulation.stop_within_km and self._radius:
            short = -simulation.stop_within_km if self._marks[0].inside else simulation.stop_within_km
            self._marks.append(sphere("arrival", _sun, self._radius * AU_KM + short))
        elif simulation.stop_within_km:
            self._stops.append(sphere("arrival", scene.target, simulation.stop_within_km))
        self._flip = sphere("flip", scene.target, simulation.steering.flip_distance_km or 0.0)
        # A flight that starts at a planet's centre, or aims for one, cannot feel that planet there.
        self._leaving = next((stop.name for stop in self._stops if stop.name == origin and stop.inside), None)
        self._arriving = target if simulation.forces.mute_at_arrival else None
        self._muting = [
            sphere(name, scene.planets[name], PLANETS[name].influence_au * AU_KM)
            for name in dict.fromkeys(filter(None, (self._leaving, self._arriving)))
        ]
        self._mission, self._simulation = mission, simulation

    def fly(self, progress: Progress) -> None:
        mission, simulation, scene = self._mission, self._simulation, self.scene
        duration = (simulation.duration_days or 0) / TIME_DAYS
        self._report = lambda: progress("Days flown", int(self.time * TIME_DAYS), math.ceil(duration * TIME_DAYS))
        deploy = min(mission.departure.deploy_bounds_days[0] / TIME_DAYS, duration)
        while self.time < deploy and not self.ending:
            self._fly_to_next_event(deploy, None)
        for end, steer in arcs(simulation.steering, self._mission.sail.optics.coefficients, scene.target, duration):
            began = self.time
            while self.time < end and not self.ending:
                self._fly_to_next_event(end, steer)
            if steer is None and self.time > began:
                self.coasts.append((began, self.time))
        self.ending = self.ending or "time"

    def offset_from_target(self, time: float, state: np.ndarray) -> np.ndarray:
        """Return the craft's state relative to the target.

        For a bare radius, that is a circular orbit there, in line with the craft.
        """
        if not self._radius:
            return state - self.scene.target(time)
        outward, forward, _ = rtn_axes(state)
        return state - np.concatenate([self._radius * outward, forward / self._radius**0.5])

    def _nearest_time(self, step: Any, end: float) -> float:
        if not self._radius:
            return _nearest_time(step, self.scene.target, end)

        def closing(time: float) -> float:
            return float(self.offset_from_target(time, step(time))[:3] @ step(time)[3:])

        return _root(closing, step.t_old, end) if closing(step.t_old) < 0 < closing(end) else end

    def _fly_to_next_event(self, end: float, steer: Steer | None) -> None:
        max_cone = math.radians(self._mission.steering.max_cone_deg)
        muted = {sphere.name for sphere in self._muting if sphere.inside}
        flipped = self._flip.inside

        def law(time: float, state: np.ndarray) -> np.ndarray:
            return _within_cone(np.array(steer(time, state, rtn_axes(state), flipped)), max_cone) if steer else _EDGE_ON

        def motion(time: float, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            normal = law(time, state)
            return self.forces.acceleration(time, state[:3], normal @ rtn_axes(state) if steer else None, muted), normal

        self._laws.append((self.time, law))

        stops = [sphere for sphere in self._stops if sphere.name not in muted and not sphere.inside]
        watched = [*stops, *self._marks, *self._muting, *([self._flip] if self._flip.radius else [])]

        def rates(time: float, point: np.ndarray) -> np.ndarray:
            self.forces.dose = point[6:].sum()
            acceleration, normal = motion(time, point[:6])
            dosing = [dose_rate(max(normal[0], 0.0), math.hypot(*point[:3]))] if self.forces.sail.ageing else []
            return np.concatenate([point[3:6], acceleration, dosing])

        first = np.append(self.state, [self.dose] if self.forces.sail.ageing else [])
        for step in map(_Step, integrate(rates, first, self.time, end)):
            crossings = [(time, sphere) for sphere in watched if (time := sphere.crossing(step)) is not None]
            until, crossed = min(crossings, key=lambda crossing: crossing[0], default=(step.t, None))
            for time in np.linspace(step.t_old, until, _SAMPLES + 1):
                self.forces.dose = step.dose(time)
                self._rows.append(np.concatenate([[time], step(time), *motion(time, step(time))]))
            if self._has_target and not self.crossing:
                nearest = self._nearest_time(step, until)
                relative = self.offset_from_target(nearest, step(nearest))
                if math.hypot(*relative[:3]) < math.hypot(*self.closest[1][:3]):
                    self.closest = (nearest, relative)
            self.time = until
            self.state, self.dose = step(until), step.dose(until)
            self._report()
            stop_if_interrupted()
            if len(self._rows) > MAX_STEPS * (_SAMPLES + 1):
                break
            if crossed:
                self._cross(crossed, stops)
                return
        if self.time < end:
            self.ending = "steps"

    def _cross(self, sphere: Sphere, stops: list[Sphere]) -> None:
        sphere.inside = not sphere.inside
        if sphere.name == "radius":
            self.crossing = self.time, self.state
            self._marks.remove(sphere)
        elif sphere.name == "arrival" or any(sphere is stop for stop in stops):
            self.ending = sphere.name
        elif sphere.name == self._leaving != self._arriving:
            self._muting.remove(sphere)  # once it has left, the planet is solid and pulls like any other
            for stop in self._stops:
                stop.inside &= stop.name != sphere.name

    def normals_along(self, samples: Track) -> np.ndarray:
        """Return the sail's normal on the RTN axes at each sample of the flight, from the steering law itself."""
        begins, laws = zip(*self._laws, strict=True)
        numbers = (np.searchsorted(begins, samples.times, side="right") - 1).clip(0)
        rows = zip(numbers, samples.times, samples.states, strict=True)
        return np.array([laws[number](time, state) for number, time, state in rows])

    @property
    def track(self) -> Track:
        rows = np.array(self._rows)
        return Track(rows[:, 0], rows[:, 1:7], rows[:, 7:10], cone_and_clock(rows[:, 10:].T).T)
