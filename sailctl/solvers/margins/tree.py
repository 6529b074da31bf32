"""A plan and its recoveries as one nonlinear program. Each recovery forks from the plan, coasts, and sails on.

It minimises the latest arrival.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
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
from sailctl.solvers.shooting.joint import JointProgram, form_of
from sailctl.solvers.shooting.links import BodyProgram, continuity
from sailctl.solvers.shooting.method import COMMON_OPTIONS, reaches_of
from sailctl.solvers.shooting.nlp import NO_PARAMETERS, EquationBlock, Equations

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
    sail = plan.sail_after(fork)._replace(duty_cycle=1.0)
    times = {"departure_offset": UNBOUNDED, "duration": Span(0.0, math.inf), "arrival_time": UNBOUNDED}
    return replace(plan.problem, sail=sail, deploy=outage, gates=(None, None), **times)  # type: ignore[arg-type]


def _rest_of(flight: Trajectory, share: float) -> Arc:
    """Of its sailing phase, from this share of it on."""
    arc = flight.sailing
    edges = arc.mesh.edges
    edges = np.append(share, edges[edges > share + _SLIVER * np.diff(edges)[arc.mesh.segment_at(np.array([share]))]])
    if len(edges) <= _FEWEST_SEGMENTS:
        edges = np.linspace(share, 1, _FEWEST_SEGMENTS + 1)
    mesh = Mesh.plain((edges - share) / (1 - share))
    return replace(flight.on_mesh(arc, mesh.between(share, 1.0)), mesh=mesh, duration=arc.duration * (1 - share))


class _TreeProgram:
    def __init__(self, tree: Tree, options: Sequence[Sequence[Options]]) -> None:
        self.joint = JointProgram((tree.plan, *tree.recoveries), options, [False, *(True for _ in tree.recoveries)])
        self.flights = self.joint.flights
        self._latest = self.joint.variables.add((), lambda given: (_latest_of(given), -math.inf, math.inf))
        forks = [self._fork(tree, number) for number in range(1, len(self.flights))]
        self.joint.complete(self._times(), list(self._charged()), [*forks, self._in_time()], COMMON_OPTIONS | _IPOPT)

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

    def _charged(self) -> Iterator[tuple[np.ndarray, float]]:
        for flight in self.flights:
            assert isinstance(flight.arrival, BodyProgram)
            yield flight.arrival.offset, _ON_THE_OFFSET
            yield flight.times[1:], 1.0


def _latest_of(given: Sequence[Given]) -> float:
    return max(each.guess.end_time(True) for each in given) - given[0].guess.departure_offset


class TreeSolver:
    def __init__(self) -> None:
        self._form: Any = None
        self._program: _TreeProgram | None = None

    def solve(self, guess: Tree, stiffness: float) -> Tree | None:
        """The best tree near the guess, if IPOPT finds one that can be flown. `stiffness` scales the charge."""
        flights = guess.plan, *guess.recoveries
        options = [
            [
                Options(dives(flight), False, False, near_the_sun(flight, arc), near_bodies(flight, arc))
                for arc in flight.arcs
            ]
            for flight in flights
        ]
        form = form_of(flights, options), guess.forks
        if form != self._form or not self._program:
            self._form, self._program = form, _TreeProgram(guess, options)
        reaches = reaches_of(guess.plan.problem, Stage.SETTLE)
        flown = self._program.joint.solve(flights, [reaches] * len(flights), stiffness, _FEASIBLE)
        return Tree(flown[0], guess.forks, tuple(flown[1:]), guess.outage) if flown else None
