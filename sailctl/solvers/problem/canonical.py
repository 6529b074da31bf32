"""A mission in canonical units. Time counts from the first date on which it may leave."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sailctl.mission.blocks.fields import Range
from sailctl.mission.blocks.limits import PATH_LIMITS, greatest_exposure
from sailctl.mission.resolved.places import conic_of
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S, SUN_RADIUS_KM, TIME_DAYS
from sailctl.physics.frames import sail_normal
from sailctl.physics.sail import Optics
from sailctl.sky.bodies import Body, FixedPoint
from sailctl.solvers.problem.models import Dynamics, Outward, Planar, Spatial
from sailctl.solvers.problem.orientation import FreeOrbit

EXCESS_ERROR = 0.06  # of a flight's cost: by how much the equivalent excess may overstate it
_SHORTEST_FLIGHT = 0.005 / TIME_DAYS
_COMET_RATE = 0.15  # of a circular orbit at its perihelion: the mean motion for e = 0.72
_REMOTE = 3.5  # the remoteness beyond which equinoctial elements serve badly
FARTHEST_CHASE_AU = 20.0  # the scan steps by longitude, which hardly changes on the way out beyond this
_NEAREST_SAFE = 1.5 * SUN_RADIUS_KM / AU_KM


class Span(NamedTuple):
    low: float
    high: float

    @classmethod
    def of(cls, choice: Range, unit: float) -> "Span":
        low, high = choice.between(0, math.inf)
        return cls(low / unit, high / unit)

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    @property
    def size(self) -> float:
        """A scale for vectors whose length lies in the span."""
        return self.high if math.isfinite(self.high) else max(self.low, 1.0)


def _when_gone(mission: Mission, jd: float) -> float | None:
    """When a body on an open orbit has left for good, beyond where the search can follow."""
    elements = mission.arrival.elements
    if not (elements and elements.e >= 1 and mission.arrival.match == "body"):
        return None
    conic = conic_of(elements)
    p, f, g, _, _ = conic.ellipse
    e = math.hypot(f, g)
    farthest = max(FARTHEST_CHASE_AU, 2 * elements.perihelion_au)
    leaving = orbits.mean_longitude(f, g, math.atan2(g, f) + math.acos((p / farthest - 1) / e), np)
    time = (leaving - conic.mean_longitude) / orbits.mean_motion(p, f, g) + (conic.epoch_jd - jd) / TIME_DAYS
    return float(time) if time > _SHORTEST_FLIGHT else None


class OsculatingOrbit(NamedTuple):
    """An ellipse, and a mean longitude that advances steadily along it: a body's motion near one date."""

    ellipse: list[float]  # p, f, g, h, k
    timing: list[float]  # the f and g of Kepler's equation; zero for a fixed point, whose L is its mean longitude
    longitude: float  # at time 0
    rate: float

    @property
    def parameters(self) -> list[float]:
        return [*self.ellipse, *self.timing, self.longitude, self.rate]

    @property
    def perihelion(self) -> float:
        p, f, g, _, _ = self.ellipse
        return p / (1 + math.hypot(f, g))

    @property
    def aphelion(self) -> float:
        p, f, g, _, _ = self.ellipse
        e = math.hypot(f, g)
        return p / (1 - e) if e < 1 else math.inf

    @property
    def typical_rate(self) -> float:
        """Of its longitude while it is within a sail's reach. A comet's mean motion says nothing of that."""
        if not self.rate:
            return 0.0
        near_perihelion = _COMET_RATE * self.perihelion**-1.5
        return max(self.rate, near_perihelion) if self.aphelion < math.inf else near_perihelion

    def anywhere(self) -> "OsculatingOrbit":
        """With no motion, so that a phase added to it is the true longitude."""
        return OsculatingOrbit(self.ellipse, [0.0, 0.0], 0.0, 0.0)

    def true_longitude(self, time: float) -> float:
        return float(orbits.true_longitude(self.timing[0], self.timing[1], self.longitude + self.rate * time))

    def on_revolution_of(self, true_longitude: float, time: float) -> "OsculatingOrbit":
        """With whole revolutions added, so that it passes nearest that longitude at that time."""
        if math.hypot(*self.timing) >= 1:
            return self
        lag = (
            orbits.mean_longitude(self.timing[0], self.timing[1], true_longitude, np)
            - self.longitude
            - self.rate * time
        )
        return self._replace(longitude=self.longitude + math.tau * round(lag / math.tau))


