"""What a plan for an outage says of its margins."""

from collections.abc import Iterator

import numpy as np

from sailctl.check.refly import Reflight, fly_table, planets_on_the_way
from sailctl.check.stored.figures import differences, misreported
from sailctl.check.tolerances import DATE_SLACK_DAYS, MISS_KM, MISS_KM_S
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.notices import Notice
from sailctl.physics.constants import AU_KM, J2000_JD, SPEED_KM_S, TIME_DAYS
from sailctl.result import MeasuredMargins, Result

_AS_QUICK = 0.02  # a plan for an outage has other segments than the quickest, and so may be quicker by this share


def margins_faults(plan: Result, flight: Reflight) -> Iterator[Notice]:
    """Hold the margins to the plan, and to the recovery that is stored with them. That is checked by the caller."""
    margins, asked = plan.margins, plan.mission.outage_days
    yield from differences("margins", margins, {"outage_days": asked} if asked else None)
    if not margins:
        return
    if not 0 <= margins.worst_start_days <= plan.transfer_days:
        yield misreported("margins.worst_start_days", "a day of the flight")
        return
    if margins.quickest_days > (1 + _AS_QUICK) * plan.transfer_days:
        yield misreported("margins.quickest_days", "as short as this plan's time")
    if margins.latest_days and not margins.quickest_days * (1 - _AS_QUICK) <= margins.latest_days <= (
        margins.quickest_latest_days or np.inf
    ):
        yield misreported("margins.latest_days", "between the quickest plan's time and its latest arrival")
    if margins.worst_recovery:
        yield from _recovery_faults(plan, flight, margins, margins.worst_recovery)


def _recovery_faults(plan: Result, flight: Reflight, margins: MeasuredMargins, recovery: Result) -> Iterator[Notice]:
    first_jd = plan.departure.jd_tdb or J2000_JD
    yield from differences("margins", margins, {"latest_days": (recovery.arrival.jd_tdb or 0.0) - first_jd})
    coast_days = (recovery.departure.jd_tdb or 0.0) - first_jd - margins.worst_start_days
    is_a_flyby = plan.mission.arrival.relative_speed_km_s.max is None  # which may be made before the outage ends
    shortest = -DATE_SLACK_DAYS if is_a_flyby else margins.outage_days - DATE_SLACK_DAYS
    if not shortest <= coast_days <= margins.outage_days + DATE_SLACK_DAYS:
        yield misreported("margins.worst_start_days", "one outage before the worst recovery begins")
        return
    state = flight.track.exact_states(np.array([margins.worst_start_days / TIME_DAYS]))[0]
    edge_on = SteeringTable.coast(max(coast_days, DATE_SLACK_DAYS**2))
    planets = planets_on_the_way(plan.mission, first_jd + margins.worst_start_days)
    gap = fly_table(state, edge_on, 0.0, plan.mission.sail.model, planets).track.states[-1] - recovery.departure.state
    if np.linalg.norm(gap[:3]) * AU_KM > MISS_KM or np.linalg.norm(gap[3:]) * SPEED_KM_S > MISS_KM_S:
        yield misreported("margins.worst_recovery", "a flight from where the outage leaves the craft")
