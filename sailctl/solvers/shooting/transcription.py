"""Multiple shooting: a problem's phases and links, on the meshes of a guess, as one nonlinear program."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from sailctl.mission.blocks.sail import MIN_LIGHTNESS
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import UNBOUNDED, AtBody, AtGate, Link, Phase, Span
from sailctl.solvers.problem.trajectory import NEAR_MISS, Trajectory
from sailctl.solvers.shooting.arcs import ArcProgram, Given, Options
from sailctl.solvers.shooting.links import BodyProgram, ContinuityProgram, GateProgram
from sailctl.solvers.shooting.nlp import (
    NO_PARAMETERS,
    AddsVariables,
    EquationBlock,
    Equations,
    Program,
    Solution,
    Variables,
)

# For the nearest miss: the weight of a miss as large as the last, up to this share of the reach; and the objective's.
_MISS_WEIGHT, _WIDEST_MISS, _TIE_BREAK = 1.0, 0.1, 1e-2
_ON_TIME = 1e-8
_SHORTEST_SHARE = 0.5  # of a phase's length in the guess, where its steps do not float: they must keep some length
_DEPARTURE, _DURATION, _ARRIVAL = range(3)


def _allowed_and_flown(flight: Trajectory) -> Iterator[tuple[Span, float]]:
    """The departure, the duration and the arrival."""
    problem = flight.problem
    yield problem.departure_offset, flight.departure_offset
    yield problem.duration, flight.duration
    yield problem.arrival_time if problem.arrival_limits_the_date else UNBOUNDED, flight.end_time(True)


def is_on_time(flight: Trajectory) -> bool:
    return all(abs(allowed.clip(time) - time) < _ON_TIME for allowed, time in _allowed_and_flown(flight))


def _bounds_on_time(given: Given, which: int) -> tuple[Span, Span]:
    """Those of its variable, and those of its row. Under the planets, a time may move only as far as its reach.

    One that the mission does not allow is then led towards one that it does. That is asked for by its row, since a
    bound would move the time at once, and leave the states behind.
    """
    allowed, time = list(_allowed_and_flown(given.guess))[which]
    reach = (given.reaches[0], sum(given.reaches), given.reaches[1])[which]
    if math.isfinite(reach) and abs(allowed.clip(time) - time) > _ON_TIME:
        return UNBOUNDED, Span(*map(Span(time - reach / 3, time + reach / 3).clip, allowed))
    near = Span(allowed.clip(time - reach), allowed.clip(time + reach))
    return near, near if which == _ARRIVAL else UNBOUNDED


class FlightProgram:
    """The variables and the constraints of one flight. One that forks from another has no departure of its own."""

    def __init__(
        self, guess: Trajectory, options: Sequence[Options], variables: AddsVariables, forks: bool = False
    ) -> None:
        self.problem: Problem = guess.problem
        self._variables = variables
        least, most = (max(lightness, MIN_LIGHTNESS) for lightness in self.problem.lightness)
        self.lightness = variables.add((), lambda given: (given.guess.lightness, least, most)).item()
        self.times = np.array([variables.add((), self._departure), variables.add((), self._duration)])
        phases = guess.phases
        self.arcs = [
            ArcProgram(guess, number, options[number], variables, self._times_of(phases, number), self.lightness)
            for number in range(len(phases))
        ]
        self._links = list(map(self._program_of, self.problem.links(phases)[forks:]))
        arrival = self._links[0 if forks else 1]
        assert not isinstance(arrival, ContinuityProgram)
        self.arrival = arrival
        self.departure = None if forks else self._links[0]
        self.blocks = [block for arc in self.arcs for block in arc.blocks]
        self.blocks += [*(link.block for link in self._links), *self._timing()]

    def _departure(self, given: Given) -> tuple[float, float, float]:
        return given.guess.departure_offset, *_bounds_on_time(given, _DEPARTURE)[0]

    def _duration(self, given: Given) -> tuple[float, float, float]:
        duration, bounds = given.guess.duration, _bounds_on_time(given, _DURATION)[0]
        shortest = bounds.clip(_SHORTEST_SHARE * duration) if self.problem.planets else bounds.low
        return duration, shortest, bounds.high

    def _times_of(self, phases: list[Phase], number: int) -> np.ndarray:
        """Where a phase's start and its duration lie. A lone phase has the flight's own."""
        if len(phases) == 1:
            return self.times

        def start(given: Given) -> tuple[float, float, float]:
            return given.guess.start_of(given.guess.arcs[number]), *UNBOUNDED

        def duration(given: Given) -> tuple[float, float, float]:
            own, fixed = given.guess.arcs[number].duration, given.guess.phases[number].fixed_duration
            return (fixed, fixed, fixed) if fixed else (own, _SHORTEST_SHARE * own, math.inf)

        return np.array(
            [self._variables.add((), start) if number else self.times[0], self._variables.add((), duration)]
        )

    def _program_of(self, link: Link) -> BodyProgram | GateProgram | ContinuityProgram:
        if isinstance(link, AtBody):
            return BodyProgram(link, self.arcs, self._variables, self.problem.may_miss and link.arriving)
        if isinstance(link, AtGate):
            return GateProgram(link, self.arcs, self._variables, self.problem.may_miss and link.arriving)
        return ContinuityProgram(link, self.arcs)

    def _timing(self) -> Iterator[EquationBlock]:
        times = ca.SX.sym("times", 2)
        if len(self.arcs) > 1:  # the flight ends with its last phase
            last = ca.SX.sym("last", 2)
            equations = Equations.of(ca.vertcat(times, last), NO_PARAMETERS, ca.sum1(last - times))
            yield EquationBlock(equations, np.append(self.times, self.arcs[-1].times)[:, None])
        rows = [_DEPARTURE, _DURATION] if self.problem.planets else []
        if self.problem.planets or self.problem.arrival_limits_the_date:
            rows.append(_ARRIVAL)
            yield EquationBlock(
                Equations.of(times, NO_PARAMETERS, ca.vertcat(times, ca.sum1(times))[rows]),
                self.times[:, None],
                bounds=lambda given: np.transpose([_bounds_on_time(given, which)[1] for which in rows]),
            )

    def read(self, given: Given, solution: Solution, costates: Sequence[np.ndarray | None]) -> Trajectory:
        """The flight as IPOPT left it."""
        guess, vector = given.guess, solution.vector
        arcs = [arc.read(given, vector, each) for arc, each in zip(self.arcs, costates, strict=True)]
        found: dict[str, Any] = {"longitudes": guess.longitudes.copy(), "converged": solution.converged}
        for link in self._links:
            link.read(vector, found)
        return replace(
            guess,
            arcs=tuple(arcs),
            lightness=float(vector[self.lightness]),
            departure_offset=float(vector[self.times[0]]),
            miss=float(np.linalg.norm(vector[self.arrival.miss])) / guess.reach,
            feasible=solution.feasible,
            **found,
        )


class Transcription:
    """One flight, and its objective."""

    def __init__(self, guess: Trajectory, options: Sequence[Options]) -> None:
        self.problem: Problem = guess.problem
        variables = Variables()
        self._flight = FlightProgram(guess, options, variables)
        self.program = Program(variables, [self._objective()], self._flight.blocks)

    def _objective(self) -> EquationBlock:
        def weights_for(given: Given) -> list[float]:
            return objective_weights(self.problem, given.guess, _objective_scale(given.guess))

        sizes, miss, weights = (
            ca.SX.sym("sizes", 2),
            ca.SX.sym("miss", len(self._flight.arrival.miss)),
            ca.SX.sym("weights", 3),
        )
        value = ca.dot(weights, ca.vertcat(sizes, ca.sumsqr(miss)))
        places = np.array([self._flight.times[1], self._flight.lightness, *self._flight.arrival.miss])[:, None]
        return EquationBlock(Equations.of(ca.vertcat(sizes, miss), weights, value), places, weights_for)

    def solve(self, solver: ca.Function, given: Given, tolerance: float) -> tuple[Trajectory, int]:
        """The flight as IPOPT left it, and the iterations that it took."""
        guess = given.guess
        solution = self.program.solve(solver, given, tolerance)
        if solution is None:
            return guess.as_guess(), 1
        multipliers = (self.program.multipliers_of(arc.steps, solution) for arc in self._flight.arcs)
        costates = [each / _objective_scale(guess) for each in multipliers]
        return self._flight.read(given, solution, costates), solution.iterations


def objective_weights(problem: Problem, guess: Trajectory, scale: float) -> list[float]:
    """Of the duration, the lightness and the square of the miss. `guess` is the flight that may miss."""
    last_miss = guess.reach * min(max(guess.miss or 1.0, NEAR_MISS), _WIDEST_MISS)
    on_the_miss = _MISS_WEIGHT * guess.sailing.mesh.segments / last_miss**2
    return [*np.multiply(problem.weights, scale * (_TIE_BREAK if guess.problem.may_miss else 1)), on_the_miss]


def _objective_scale(guess: Trajectory) -> float:
    """One unit for each segment keeps the barrier's pull on each angle the same on any mesh."""
    return guess.sailing.mesh.segments / guess.cost