@dataclass(frozen=True)
class Problem:
    mission: Mission
    route: Route
    weights: tuple[float, float]  # the objective for each unit of duration and of lightness
    optics: Optics
    lightness: Span
    duration: Span
    epoch_jd: float
    departure_offset: Span  # the time from the epoch to departure
    arrival_time: Span  # from the epoch
    origin: Body
    target: Body
    phase_slack: float  # how far along its orbit from `target` the arrival may be; infinite if anywhere
    excess: Span  # at a planet's gate, this and the next are the equivalent excess under the Sun alone
    arrival_speed: Span
    arrival_distance: Span
    pitch: Span
    limits: dict[str, float]  # by their keys in the mission's `limits` block
    max_rate: float | None
    free_orbit: FreeOrbit | None  # in place of the target's own

    @classmethod
    def of(cls, mission: Mission, route: Route | None = None) -> "Problem":
        route = route or Route(mission)
        window = None if mission.planar else route.window_jd
        first_jd, last_jd = window or (0.0, 0.0)
        phases = route.phase_bounds if mission.planar else (0.0, 0.0)
        if phases is None or mission.arrives_anywhere:
            phase = 0.0
            phase_slack = math.inf
        else:
            phase, phase_slack = sum(phases) / 2, (phases[1] - phases[0]) / 2
        origin, target = route.bodies(first_jd, phase)
        # In the plane, an arrival date comes only with a departure on the window's first date.
        leaves_first, leaves_last = window or (route.window_jd or (0.0, 0.0))[:1] * 2
        arrives_first, arrives_last = mission.arrival_bounds_jd
        shortest, longest = mission.duration_bounds_days
        shortest = max(shortest, arrives_first - leaves_last) / TIME_DAYS
        longest = min(longest, route.days_covered, arrives_last - leaves_first) / TIME_DAYS
        limits = {key: value for key in PATH_LIMITS if (value := getattr(mission.limits, key)) is not None}
        limits["min_sun_distance_au"] = max(mission.limits.min_sun_distance_au, _NEAREST_SAFE)
        rate = mission.steering.max_rate_deg_day
        if gone := _when_gone(mission, first_jd):
            longest = min(longest, max(gone, shortest))
        speeds = mission.departure.excess_speed_km_s, mission.arrival.relative_speed_km_s
        excess, arrival_speed = (
            Span(*gate.excess_bounds) if gate else Span.of(speed, SPEED_KM_S)
            for gate, speed in zip(route.gates, speeds, strict=True)
        )
        objective = mission.objective
        sail_weight = objective.value(0.0, mission.sail.area_of(1.0), ACCELERATION_MM_S2)
        return cls(
            mission=mission,
            route=route,
            weights=(objective.time_weight * TIME_DAYS, sail_weight),
            optics=mission.sail.optics.coefficients,
            lightness=Span(*mission.sail.lightness_bounds),
            duration=Span(min(max(shortest, _SHORTEST_FLIGHT), longest), longest),
            arrival_time=Span((arrives_first - leaves_first) / TIME_DAYS, (arrives_last - leaves_first) / TIME_DAYS),
            epoch_jd=first_jd,
            departure_offset=Span(0.0, (last_jd - first_jd) / TIME_DAYS),
            origin=origin,
            target=target,
            phase_slack=phase_slack,
            excess=excess,
            arrival_speed=arrival_speed,
            arrival_distance=Span.of(mission.arrival.distance_km, AU_KM),
            pitch=Span(*map(math.radians, mission.steering.pitch_bounds_deg)),
            limits=limits,
            max_rate=math.radians(rate) * TIME_DAYS if rate else None,
            free_orbit=FreeOrbit.of(mission),
        )

    @property
    def deploy(self) -> float:
        return (self.mission.departure.deploy_days or 0.0) / TIME_DAYS

    @property
    def needs_n_body(self) -> bool:
        """Whether it asks for something that the elements' equations leave out."""
        return bool(self.mission.pulling or self.deploy or self.mission.limits.max_earth_distance_au)

    @property
    def min_distance(self) -> float:
        return self.limits["min_sun_distance_au"]

    @property
    def max_exposure(self) -> float | None:
        """The greatest cos(cone)/r² that the film can bear."""
        hottest_k = self.limits.get("max_temperature_k")
        return greatest_exposure(hottest_k, self.mission.sail) if hottest_k else None

    @property
    def segments(self) -> int:
        return self.mission.steering.segments or 0

    def with_steering(self, **keys: object) -> "Problem":
        steering = self.mission.steering.model_copy(update=keys)
        return replace(self, mission=self.mission.model_copy(update={"steering": steering}))

    def with_effort(self, effort: str) -> "Problem":
        solver = self.mission.solver.model_copy(update={"effort": effort})
        return replace(self, mission=self.mission.model_copy(update={"solver": solver}))

    def model(self, linear: bool = False) -> Dynamics:
        if self.mission.planar:
            return Planar(linear)
        return Outward(linear) if self.remoteness > _REMOTE else Spatial(linear)

    @cached_property
    def remoteness(self) -> float:
        """The target's least distance from the Sun over the origin's greatest."""
        origin, target = (self.orbit(body, 0.0) for body in (self.origin, self.target))
        nearest = target.perihelion if target.rate else orbits.distance([*target.ellipse, target.longitude])
        return nearest / origin.aphelion

    @property
    def is_short_of_time(self) -> bool:
        """Whether the mission limits the time, or the target leaves."""
        return self.mission.time_is_limited or self.target_leaves

    @property
    def target_leaves(self) -> bool:
        return _when_gone(self.mission, self.epoch_jd) == self.duration.high

    @property
    def linear(self) -> bool:
        return self.mission.steering.shape == "linear"

    @property
    def timed(self) -> bool:
        """Whether the target must be met at some place along its orbit."""
        return math.isfinite(self.phase_slack)

    @property
    def arrival_limits_the_date(self) -> bool:
        """With one date of departure, the duration's own bounds hold the arrival's."""
        window = self.departure_offset
        return window.high > window.low and self.arrival_time != (-math.inf, math.inf)

    def objective(self, duration: Any, lightness: Any) -> Any:
        return self.weights[0] * duration + self.weights[1] * lightness

    def cannot_beat(self, objective: float) -> bool:
        """Whether it is the least that the bounds allow, as any flight of a fixed duration is."""
        return objective < self.objective(self.duration.low, self.lightness.low) * (1 + 1e-6)

    def orbit(self, body: Body, time: float) -> OsculatingOrbit:
        """The body's osculating orbit. Solvers aim at this, and renew it as their dates settle."""
        *ellipse, longitude = orbits.from_cartesian(body.state(self.epoch_jd + time * TIME_DAYS).tolist())
        p, f, g, _, _ = ellipse
        if isinstance(body, FixedPoint):
            return OsculatingOrbit(ellipse, [0.0, 0.0], longitude, 0.0)
        rate = orbits.mean_motion(p, f, g)
        return OsculatingOrbit(ellipse, [f, g], float(orbits.mean_longitude(f, g, longitude, np)) - rate * time, rate)

    def angles_near(self, ellipse: Sequence[float]) -> tuple[float, ...]:
        """A start for those of the free orbit, if there is one."""
        return self.free_orbit.nearest_angles(ellipse) if self.free_orbit else (0.0, 0.0)

    def trial_normals(self) -> np.ndarray:
        """Columns spread over every attitude allowed."""
        if self.mission.planar:
            pitches = np.linspace(*self.pitch, 37)
            return np.array([np.cos(pitches), np.sin(pitches), 0 * pitches])
        cones, clocks = np.meshgrid(self.pitch.high * np.array([0.2, 0.4, 0.6, 0.72, 0.85, 1]), np.arange(10) / 10)
        return np.array(sail_normal(cones.ravel(), math.tau * clocks.ravel()))
