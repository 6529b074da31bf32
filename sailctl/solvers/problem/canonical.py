"""What a solver is asked: phases, links and an objective, in canonical units. It holds no mission.

Time counts from the first date on which the flight may leave.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sailctl.mission.blocks.settings import Solver
from sailctl.mission.resolved.gates import Gate
from sailctl.physics import orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import Axes, on_axes, sail_normal
from sailctl.physics.sail import SailModel
from sailctl.sky.bodies import Body, FixedPoint
from sailctl.sky.points import FromPlanet
from sailctl.solvers.problem.dynamics import Dynamics, Equinoctial, Outward, Planar
from sailctl.solvers.problem.n_body import GravityField, NBody, WithOblateness
from sailctl.solvers.problem.orbits import FreeOrbit, OrbitChoice, OsculatingOrbit
from sailctl.solvers.problem.phases import ZERO, Asymptote, AtBody, AtGate, Continuity, Links, Phase, Span

_REMOTE = 3.5  # the remoteness beyond which equinoctial elements serve badly


class Guesses(NamedTuple):
    """What the mission's author expects of the answer."""

    departure_offset: float | None = None
    duration: float | None = None
    lightness: float | None = None
    pitch: float | None = None
    target: Body | None = None  # at the phase that was guessed
    gaps: tuple[float | None, ...] = (None, None, None)  # the launch speed, and the arrival's distance and speed


