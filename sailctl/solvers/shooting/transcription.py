"""Multiple shooting: a set of flights, their links and their objective, as one nonlinear program.

It minimises the objective; plus a proximal term, which keeps the solve near its guess; plus, if the arrivals are
elastic, a weight times the 1-norm of their misses. That norm is an exact penalty: with enough weight, a flight that can
arrive does.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from sailctl.solvers.problem.flight_set import FlightSet, Junction
from sailctl.solvers.problem.renewal import trust_radii
from sailctl.solvers.problem.stage import Stage, StepControl
from sailctl.solvers.problem.trajectory import MOST_AUTHORITY, Status, Trajectory
from sailctl.solvers.shooting import joins
from sailctl.solvers.shooting.arcs import Given, Options
from sailctl.solvers.shooting.flight import FlightProgram
from sailctl.solvers.shooting.links import GateProgram
from sailctl.solvers.shooting.nlp import NO_PARAMETERS, EquationBlock, Equations, Program, Solution, Variables

# Some variables hardly matter: the roll of a gate's crossing, or a clock angle where the sail is face-on. Newton's
# steps along them are unlimited, so they have this proximal weight even in a plain solve.
_ON_A_GATE, _ON_A_CLOCK = 1e-2, 1e-4
_ON_AN_OFFSET = 0.1  # of the weight on an angle: that on where a flight ends within its room
_ON_THE_PLAN = 0.1  # of the weight on a tree's latest arrival: that on its plan's own, which it would leave open
_NO_MISS = 3e-6  # of the control authority: a short flight may miss by ten times this, and have no way to arrive
_SLACK_ROOM = 1e-3  # the same, above a miss, so that the barrier begins inside its bounds


class Inputs(list[Given]):
    """What each flight is given, and what the whole solve is."""

    def __init__(self, guess: FlightSet, stage: Stage, control: StepControl) -> None:
        radii = [trust_radii(flight.problem, stage) for flight in guess.flights]
        super().__init__(
            Given(flight, own, [flight.known_terms(arc, own) for arc in flight.arcs])
            for flight, own in zip(guess.flights, radii, strict=True)
        )
        self.guess, self.control = guess, control
        planned = (flight for number, flight in enumerate(guess.flights) if number not in guess.forks)
        self.segments = sum(flight.sailing.mesh.segments for flight in planned)
        self.first_values = np.empty(0)  # these two are set once the program has read the guess
        self.first_miss = 0.0

    @property
    def scale(self) -> float:
        """The cost for each unit of relative merit.

        One for each segment keeps the barrier's effect on each angle the same on any mesh. A large miss must not drown
        the proximal term.
        """
        return self.segments / (1 + self.control.miss_weight * self.first_miss)


class _OneFlight:
    """An adapter that gives one flight's variables and blocks only that flight's part of the inputs."""

    def __init__(self, variables: Variables, number: int) -> None:
        self._variables, self._number = variables, number

    def add(self, shape: tuple[int, ...], value_and_bounds: Callable[[Any], Iterable[Any]]) -> np.ndarray:
        return self._variables.add(shape, self._own(value_and_bounds))

    def block(self, block: EquationBlock) -> EquationBlock:
        return replace(block, parameters=self._own(block.parameters), bounds=block.bounds and self._own(block.bounds))

    def _own(self, function: Callable[[Given], Any]) -> Callable[[Inputs], Any]:
        return lambda inputs: function(inputs[self._number])


@cache
def _cost_term() -> Equations:
    """Return one variable's part of the cost: linear, and proximal about its first value."""
    value, settings = ca.SX.sym("value"), ca.SX.sym("settings", 3)
    first, slope, proximal_weight = ca.vertsplit(settings)
    return Equations.of(value, settings, slope * value + proximal_weight * (value - first) ** 2)


@cache
def _above_the_miss() -> Equations:
    """Return the two rows that hold a slack above the size of one part of a miss."""
    pair, authority = ca.SX.sym("miss_and_slack", 2), ca.SX.sym("authority")
    return Equations.of(pair, authority, pair[1] + ca.vertcat(-pair[0], pair[0]) / authority)


