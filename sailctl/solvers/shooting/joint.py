"""Several flights in one nonlinear program, such as a plan and its recoveries, or the legs of a tour.

Such a program has many directions that hardly matter. So IPOPT is charged for moving any steering from where it was;
without that charge it wanders along them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.shooting.arcs import Given, Options
from sailctl.solvers.shooting.nlp import EquationBlock, Equations, Program, Variables
from sailctl.solvers.shooting.transcription import FlightProgram
from sailctl.system.long_work import stop_if_interrupted


class _OneFlight:
    """Makes the variables and the blocks of one flight look only at that flight's part of what is given."""

    def __init__(self, variables: Variables, number: int) -> None:
        self._variables, self._number = variables, number

    def add(self, shape: tuple[int, ...], value_and_bounds: Callable[[Any], Iterable[Any]]) -> np.ndarray:
        return self._variables.add(shape, self._own(value_and_bounds))

    def block(self, block: EquationBlock) -> EquationBlock:
        return replace(block, parameters=self._own(block.parameters), bounds=block.bounds and self._own(block.bounds))

    def _own(self, function: Callable[[Given], Any]) -> Callable[[Sequence[Given]], Any]:
        return lambda given: function(given[self._number])


@cache
def _charge() -> Equations:
    value, settings = ca.SX.sym("value"), ca.SX.sym("settings", 2)
    return Equations.of(value, settings, settings[1] * (value - settings[0]) ** 2)


def form_of(guesses: Sequence[Trajectory], options: Sequence[Sequence[Options]]) -> Any:
    """Guesses of the same form can share one program."""
    return options, [arc.mesh.segment_of_step.tobytes() for guess in guesses for arc in guess.arcs]


class JointProgram:
    """Whoever uses it adds variables of its own, and then `complete`s it. Blocks are given a list of `Given`."""

    def __init__(
        self, guesses: Sequence[Trajectory], options: Sequence[Sequence[Options]], forks: Sequence[bool]
    ) -> None:
        self.variables = Variables()
        self.flights: list[FlightProgram] = []
        self._blocks: dict[int, EquationBlock] = {}  # by the identity of each flight's own
        self._stiffness = 1.0
        for number, (guess, own_options, is_a_fork) in enumerate(zip(guesses, options, forks, strict=True)):
            scope = _OneFlight(self.variables, number)
            self.flights.append(FlightProgram(guess, own_options, scope, is_a_fork))
            self._blocks |= {id(block): scope.block(block) for block in self.flights[-1].blocks}

    def complete(
        self,
        cost: EquationBlock,
        charged: Sequence[tuple[np.ndarray, float]],
        links: Sequence[EquationBlock],
        ipopt: dict[str, Any],
    ) -> None:
        """`charged` are variables that are charged for beside the steering, each with its weight."""
        steering = [(arc.attitudes.ravel(), 1.0) for flight in self.flights for arc in flight.arcs]
        places = np.concatenate([each for each, _ in [*charged, *steering]])
        weights = np.concatenate([np.full(len(each), weight) for each, weight in [*charged, *steering]])

        def settings(given: Sequence[Given]) -> np.ndarray:
            return np.array([self.variables.values_and_bounds(given)[0, places], self._stiffness * weights])

        costs = [cost, EquationBlock(_charge(), places[None], settings)]
        self._program = Program(self.variables, costs, [*self._blocks.values(), *links])
        self._solver = self._program.ipopt(ipopt)

    def solve(
        self,
        guesses: Sequence[Trajectory],
        reaches: Sequence[tuple[float, float]],
        stiffness: float,
        tolerance: float,
        scale: float = 1.0,
    ) -> list[Trajectory] | None:
        """The flights, if they can be flown. `stiffness` scales the charge; `scale` is the cost over the objective."""
        stop_if_interrupted()
        self._stiffness = stiffness
        given = [
            Given(guess, reach, [guess.known_terms(arc, reach) for arc in guess.arcs])
            for guess, reach in zip(guesses, reaches, strict=True)
        ]
        solution = self._program.solve(self._solver, given, tolerance)
        if not (solution and solution.feasible):
            return None
        flown = []
        for flight, own in zip(self.flights, given, strict=True):
            steps = (self._blocks[id(arc.steps)] for arc in flight.arcs)
            costates = [self._program.multipliers_of(block, solution) / scale for block in steps]
            flown.append(flight.read(own, solution, costates))
        return flown