@dataclass(frozen=True, eq=False)
class Problem:
    planar: bool
    time_weight: float  # the objective for each unit of duration
    sail_weight: float  # and for each unit of lightness, if the sail's size is free

    # The sail.
    sail: SailModel
    lightness: Span
    deploy: float  # how long after the departure it is, at the earliest
    deploy_slack: float  # by how much it may be later
    jettison: float  # the distance from the Sun at which it is dropped, or infinite

    # The times.
    epoch_jd: float
    departure_offset: Span  # from the epoch
    duration: Span
    arrival_time: Span  # from the epoch

    # The ends.
    origin: Body
    target: Body
    phase_slack: float  # how far along its orbit from `target` the arrival may be; infinite if anywhere
    free_orbit: FreeOrbit | None  # in place of the target's own
    excess: Span  # at a planet's gate, this and the next are the equivalent excess under the Sun alone
    arrival_speed: Span
    arrival_distance: Span

    # The limits.
    pitch: Span
    max_rate: float | None
    min_distance: float
    max_exposure: float | None  # the greatest cos(cone)/r² that the film can bear, once it is wholly aged

    # The planets. The scan knows nothing of these, nor of what follows them.
    planets: GravityField | None
    gates: tuple[Gate | None, Gate | None]
    declination: Span | None  # of a launch's asymptote, as sines
    right_ascension: Span | None
    max_earth_distance: float | None

    # The steering's segments, and the search.
    segments: int  # or 0, for as many as the flight needs
    spacing: str | None
    linear: bool
    settings: Solver
    guesses: Guesses
    begins_bound: bool = False  # to a planet, which laws of escape have been tried for
    axes: Axes | None = None  # of the frame that its bodies and states are in, if that is not the ecliptic's

    @property
    def deployment(self) -> Span:
        return Span(self.deploy, self.deploy + self.deploy_slack)

    def deploying_at(self, time: float) -> "Problem":
        return replace(self, deploy=self.deployment.clip(time), deploy_slack=0.0)

    def phases(self, drops_the_sail: bool) -> list[Phase]:
        """List the flight's phases. Only a flight that ends beyond the jettison's distance drops its sail."""
        coasting = replace(self.dynamics(), sails=False, ages=False)
        phases = [Phase(self.dynamics(self.linear))]
        if self.deploy:
            phases.insert(0, Phase(coasting, self.deployment))
        if drops_the_sail:
            phases.append(Phase(coasting))
        return phases

    def links(self, phases: Sequence[Phase]) -> Links:
        (first_gate, last_gate), last = self.gates, len(phases) - 1
        departure: AtBody | AtGate = AtBody(0, False, self.origin, ZERO, self.excess)
        arrival: AtBody | AtGate = AtBody(
            last, True, self.target, self.arrival_distance, self.arrival_speed, self.phase_slack, self.free_orbit
        )
        if first_gate:
            departure = AtGate(0, False, self.origin, first_gate, Asymptote(self.declination, self.right_ascension))
        if last_gate:
            arrival = AtGate(last, True, self.target, last_gate)
        joins = [
            Continuity(number, number + 1, self.jettison if phase.dynamics.sails else None)
            for number, phase in enumerate(phases[:-1])
        ]
        return Links(departure, arrival, joins)

    def dynamics(self, linear: bool = False) -> Dynamics:
        kind: type[Dynamics]
        if self.planets and self.planets.oblate:
            return WithOblateness(linear, ages=bool(self.sail.ageing), planet=self.planets.oblate)
        if self.planets:
            kind = NBody
        elif self.planar:
            kind = Planar
        else:
            kind = Outward if self.remoteness > _REMOTE else Equinoctial
        return kind(linear, ages=bool(self.sail.ageing))

    @cached_property
    def form(self) -> tuple:
        """What two problems must share for one nonlinear program to serve both."""
        numbers = (
            "sail",
            "deploy",
            "deploy_slack",
            "departure_offset",
            "duration",
            "arrival_time",
            "settings",
            "guesses",
        )
        bodies = ("origin", "target", "planets")
        shared = (getattr(self, each.name) for each in fields(self) if each.name not in numbers + bodies)
        return *shared, *(id(getattr(self, name)) for name in bodies), self.arrival_limits_the_date

    def with_effort(self, effort: str) -> "Problem":
        return replace(self, settings=self.settings.model_copy(update={"effort": effort}))

    def adaptive(self) -> "Problem":
        """Return the problem with as many segments as the flight needs, wherever it needs them."""
        return replace(self, segments=0, spacing="adaptive")

    def with_a_weaker_sail(self, factor: float) -> "Problem":
        """Derate the sail. A cheap model is optimistic, so a flight that only just arrives in it is lost in truth."""
        return replace(self, lightness=Span(*(lightness / factor for lightness in self.lightness)))

    @cached_property
    def without_the_moon(self) -> "Problem":
        """The problem with the Moon merged into Earth.

        The Moon makes a new optimum every month, and throws a rough start off course.
        """
        if not (self.planets and self.planets.has_the_moon):
            return self
        origin, target = (
            replace(body, from_barycentre=True) if isinstance(body, FromPlanet) else body
            for body in (self.origin, self.target)
        )
        return replace(self, planets=self.planets.without_the_moon(), origin=origin, target=target)

    @cached_property
    def remoteness(self) -> float:
        """The target's least distance from the Sun over the origin's greatest."""
        origin, target = (self.orbit(body, 0.0) for body in (self.origin, self.target))
        nearest = target.perihelion if target.rate else orbits.distance([*target.ellipse, target.longitude])
        return nearest / origin.aphelion

    @property
    def timed(self) -> bool:
        """Whether the target must be met at some place along its orbit."""
        return math.isfinite(self.phase_slack)

    @property
    def arrival_limits_the_date(self) -> bool:
        """Whether the arrival's date needs a constraint of its own.

        With one date of departure, the duration's own bounds hold the arrival's.
        """
        window = self.departure_offset
        return window.high > window.low and self.arrival_time != (-math.inf, math.inf)

    def objective(self, duration: Any, lightness: Any) -> Any:
        return self.time_weight * duration + self.sail_weight * lightness

    def cannot_beat(self, objective: float) -> bool:
        """Tell whether an objective is the least that the bounds allow, as it is for any fixed duration."""
        return objective < self.objective(self.duration.low, self.lightness.low) * (1 + 1e-6)

    def orbit(self, body: Body, time: float) -> OsculatingOrbit:
        """Return the body's osculating orbit. Solvers aim at this, and renew it as their dates settle."""
        *ellipse, longitude = orbits.from_cartesian(body.state(self.epoch_jd + time * TIME_DAYS).tolist())
        p, f, g, _, _ = ellipse
        if isinstance(body, FixedPoint):
            return OsculatingOrbit(ellipse, [0.0, 0.0], longitude, 0.0)
        rate = orbits.mean_motion(p, f, g)
        return OsculatingOrbit(ellipse, [f, g], float(orbits.mean_longitude(f, g, longitude, np)) - rate * time, rate)

    def choice_near(self, ellipse: Sequence[float]) -> OrbitChoice:
        """Return a start for the elements of the free orbit, if there is one."""
        return self.free_orbit.nearest_choice(ellipse) if self.free_orbit else OrbitChoice()

    def on_the_ecliptic(self, state: np.ndarray) -> np.ndarray:
        return on_axes(state, np.transpose(self.axes)) if self.axes else state

    def trial_normals(self) -> np.ndarray:
        """Return columns of normals that are spread over every attitude allowed."""
        if self.planar:
            pitches = np.linspace(*self.pitch, 37)
            return np.array([np.cos(pitches), np.sin(pitches), 0 * pitches])
        cones, clocks = np.meshgrid(self.pitch.high * np.array([0.2, 0.4, 0.6, 0.72, 0.85, 1]), np.arange(10) / 10)
        return np.array(sail_normal(cones.ravel(), math.tau * clocks.ravel()))