class Transcription:
    def __init__(self, guess: FlightSet, options: Sequence[Sequence[Options]], is_elastic: bool) -> None:
        self._variables = variables = Variables()
        self._flights: list[FlightProgram] = []
        self._scoped: dict[int, EquationBlock] = {}  # by the identity of each flight's own block
        led = {link.after for link in guess.links if joins.sets_the_first_state(link, guess)}
        for number, flight in enumerate(guess.flights):
            scope = _OneFlight(variables, number)
            self._flights.append(FlightProgram(flight, options[number], scope, number not in led, is_elastic))
            self._scoped |= {id(block): scope.block(block) for block in self._flights[-1].blocks}
        blocks = [*self._scoped.values()]
        blocks += [block for link in guess.links for block in joins.blocks_of(link, guess, self._flights)]
        self._duration = self._flights[0].times[1]
        if guess.links or is_elastic:
            self._duration = variables.add((), lambda inputs: (inputs.guess.duration, -math.inf, math.inf)).item()
            blocks += self._whole_duration(guess)
        self._slacks = [variables.add(flight.elastic_end.miss.shape, _free) for flight in self._flights if is_elastic]
        blocks += [self._slack_block(number) for number in range(len(self._slacks))]
        self._priced = np.unique(np.hstack([self._duration, *self._slacks, *map(_movable, self._flights)]).astype(int))
        self.program = Program(variables, [EquationBlock(_cost_term(), self._priced[None], self._costs)], blocks)

    def _whole_duration(self, guess: FlightSet) -> Iterator[EquationBlock]:
        """Hold the whole duration to that of the one flight that ends it, or above that of each of a tree's."""
        followed = {link.before for link in guess.links if isinstance(link, Junction)}
        lasts = [flight for number, flight in enumerate(self._flights) if number not in followed]
        times = ca.SX.sym("times", 4)
        whole, departure, begins, duration = ca.vertsplit(times)
        places = np.transpose([[self._duration, self._flights[0].times[0], *flight.times] for flight in lasts])
        spare = Equations.of(times, NO_PARAMETERS, departure + whole - begins - duration)
        yield EquationBlock(spare, places, high=math.inf if len(lasts) > 1 else 0.0)

        def bounds(inputs: Inputs) -> np.ndarray:
            allowed = inputs.guess.duration_bounds
            return np.transpose(
                [
                    (max(allowed.low, inputs.control.least_duration or -math.inf), allowed.high),
                    inputs.guess.arrival_bounds,
                ]
            )

        limited = Equations.of(times[:2], NO_PARAMETERS, ca.vertcat(whole, departure + whole))
        yield EquationBlock(limited, places[:2, :1], bounds=bounds)

    def _slack_block(self, number: int) -> EquationBlock:
        places = np.array([self._flights[number].elastic_end.miss, self._slacks[number]])

        def authorities(inputs: Inputs) -> np.ndarray:
            return np.full(places.shape[1], inputs[number].guess.control_authority)

        return EquationBlock(_above_the_miss(), places, authorities, high=math.inf)

    def _costs(self, inputs: Inputs) -> np.ndarray:
        """Return the first value, the slope and the proximal weight of each variable that has a cost."""
        problem, control, first = inputs.guess.problem, inputs.control, self._flights[0]
        slopes, weights = np.zeros((2, self._variables.size))
        slopes[self._duration] = problem.time_weight * inputs.scale / inputs.guess.cost
        slopes[first.times[1]] += _ON_THE_PLAN * slopes[self._duration] * bool(inputs.guess.forks)
        slopes[first.lightness] = problem.sail_weight * inputs.scale / inputs.guess.cost
        for slacks in self._slacks:
            slopes[slacks] = control.miss_weight * inputs.scale
        for number, (flight, given) in enumerate(zip(self._flights, inputs, strict=True)):
            for places, weight in _proximal_weights(flight, given.guess, control, number in inputs.guess.forks):
                weights[places] = weight
        return np.array([inputs.first_values, slopes, weights])[:, self._priced]

    def first_values(self, inputs: Inputs) -> np.ndarray:
        """Return the guess as variables. An elastic end takes up its own miss, so that a true flight is feasible."""
        values = self._variables.values_and_bounds(inputs)
        values[0] = values[0].clip(*values[1:])
        for flight, slacks, given in zip(self._flights, self._slacks, inputs, strict=False):
            end = flight.elastic_end
            rows = end.block.equations.value(values[0, end.block.places], end.block.parameters(given)).full().ravel()
            values[0, end.miss] = miss = rows[: len(end.miss)] * flight.arcs[0].dynamics.unit
            values[0, slacks] = np.abs(miss) / given.guess.control_authority + _SLACK_ROOM
        inputs.first_values, inputs.first_miss = values[0], sum(values[0, each].sum() for each in self._slacks)
        return values

    def solve(self, solver: ca.Function, guess: FlightSet, stage: Stage, control: StepControl) -> tuple[FlightSet, int]:
        """Return the flights as IPOPT left them, and the iterations that it took."""
        inputs = Inputs(guess, stage, control)
        tolerance = stage.tolerance * max(flight.control_authority for flight in guess.flights) / MOST_AUTHORITY
        solution = self.program.solve(solver, inputs, self.first_values(inputs), tolerance)
        if solution is None:
            return guess.with_status(Status.FAILED), 1
        found = guess.with_flights(
            flight.read(given, solution.vector, [self._costates(arc.steps, solution, inputs) for arc in flight.arcs])
            for flight, given in zip(self._flights, inputs, strict=True)
        )
        return found.with_status(_status_of(solution, found)), solution.iterations

    def _costates(self, steps: EquationBlock, solution: Solution, inputs: Inputs) -> np.ndarray:
        return self.program.multipliers_of(self._scoped[id(steps)], solution) * inputs.guess.cost / inputs.scale


