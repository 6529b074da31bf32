"""Single shooting: the whole planar flight as one penalised function of bounded variables, with its gradient."""

import math
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from sailctl.mission.blocks.sail import MIN_LIGHTNESS
from sailctl.solvers.problem import limits
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.dynamics import Dynamics
from sailctl.solvers.problem.layout import Layout
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.stepping import setting_size, step_function
from sailctl.solvers.problem.trajectory import Arc, Trajectory, steering_of
from sailctl.system.buffers import InPlace
from sailctl.system.native import compiled

END_ROWS = 4  # the constraints are the arrival's misses, then the limits' margins


def _vector(length_and_angle: Any, maths: Any) -> list[Any]:
    length, angle = length_and_angle[0], length_and_angle[1]
    return [length * maths.cos(angle), length * maths.sin(angle)]


class Rollout:
    """The launch and the allowed gaps at arrival are each a length and a direction, so that bounds can hold them."""

    def __init__(self, problem: Problem, dynamics: Dynamics, mesh: Mesh, dives: bool = False) -> None:
        self.problem, self.dynamics = problem, dynamics
        self.spans = {"launch": problem.excess, "near": problem.arrival_distance, "fast": problem.arrival_speed}
        shapes = {"attitudes": (1, mesh.segments + dynamics.linear), "duration": (), "lightness": (), "phase": ()}
        self.layout = Layout(shapes | dict.fromkeys(self.spans, (2,)))
        self.target = problem.orbit(problem.target, 0.0)

        variables = ca.MX.sym("variables", self.layout.size)
        kicks = ca.MX.sym("kicks", 4, mesh.steps)
        settings, lead = ca.MX.sym("settings", setting_size(dynamics), mesh.steps), ca.MX.sym("lead")
        part = {name: variables[places.ravel().tolist()] for name, places in self.layout.places.items()}

        def steering(segments: np.ndarray) -> Any:
            places = steering_of(dynamics, self.layout.places["attitudes"], segments)
            return ca.reshape(variables[places.ravel("F").tolist()], *places.shape)

        launch, near, fast = (
            [span.size * value for value in _vector(part[name], ca)] for name, span in self.spans.items()
        )
        first = ca.vertcat(*dynamics.state_on([*problem.orbit(problem.origin, 0.0).ellipse, 0.0], [0, 0, *launch]))
        sizes = ca.vertcat(part["duration"], part["lightness"])
        flown = _perturbed_step(dynamics).mapaccum(mesh.steps)(
            first, steering(mesh.segment_of_step), ca.vertcat(sizes, 0), settings, kicks
        )
        states = ca.horzcat(first, flown)
        longitude = part["phase"] + (lead + self.target.rate * part["duration"] if problem.timed else states[1, -1])
        goal = ca.vertcat(*dynamics.state_on([*self.target.ellipse, longitude], near + fast))
        misses = (states[:, -1] - goal) / self._miss_sizes()

        nodes, segments = limits.guarded_points(mesh, dynamics.linear)
        parts = ca.MX.sym("parts", 1, len(nodes))
        margins = [
            ca.vec(
                limits.path_margins(limits.limits_on(problem, dynamics), dynamics).map(len(nodes))(
                    states[:, nodes.tolist()], steering(segments), parts
                )
            )
        ]
        if dives:
            within_steps = limits.perihelion_margins(limits.limits_on(problem, dynamics), dynamics).map(mesh.steps)
            arguments = states[:, :-1], states[:, 1:], steering(mesh.segment_of_step), part["duration"], settings[:3, :]
            margins.append(ca.vec(within_steps(*arguments)))
        shares = ca.MX.sym("shares", mesh.segments + dynamics.linear - 1)
        if problem.max_rate and shares.numel():
            pitches = part["attitudes"]
            allowed = problem.max_rate * part["duration"] * shares
            margins += dynamics.slew_margins([pitches[:-1]], [pitches[1:]], allowed)
        rows = ca.vertcat(misses, -ca.vertcat(*margins))
        self.rows = rows.numel()

        # An augmented Lagrangian: the shifted squares smooth the kinks of max(miss - allowed, 0).
        multipliers = ca.MX.sym("multipliers", self.rows)
        weights = ca.MX.sym("weights", self.rows)
        objective_weights = ca.MX.sym("objective_weights", 2)
        next_multipliers = multipliers + weights * rows
        next_multipliers = ca.vertcat(next_multipliers[:END_ROWS], ca.fmax(next_multipliers[END_ROWS:], 0))
        merit = ca.dot(objective_weights, sizes) + ca.sum1(
            (next_multipliers - multipliers) * (next_multipliers + multipliers) / (2 * weights)
        )
        inputs = [
            variables,
            multipliers,
            weights,
            objective_weights,
            ca.vertcat(ca.vec(settings), lead, parts.T, shares),
            kicks,
        ]
        self.merit = InPlace(ca.Function("merit", inputs, [merit, ca.densify(ca.gradient(merit, variables))]))
        self.report = ca.Function(
            "report", inputs, [rows, next_multipliers, states, longitude, ca.gradient(merit, kicks)]
        )

    def _miss_sizes(self) -> list[float]:
        """Scale the misses so that never setting out costs about the same in any mission."""
        origin_au = self.problem.orbit(self.problem.origin, 0.0).ellipse[0]
        target_au = self.target.ellipse[0]
        gap = min(max(abs(math.log(target_au / origin_au)), 0.1), 0.6) / 0.4
        return [gap * target_au, 2 * gap, gap * target_au**-0.5, gap * target_au**-0.5]

    def constants(self, guess: Trajectory) -> np.ndarray:
        mesh = guess.sailing.mesh
        nodes, segments = limits.guarded_points(mesh, self.dynamics.linear)
        shares = np.diff(mesh.attitude_times(self.dynamics.linear))
        settings = guess.whole_step_settings(guess.sailing).ravel("F")
        return np.concatenate(
            [settings, [guess.end_orbit(arriving=True).longitude], mesh.part_of(segments, mesh.nodes[nodes]), shares]
        )

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        problem = self.problem
        # With no target to meet, a phase is still needed to slide a near miss along the orbit.
        phase = problem.phase_slack if problem.timed or problem.arrival_distance.high else 0.0
        sides = []
        for side, sign in enumerate((-1, 1)):
            values: dict[str, Any] = {"attitudes": problem.pitch[side], "phase": sign * phase}
            values |= {"duration": problem.duration[side], "lightness": max(problem.lightness[side], MIN_LIGHTNESS)}
            for name, span in self.spans.items():
                # A length may pass through zero, where its direction has no gradient, and come out reversed.
                length = (span.low or -span.high, span.high)[side] / span.size if span.high else 0.0
                values[name] = [length, sign * math.inf if span.high else 0.0]
            sides.append(self.layout.pack(values))
        return sides[0], sides[1]

    def vector(self, guess: Trajectory) -> np.ndarray:
        vectors = zip(self.spans, (guess.launch, guess.offset[:2], guess.offset[2:]), strict=True)
        polar = {name: [math.hypot(x, y), math.atan2(y, x)] for name, (x, y) in vectors}
        timed_longitude = guess.end_orbit(arriving=True).longitude + self.target.rate * guess.duration
        phase = guess.longitudes[1] - (timed_longitude if self.problem.timed else guess.sailing.longitudes[-1])
        return self.layout.pack(vars(guess.sailing) | polar | {"lightness": guess.lightness, "phase": phase})

    def trajectory(
        self, guess: Trajectory, vector: np.ndarray, states: np.ndarray, costates: np.ndarray, longitude: float
    ) -> Trajectory:
        values = self.layout.unpack(vector)
        launch, near, fast = (_vector(values[name], math) for name in self.spans)
        return replace(
            guess,
            arcs=(Arc(self.dynamics, guess.sailing.mesh, values["duration"], states, values["attitudes"], costates),),
            lightness=values["lightness"],
            longitudes=np.array([0.0, longitude]),
            launch=np.array(launch),
            offset=np.array(near + fast),
        )


def _perturbed_step(dynamics: Dynamics) -> ca.Function:
    """Return a step with a kick added after it.

    Kicks are always zero: the gradient with respect to them is the costate.
    """

    def derive() -> list[ca.Function]:
        step = step_function(dynamics)
        arguments = step.sx_in()
        kick = ca.SX.sym("kick", step.numel_out(0))
        kicked = ca.Function("kicked", [*arguments, kick], [step(*arguments) + kick])
        return [kicked, kicked.reverse(1)]  # CasADi finds the derivative in the library by its name

    return compiled(f"kicked step {dynamics}", derive)[0]
