"""Choosing the planets of a flight's gravity assists, and their order.

Chains of Lambert arcs are grown over every sequence of planets, and the quickest routes are solved. Where the sail does
most of the work no conic is like the flight, so routes through the likeliest planets are solved unlisted.
"""

import math
from dataclasses import replace

from sailctl.mission.blocks.ends import Stop
from sailctl.mission.schema import Mission
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import OtherRoute, Tour
from sailctl.sky.planets import PLANETS
from sailctl.solvers.best_so_far import standing_for
from sailctl.solvers.passes.arc_table import mean_distances
from sailctl.solvers.passes.chain import Itinerary
from sailctl.solvers.passes.lambert_chains import MINOR_SHARE, ChainList, can_be_listed
from sailctl.solvers.passes.search import PassSearch
from sailctl.solvers.search.effort import EFFORTS
from sailctl.system.long_work import Progress, metered, stop_if_interrupted

Planets = tuple[str, ...]

_INNER_PLANETS = ("venus", "earth", "mars")  # any of these may help any flight, by a detour
_WITHIN_REACH = 1.15  # times the best listed time: a slower route seldom wins once the sail has mended both
_RIVAL_WORK = 0.5  # times the work of the best route so far: what a rival is allowed
_APART = 1.1  # a planet within this ratio of an end's distance from the Sun is that end, and is not on the way
_MOST_SHOWN = 5


def by_way_of(mission: Mission, planets: Planets) -> Mission:
    """Return the mission with these assists, in place of a choice of them."""
    stops = [Stop.model_validate({"body": planet, "visit": "gravity_assist"}) for planet in planets]
    return mission.model_copy(update={"assists": None, "stops": stops or None})


class RouteSearch:
    """The search among all routes with at least one assist."""

    def __init__(self, mission: Mission, progress: Progress) -> None:
        assert mission.assists
        self.mission, self.progress, self.most = mission, progress, mission.assists.max
        self.effort = EFFORTS[mission.solver.effort]
        self._ends_au = sorted(mean_distances(self._itinerary(()).legs[0]))
        self.planets = mission.assists.planets or [
            name for name in PLANETS if name in _INNER_PLANETS or self._is_on_the_way(name)
        ]
        self.listed: dict[Planets, float] = {}  # each route's least time on a nearly ballistic chain
        self._sure: dict[Planets, float] = {}  # and on one that can very likely be flown
        self.solved: dict[Planets, Tour | None] = {}  # None where the search ran out of work
        self._work: dict[Planets, float] = {}

    def best(self) -> Tour:
        """Return the quickest tour; or else the first failure."""
        self._list((), ChainList.of_launches(self._itinerary(()).legs[0].departure_offset))
        # The sure routes go first, since what they achieve spares most of the others.
        for route in sorted(filter(None, self._sure), key=self._sure.__getitem__)[: self.effort.candidates // 2]:
            if self._sure[route] * TIME_DAYS < _WITHIN_REACH * self._least_days:
                self._solve(route, is_listed_only=True, is_a_rival=False)
        others = (route for route in sorted(self.listed, key=self.listed.__getitem__) if route not in self.solved)
        for route in list(filter(None, others))[: self.effort.candidates]:
            if self.listed[route] * TIME_DAYS < self._least_days:
                self._solve(route, is_listed_only=True, is_a_rival=True)
        if math.isinf(self._least_days):
            self.solved.clear()
            self._solve_unlisted(())
        return min(filter(None, self.solved.values()), key=lambda tour: tour.objective)

    def others_than(self, chosen: Planets) -> list[OtherRoute]:
        """Return the next best routes: those that were solved, those that were only listed, and then the failures."""
        routes = []
        for route in dict.fromkeys([*self.solved, *self.listed]):
            tour, assists = self.solved.get(route), [planet.title() for planet in route]
            if route in ((), chosen):
                continue
            if tour and tour.verified:
                routes.append(OtherRoute(assists=assists, total_days=tour.total_days))
            elif route in self.solved:
                routes.append(OtherRoute(assists=assists, outcome="not_found" if tour else "not_finished"))
            else:
                days = self.listed[route] * TIME_DAYS
                routes.append(OtherRoute(assists=assists, total_days=days, outcome="not_searched"))
        routes.sort(key=lambda route: route.total_days or math.inf)
        return [route for place, route in enumerate(routes) if place < _MOST_SHOWN or not route.total_days]

    def _is_on_the_way(self, planet: str) -> bool:
        nearer, farther = self._ends_au
        return _APART * nearer < PLANETS[planet].orbit_au < farther / _APART

    def _itinerary(self, route: Planets) -> Itinerary:
        itinerary = Itinerary.of(by_way_of(self.mission, route)).under_the_sun_alone()
        return replace(itinerary.quickest_for(itinerary.legs[0].lightness.high), dates=itinerary.dates)

    def _list(self, route: Planets, listing: ChainList) -> None:
        """List the routes that begin with these assists, depth first, bounded by the best so far."""
        stop_if_interrupted()
        self.progress("Listing the routes", len(self.listed), len(self.listed) + 1)
        itinerary = self._itinerary(route)
        if not can_be_listed(itinerary):
            return
        whole = listing.with_leg(itinerary, self._longest)
        is_ballistic = whole.sail_shares < MINOR_SHARE
        for times, is_counted in ((self.listed, is_ballistic), (self._sure, is_ballistic & whole.is_sure)):
            if is_counted.any():
                times[route] = float(whole.durations[is_counted].min())
        for planet in self.planets if len(route) < self.most else ():
            longer = (*route, planet)
            if len(onward := listing.with_leg(self._itinerary(longer), self._longest)):
                self._list(longer, onward.thinned())

    @property
    def _longest(self) -> float:
        allowed = self.mission.duration_bounds_days[1] / TIME_DAYS
        return _WITHIN_REACH * min(allowed, *self._sure.values(), math.inf)

    @property
    def _least_days(self) -> float:
        return min((tour.total_days for tour in self.solved.values() if tour and tour.verified), default=math.inf)

    def _solve(self, route: Planets, is_listed_only: bool, is_a_rival: bool) -> None:
        """Search one route. A rival is unlikely to win, so its work is limited once there is a tour to beat."""

        def progress(task: str, done: int, total: int) -> None:
            self.progress(f"By way of {', '.join(map(str.title, route))}. {task}", done, total)

        best = min(self.solved, key=self._days_of, default=())
        days_to_beat, self.solved[route] = self._days_of(best), None
        most_work = _RIVAL_WORK * self._work[best] if is_a_rival and math.isfinite(days_to_beat) else math.inf
        with metered(most_work) as work:
            mission = standing_for(self.mission, by_way_of(self.mission, route))
            self.solved[route] = PassSearch(mission, progress, days_to_beat, is_listed_only).best()
        self._work[route] = work.done

    def _solve_unlisted(self, route: Planets) -> None:
        """Add each planet in turn to this route, and go on from the best of those for as long as that gains."""
        before = self._days_of(route)
        longer_ones = [(*route, planet) for planet in sorted(self.planets, key=self._is_on_the_way, reverse=True)]
        for longer in longer_ones:
            self._solve(longer, is_listed_only=False, is_a_rival=not self._is_on_the_way(longer[-1]))
        best = min(longer_ones, key=self._days_of)
        if len(best) < self.most and self._days_of(best) < before:
            self._solve_unlisted(best)

    def _days_of(self, route: Planets) -> float:
        tour = self.solved.get(route)
        return tour.total_days if tour and tour.verified else math.inf
