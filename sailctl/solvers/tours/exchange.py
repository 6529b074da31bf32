"""A local search on a finished tour: exchanging one of its bodies for another.

A beam drops a tour that begins slowly, though it may lead to the best bodies. An exchange looks both ways: it asks for
a body that is near the one before it and near the one after it.
"""

import math
from collections.abc import Callable

from sailctl.solvers.tours.beam import Beam, PartialTour

# For a tour so far and a body: the days that the leg to it is likely to take, by a formula.
LikelyDays = Callable[[PartialTour, int], float]

_TOURS_TRIED = 3  # the quickest, since they often differ in several bodies
_LOOKED_AT, _SCANNED = 150, 8  # for each place in a tour: bodies that are ranked by the formula, and then scanned
_MOST_ROUNDS = 4


def with_exchanges(beam: Beam, tours: list[PartialTour], likely_days: LikelyDays) -> list[PartialTour]:
    """Return the tours, the quickest first, with any that exchanging one body after another leads to."""
    tried: set[tuple[int, ...]] = set()
    for done in range(_MOST_ROUNDS):
        if not (leaders := [tour for tour in tours[:_TOURS_TRIED] if tour.bodies not in tried]):
            break
        beam.progress("Exchanging bodies", done, done + 1)
        tried.update(tour.bodies for tour in leaders)
        routes = {route for tour in leaders for route in _exchanges(beam, tour, likely_days)}
        routes -= {tour.bodies for tour in tours}
        tours = sorted(
            [*tours, *beam.along(sorted(routes), leaders[-1].days)], key=lambda tour: (tour.days, tour.bodies)
        )
    return tours


def _exchanges(beam: Beam, tour: PartialTour, likely_days: LikelyDays) -> list[tuple[int, ...]]:
    """List the likeliest routes that differ from a tour in one body. A required stop is never given up."""
    routes = []
    for place, body in enumerate(tour.bodies):
        if body < beam.choices.required:
            continue
        before, after = beam.reached[tour.bodies[:place]], tour.bodies[place + 1 :]
        ready_jd = beam.ready_jd(before) if place else tour.first_jd
        totals = {}
        for other, days in beam.choices.likeliest(before, _LOOKED_AT).items():
            if other not in tour.bodies and days < math.inf:
                there = PartialTour((*before.bodies, other), tour.first_jd, ready_jd + days)
                totals[other] = days + (likely_days(there, after[0]) if after else 0.0)
        routes += [(*before.bodies, other, *after) for other in sorted(totals, key=totals.__getitem__)[:_SCANNED]]
    return routes
