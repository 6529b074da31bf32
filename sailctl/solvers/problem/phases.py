"""A flight is a list of phases. Links join them to each other, and to the bodies at the flight's ends."""

import math
from typing import NamedTuple

from sailctl.mission.resolved.gates import Gate
from sailctl.sky.bodies import Body
from sailctl.solvers.problem.dynamics import Dynamics
from sailctl.solvers.problem.orbits import FreeOrbit


class Span(NamedTuple):
    low: float
    high: float

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    @property
    def size(self) -> float:
        """A scale for vectors whose length lies in the span."""
        return self.high if math.isfinite(self.high) else max(self.low, 1.0)


ZERO, UNBOUNDED = Span(0.0, 0.0), Span(-math.inf, math.inf)


class Phase(NamedTuple):
    """A stretch with one set of equations. It coasts if its dynamics have no sail."""

    dynamics: Dynamics
    duration: Span | None = None  # if it is limited


class Continuity(NamedTuple):
    """One phase begins where and when another ends. For a jettison, that is at a given distance from the Sun."""

    before: int
    after: int
    distance: float | None = None


class AtBody(NamedTuple):
    """A phase begins or ends within a distance and a speed of a body."""

    phase: int
    arriving: bool
    body: Body
    distance: Span
    speed: Span
    phase_slack: float = 0.0  # how far along its orbit from the body it may be; infinite if anywhere
    free_orbit: FreeOrbit | None = None  # in place of the body's own


class Asymptote(NamedTuple):
    """The limits on the direction of a launch, on its planet's equator."""

    sine_of_declination: Span | None = None
    right_ascension: Span | None = None


class AtGate(NamedTuple):
    """A phase begins or ends where a conic about a planet crosses that planet's gate."""

    phase: int
    arriving: bool
    body: Body
    gate: Gate
    asymptote: Asymptote = Asymptote()


class Links(NamedTuple):
    """The links of one flight."""

    departure: AtBody | AtGate
    arrival: AtBody | AtGate
    between_phases: list[Continuity]


class Waiting(NamedTuple):
    """One leg ends with a rendezvous, and the next leaves that body after a time."""

    duration: Span


class Passing(NamedTuple):
    """A flyby: one leg ends at a body, and the next goes on from there with the same velocity."""


class Assist(NamedTuple):
    """One leg ends at a planet, and the next goes on with its excess velocity turned by a hyperbola."""

    mu: float
    periapsis: Span


Join = Waiting | Passing | Assist  # the links between the legs of a tour
