"""What a tour with passes asks of the solvers, and a chain: the legs that are flown for it.

Every time counts from the first date on which the tour may leave.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sailctl.mission.blocks.ends import Stop
from sailctl.mission.resolved.gates import Gate, mu_of, periapsis_bounds
from sailctl.mission.resolved.legs import first_dates, leg_of, with_one_sail
from sailctl.mission.schema import Mission
from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.bending import under_the_sun_alone
from sailctl.solvers.problem.canonical import Guesses, Problem
from sailctl.solvers.problem.flight_set import FlightSet, Junction
from sailctl.solvers.problem.phases import UNBOUNDED, Assist, Join, Passing, Span, Waiting
from sailctl.solvers.problem.posing import on_the_ecliptic
from sailctl.solvers.problem.trajectory import Status, Trajectory

_SHORTEST_RETURN = 0.4  # of a body's year: a craft that coasts away from it can first meet it again after a half


@dataclass(frozen=True, eq=False)
class Itinerary:
    legs: tuple[Problem, ...]  # after a pass, a leg leaves its body at any velocity, and the join holds it
    joins: tuple[Join, ...]
    dates: tuple[Span, ...]  # of each stop, and of the arrival
    duration: Span  # of the whole
    sail_shares: tuple[float, ...]  # each leg's lightness over the first's

    @classmethod
    def of(cls, mission: Mission) -> "Itinerary":
        stops = mission.stops or []
        first_jd = first_dates(mission)[0]
        legs = [_posed_leg(mission, number) for number in range(len(stops) + 1)]
        for number, stop in enumerate(stops):
            if stop.is_passed:
                gate = _gate_of_assist(mission, stop, legs[number].gates[1])
                legs[number] = replace(legs[number], gates=(legs[number].gates[0], gate))
                after = legs[number + 1]
                legs[number + 1] = replace(after, excess=Span(0.0, math.inf), gates=(gate, after.gates[1]))
        any_sail = with_one_sail(mission, 1.0)
        sails = [leg_of(any_sail, number, first_jd).sail.lightness_bounds[1] for number in range(len(legs))]
        return cls(
            legs=tuple(legs),
            joins=tuple(_join_at(mission, stop) for stop in stops),
            dates=tuple(_in_time_units(np.subtract(place.bounds_jd, first_jd)) for place in mission.places[1:]),
            duration=_in_time_units(mission.duration_bounds_days),
            sail_shares=tuple(sail / sails[0] for sail in sails),
        )

    @property
    def has_planets(self) -> bool:
        return bool(self.legs[0].planets)

    def with_legs(self, legs: Iterable[Problem]) -> "Itinerary":
        return replace(self, legs=tuple(legs))

    def under_the_sun_alone(self) -> "Itinerary":
        return self.with_legs(under_the_sun_alone(leg, may_turn=False) for leg in self.legs)

    def quickest_for(self, lightness: float) -> "Itinerary":
        """Return the itinerary with one sail, and with no limit on when it ends."""
        legs = (
            replace(leg, lightness=Span(share * lightness, share * lightness), time_weight=TIME_DAYS, sail_weight=0.0)
            for leg, share in zip(self.legs, self.sail_shares, strict=True)
        )
        return replace(self, legs=tuple(legs), dates=(*self.dates[:-1], UNBOUNDED), duration=Span(0.0, math.inf))


def _in_time_units(days: Iterable[float]) -> Span:
    return Span(*(float(each) / TIME_DAYS for each in days))


def _posed_leg(mission: Mission, number: int) -> Problem:
    first_jd, last_jd = first_dates(mission)
    problem = on_the_ecliptic(leg_of(mission, number, first_jd))  # the joins need every leg in one frame
    origin, target = mission.places[number : number + 2]
    shortest = problem.duration.low
    if origin.is_at(target):
        shortest += _SHORTEST_RETURN * math.tau / problem.orbit(problem.target, 0.0).rate
    return replace(
        problem,
        departure_offset=UNBOUNDED if number else _in_time_units((0.0, last_jd - first_jd)),
        duration=Span(shortest, problem.duration.high),
        lightness=Span(0.0, math.inf) if number and mission.sail.is_free else problem.lightness,
        guesses=Guesses(),
    )


def _gate_of_assist(mission: Mission, stop: Stop, of_an_arrival: Gate | None) -> Gate | None:
    if not of_an_arrival:
        return None
    lowest, highest = periapsis_bounds(mission, stop)
    return of_an_arrival._replace(periapsis=lowest, periapsis_room=highest - lowest)


def _join_at(mission: Mission, stop: Stop) -> Join:
    if stop.is_an_assist:
        return Assist(mu_of(str(stop.planet)), Span(*periapsis_bounds(mission, stop)))
    return Passing() if stop.is_passed else Waiting(_in_time_units(stop.stay_days.between(0, math.inf)))


class Overturn(NamedTuple):
    """A stop at which the quickest way onward needs a greater deflection than the planet can give."""

    stop: int  # from 0
    needed: float
    allowed: float


@dataclass(frozen=True, eq=False)
class Chain:
    """A sequence of legs. It may still lack its last ones."""

    itinerary: Itinerary
    legs: tuple[Trajectory, ...] = ()
    overturns: tuple[Overturn, ...] = ()  # that were met as it was first put together
    is_joined: bool = True  # whether every join holds

    @property
    def is_whole(self) -> bool:
        return len(self.legs) == len(self.itinerary.legs)

    @property
    def duration(self) -> float:
        return self.legs[-1].end_time(True) - self.legs[0].departure_offset if self.legs else 0.0

    @property
    def cost(self) -> float:
        return self.itinerary.legs[0].objective(self.duration, self.legs[0].lightness)

    @property
    def status(self) -> Status:
        return self.legs[0].status

    @property
    def flights(self) -> FlightSet:
        """The legs of a whole chain, with the links between them."""
        itinerary, shares = self.itinerary, self.itinerary.sail_shares
        junctions = tuple(
            Junction(number, number + 1, join, itinerary.dates[number], shares[number + 1] / shares[number])
            for number, join in enumerate(itinerary.joins)
        )
        return FlightSet(self.legs, junctions, itinerary.duration, itinerary.dates[-1])

    def as_solved(self, flights: FlightSet) -> "Chain":
        return replace(self, legs=flights.flights, is_joined=True)

    def with_legs(self, legs: Iterable[Trajectory]) -> "Chain":
        return replace(self, legs=tuple(legs))

    def for_itinerary(self, itinerary: Itinerary) -> "Chain":
        """Return the chain as a guess for another itinerary with the same forces."""
        legs = (replace(leg, problem=problem) for leg, problem in zip(self.legs, itinerary.legs, strict=True))
        return replace(self, itinerary=itinerary, legs=tuple(legs))


def arriving_excess(leg: Trajectory) -> np.ndarray:
    """Return a leg's arrival velocity relative to its target, under the Sun alone."""
    return leg.offset[3:] * leg.problem.arrival_speed.size


def leaving_excess(leg: Trajectory) -> np.ndarray:
    return leg.launch * leg.problem.excess.size


def angle_between(first: np.ndarray, second: np.ndarray) -> float:
    return math.atan2(float(np.linalg.norm(np.cross(first, second))), float(first @ second))
