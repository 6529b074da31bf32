"""One phase as a part of a nonlinear program: its nodes, its steps, and the limits along it."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from sailctl.sky.perturbers import EARTH
from sailctl.solvers.problem import limits
from sailctl.solvers.problem.dynamics import Dynamics, UnderTheSun
from sailctl.solvers.problem.mesh import SEVERAL_REVOLUTIONS
from sailctl.solvers.problem.n_body import SUN, KnownTerms
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.stepping import SHARE, SHARE_BEFORE, steering_symbol, step_function
from sailctl.solvers.problem.trajectory import Arc, Trajectory, steering_of
from sailctl.solvers.shooting.nlp import NO_PARAMETERS, AddsVariables, EquationBlock, Equations
from sailctl.system.native import compiled

_PACES = (0.6, 1.6)  # how far steps in Sundman time may shrink and stretch in one solve
_STEEPEST_SPIRAL = 2.0  # e-foldings of the distance in a radian, as on an ellipse of e = 0.9
_ON_THE_LIMIT = 1e-7  # leaves room for a flight that starts or ends exactly there
_CLEARANCE_MARGIN = 1.03  # at the nodes, so that the path between them is clear too


class Given(NamedTuple):
    """What one solve starts from. Every block takes its parameters from this."""

    guess: Trajectory
    trust_radii: tuple[float, float]  # how far the departure and the arrival may move
    known: list[KnownTerms]  # for each arc


class Options(NamedTuple):
    """What decides the form of a phase's program, beside its mesh."""

    dives: bool  # limits are held at perihelia between the nodes too
    sundman: bool  # steps keep their lengths in Sundman time, dt = r·ds, so short ones follow a perihelion as it moves
    by_longitude: bool  # or they keep their angles, so that each segment stays at its place on its revolution
    near_the_sun: bool  # whether a limit on distance or heat may bind
    near_bodies: frozenset[tuple[int, int]]  # each a node, and a body that it must be held clear of


def options_for(guess: Trajectory, arc: Arc, stage: Stage, has_fixed_nodes: bool) -> Options:
    """Choose the form of a phase's program. Its nodes are fixed if other flights fork from them."""
    may_move = not (has_fixed_nodes or arc.mesh.equal or guess.problem.planets)
    # A step takes its place within its segment as known. Under linear steering, a polish cannot let that go stale.
    is_pinned = stage is Stage.POLISH and arc.dynamics.linear
    by_longitude = may_move and not is_pinned and _spirals(arc)
    sundman = by_longitude or (may_move and stage is not Stage.POLISH)
    return Options(
        limits.dives(guess), sundman, by_longitude, limits.near_the_sun(guess, arc), limits.near_bodies(guess, arc)
    )


def _spirals(arc: Arc) -> bool:
    """Tell whether it goes round many times, and never so steeply in or out that longitude is a poor clock."""
    steepest = (np.abs(np.diff(np.log(arc.radii))) / np.diff(arc.longitudes).clip(1e-9)).max()
    return bool(arc.longitudes[-1] - arc.longitudes[0] > SEVERAL_REVOLUTIONS * math.tau and steepest < _STEEPEST_SPIRAL)


class Node(NamedTuple):
    """A node as symbols. `variables` are its own, and then the start and the duration of its phase."""

    variables: Any
    parameters: Any  # its share of the phase, and then its known terms
    state: Any
    time: Any

    @classmethod
    def symbols(cls, dynamics: Dynamics, phase_times: Any = None) -> "Node":
        own = ca.SX.sym("state", 2 * dynamics.axes)
        times = ca.SX.sym("times", 2) if phase_times is None else phase_times
        parameters = ca.SX.sym("node", 1 + dynamics.node_terms.size)
        time = times[0] + parameters[0] * times[1]
        return cls(ca.vertcat(own, times), parameters, dynamics.state_of(own, time, parameters[1:]), time)


def _defects(dynamics: Dynamics) -> Equations:
    """Return the equations of one step's defect: where the step ends, less the next node."""

    def derive() -> Equations:
        step = step_function(dynamics)
        state, steering, sizes, setting = step.sx_in()
        following = ca.SX.sym("following", state.numel())
        variables = ca.vertcat(state, steering, sizes, following)
        return Equations.of(variables, setting, step(state, steering, sizes, setting) - following)

    return Equations(*compiled(f"defects {dynamics}", derive))