def _free(_: Inputs) -> tuple[float, float, float]:
    return 0.0, -math.inf, math.inf


def _status_of(solution: Solution, found: FlightSet) -> Status:
    if not solution.feasible:
        return Status.FAILED
    if found.miss > _NO_MISS * len(found.flights):
        return Status.MISSES
    return Status.CONVERGED if solution.converged else Status.FEASIBLE


def _movable(flight: FlightProgram) -> np.ndarray:
    """Return the places of the variables that the proximal term holds. The states follow from them."""
    ends = (end.conic[:3] if isinstance(end, GateProgram) else end.offset for end in flight.ends)
    return np.hstack([flight.times, flight.lightness, *ends, *(arc.attitudes.ravel() for arc in flight.arcs)])


def _proximal_weights(
    flight: FlightProgram, guess: Trajectory, control: StepControl, forks: bool
) -> Iterator[tuple[Any, float]]:
    """Yield the places of some variables, with their weight. A change of a radian anywhere costs about the same."""
    weight, arc = control.proximal_weight, guess.sailing
    whole = 1 if forks else arc.mesh.segments  # a tree's recoveries are many, and all of them must move together
    attitudes = flight.arcs[guess.arcs.index(arc)].attitudes
    yield attitudes, weight
    if arc.dynamics.linear and not guess.problem.planar:
        yield attitudes[1], max(weight, _ON_A_CLOCK)
    radian = guess.duration / max(guess.swept_angle, 1)
    yield flight.times[0], 0.0 if forks else weight * whole / min(radian, 1) ** 2
    yield flight.times[1], weight * whole / (1 if forks else radian) ** 2
    yield flight.lightness, weight * whole / guess.lightness**2
    for end in flight.ends:
        if isinstance(end, GateProgram):
            yield end.conic[:3], whole * max(weight, _ON_A_GATE)
        else:
            yield end.offset, _ON_AN_OFFSET * weight
