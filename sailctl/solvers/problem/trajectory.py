"""A trajectory as the direct methods hold it: a guess on the way in, a solution on the way out."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import Any

import casadi as ca
import numpy as np

from sailctl.physics.sail import SailModel, dose_rate
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.dynamics import Dynamics
from sailctl.solvers.problem.mesh import Mesh, Path, coasting_mesh, sailing_mesh
from sailctl.solvers.problem.n_body import KnownTerms, PlanetTerms
from sailctl.solvers.problem.orbits import OrbitChoice, OsculatingOrbit
from sailctl.solvers.problem.phases import Phase, Span
from sailctl.solvers.problem.stepping import quick_step
from sailctl.system.buffers import on_columns

MOST_AUTHORITY = 0.1  # canonical: 3 km/s
_LEAST_SPAN = 1e-3  # of a polynomial that is used only at the times for which it was fitted
_LATEST_DEPLOYMENT = 0.8  # as a share of a guess: a shorter guess is stretched, since it has no other use


class Status(Enum):
    """What a solve, or a whole descent, has shown of a trajectory."""

    GUESS = auto()  # nothing yet
    CONVERGED = auto()  # it is a local optimum
    FEASIBLE = auto()  # it meets its problem, but may not be an optimum
    MISSES = auto()  # it obeys its dynamics and its limits, and comes as near its target as it locally can
    OUT_OF_BUDGET = auto()
    FAILED = auto()

    @property
    def is_feasible(self) -> bool:
        return self in (Status.CONVERGED, Status.FEASIBLE)


def steering_of(dynamics: Dynamics, attitudes: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """Return the columns that steer each of these segments: its attitude, or both its ends'."""
    return np.vstack([attitudes[:, segments + end] for end in range(1 + dynamics.linear)])


def in_sizes(vectors: np.ndarray, spans: list[Span]) -> np.ndarray:
    """Join vectors end to end, each over the size of its span, as a trajectory's `launch` or `offset` has them."""
    scaled = [
        # A constraint on a vector's length has no gradient at zero, so a guess never starts there.
        vector / max(span.size, np.linalg.norm(vector) if span.high < math.inf else 0)
        if span.high and vector.any()
        else np.full_like(vector, 0.05)
        for vector, span in zip(np.split(vectors, len(spans)), spans, strict=True)
    ]
    return np.concatenate(scaled)