@cache
def _distance_ratio(dynamics: Dynamics) -> Equations:
    """Return the logarithm of a node's distance from whatever its terms measure it from, over a limit."""
    node, limit = Node.symbols(dynamics), ca.SX.sym("limit")
    return Equations.of(node.variables, ca.vertcat(node.parameters, limit), ca.log(ca.norm_2(node.state[:3]) / limit))


@lru_cache(maxsize=32)
def _at_a_node(limit: limits.PathLimit, value: float, dynamics: Dynamics) -> Equations:
    """Return the margin of one limit at a node."""
    node, steering, moment = Node.symbols(dynamics), steering_symbol(dynamics), limits.moment_symbol(dynamics)
    margin = limits.path_margins(((limit, value),), dynamics)(node.state, steering, moment)
    return Equations.of(ca.vertcat(node.variables, steering), ca.vertcat(node.parameters, moment), margin)


@lru_cache(maxsize=16)
def _at_a_perihelion(held: limits.Limits, dynamics: Dynamics) -> Equations:
    """Return the margins of these limits where a step is nearest the Sun."""
    times, steering = ca.SX.sym("times", 2), steering_symbol(dynamics)
    before, after = Node.symbols(dynamics, times), Node.symbols(dynamics, times)
    margins = limits.perihelion_margins(held, dynamics)
    setting = ca.SX.sym("setting", margins.numel_in(4))
    return Equations.of(
        ca.vertcat(before.variables[:-2], after.variables, steering),
        ca.vertcat(before.parameters, after.parameters, setting),
        margins(before.state, after.state, steering, times[1], setting),
    )


@cache
def _clock_step(dynamics: Dynamics, by_longitude: bool) -> Equations:
    """Return the equations that give a step its share of Sundman time or of the longitude, and its end's time."""
    assert isinstance(dynamics, UnderTheSun)
    before, after = (ca.SX.sym(name, 2 * dynamics.axes) for name in ("before", "after"))
    times, share = ca.SX.sym("times", 4), ca.SX.sym("share")
    length, begin, end, pace = ca.vertsplit(times)
    radii = dynamics.radius(ca.vertsplit(before)) + dynamics.radius(ca.vertsplit(after))
    advance = (after - before)[dynamics.longitude_row] if by_longitude else length / radii
    rows = ca.vertcat(advance - pace * share, begin + length - end)
    return Equations.of(ca.vertcat(before, after, times), share, rows)


