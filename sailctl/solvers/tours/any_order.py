"""A tour whose stops are given, and whose order is left to choose."""

import math
from collections.abc import Sequence

from sailctl.mission.blocks.ends import Stop
from sailctl.mission.schema import Mission
from sailctl.notices import Caution
from sailctl.result import Tour
from sailctl.solvers.best_so_far import standing_for
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.scan.iteration import SCAN_ERROR
from sailctl.solvers.tours.beam import Beam, Choices, LegRequest
from sailctl.solvers.tours.estimates import LegEstimate, estimate_legs
from sailctl.solvers.tours.given_order import Fly, TourSearch
from sailctl.system.long_work import Progress

_EVERY_ORDER_OF_SIX = 60  # six stops leave at most this many pairs of the bodies seen and the body stood at
_MOST_STOPS_FOR_EVERY_ORDER = 6


def in_the_best_order(mission: Mission, fly: Fly, progress: Progress) -> Tour:
    stops = mission.stops or []
    effort = EFFORTS[mission.solver.effort]
    width = _EVERY_ORDER_OF_SIX if len(stops) <= _MOST_STOPS_FOR_EVERY_ORDER else effort.tours
    beam = Beam(mission, Choices(stops.__getitem__, len(stops)), width, len(stops), _estimated_here, progress)
    tours: list[Tour] = []
    for plan in beam.whole_tours(len(stops))[: effort.candidates]:
        best_days = min((tour.total_days for tour in tours if tour.verified), default=math.inf)
        if plan.days * (1 - SCAN_ERROR) < best_days:
            tours.append(TourSearch(standing_for(mission, _named(beam.tour_of(plan.bodies))), fly, progress).best())
    # With no plan at all, the order as it was written is flown, since its failure says why.
    tour = min(tours or [TourSearch(mission, fly, progress).best()], key=lambda each: each.objective)
    if unresolved := beam.counts["legs_unresolved"]:
        tour.warn([Caution.ORDERS_NOT_TRIED(legs=unresolved)])
    return tour


def in_the_order_of(earlier: Tour, mission: Mission) -> Mission:
    """Return the mission with its stops in the order of an earlier tour, if the order is free."""
    if mission.order != "any":
        return mission
    visited = earlier.mission.stops or []

    def place(stop: Stop) -> int:
        return next((number for number, other in enumerate(visited) if other.label == stop.label), len(visited))

    return standing_for(mission, _named(mission.model_copy(update={"stops": sorted(mission.stops or [], key=place)})))


def _named(tour: Mission) -> Mission:
    """Name a tour again in the order flown, if its name was made from its stops."""
    return tour if tour.document.get("name") else Mission.model_validate(tour.to_dict() | {"name": None})


def _estimated_here(requests: Sequence[LegRequest]) -> list[list[LegEstimate]]:
    return [estimate_legs(*request) for request in requests]
