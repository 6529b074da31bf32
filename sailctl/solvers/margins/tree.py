"""A plan and its recoveries as one nonlinear program. Each recovery forks from the plan, coasts, and sails on.

It minimises the latest arrival. Most recoveries could take many ways and still be in time, so IPOPT is charged for
moving any steering from where it was; without that charge it wanders among them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.phases import UNBOUNDED, Span
from sailctl.solvers.problem.refinement import refined, with_steps_for_the_planets
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Arc, Trajectory
from sailctl.solvers.shooting.arcs import Given, Options, near_bodies, near_the_sun
from sailctl.solvers.shooting.links import BodyProgram, continuity
from sailctl.solvers.shooting.method import COMMON_OPTIONS, reaches_of
from sailctl.solvers.shooting.nlp import NO_PARAMETERS, EquationBlock, Equations, Program, Variables
from sailctl.solvers.shooting.transcription import FlightProgram
from sailctl.system.long_work import stop_if_interrupted

_ON_THE_LATEST, _ON_THE_PLAN = 10.0, 1.0  # the weights of the latest arrival, and of the plan's own
_ON_THE_OFFSET = 0.1  # of the charge on an angle: that on where a flight ends within its room
_IPOPT = {"mu_init": 1e-3, "tol": 1e-4, "constr_viol_tol": 1e-8, "bound_push": 1e-3, "bound_frac": 1e-3, "max_iter": 80}
_FEASIBLE = 1e-6
_FEWEST_SEGMENTS = 4  # of a recovery
_MOST_CUT = 0.8  # of one recovery, to make the guess for another
_SLIVER = 0.3  # of a segment: a recovery's first is joined to its second if it is shorter
_PLAN_STEP_ERROR, _RECOVERY_STEP_ERROR = 2e-8, 2e-6  # canonical: 3 km and 300 km
_SAME_NODE = 1e-4  # of the sailing phase


@dataclass(frozen=True)
class Tree:
    plan: Trajectory
    forks: tuple[float, ...] = ()  # each a node of the plan's sailing phase
    recoveries: tuple[Trajectory, ...] = ()
    outage: float = 0.0

    @property
    def latest(self) -> float:
        """From the plan's departure."""
        return max(flight.end_time(True) for flight in (self.plan, *self.recoveries)) - self.plan.departure_offset

    def with_forks(self, shares: Iterable[float], outage: float) -> "Tree":
        """At these shares of the sailing phase too."""
        arc = self.plan.sailing
        nodes, forks, recoveries = arc.mesh.nodes, list(self.forks), list(self.recoveries)
        for share in shares:
            nearest = float(nodes[np.abs(nodes - share).argmin()])
            share = nearest if abs(nearest - share) < _SAME_NODE else share
            if share in forks or share == 1:
                continue
            nodes = np.union1d(nodes, share)
            forks.append(share)
            recoveries.append(self._guess_at(share, outage))
        plan = self.plan.with_sailing(self.plan.on_mesh(arc, Mesh(arc.mesh.edges, nodes)))
        return Tree(plan, tuple(forks), tuple(recoveries), outage)

    def _guess_at(self, fork: float, outage: float) -> Trajectory:
        """The rest of the recovery that forks last before this; or with none, the rest of the plan."""
        plan, arc = self.plan, self.plan.sailing
        like, cut = plan, fork
        if earlier := [each for each in zip(self.forks, self.recoveries, strict=True) if each[0] < fork]:
            its_fork, like = max(earlier, key=lambda each: each[0])
            cut = min((fork - its_fork) * arc.duration / like.sailing.duration, _MOST_CUT)
        sailing = _rest_of(like, cut)
        problem = _problem_of_a_recovery(plan, fork, outage)
        states = np.column_stack([plan.states_at(arc, np.array([fork])), sailing.states[:, 0]])
        coast = Arc(
            problem.phases(False)[0].dynamics, Mesh.plain(np.array([0.0, 1.0])), outage, states, np.empty((0, 1))
        )
        return like.with_arcs(
            [coast, sailing], problem=problem, departure_offset=plan.start_of(arc) + fork * arc.duration
        )

    def as_guess(self, outage: float) -> "Tree":
        """For this outage, with steps that are short enough, and each recovery's dose as the plan now leaves it."""
        plan = refined(self.plan, _PLAN_STEP_ERROR, math.inf)
        recoveries = []
        for fork, flight in zip(self.forks, self.recoveries, strict=True):
            coast, sailing = flight.arcs
            problem = _problem_of_a_recovery(plan, fork, outage)
            flight = flight.with_arcs([replace(coast, duration=outage), sailing], problem=problem)
            recoveries.append(with_steps_for_the_planets(refined(flight, _RECOVERY_STEP_ERROR, math.inf)))
        return Tree(plan, self.forks, tuple(recoveries), outage)


def _problem_of_a_recovery(plan: Trajectory, fork: float, outage: float) -> Problem:
    """It has the whole of the sail. Its outage is a late deployment."""
    problem, arc = plan.problem, plan.sailing
    sail = problem.sail._replace(duty_cycle=1.0)
    if sail.ageing:
        sail = sail.after_more(arc.doses_at(np.searchsorted(arc.mesh.nodes[1:-1], [fork]), np.array([fork])).item())
    times = {"departure_offset": UNBOUNDED, "duration": Span(0.0, math.inf), "arrival_time": UNBOUNDED}
    return replace(problem, sail=sail, deploy=outage, gates=(None, None), **times)  # type: ignore[arg-type]


