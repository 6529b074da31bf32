"""A tour whose stops are given, and whose order is left to choose."""

import math
from collections.abc import Sequence

from sailctl.mission.schema import Mission
from sailctl.result import Tour
from sailctl.solvers.best_so_far import standing_for
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.tours.beam import Ask, Beam, Choices
from sailctl.solvers.tours.given_order import Fly, TourSearch
from sailctl.solvers.tours.hops import Hop, estimate_hops
from sailctl.system.progress import Progress

_EVERY_ORDER_OF_SIX = 60  # six stops leave at most this many pairs of the bodies seen and the body stood at
_MOST_STOPS_FOR_EVERY_ORDER = 6
_SCAN_ERROR = 0.01  # of a tour's estimated time


def in_the_best_order(mission: Mission, fly: Fly, progress: Progress) -> Tour:
    stops, effort = mission.stops or [], EFFORTS[mission.solver.effort]
    width = _EVERY_ORDER_OF_SIX if len(stops) <= _MOST_STOPS_FOR_EVERY_ORDER else effort.tours
    beam = Beam(mission, Choices(stops.__getitem__, len(stops)), width, len(stops), _estimated_here, progress)
    tours: list[Tour] = []
    for plan in beam.whole_tours(len(stops))[: effort.finalists]:
        best_days = min((tour.total_days for tour in tours if tour.verified), default=math.inf)
        if plan.days * (1 - _SCAN_ERROR) < best_days:
            tours.append(TourSearch(standing_for(mission, _named(beam.tour_of(plan.bodies))), fly, progress).best())
    # With no plan at all, the order as it was written is flown, since its failure says why.
    tour = min(tours or [TourSearch(mission, fly, progress).best()], key=lambda each: each.objective)
    if unresolved := beam.counts["legs_unresolved"]:
        tour.warnings.append(
            f"The scan could not estimate {unresolved} of the legs, so orders with them were not tried."
        )
    return tour


def _named(tour: Mission) -> Mission:
    """A name that was made from the stops is made again, in the order flown."""
    return tour if tour.document.get("name") else Mission.model_validate(tour.to_dict() | {"name": None})


def _estimated_here(asks: Sequence[Ask]) -> list[list[Hop]]:
    return [estimate_hops(*ask) for ask in asks]