@dataclass(frozen=True, eq=False)
class Arc:
    """One phase, as it is flown."""

    dynamics: Dynamics
    mesh: Mesh
    duration: float
    states: np.ndarray  # a column for each node
    attitudes: np.ndarray  # a column for each segment, or for each edge if they are interpolated. A coast's are empty
    costates: np.ndarray | None = None  # the objective's sensitivity to the state after each step

    @cached_property
    def radii(self) -> np.ndarray:
        return self.dynamics.radii_of(self.states)

    @cached_property
    def longitudes(self) -> np.ndarray:
        return self.dynamics.longitudes_of(self.states)

    @property
    def normals(self) -> np.ndarray:
        return self.dynamics.normals_of(self.attitudes)

    def attitudes_at(self, times: np.ndarray) -> np.ndarray:
        if self.dynamics.linear:
            return np.array([np.interp(times, self.mesh.edges, row) for row in self.attitudes])
        return self.attitudes[:, self.mesh.segment_at(times)]

    @cached_property
    def _dosing(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The dose before each step, and the rates at its two ends, for each share of the step."""
        dynamics, nodes, segments = self.dynamics, self.mesh.nodes, self.mesh.segment_of_step
        lengths = self.duration * np.diff(nodes)
        climbs = dynamics.radial_speed(list(map(ca.DM, self.states))).full().ravel()
        middle_radii = (self.radii[1:] + self.radii[:-1]) / 2 - lengths * np.diff(climbs) / 8
        samples = (
            (nodes[:-1], self.radii[:-1]),
            ((nodes[1:] + nodes[:-1]) / 2, middle_radii),
            (nodes[1:], self.radii[1:]),
        )

        def cosines(times: np.ndarray) -> np.ndarray:
            return dynamics.normals_of(self.attitudes_at(times) if dynamics.linear else self.attitudes[:, segments])[0]

        first, middle, last = (lengths * dose_rate(cosines(times), radii) for times, radii in samples)
        return np.append(0, np.cumsum((first + 4 * middle + last) / 6)), first, last

    def doses_at(self, steps: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the dose since the arc's beginning, at a time in each of these steps.

        The doses are this flight's, and lag a solver's.
        """
        totals, first, last = self._dosing
        part = (times - self.mesh.nodes[steps]) / np.diff(self.mesh.nodes)[steps]
        gain = np.diff(totals)[steps]
        bow = (1 - part) * (first[steps] - gain) + part * (gain - last[steps])
        return totals[steps] + part * (gain + (1 - part) * bow)

    def normals_between(self, times: np.ndarray) -> np.ndarray:
        """Return normals that are interpolated from one attitude to the next, and so a little short of unit length."""
        held_at = self.mesh.attitude_times(self.dynamics.linear)
        return np.array([np.interp(times, held_at, part) for part in self.normals])


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A flight, as a guess or as a solution. Its methods take times as fractions of the arc that they are given."""

    problem: Problem
    arcs: tuple[Arc, ...]
    lightness: float
    departure_offset: float
    longitudes: np.ndarray  # of the origin at departure and the target at arrival, with whole revolutions counted
    launch: np.ndarray  # the excess velocity, over the size of its span
    offset: np.ndarray  # position and velocity from the target, each over the size of its span
    choice: OrbitChoice = field(default_factory=OrbitChoice)  # of the problem's free orbit, if it has one
    arrival_multipliers: np.ndarray | None = None  # the penalty method's, which outlast a change of mesh
    miss: float = 0.0  # the 1-norm of the error in the state, after an elastic solve
    is_flown_backwards: bool = False  # from its arrival, so that it is the departure that it may miss
    status: Status = Status.GUESS

    @property
    def feasible(self) -> bool:
        return self.status.is_feasible

    @property
    def sailing(self) -> Arc:
        return next(arc for arc in self.arcs if arc.dynamics.sails)

    @property
    def drops_the_sail(self) -> bool:
        return not self.arcs[-1].dynamics.sails

    @property
    def deploy(self) -> float:
        """How long after the departure the sail is deployed."""
        return self.problem.deployment.clip(self.arcs[0].duration) if self.problem.deploy else 0.0

    @property
    def phases(self) -> list[Phase]:
        return self.problem.phases(self.drops_the_sail)

    @property
    def duration(self) -> float:
        return sum(arc.duration for arc in self.arcs)

    @property
    def cost(self) -> float:
        """The objective, were it feasible."""
        return self.problem.objective(self.duration, self.lightness)

    @property
    def objective(self) -> float:
        return self.cost if self.feasible else math.inf

    @property
    def control_authority(self) -> float:
        """The change of state that the sail can make, roughly."""
        return min(self.lightness * self.duration, MOST_AUTHORITY)

    @property
    def relative_miss(self) -> float:
        return self.miss / self.control_authority

    @property
    def is_a_small_correction(self) -> bool:
        return self.control_authority < MOST_AUTHORITY or self.swept_angle < math.pi / 2

    @property
    def steps(self) -> int:
        return sum(arc.mesh.steps for arc in self.arcs)

    @property
    def swept_angle(self) -> float:
        return float(sum(arc.longitudes[-1] - arc.longitudes[0] for arc in self.arcs))

    def sail_after(self, share: float = 1.0) -> SailModel:
        """Return the sail with the dose that it has had by this share of the sailing phase."""
        arc, sail = self.sailing, self.problem.sail
        if not sail.ageing:
            return sail
        return sail.after_more(arc.doses_at(np.searchsorted(arc.mesh.nodes[1:-1], [share]), np.array([share])).item())

    def start_of(self, arc: Arc) -> float:
        """Return the time at which an arc begins, from the problem's epoch."""
        return self.departure_offset + sum(before.duration for before in self.arcs[: self.arcs.index(arc)])

    def times_of(self, arc: Arc) -> np.ndarray:
        """Return the times of an arc's nodes, from the problem's epoch."""
        return self.start_of(arc) + arc.duration * arc.mesh.nodes

    def end_time(self, arriving: bool) -> float:
        return self.departure_offset + arriving * self.duration

    def end_orbit(self, arriving: bool) -> OsculatingOrbit:
        """Return the orbit of the origin at departure, or of the target at arrival."""
        body, time = self.problem.target if arriving else self.problem.origin, self.end_time(arriving)
        return self.problem.orbit(body, time).on_revolution_of(self.longitudes[int(arriving)], time)

    def known_terms(self, arc: Arc, trust_radii: tuple[float, float] = (_LEAST_SPAN, _LEAST_SPAN)) -> KnownTerms:
        """Return an arc's known terms, which hold while the departure and the arrival stay within these trust radii."""
        if not self.problem.planets:
            return KnownTerms(arc.states)
        times = self.times_of(arc)
        at_nodes = np.interp(times, [self.end_time(False), self.end_time(True)], trust_radii)
        return PlanetTerms(self.problem.planets, times, arc.states, at_nodes)

    def sizes_of(self, arc: Arc) -> np.ndarray:
        """Return the step function's third argument."""
        return np.array([[arc.duration], [self.lightness], [self.start_of(arc)]])

    def step_settings(self, arc: Arc, steps: np.ndarray, begin: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return the step function's last argument, less any known terms, for a stretch of each of these steps."""
        mesh = arc.mesh
        segments = mesh.segment_of_step[steps]
        model = self.problem.sail
        if arc.dynamics.ages:
            doses = (model.first_dose + arc.doses_at(steps, times) for times in (begin, (begin + end) / 2, end))
            sail = np.vstack([model.optics_after(dose) for dose in doses])
        else:
            sail = np.repeat(np.array(model.optics)[:, None], len(steps), axis=1)
        return np.vstack([end - begin, mesh.part_of(segments, begin), mesh.part_of(segments, end), begin, sail])

    def moments(self, arc: Arc, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return what a limit needs to know of each time: its part of its segment, and an ageing film's heating."""
        rows = [arc.mesh.part_of(segments, times)]
        if arc.dynamics.ages and (ageing := self.problem.sail.ageing):
            steps = np.searchsorted(arc.mesh.nodes[1:-1], times)
            rows.append(ageing.share_of_heating(ageing.first_dose + arc.doses_at(steps, times)))
        return np.array(rows)

    def whole_step_settings(self, arc: Arc) -> np.ndarray:
        return self.step_settings(arc, np.arange(arc.mesh.steps), arc.mesh.nodes[:-1], arc.mesh.nodes[1:])

    def advance(
        self, arc: Arc, states: np.ndarray, steps: np.ndarray, begin: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        """Carry columns of states across a stretch of each of these steps."""
        dynamics, start = arc.dynamics, self.start_of(arc)
        steering = steering_of(dynamics, arc.attitudes, arc.mesh.segment_of_step[steps])
        terms = self.known_terms(arc).of_stretches(steps, start + arc.duration * begin, start + arc.duration * end)
        settings = np.vstack([self.step_settings(arc, steps, begin, end), terms])
        step = quick_step(dynamics)
        return dynamics.unit * on_columns(step, states / dynamics.unit, steering, self.sizes_of(arc), settings)

    def states_at(self, arc: Arc, times: np.ndarray) -> np.ndarray:
        steps = np.clip(np.searchsorted(arc.mesh.nodes, times, side="right") - 1, 0, arc.mesh.steps - 1)
        return self.advance(arc, arc.states[:, steps], steps, arc.mesh.nodes[steps], times)

    def on_mesh(self, arc: Arc, mesh: Mesh) -> Arc:
        """Return the same arc, as nearly as another mesh can hold it."""
        attitudes = arc.attitudes_at(mesh.attitude_times(arc.dynamics.linear))
        return Arc(arc.dynamics, mesh, arc.duration, self.states_at(arc, mesh.nodes), attitudes)

    def with_arcs(self, arcs: Iterable[Arc], **changes: Any) -> "Trajectory":
        """Return a guess with these arcs."""
        arcs = tuple(replace(arc, costates=None) for arc in arcs)
        return replace(self, arcs=arcs, status=Status.GUESS, **changes)

    def with_sailing(self, sailing: Arc) -> "Trajectory":
        return self.with_arcs(sailing if arc.dynamics.sails else arc for arc in self.arcs)

    def with_normals(self, normals: np.ndarray) -> "Trajectory":
        arc = self.sailing
        return self.with_sailing(replace(arc, attitudes=arc.dynamics.attitudes_of(normals)))

    def as_guess(self) -> "Trajectory":
        return self.with_arcs(self.arcs)

    def lasting(self, duration: float) -> "Trajectory":
        """Return a guess in which the phases of free length are all stretched alike."""
        deploy = self.deploy
        arcs = [
            replace(arc, duration=(duration - deploy) * (arc.duration / (self.duration - deploy)))
            for arc in self.arcs[bool(deploy) :]
        ]
        return self.with_arcs([*self.arcs[: bool(deploy)], *arcs])


def arcs_along(
    problem: Problem,
    duration: float,
    path: Path,
    states_at: Callable[[np.ndarray], np.ndarray],
    attitudes_on: Callable[[Mesh], np.ndarray],
    edges: np.ndarray | None = None,
) -> tuple[Arc, ...]:
    """Return a sampled flight, cut into the problem's phases.

    The two functions take times as fractions of the whole flight.

    The sailing phase keeps these `edges` of its segments, if the problem allows them.
    """
    deployed = min(problem.deploy / duration, _LATEST_DEPLOYMENT)
    dropped = path.last_time_within(problem.jettison)
    if dropped is not None and dropped <= deployed:
        dropped = None
    if dropped and not problem.spacing:  # a flight that goes so far has a dive, or at least a long way out
        problem = replace(problem, spacing="adaptive")
    bounds = [0.0, *filter(None, (deployed, dropped)), 1.0]
    whole = (duration - problem.deploy) / (1 - deployed)
    arcs = []
    for phase, (first, last) in zip(problem.phases(bool(dropped)), pairwise(bounds), strict=True):
        part = path.between(first, last)
        mesh = sailing_mesh(problem, part, edges) if phase.dynamics.sails else coasting_mesh(part)
        in_the_flight = mesh.between(first, last)
        attitudes = attitudes_on(in_the_flight) if phase.dynamics.sails else np.empty((0, 1))
        length = phase.duration.low if phase.duration else whole * (last - first)
        arcs.append(Arc(phase.dynamics, mesh, length, states_at(in_the_flight.nodes), attitudes))
    return tuple(arcs)
