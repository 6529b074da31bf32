"""Multiple shooting: a problem on a mesh as a nonlinear program."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from sailctl.mission.blocks.sail import MIN_LIGHTNESS
from sailctl.solvers.problem import limits
from sailctl.solvers.problem.canonical import Problem, Span
from sailctl.solvers.problem.layout import Layout
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.models import Dynamics
from sailctl.solvers.problem.stepping import step_function
from sailctl.solvers.problem.trajectory import Trajectory, steering_of
from sailctl.solvers.shooting.end_conditions import arrival_conditions, departure_conditions
from sailctl.solvers.shooting.nlp import NO_PARAMETERS, EquationBlock, Equations, Program
from sailctl.system.native import compiled

_MISS_WEIGHT, _TIE_BREAK = 100.0, 1e-4  # for the nearest miss: the objective only chooses among equal misses
_PACES = (0.6, 1.6)  # how far floating steps may shrink and stretch in one solve
# Interpolated angles can zigzag with no change of the thrust, and at a cone of 0° or 90° a clock angle does nothing.
# With no bounds to give a barrier, IPOPT's steps along those ways are unlimited. So it may turn this far in one solve.
_CLOCK_SWING = 3.0
_ON_THE_LIMIT = 1e-7  # leaves room for a flight that starts or ends exactly there


def _continuity(model: Dynamics) -> Equations:
    def derive() -> Equations:
        step = step_function(model)
        state, steering, sizes, setting = step.sx_in()
        following = ca.SX.sym("following", state.numel())
        variables = ca.vertcat(state, steering, sizes, following)
        return Equations.of(variables, setting, step(state, steering, sizes, setting) - following)

    return Equations(*compiled(f"continuity {model}", derive))


class Options(NamedTuple):
    elastic: bool  # the arrival may miss, and the miss is what is minimised
    dives: bool  # limits are held at perihelia between the nodes too
    floating: bool  # steps keep their lengths in s, where dt = r·ds, so that short ones follow a perihelion as it moves
    by_longitude: bool  # or they keep their angles, so that each segment stays at its place on its revolution


class Transcription:
    def __init__(self, problem: Problem, model: Dynamics, mesh: Mesh, options: Options) -> None:
        self.problem, self.model, self.mesh, self.options = problem, model, mesh, options
        axes = model.axes
        floating = int(options.floating)
        self.layout = Layout(
            {
                "states": (2 * axes, mesh.steps + 1),
                "attitudes": (axes - 1, mesh.segments + model.linear),
                "duration": (),
                "lightness": (),
                "departure_offset": (),
                "longitudes": (2,),
                "launch": (axes,),
                "offset": (2 * axes,),
                "miss": (2 * axes,),
                "angles": (2 if problem.free_orbit else 0,),
                # With floating steps: the time that each takes, the time at its start, and the scale of s.
                "lengths": (floating * mesh.steps,),
                "clock": (floating * mesh.steps,),
                "pace": (floating * (1 + bool(mesh.coasting)),),
            }
        )
        self.at = self.layout.places
        constraints = [self._steps(), self._departure(), self._arrival(), *self._limits()]
        if problem.arrival_limits_the_date:
            constraints.append(self._arrival_date())
        if mesh.coasting:
            constraints.append(self._jettison())
        if options.dives:
            constraints.append(self._perihelia())
        if floating:
            constraints.append(self._clock())
        self.program = Program(self.layout.size, self._objective(), constraints)

    @property
    def _step_times(self) -> np.ndarray:
        """Where the variable lies that each step takes a share of."""
        return self.at["lengths"] if self.options.floating else np.full(self.mesh.steps, self.at["duration"])

    @property
    def _ends_outside_the_limit(self) -> bool:
        problem = self.problem
        nearest = problem.orbit(problem.target, 0.0).perihelion - problem.arrival_distance.high
        return nearest > problem.min_distance * (1 - _ON_THE_LIMIT)

    def _step_settings(self, guess: Trajectory) -> np.ndarray:
        settings = guess.whole_step_settings
        if self.options.floating:
            settings[0] = 1
        return settings

    def _column(self, *parts: np.ndarray) -> np.ndarray:
        return np.concatenate([np.ravel(part) for part in parts])[:, None]

    def _objective(self) -> EquationBlock:
        sizes = ca.SX.sym("sizes", 2)
        miss = ca.SX.sym("miss", self.at["miss"].size)
        weights = ca.SX.sym("weights", 2)
        value = (
            _MISS_WEIGHT * ca.sumsqr(miss) + _TIE_BREAK * ca.dot(weights, sizes)
            if self.options.elastic
            else ca.dot(weights, sizes)
        )
        return EquationBlock(
            Equations.of(ca.vertcat(sizes, miss), weights, value),
            self._column(self.at["duration"], self.at["lightness"], self.at["miss"]),
            # One unit for each segment keeps the barrier's pull on each angle the same on any mesh.
            lambda guess: np.multiply(self.problem.weights, self.objective_scale(guess)),
        )

    def objective_scale(self, guess: Trajectory) -> float:
        return self.mesh.segments / guess.cost

    def _steps(self) -> EquationBlock:
        at = self.at
        steps = self.mesh.steps
        steering = steering_of(self.model, at["attitudes"], self.mesh.segment_of_step)
        sizes = np.vstack([self._step_times, np.full(steps, at["lightness"])])
        places = np.vstack([at["states"][:, :-1], steering, sizes, at["states"][:, 1:]])
        return EquationBlock(_continuity(self.model), places, self._step_settings)

    def _departure(self) -> EquationBlock:
        at = self.at
        equations, bounds = departure_conditions(self.model, self.problem.excess)
        places = self._column(at["states"][:, 0], at["longitudes"][0], at["launch"], at["departure_offset"])
        return EquationBlock(equations, places, lambda guess: guess.origin_orbit.parameters, *zip(*bounds, strict=True))

    def _arrival(self) -> EquationBlock:
        at, problem = self.at, self.problem
        equations, bounds = arrival_conditions(
            self.model, problem.arrival_distance, problem.arrival_speed, problem.phase_slack, problem.free_orbit
        )
        others = (at[name] for name in ("offset", "miss", "departure_offset", "duration", "angles"))
        places = self._column(at["states"][:, -1], at["longitudes"][1], *others)
        return EquationBlock(equations, places, lambda guess: guess.target_orbit.parameters, *zip(*bounds, strict=True))

    def _arrival_date(self) -> EquationBlock:
        times = ca.SX.sym("times", 2)
        first, last = self.problem.arrival_time
        places = self._column(self.at["departure_offset"], self.at["duration"])
        return EquationBlock(Equations.of(times, NO_PARAMETERS, ca.sum1(times)), places, low=first, high=last)

    def _jettison(self) -> EquationBlock:
        state = ca.SX.sym("state", 2 * self.model.axes)
        distance = self.problem.mission.sail.jettison_au or 0.0
        node = np.searchsorted(self.mesh.segment_of_step, self.mesh.sailing)
        gap = self.model.radius(ca.vertsplit(state)) / distance - 1
        return EquationBlock(Equations.of(state, NO_PARAMETERS, gap), self.at["states"][:, [node]])

    def _limits(self) -> Iterator[EquationBlock]:
        problem, model, at = self.problem, self.model, self.at
        attitude = ca.SX.sym("attitude", model.axes - 1)
        if not problem.mission.planar and problem.pitch.high < math.pi / 2 and not model.linear:
            margin = limits.cone_margin(problem, model, ca.vertsplit(attitude))  # a pitch is held by its bounds
            yield EquationBlock(Equations.of(attitude, NO_PARAMETERS, margin), at["attitudes"], high=math.inf)
        for key in problem.limits:
            if not (problem.mission.planar and key == "min_sun_distance_au"):  # and so is a planar radius
                yield self._path_limit(limits.path_margins(problem, model, [key]))
        if problem.max_rate and (slews := at["attitudes"].shape[1] - 1):
            following = ca.SX.sym("following", model.axes - 1)
            duration = ca.SX.sym("T")
            share = ca.SX.sym("share")
            allowed = problem.max_rate * duration * share
            margins = ca.vertcat(*model.slew_margins(ca.vertsplit(attitude), ca.vertsplit(following), allowed))
            yield EquationBlock(
                Equations.of(ca.vertcat(attitude, following, duration), share, margins),
                np.vstack([at["attitudes"][:, :-1], at["attitudes"][:, 1:], np.full(slews, at["duration"])]),
                lambda guess: np.diff(guess.mesh.attitude_times(model.linear)),
                high=math.inf,
            )

    def _path_limit(self, margins: ca.Function) -> EquationBlock:
        at = self.at
        state, steering, part = margins.sx_in()
        margin = margins(state, steering, part)
        if not ca.depends_on(margin, steering):
            # An end that lies on the limit is left unbounded, or the barrier could never reach it.
            nodes = at["states"][:, 1 : -1 if self._ends_outside_the_limit and self.mesh.steps > 1 else None]
            return EquationBlock(Equations.of(state, NO_PARAMETERS, margin), nodes, high=math.inf)
        nodes, segments = limits.guarded_points(self.mesh, self.model.linear)
        return EquationBlock(
            Equations.of(ca.vertcat(state, steering), part, margin),
            np.vstack([at["states"][:, nodes], steering_of(self.model, at["attitudes"], segments)]),
            lambda guess: guess.mesh.part_of(segments, guess.mesh.nodes[nodes]),
            high=math.inf,
        )

    def _perihelia(self) -> EquationBlock:
        at = self.at
        margins = limits.perihelion_margins(self.problem, self.model)
        *variables, setting = margins.sx_in()
        steering = steering_of(self.model, at["attitudes"], self.mesh.segment_of_step)
        return EquationBlock(
            Equations.of(ca.vertcat(*variables), setting, margins(*variables, setting)),
            np.vstack([at["states"][:, :-1], at["states"][:, 1:], steering, self._step_times]),
            lambda guess: self._step_settings(guess)[:3],
            low=-_ON_THE_LIMIT,
            high=math.inf,
        )

    def _clock(self) -> EquationBlock:
        at, model = self.at, self.model
        before, after = (ca.SX.sym(name, 2 * model.axes) for name in ("before", "after"))
        times = ca.SX.sym("times", 4)
        length, begin, end, pace = ca.vertsplit(times)
        radii = model.radius(ca.vertsplit(before)) + model.radius(ca.vertsplit(after))
        share = ca.SX.sym("share")
        advance = (after - before)[model.longitude_row] if self.options.by_longitude else length / radii
        rows = ca.vertcat(advance - pace * share, begin + length - end)
        ends = np.append(at["clock"][1:], at["duration"])
        paces = at["pace"][(self.mesh.segment_of_step >= self.mesh.sailing) * 1]

        def shares(guess: Trajectory) -> np.ndarray:
            if self.options.by_longitude:
                return np.diff(guess.states[model.longitude_row])
            radii = model.radii_of(guess.states)
            return guess.duration * np.diff(guess.mesh.nodes) / (radii[:-1] + radii[1:])

        places = np.vstack([at["states"][:, :-1], at["states"][:, 1:], at["lengths"], at["clock"], ends, paces])
        return EquationBlock(Equations.of(ca.vertcat(before, after, times), share, rows), places, shares)

    def bounds(self, guess: Trajectory) -> tuple[np.ndarray, np.ndarray]:
        problem, model = self.problem, self.model

        def freedom(*spans: Span) -> np.ndarray:
            return np.repeat([math.inf if span.high else 0.0 for span in spans], model.axes)

        low, high = (
            self.layout.pack(
                {
                    "states": np.array(model.state_bounds(problem.min_distance)[side])[:, None],
                    "attitudes": np.array(model.attitude_bounds(*problem.pitch)[side])[:, None],
                    "duration": problem.duration[side],
                    "lightness": max(problem.lightness[side], MIN_LIGHTNESS),
                    "departure_offset": problem.departure_offset[side],
                    "longitudes": sign * math.inf,
                    "launch": sign * freedom(problem.excess),
                    "offset": sign * freedom(problem.arrival_distance, problem.arrival_speed),
                    "miss": sign * math.inf if self.options.elastic else 0.0,
                    "angles": self._angle_bounds(guess, sign),
                    "lengths": sign * math.inf,
                    "clock": np.where(self.at["clock"] == self.at["clock"][:1], 0.0, sign * math.inf),
                    "pace": _PACES[side],
                }
            )
            for side, sign in enumerate((-1, 1))
        )
        if model.linear and not problem.mission.planar:
            clocks = self.at["attitudes"][1]
            low[clocks] = guess.attitudes[1] - _CLOCK_SWING
            high[clocks] = guess.attitudes[1] + _CLOCK_SWING
        if problem.mission.planar:
            # An end that lies on the limit is left unbounded, or the barrier could never reach it.
            low[self.at["states"][0, 1 : None if problem.arrival_distance.high else -1]] = problem.min_distance
        return low, high

    def _angle_bounds(self, guess: Trajectory, sign: int) -> np.ndarray:
        """A free angle may turn half way round, and a given one not at all."""
        if not (free := self.problem.free_orbit):
            return np.empty(0)
        return np.where(free.is_free, np.add(guess.angles, sign * math.pi), free.given)

    def vector(self, guess: Trajectory) -> np.ndarray:
        times = guess.duration * guess.mesh.nodes[: (guess.mesh.steps + 1) * self.options.floating]
        angles = np.array(guess.angles)[: self.at["angles"].size]
        others = {"miss": 0.0, "angles": angles, "lengths": np.diff(times), "clock": times[:-1], "pace": 1.0}
        return self.layout.pack(vars(guess) | others)

    def trajectory(self, guess: Trajectory, vector: np.ndarray, multipliers: np.ndarray) -> Trajectory:
        values = self.layout.unpack(vector)
        _, lengths, _, _ = (values.pop(name) for name in ("miss", "lengths", "clock", "pace"))
        values["angles"] = values["angles"].tolist() or guess.angles
        if self.options.floating:
            values["mesh"] = guess.mesh.with_step_lengths(np.maximum(lengths, 1e-9))
        after_steps = self.at["states"][:, 1:]
        costates = multipliers[: after_steps.size].reshape(after_steps.shape, order="F")  # the steps come first
        return replace(guess, **values, costates=costates / self.objective_scale(guess))
