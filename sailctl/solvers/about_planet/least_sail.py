"""The least sail that reaches an orbit by a deadline: the size at which the quickest transfer takes just that long."""

import math
from collections.abc import Callable

from sailctl.mission.blocks.fields import Range
from sailctl.mission.blocks.settings import Objective
from sailctl.mission.blocks.simulation import MAX_DAYS, Law
from sailctl.mission.schema import Mission
from sailctl.physics.constants import ACCELERATION_MM_S2
from sailctl.result import OrbitTransfer
from sailctl.solvers.best_so_far import offer
from sailctl.system.long_work import Progress

Quickest = Callable[[Mission, Law | None, bool, Progress], OrbitTransfer]

_FIRST_MM_S2 = 0.2  # a usual sail, if the mission gives no guess
_MOST_SIZES = 12
_MORE_TIME = 4.0  # times the deadline: so long may a sail that is too small take, to show by how much it is
_CLOSE = 2e-3  # of the deadline that is left unused, or of the size between one that is in time and one that is late
_MOST_CHANGE = 4.0  # of the size, from one try to the next
_SAME_FAMILY = 0.05  # of the size: for a smaller change, the last answer is followed and there is no search


def least_sail(
    mission: Mission, quickest: Quickest, start: OrbitTransfer | None, explore: bool, progress: Progress
) -> OrbitTransfer:
    """Find the least sail. A `start` gives the first size and law. Without `explore`, it alone is followed."""
    sail = mission.sail
    deadline = mission.longest_days
    smallest, largest = sail.lightness_bounds
    late, in_time = 0.0, math.inf  # the largest sail that is known to be late, and the smallest that is not
    best: OrbitTransfer | None = None
    found: OrbitTransfer | None = None
    offer(mission, lambda: best or (found and _too_late(mission, found)))
    guess = start.sail.lightness if start else sail.size.guess and sail.size.guess / sail.size_of(1.0)
    lightness = min(max(guess or _FIRST_MM_S2 / ACCELERATION_MM_S2, smallest), largest)
    last: OrbitTransfer | None = None
    for _ in range(_MOST_SIZES):
        is_near = last and abs(lightness / last.sail.lightness - 1) < _SAME_FAMILY
        tried = _with_time_to_spare(mission, lightness)
        earlier = last or best or start
        found = quickest(tried, earlier.steering if earlier else None, explore and not is_near, progress)
        days = found.transfer_days if found.verified else math.inf
        last = found if found.verified else None
        if days <= deadline:
            in_time, best = lightness, found.model_copy(update={"mission": mission})
        else:
            late = lightness
        is_settled = deadline * (1 - _CLOSE) < days <= deadline or in_time < late * (1 + _CLOSE)
        if is_settled or in_time == smallest or late == largest:
            break
        lightness = min(max(_next_size(lightness, days / deadline, late, in_time), smallest), largest)
    else:
        if best:
            best.status = "feasible"
            best.message = f"The size had not settled. A sail {1 - late / in_time:.0%} smaller was too slow."
    assert found
    return best or _too_late(mission, found)


def _with_time_to_spare(mission: Mission, lightness: float) -> Mission:
    keys = {
        "sail": mission.sail.sized(lightness),
        "objective": Objective(time_weight=1),
        "duration_days": Range(max=min(_MORE_TIME * mission.longest_days, MAX_DAYS)),
        "arrival": mission.arrival.model_copy(update={"date": None}),
    }
    return mission.model_copy(update=keys)


def _next_size(lightness: float, share_of_the_time: float, late: float, in_time: float) -> float:
    """Choose the next size of sail to try.

    The time goes about as the inverse of the size. Where it does not, the sizes that are still open are halved.
    """
    size = lightness * min(max(share_of_the_time / (1 - _CLOSE / 2), 1 / _MOST_CHANGE), _MOST_CHANGE)
    if not late or math.isinf(in_time):
        return size
    place = math.log(size / late) / math.log(in_time / late)
    is_progress = 0 < place < 1 and (abs(share_of_the_time - 1) < _SAME_FAMILY or 0.1 < place < 0.9)
    return size if is_progress else math.sqrt(late * in_time)


def _too_late(mission: Mission, found: OrbitTransfer) -> OrbitTransfer:
    cause = found.message
    if found.verified:
        cause = (
            f"It takes {found.transfer_days:.1f} days, and the mission allows {mission.longest_days:.1f}. Allow more."
        )
    message = f"The largest sail that was tried has {found.sail.characteristic_acceleration_mm_s2:.4g} mm/s2. {cause}"
    return found.model_copy(update={"mission": mission, "status": "failed", "message": message})
