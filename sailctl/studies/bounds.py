"""When a finely divided flight can stand in for the search at fewer segments.

Fine segments can fly nearly anything that coarse ones can, so their best is nearly a lower bound. If it also has no
rival, an answer with fewer segments that comes close to it leaves a search nothing to find.
"""

import math

from sailctl.result import Result

FEWEST_SEGMENTS = 9  # below this a flight is seldom near the bound, and has optima of its own
_FINE_DEG, _COARSE_DEG = 15.0, 30.0  # the most travel in a segment: of the bound, and of a point that leans on it
_RIVAL = 1.25
_CLOSE = 1.003


def good_enough(finest: Result, segments: int) -> float | None:
    """The objective that ends the work on a point with these segments; None if it needs the search in any case."""
    if finest.status != "optimal" or finest.method == "indirect" or not finest.search:
        return None
    travel = finest.transfer_angle_deg
    if travel > min(_FINE_DEG * (len(finest.steering.time_days) - 1), _COARSE_DEG * segments):
        return None
    others = (
        finest.mission.objective.value(other.transfer_days, other.area_m2) for other in finest.search.other_optima
    )
    return _CLOSE * finest.objective if min(others, default=math.inf) > _RIVAL * finest.objective else None