class ArcProgram:
    """The variables and the defects of one arc.

    It is told where its times and the lightness lie among the variables, and adds the rest of its own.
    """

    def __init__(
        self,
        guess: Trajectory,
        number: int,
        options: Options,
        variables: AddsVariables,
        times: np.ndarray,
        lightness: int,
    ) -> None:
        arc = guess.arcs[number]
        self.problem, self.number, self.options = guess.problem, number, options
        self.dynamics, self.mesh = arc.dynamics, arc.mesh
        self.times = times  # where its start and its duration lie
        self.is_last = arc is guess.arcs[-1]
        self.states = variables.add(arc.states.shape, self._states_and_bounds)
        self.attitudes = variables.add(arc.attitudes.shape, self._attitudes_and_bounds)
        self.steering = steering_of(self.dynamics, self.attitudes, self.mesh.segment_of_step)
        # For each step: the variable that it takes a share of, and the one that its time counts from.
        self.step_times = np.repeat(times[::-1, None], self.mesh.steps, axis=1)
        clock = [self._clock(variables)] if options.sundman else []
        sizes = np.insert(self.step_times, 1, lightness, axis=0)
        places = np.vstack([self.states[:, :-1], self.steering, sizes, self.states[:, 1:]])
        self.steps = EquationBlock(_defects(self.dynamics), places, self._step_settings)
        self.blocks = [self.steps, *self._steering_limits(), *self._sun_limits(), *self._planet_limits(), *clock]

    def _arc(self, given: Given) -> Arc:
        return given.guess.arcs[self.number]

    def places_of(self, nodes: np.ndarray) -> np.ndarray:
        """Return where the variables of `Node` lie, for these nodes."""
        return np.vstack([self.states[:, nodes], np.repeat(self.times[:, None], len(nodes), axis=1)])

    def parameters_of(self, given: Given, nodes: np.ndarray, bodies: np.ndarray | int = SUN) -> np.ndarray:
        """Return the parameters of `Node`, for its state from these bodies."""
        return np.vstack([self._arc(given).mesh.nodes[nodes], given.known[self.number].of_nodes(nodes, bodies)])

    def _states_and_bounds(self, given: Given) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        problem = self.problem
        low, high = (np.array(side)[:, None] for side in self.dynamics.state_bounds(problem.min_distance))
        if problem.planar:  # the radius is a variable, so its limit is a bound
            low = np.repeat(low, self.mesh.steps + 1, axis=1)
            low[0, self._nodes_held_from_the_sun()] = problem.min_distance
        return given.known[self.number].variables, low, high

    def _nodes_held_from_the_sun(self) -> np.ndarray:
        """Return the nodes that the least distance from the Sun bounds.

        An end that lies on the limit is left unbounded, or the barrier could never reach it.
        """
        problem = self.problem
        nearest = problem.orbit(problem.target, 0.0).perihelion - problem.arrival_distance.high
        if problem.free_orbit and (ranges := problem.free_orbit.ranges):  # the target is then only one of many
            nearest = ranges.q_au[0]
        ends_outside = self.is_last and nearest > problem.min_distance * (1 - _ON_THE_LIMIT)
        return np.arange(1, self.mesh.steps + (not ends_outside))

    def _attitudes_and_bounds(self, given: Given) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        attitudes = self._arc(given).attitudes
        if not self.dynamics.sails:
            return attitudes, attitudes, attitudes
        low, high = (
            np.array(side)[:, None] + 0 * attitudes for side in self.dynamics.attitude_bounds(*self.problem.pitch)
        )
        return attitudes, low, high

    def _step_settings(self, given: Given) -> np.ndarray:
        settings = given.guess.whole_step_settings(self._arc(given))
        if self.options.sundman:
            settings[SHARE], settings[SHARE_BEFORE] = 1, 0
        return np.vstack([settings, given.known[self.number].of_steps()])

    def _clock(self, variables: AddsVariables) -> EquationBlock:
        """Add the variables of Sundman time: each step's length, the time at its start, and the scale of s."""
        dynamics, steps = self.dynamics, self.mesh.steps
        start_is_free = np.where(np.arange(steps), math.inf, 0.0)

        def times_of(given: Given) -> np.ndarray:
            return self._arc(given).duration * self._arc(given).mesh.nodes

        def shares_of(given: Given) -> np.ndarray:
            arc = self._arc(given)
            if self.options.by_longitude:
                return np.diff(arc.longitudes)
            return np.diff(times_of(given)) / (arc.radii[:-1] + arc.radii[1:])

        lengths = variables.add((steps,), lambda given: (np.diff(times_of(given)), -math.inf, math.inf))
        starts = variables.add((steps,), lambda given: (times_of(given)[:-1], -start_is_free, start_is_free))
        paces = np.repeat(variables.add((1,), lambda given: (1.0, *_PACES)), steps)
        self.step_times[0] = lengths

        ends = np.append(starts[1:], self.times[1])
        places = np.vstack([self.states[:, :-1], self.states[:, 1:], lengths, starts, ends, paces])
        return EquationBlock(_clock_step(dynamics, self.options.by_longitude), places, shares_of)

    def _steering_limits(self) -> Iterator[EquationBlock]:
        problem, dynamics, places = self.problem, self.dynamics, self.attitudes
        if not dynamics.sails:
            return
        attitude, following = (ca.SX.sym(name, dynamics.angles) for name in ("attitude", "following"))
        if problem.pitch.high < math.pi / 2 and not (problem.planar or dynamics.linear):  # otherwise bounds hold it
            margin = limits.cone_margin(problem, dynamics, ca.vertsplit(attitude))
            yield EquationBlock(Equations.of(attitude, NO_PARAMETERS, margin), places, high=math.inf)
        slews = places.shape[1] - 1
        if problem.max_rate and slews:
            duration, share = ca.SX.sym("duration"), ca.SX.sym("share")
            allowed = problem.max_rate * duration * share
            margins = ca.vertcat(*dynamics.slew_margins(ca.vertsplit(attitude), ca.vertsplit(following), allowed))
            yield EquationBlock(
                Equations.of(ca.vertcat(attitude, following, duration), share, margins),
                np.vstack([places[:, :-1], places[:, 1:], np.full(slews, self.times[1])]),
                lambda given: np.diff(self._arc(given).mesh.attitude_times(dynamics.linear)),
                high=math.inf,
            )

    def _sun_limits(self) -> Iterator[EquationBlock]:
        if not self.options.near_the_sun:
            return
        for limit, value in limits.limits_on(self.problem, self.dynamics):
            equations = _at_a_node(limit, value, self.dynamics)
            if limit.needs_a_sail:
                yield self._path_limit(equations, *limits.guarded_points(self.mesh, self.dynamics.linear))
            elif not self.problem.planar and len(nodes := self._nodes_held_from_the_sun()):
                yield self._path_limit(equations, nodes, self.mesh.segment_of_step[nodes - 1])
        if self.options.dives and self.dynamics.sails:
            yield self._perihelia()

    def _path_limit(self, equations: Equations, nodes: np.ndarray, segments: np.ndarray) -> EquationBlock:
        def parameters(given: Given) -> np.ndarray:
            arc = self._arc(given)
            return np.vstack(
                [self.parameters_of(given, nodes), given.guess.moments(arc, segments, arc.mesh.nodes[nodes])]
            )

        places = np.vstack([self.places_of(nodes), steering_of(self.dynamics, self.attitudes, segments)])
        return EquationBlock(equations, places, parameters, high=math.inf)

    def _perihelia(self) -> EquationBlock:
        equations = _at_a_perihelion(limits.limits_on(self.problem, self.dynamics), self.dynamics)
        steps = np.arange(self.mesh.steps)

        def parameters(given: Given) -> np.ndarray:
            nodes = self.parameters_of(given, steps), self.parameters_of(given, steps + 1)
            arc = self._arc(given)
            moments = (
                given.guess.moments(arc, arc.mesh.segment_of_step, arc.mesh.nodes[at]) for at in (steps, steps + 1)
            )
            return np.vstack([*nodes, self._step_settings(given)[SHARE], *moments])

        places = np.vstack([self.states[:, :-1], self.states[:, 1:], self.step_times[::-1], self.steering])
        return EquationBlock(equations, places, parameters, low=-_ON_THE_LIMIT, high=math.inf)

    def _planet_limits(self) -> Iterator[EquationBlock]:
        def block(nodes: np.ndarray, bodies: np.ndarray, limit: Any, low: float, high: float) -> EquationBlock:
            def parameters(given: Given) -> np.ndarray:
                return np.vstack([self.parameters_of(given, nodes, bodies), np.broadcast_to(limit, len(nodes))])

            return EquationBlock(_distance_ratio(self.dynamics), self.places_of(nodes), parameters, low, high)

        planets, farthest = self.problem.planets, self.problem.max_earth_distance
        if planets and self.options.near_bodies:
            nodes, bodies = np.array(sorted(self.options.near_bodies)).T
            yield block(nodes, bodies, _CLEARANCE_MARGIN * planets.clearances[bodies], 0.0, math.inf)
        if farthest:
            nodes = np.arange(1, self.mesh.steps + 1)
            yield block(nodes, np.full_like(nodes, EARTH), farthest, -math.inf, 0.0)

    def read(self, given: Given, vector: np.ndarray, costates: np.ndarray | None) -> Arc:
        mesh = self._arc(given).mesh
        if self.options.sundman:
            mesh = mesh.with_step_lengths(np.maximum(vector[self.step_times[0]], 1e-9))
        begins, duration = vector[self.times].tolist()
        states = given.known[self.number].states(vector[self.states], begins + duration * mesh.nodes)
        return Arc(self.dynamics, mesh, duration, states, vector[self.attitudes], costates)
