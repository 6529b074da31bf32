"""A tour with passes, given or chosen, and beside it the flight without its assists."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise

from sailctl.mission.blocks.fields import DateRange, Range
from sailctl.mission.resolved.legs import first_dates, with_one_sail
from sailctl.mission.schema import Mission
from sailctl.notices import Caution
from sailctl.result import Result, Tour
from sailctl.sky.calendar import from_julian
from sailctl.solvers.best_so_far import standing_for
from sailctl.solvers.passes.routes import RouteSearch, by_way_of
from sailctl.solvers.passes.search import PassSearch
from sailctl.system.long_work import OutOfTime, Progress, metered

Solve = Callable[[Mission], Result | Tour | None]

# The flight without the assists may do this share of the tour's work; and always the work of an ordinary flight.
_SHARE_OF_THE_WORK, _LEAST_WORK = 1.0, 5e4


def best_with_passes(
    mission: Mission, starts: Sequence[Result], explore: bool, solve_plain: Solve, progress: Progress
) -> Tour | Result:
    """Return the best tour. If the assists are to be chosen and none of them helps, return the plain flight."""
    if mission.assists and not explore and len(starts) > 1:  # the earlier answer's route is followed
        mission = by_way_of(mission, tuple(str(leg.mission.arrival.planet) for leg in starts[:-1]))
    if mission.assists:
        return _chosen(mission, solve_plain, progress)
    with metered() as work:
        tour = PassSearch(mission, progress).best(starts, explore)
    if tour.verified and mission.has_assists:
        tour.direct_outcome = "not_searched"
        if not starts:
            _compare(tour, solve_plain, work.done, progress)
        if tour.direct_days and tour.direct_days < tour.total_days:
            tour.warn([Caution.ASSISTS_COST_TIME(days=tour.direct_days)])
    return tour


def _chosen(mission: Mission, solve_plain: Solve, progress: Progress) -> Tour | Result:
    search = RouteSearch(mission, progress)
    with metered() as work:
        tour = search.best()
    plain = standing_for(mission, by_way_of(mission, ()))
    if not tour.verified:
        flown = None if _goes_nowhere(plain) else solve_plain(plain)
        if flown and flown.verified:
            flown.message = flown.message or "No route with an assist was found, so this flight has none."
            return flown
        tour.message = f"No flight was found with assists or without. As for {_route_of(tour)}: {tour.message}"
        return tour
    tour.other_routes = search.others_than(tuple(str(stop.planet) for stop in tour.mission.stops or []))
    tour.direct_outcome = "not_searched"
    _compare(tour, solve_plain, work.done, progress)
    if tour.direct_days and tour.direct_days < tour.total_days:
        flown = solve_plain(plain)  # the comparison was free of the mission's limits on time
        if flown and flown.objective < tour.objective:
            best = f"{_route_of(tour)} takes {tour.total_days:.1f} days"
            flown.message = flown.message or f"No assist was found to help: at best, {best}."
            return flown
    return tour


def _route_of(tour: Tour) -> str:
    return f"the route by way of {', '.join(stop.short_label for stop in tour.mission.stops or [])}"


def _compare(tour: Tour, solve_plain: Solve, work: float, progress: Progress) -> None:
    """Add the time of the flight without the assists. The tour is whole, even if that search is not finished."""
    plain = _without_its_assists(tour)
    if _goes_nowhere(plain):
        return
    progress("Solving without the assists", 0, 1)
    tour.direct_outcome = "not_finished"
    with suppress(OutOfTime), metered(max(_SHARE_OF_THE_WORK * work, _LEAST_WORK)):
        flown = solve_plain(plain)
        tour.direct_days = flown.transfer_days if flown and flown.verified else None
        tour.direct_outcome = None if tour.direct_days else "not_found"


def _goes_nowhere(mission: Mission) -> bool:
    return any(before.is_at(place) for before, place in pairwise(mission.places))


def _without_its_assists(tour: Tour) -> Mission:
    """Return the tour's mission with the same sail and no assist, in up to twice its time."""
    mission = with_one_sail(tour.mission, tour.sail.lightness)
    kept = [stop for stop in mission.stops or [] if not stop.is_an_assist]
    arrival = mission.arrival.model_copy(update={"date": None})
    first_jd, last_jd = first_dates(mission)
    window = DateRange.model_construct(min=from_julian(first_jd), max=from_julian(last_jd))
    keys = {"stops": kept or None, "order": None, "arrival": arrival, "duration_days": Range(max=2 * tour.total_days)}
    return mission.model_copy(update=keys | {"departure": mission.departure.model_copy(update={"date": window})})
