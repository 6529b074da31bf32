"""A trajectory as the direct methods hold it: a guess on the way in, a solution on the way out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sailctl.solvers.problem.canonical import OsculatingOrbit, Problem, Span
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.models import Dynamics
from sailctl.solvers.problem.stepping import quick_step
from sailctl.system.buffers import on_columns


def steering_of(model: Dynamics, attitudes: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """The columns that steer each of these segments: its attitude, or both its ends'."""
    return np.vstack([attitudes[:, segments + end] for end in range(1 + model.linear)])


def in_sizes(vectors: np.ndarray, spans: list[Span]) -> np.ndarray:
    """Vectors, one after another, each over the size of its span: a trajectory's `launch` or `offset`."""
    scaled = [
        # A constraint on a vector's length has no gradient at zero, so a guess never starts there.
        vector / max(span.size, np.linalg.norm(vector) if span.high < math.inf else 0)
        if span.high and vector.any()
        else np.full_like(vector, 0.05)
        for vector, span in zip(np.split(vectors, len(spans)), spans, strict=True)
    ]
    return np.concatenate(scaled)


@dataclass(frozen=True, eq=False)
class Trajectory:
    problem: Problem
    model: Dynamics
    mesh: Mesh
    states: np.ndarray  # a column for each node
    attitudes: np.ndarray  # a column for each segment, or for each edge if the model is linear
    duration: float
    lightness: float
    departure_offset: float
    longitudes: np.ndarray  # of the origin at departure and the target at arrival, with whole revolutions counted
    launch: np.ndarray  # the excess velocity, over the size of its span
    offset: np.ndarray  # position and velocity from the target, each over the size of its span
    angles: Sequence[float] = (0.0, 0.0)  # of the problem's free orbit, if it has one
    costates: np.ndarray | None = None  # the objective's sensitivity to the state after each step
    arrival_multipliers: np.ndarray | None = None  # the penalty method's, which outlast a change of mesh
    feasible: bool = False
    converged: bool = False

    @property
    def cost(self) -> float:
        """The objective, were it feasible."""
        return self.problem.objective(self.duration, self.lightness)

    @property
    def objective(self) -> float:
        return self.cost if self.feasible else math.inf

    @property
    def sizes(self) -> np.ndarray:
        """The step function's third argument."""
        return np.array([[self.duration], [self.lightness]])

    @property
    def swept_angle(self) -> float:
        longitudes = self.states[self.model.longitude_row]
        return float(longitudes[-1] - longitudes[0])

    @property
    def origin_orbit(self) -> OsculatingOrbit:
        return self.problem.orbit(self.problem.origin, self.departure_offset).on_revolution_of(
            self.longitudes[0], self.departure_offset
        )

    @property
    def target_orbit(self) -> OsculatingOrbit:
        arrival = self.departure_offset + self.duration
        return self.problem.orbit(self.problem.target, arrival).on_revolution_of(self.longitudes[1], arrival)

    def step_settings(self, steps: np.ndarray, begin: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The last argument of the step function, for a stretch of each of these steps."""
        segments = self.mesh.segment_of_step[steps]
        optics = np.repeat(np.array(self.problem.optics)[:, None], len(steps), axis=1)
        optics *= segments < self.mesh.sailing
        return np.vstack([end - begin, self.mesh.part_of(segments, begin), self.mesh.part_of(segments, end), optics])

    @property
    def whole_step_settings(self) -> np.ndarray:
        return self.step_settings(np.arange(self.mesh.steps), self.mesh.nodes[:-1], self.mesh.nodes[1:])

    def advance(self, states: np.ndarray, steps: np.ndarray, begin: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Carry columns of states across a stretch of each of these steps."""
        steering = steering_of(self.model, self.attitudes, self.mesh.segment_of_step[steps])
        settings = self.step_settings(steps, begin, end)
        return on_columns(quick_step(self.model), states, steering, self.sizes, settings)

    def states_at(self, times: np.ndarray) -> np.ndarray:
        steps = np.clip(np.searchsorted(self.mesh.nodes, times, side="right") - 1, 0, self.mesh.steps - 1)
        return self.advance(self.states[:, steps], steps, self.mesh.nodes[steps], times)

    def attitudes_at(self, times: np.ndarray) -> np.ndarray:
        if self.model.linear:
            return np.array([np.interp(times, self.mesh.edges, row) for row in self.attitudes])
        return self.attitudes[:, self.mesh.segment_at(times)]

    def normals_between(self, times: np.ndarray) -> np.ndarray:
        """Interpolated from one attitude to the next, and so a little short of unit length."""
        held_at = self.mesh.attitude_times(self.model.linear)
        return np.array([np.interp(times, held_at, part) for part in self.model.normals_of(self.attitudes)])

    def on(self, mesh: Mesh, linear: bool) -> "Trajectory":
        """The same flight, as nearly as another mesh and shape of steering can hold it."""
        model = self.problem.model(linear)
        attitudes = self.attitudes_at(mesh.attitude_times(linear))
        if model != self.model:
            attitudes = model.attitudes_of(self.model.normals_of(attitudes))
        states = self.states_at(mesh.nodes)
        return replace(self, model=model, mesh=mesh, states=states, attitudes=attitudes).as_guess()

    def as_guess(self) -> "Trajectory":
        return replace(self, costates=None, feasible=False, converged=False)
