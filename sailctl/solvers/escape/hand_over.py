"""From a bound orbit to the mission's arrival. The likeliest escapes are each handed over to a cruise.

The cruise is a mission of its own, from the state at the hand-over. The two tables are then joined, and checked as one.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest

import numpy as np

from sailctl.check.refly import fly_table, planets_on_the_way
from sailctl.mission.blocks.ends import Departure
from sailctl.mission.blocks.fields import DateRange, Range
from sailctl.mission.blocks.orbits import State
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.resolved.gates import bound_to
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics.constants import SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import rtn_axes
from sailctl.result import Event, Result
from sailctl.sky.calendar import from_julian
from sailctl.sky.points import FromPlanet
from sailctl.solvers.answers import checked, with_segments
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.diagnosis import unflown
from sailctl.solvers.escape.laws import Escape, Escapes
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.posing import EXCESS_ERROR, pose
from sailctl.solvers.search.dives import only_by_diving
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.scan.ranking import scan
from sailctl.system.long_work import Progress

Cruise = Callable[[Mission, Sequence[Result]], Result | None]  # from these answers, or with none by a search

_DIRECTIONS, _SEASON = 8, 0.5  # escapes are rivals if they leave in the same eighth, within so many radians of a year
_ALIKE = 0.1  # of the last state, and in canonical time: escapes that end nearer each other than this are the same
_GENERATIONS, _PARENTS = 7, 10
_CANDIDATES = 4  # for each finalist that the effort allows
_FAR_ENOUGH = 0.7  # of the way out at which the fan had an escape end
_MOVES_BACK, _SEGMENTS_BACK = 4, 3  # of the hand-over
_WORTH_MOVING = 0.002  # of the flight's time


def must_escape_first(route: Route) -> bool:
    """The laws are flown with one sail, and on segments of their own."""
    mission = route.mission
    return bool(bound_to(mission)) and not (mission.sail.is_free or mission.steering.spacing == "equal")


@dataclass(frozen=True)
class LeadIn:
    """An escape, or its first segments."""

    departure: Event
    table: SteeringTable  # constant, and with no row for a late deployment
    last: np.ndarray  # from the planet

    @property
    def days(self) -> float:
        return self.table.time_days[-1]

    @property
    def segments(self) -> int:
        return len(self.table.time_days) - 1


def escape_and_cruise(route: Route, cruise: Cruise, progress: Progress) -> Result:
    return HandOver(route, cruise, progress).best()


class HandOver:
    def __init__(self, route: Route, cruise: Cruise, progress: Progress) -> None:
        self.route, self.mission, self.cruise, self.progress = route, route.mission, cruise, progress
        self.problem, self.planet = pose(route.mission, route), str(bound_to(route.mission))
        self.escapes = Escapes(self.problem, self.planet)
        self.centre = FromPlanet(route.planets, self.planet)
        self.finalists = EFFORTS[self.mission.solver.effort].finalists
        self.flown: list[tuple[Result, LeadIn, Result]] = []  # the whole flight, and its two parts
        offer(self.mission, lambda: self.flown[0][0] if self.flown else None)

    @property
    def least_days(self) -> float:
        return self.flown[0][0].transfer_days if self.flown else math.inf

    def best(self) -> Result:
        ranked = self._bred_escapes()
        distinct = [(days, self._lead_in(escape)) for days, escape in _distinct(ranked) if days < math.inf]
        hopeful = (rough for days, rough in distinct if days < self.least_days)
        true_ones = (self._first_segments(rough, rough.segments) for rough in islice(hopeful, 2 * self.finalists))
        for count, lead_in in enumerate(islice(filter(self._gets_away, true_ones), self.finalists // 2)):
            self.progress("Flying the cruise", count, self.finalists // 2)
            self._join(lead_in, self.cruise(self._cruise_after(lead_in), []))
        if not self.flown:
            return unflown(self.route).model_copy(update={"message": self._why_not(ranked)})
        self._hand_over_sooner()
        whole, lead_in, cruise = self.flown[0]
        whole.pass_on(cruise.warnings_by_kind)
        whole.status = "feasible"
        whole.message = (
            f"The first {lead_in.days:.0f} days follow a simple law of escape from {self.planet.title()}, and only the "
            "rest is optimised. A somewhat quicker flight may exist."
        )
        return whole

    def _bred_escapes(self) -> list[tuple[float, Escape]]:
        """With the scan's days for each whole flight, the least first. Each generation's best breed the next."""
        laws = self.escapes.first_laws()
        ranked: list[tuple[float, Escape]] = []
        for generation in range(_GENERATIONS):
            self.progress("Escaping", generation, _GENERATIONS)
            escapes, laws = self.escapes.fly(laws)
            ranked += self._with_estimates(self._most_promising(escapes, ranked))
            ranked.sort(key=lambda pair: pair[0])
            parents = np.column_stack([*(escape.law for _, escape in _distinct(ranked)), laws])
            laws = self.escapes.children_of(parents[:, :_PARENTS])
        return ranked

    def _most_promising(self, escapes: list[Escape], ranked: list[tuple[float, Escape]]) -> list[Escape]:
        """A scan costs far more than a law. So a plane is fitted to the scans so far, to say which are worth one."""

        def features(escape: Escape) -> list[float]:
            planet = self.centre.state(self.problem.epoch_jd, (escape.departure + escape.edges[-1]) * TIME_DAYS)
            return [1.0, escape.edges[-1], *(escape.last.reshape(2, 3) @ rtn_axes(planet).T).ravel()]

        count = _CANDIDATES * self.finalists
        known = [(days, escape) for days, escape in ranked[: 2 * count] if days < math.inf]
        if len(known) < count / 2 or len(escapes) < count:
            return _rivals(escapes, count)
        slopes = np.linalg.lstsq([features(escape) for _, escape in known], [days for days, _ in known])[0]
        likeliest = sorted(escapes, key=lambda escape: features(escape) @ slopes)
        return likeliest[: count // 2] + _rivals(likeliest[count // 2 :], count // 2)

    def _lead_in(self, escape: Escape) -> LeadIn:
        """Each edge is put on a date that a mission can hold exactly."""
        jd = self.problem.epoch_jd + escape.departure * TIME_DAYS
        days = [self.mission.departure.deploy_days or 0.0, *((jd + escape.edges[1:] * TIME_DAYS) - jd).tolist()]
        cones, clocks = np.degrees(escape.angles).tolist()
        start = self.centre.state(jd) + escape.first if self.problem.gates[0] else self.problem.origin.state(jd)
        table = SteeringTable.model_construct(shape="constant", time_days=days, cone_deg=cones, clock_deg=clocks)
        return LeadIn(Event.of(start, jd), table, escape.last)

    def _first_segments(self, lead_in: LeadIn, count: int) -> LeadIn:
        """As the check flies them."""
        departure, table = lead_in.departure, lead_in.table
        columns = {key: angles[:count] for key, angles in table.columns.items()}
        table = table.model_copy(update=columns | {"time_days": table.time_days[: count + 1]})
        planets, jd = planets_on_the_way(self.mission, departure.jd_tdb), departure.jd_tdb or 0.0
        sail = self.problem.lightness.high, self.problem.sail.optics
        track = fly_table(np.array(departure.state), _from_the_departure(table), *sail, planets).track
        return LeadIn(departure, table, track.states[-1] - self.centre.state(jd, table.time_days[-1]))

    def _gets_away(self, lead_in: LeadIn) -> bool:
        """The fan is flown only roughly. An escape that fails for that is too sensitive to plan on."""
        return bool(self.escapes.is_escaping(lead_in.last[:, None], _FAR_ENOUGH)[0])

    def _with_estimates(self, escapes: list[Escape]) -> list[tuple[float, Escape]]:
        problems = [pose(self._cruise_after(self._lead_in(escape))) for escape in escapes]
        cruises = [0.0] * len(problems)
        if problems and not only_by_diving(problems[0]):
            # The best escapes would otherwise be those that only just catch a season, which the true flight misses.
            weaker = Span(*np.divide(self.problem.lightness, 1 + EXCESS_ERROR).tolist())
            quick = [replace(problem.with_effort("low"), lightness=weaker) for problem in problems]
            cruises = [found.best_cost / quick[0].weights[0] for found in scan(quick[0], quick)]
        return [
            ((escape.edges[-1] + cruise) * TIME_DAYS, escape) for escape, cruise in zip(escapes, cruises, strict=True)
        ]

    def _cruise_after(self, lead_in: LeadIn) -> Mission:
        mission, (x, y, z, *velocity) = self.mission, lead_in.last.tolist()
        date = from_julian((lead_in.departure.jd_tdb or 0.0) + lead_in.days)
        state = State(centre=self.planet, position_au=(x, y, z), velocity_km_s=tuple(np.multiply(velocity, SPEED_KM_S)))
        shortest, longest = (
            days and max(days - lead_in.days, 1.0) for days in (mission.duration_days.min, mission.duration_days.max)
        )
        keys = {
            "departure": Departure.model_construct(state=state, date=DateRange.model_construct(min=date, max=date)),
            "duration_days": Range(min=shortest, max=longest),
        }
        spent = lead_in.segments * (1 + self.problem.linear)
        return with_segments(
            mission.model_copy(update=keys),
            self.problem.segments - spent if self.problem.segments else None,
            "adaptive",
        )

    def _join(self, lead_in: LeadIn, cruise: Result | None) -> None:
        if not (cruise and cruise.verified):
            return
        table = _from_the_departure(lead_in.table.as_shape(cruise.steering.shape).followed_by(cruise.steering))
        spent = lead_in.segments * (1 + self.problem.linear)
        solved = self.mission.model_copy(update={"arrival": cruise.mission.arrival})
        solved = with_segments(solved, spent + len(cruise.sailing.time_days) - 1, "adaptive")
        whole = checked(self.route, solved, cruise.method, lead_in.departure, table, cruise.sail.lightness)
        if whole.verified:
            self.flown = sorted([*self.flown, (whole, lead_in, cruise)], key=lambda flight: flight[0].transfer_days)

    def _hand_over_sooner(self) -> None:
        """The optimiser is given the last segments of the escape too, for as long as it gains by them."""
        for _ in range(0 if self.problem.linear else _MOVES_BACK):
            (whole, lead_in, _), before = self.flown[0], self.least_days
            count = lead_in.segments - _SEGMENTS_BACK
            if count < 1:
                return
            self.progress("Handing over sooner", 0, 1)
            shorter = self._first_segments(lead_in, count)
            mission, jd = self._cruise_after(shorter), (lead_in.departure.jd_tdb or 0.0) + shorter.days
            departure = Event.of(self.centre.state(jd) + shorter.last, jd)
            tail = {"mission": mission, "departure": departure, "steering": whole.steering.after(shorter.days)}
            self._join(shorter, self.cruise(mission, [whole.model_copy(update=tail)]))
            if self.least_days > before * (1 - _WORTH_MOVING):
                return

    def _why_not(self, ranked: list[tuple[float, Escape]]) -> str:
        name, segments = self.planet.title(), self.problem.segments
        more = " or leave out steering.segments;" if segments else ""
        if not ranked:
            days = self.escapes.longest * TIME_DAYS
            cause = f"none of the laws that were tried gets away within {days:.0f} days"
            cause += f" on the share of its {segments} segments that the cruise can spare" if segments else ""
        else:
            days = min(escape.edges[-1] for _, escape in ranked) * TIME_DAYS
            cause = f"it can get away in {days:.0f} days, but no cruise from there met the mission"
            cause += f" (the scan expects {ranked[0][0]:.0f} days in all)" if ranked[0][0] < math.inf else ""
        return (
            f"No trajectory was found. The flight begins bound to {name}, and {cause}. To relax the mission, leave "
            f"with more energy;{more} or loosen the limits on time and steering; or use a larger sail."
        )


def _from_the_departure(table: SteeringTable) -> SteeringTable:
    """A table that begins at the deployment, led in by a coast."""
    deployed = table.time_days[0]
    return table.model_copy(update={"time_days": [time - deployed for time in table.time_days]}).with_coasts(deployed)


def _is_like(escape: Escape, other: Escape) -> bool:
    same_time = abs(escape.departure + escape.edges[-1] - other.departure - other.edges[-1]) < _ALIKE
    return same_time and math.dist(escape.last, other.last) < _ALIKE * math.hypot(*escape.last)


def _distinct(ranked: list[tuple[float, Escape]]) -> list[tuple[float, Escape]]:
    kept: list[tuple[float, Escape]] = []
    for days, escape in ranked:
        if not any(_is_like(escape, other) for _, other in kept):
            kept.append((days, escape))
    return kept


def _rivals(escapes: list[Escape], count: int) -> list[Escape]:
    """The first in each direction and season; then the next in each; and so on."""
    kinds = defaultdict[tuple[int, int], list[Escape]](list)
    for escape in escapes:
        direction = round(math.atan2(escape.last[4], escape.last[3]) / math.tau * _DIRECTIONS)
        ahead = kinds[direction, round((escape.departure + escape.edges[-1]) / _SEASON)]
        if not any(_is_like(escape, other) for other in ahead):
            ahead.append(escape)
    return list(islice(filter(None, chain.from_iterable(zip_longest(*kinds.values()))), count))
