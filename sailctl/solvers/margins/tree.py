"""A plan and its recoveries, as a tree of flights. Each recovery forks from the plan, coasts, and sails on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.flight_set import FlightSet, Fork
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.phases import UNBOUNDED, Span
from sailctl.solvers.problem.trajectory import Arc, Trajectory

_FEWEST_SEGMENTS = 4  # of a recovery
_MOST_CUT = 0.8  # of one recovery, to make the guess for another
_SLIVER = 0.3  # of a segment: a recovery's first is joined to its second if it is shorter
_SAME_NODE = 1e-4  # of the sailing phase


@dataclass(frozen=True)
class Tree:
    plan: Trajectory
    outage: float
    forks: tuple[float, ...] = ()  # each a node of the plan's sailing phase
    recoveries: tuple[Trajectory, ...] = ()

    @property
    def flights(self) -> FlightSet:
        links = tuple(Fork(0, number, share) for number, share in enumerate(self.forks, 1))
        return FlightSet((self.plan, *self.recoveries), links)

    def as_solved(self, flights: FlightSet) -> "Tree":
        return replace(self, plan=flights.first, recoveries=flights.flights[1:])

    def with_forks(self, shares: Iterable[float]) -> "Tree":
        """Return the tree with more forks, at these shares of the sailing phase."""
        arc = self.plan.sailing
        nodes, forks, recoveries = arc.mesh.nodes, list(self.forks), list(self.recoveries)
        for share in shares:
            nearest = float(nodes[np.abs(nodes - share).argmin()])
            share = nearest if abs(nearest - share) < _SAME_NODE else share
            if share in forks or share == 1:
                continue
            nodes = np.union1d(nodes, share)
            forks.append(share)
            recoveries.append(self._guess_at(share))
        plan = self.plan.with_sailing(self.plan.on_mesh(arc, Mesh(arc.mesh.edges, nodes)))
        return Tree(plan, self.outage, tuple(forks), tuple(recoveries))

    def _guess_at(self, fork: float) -> Trajectory:
        """Return the rest of the recovery that forks last before this; or with none, the rest of the plan."""
        plan, arc, outage = self.plan, self.plan.sailing, self.outage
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


def _problem_of_a_recovery(plan: Trajectory, fork: float, outage: float) -> Problem:
    """Pose one recovery of the tree. It has the whole of the sail. Its outage is a late deployment."""
    sail = plan.sail_after(fork)._replace(duty_cycle=1.0)
    times = {"departure_offset": UNBOUNDED, "duration": Span(0.0, math.inf), "arrival_time": UNBOUNDED}
    return replace(plan.problem, sail=sail, deploy=outage, gates=(None, None), **times)  # type: ignore[arg-type]


def _rest_of(flight: Trajectory, share: float) -> Arc:
    """Return a flight's sailing phase from this share of it on."""
    arc = flight.sailing
    edges = arc.mesh.edges
    edges = np.append(share, edges[edges > share + _SLIVER * np.diff(edges)[arc.mesh.segment_at(np.array([share]))]])
    if len(edges) <= _FEWEST_SEGMENTS:
        edges = np.linspace(share, 1, _FEWEST_SEGMENTS + 1)
    mesh = Mesh.plain((edges - share) / (1 - share))
    return replace(flight.on_mesh(arc, mesh.between(share, 1.0)), mesh=mesh, duration=arc.duration * (1 - share))
