"""One or more flights and the links between them: what one nonlinear program solves.

A single flight has no links. The legs of a tour make a chain, and a plan with its recoveries makes a tree.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import UNBOUNDED, Join, Span
from sailctl.solvers.problem.trajectory import Status, Trajectory


class Junction(NamedTuple):
    """The link at which one leg of a tour ends, and the next begins."""

    before: int
    after: int
    join: Join
    dates: Span
    sail_ratio: float  # the later leg's lightness over the earlier's, since the craft's mass may change


class Fork(NamedTuple):
    """The link at which a recovery leaves its plan. It has the whole of the sail, whatever the plan's duty cycle."""

    before: int
    after: int
    share: float  # of the plan's sailing phase, which has a node there


@dataclass(frozen=True, eq=False)
class FlightSet:
    """The flights share one status. Their objective is the first one's, for the time up to the latest arrival."""

    flights: tuple[Trajectory, ...]
    links: tuple[Junction | Fork, ...] = ()
    duration_bounds: Span = UNBOUNDED  # of the whole
    arrival_bounds: Span = UNBOUNDED

    @classmethod
    def of(cls, flight: Trajectory) -> "FlightSet":
        return cls((flight,))

    @property
    def first(self) -> Trajectory:
        return self.flights[0]

    @property
    def problem(self) -> Problem:
        """The first flight's, which has the objective, the forces and the settings of all."""
        return self.first.problem

    @property
    def status(self) -> Status:
        return self.first.status

    @property
    def forks(self) -> set[int]:
        """The numbers of the flights that fork from another."""
        return {link.after for link in self.links if isinstance(link, Fork)}

    @property
    def duration(self) -> float:
        """The time from the first departure to the latest arrival."""
        return max(flight.end_time(True) for flight in self.flights) - self.first.departure_offset

    @property
    def cost(self) -> float:
        return self.problem.objective(self.duration, self.first.lightness)

    @property
    def miss(self) -> float:
        """The sum of the flights' misses, each over its control authority."""
        return sum(flight.relative_miss for flight in self.flights)

    def with_flights(self, flights: Iterable[Trajectory]) -> "FlightSet":
        flights = tuple(flights)
        return self if flights == self.flights else replace(self, flights=flights)

    def with_status(self, status: Status) -> "FlightSet":
        return self.with_flights(replace(flight, status=status) for flight in self.flights)

    def with_doses(self) -> "FlightSet":
        """Give each flight the dose that an ageing sail has had by the time that it begins.

        If each has that already, the same object is returned, which tells the descent that nothing was renewed.
        """
        flights = list(self.flights)
        for link in self.links if self.problem.sail.ageing else ():
            later = flights[link.after]
            aged = flights[link.before].sail_after(link.share if isinstance(link, Fork) else 1.0)
            if aged.ageing != later.problem.sail.ageing:
                sail = later.problem.sail._replace(ageing=aged.ageing)
                flights[link.after] = replace(later, problem=replace(later.problem, sail=sail))
        return self.with_flights(flights)