def _rest_of(flight: Trajectory, share: float) -> Arc:
    """Of its sailing phase, from this share of it on."""
    arc = flight.sailing
    edges = arc.mesh.edges
    edges = np.append(share, edges[edges > share + _SLIVER * np.diff(edges)[arc.mesh.segment_at(np.array([share]))]])
    if len(edges) <= _FEWEST_SEGMENTS:
        edges = np.linspace(share, 1, _FEWEST_SEGMENTS + 1)
    mesh = Mesh.plain((edges - share) / (1 - share))
    return replace(flight.on_mesh(arc, mesh.between(share, 1.0)), mesh=mesh, duration=arc.duration * (1 - share))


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


class _TreeProgram:
    def __init__(self, tree: Tree, options: Sequence[Sequence[Options]]) -> None:
        self.stiffness = 1.0
        self._variables = variables = Variables()
        scopes = [_OneFlight(variables, number) for number in range(len(options))]
        self.flights = [
            FlightProgram(flight, own, scope, forks=flight is not tree.plan)
            for flight, own, scope in zip((tree.plan, *tree.recoveries), options, scopes, strict=True)
        ]
        self._latest = variables.add((), lambda given: (_latest_of(given), -math.inf, math.inf))
        constraints = [
            scope.block(block) for scope, flight in zip(scopes, self.flights, strict=True) for block in flight.blocks
        ]
        constraints += [self._fork(tree, number) for number in range(1, len(self.flights))]
        self.program = Program(variables, [self._times(), self._charges()], [*constraints, self._in_time()])
        self.solver = self.program.ipopt(COMMON_OPTIONS | _IPOPT)

    def _fork(self, tree: Tree, number: int) -> EquationBlock:
        plan = self.flights[0].arcs[tree.plan.arcs.index(tree.plan.sailing)]
        coast = self.flights[number].arcs[0]
        node, first = np.abs(plan.mesh.nodes - tree.forks[number - 1]).argmin(keepdims=True), np.zeros(1, int)
        return EquationBlock(
            continuity(plan.dynamics, coast.dynamics),
            np.vstack([plan.places_of(node), coast.places_of(first)]),
            lambda given: np.vstack([plan.parameters_of(given[0], node), coast.parameters_of(given[number], first)]),
        )

    def _in_time(self) -> EquationBlock:
        times = ca.SX.sym("times", 4)
        latest, departure, forks, lasts = ca.vertsplit(times)
        places = [[self._latest, self.flights[0].times[0], *flight.times] for flight in self.flights[1:]]
        equations = Equations.of(times, NO_PARAMETERS, departure + latest - forks - lasts)
        return EquationBlock(equations, np.transpose(places), high=math.inf)

    def _times(self) -> EquationBlock:
        times = ca.SX.sym("times", 2)
        equations = Equations.of(times, NO_PARAMETERS, _ON_THE_LATEST * times[0] + _ON_THE_PLAN * times[1])
        return EquationBlock(equations, np.array([[self._latest], [self.flights[0].times[1]]]))

    def _charges(self) -> EquationBlock:
        def charged() -> Iterator[tuple[np.ndarray, float]]:
            for flight in self.flights:
                assert isinstance(flight.arrival, BodyProgram)
                yield flight.arrival.offset, _ON_THE_OFFSET
                yield flight.times[1:], 1.0
                yield from ((arc.attitudes.ravel(), 1.0) for arc in flight.arcs)

        places = np.concatenate([each for each, _ in charged()])
        weights = np.concatenate([np.full(len(each), weight) for each, weight in charged()])

        def settings(given: Sequence[Given]) -> np.ndarray:
            return np.array([self._variables.values_and_bounds(given)[0, places], self.stiffness * weights])

        return EquationBlock(_charge(), places[None], settings)


def _latest_of(given: Sequence[Given]) -> float:
    return max(each.guess.end_time(True) for each in given) - given[0].guess.departure_offset


class TreeSolver:
    def __init__(self) -> None:
        self._form: Any = None
        self._program: _TreeProgram | None = None

    def solve(self, guess: Tree, stiffness: float) -> Tree | None:
        """The best tree near the guess, if IPOPT finds one that can be flown. `stiffness` scales the charge."""
        stop_if_interrupted()
        flights = guess.plan, *guess.recoveries
        options = [
            [
                Options(dives(flight), False, False, near_the_sun(flight, arc), near_bodies(flight, arc))
                for arc in flight.arcs
            ]
            for flight in flights
        ]
        form = options, guess.forks, [arc.mesh.segment_of_step.tobytes() for flight in flights for arc in flight.arcs]
        if form != self._form or not self._program:
            self._form, self._program = form, _TreeProgram(guess, options)
        built = self._program
        built.stiffness = stiffness
        reaches = reaches_of(guess.plan.problem, Stage.SETTLE) if guess.plan.problem.planets else (math.inf, math.inf)
        given = [
            Given(flight, reaches, [flight.known_terms(arc, reaches) for arc in flight.arcs]) for flight in flights
        ]
        solution = built.program.solve(built.solver, given, _FEASIBLE)
        if not (solution and solution.feasible):
            return None
        plan, *recoveries = (
            flight.read(own, solution, [None] * len(flight.arcs))
            for flight, own in zip(built.flights, given, strict=True)
        )
        return Tree(plan, guess.forks, tuple(recoveries), guess.outage)
