"""The check of a flight that spirals out and then cruises: each part by itself, the hand-over, and the whole."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np

from sailctl.check.about_planet.verdict import verify_orbit_transfer
from sailctl.check.tolerances import DATE_SLACK_DAYS, MISS_KM, MISS_KM_S, outside
from sailctl.check.verdict import verify
from sailctl.mission.schema import Mission
from sailctl.notices import Fault, Notice
from sailctl.physics.constants import AU_KM
from sailctl.result import Check, OrbitCheck, OrbitTransfer, Result

_OF_BOTH = (
    "sail.SIZE sail.duty_cycle sail.optics sail.total_mass_kg steering.max_cone_deg steering.max_rate_deg_day kernel"
)
_OF_THE_SPIRAL = "departure limits.min_altitude_km forces.shadow forces.oblateness forces.drag"
_OF_THE_CRUISE = (
    "forces.gravity arrival.body arrival.date arrival.distance_km arrival.relative_speed_km_s "
    "limits.min_sun_distance_au limits.max_temperature_k limits.max_earth_distance_au"
)


def verify_spiral_and_cruise(result: Result) -> Check:
    assert result.escape
    return judge_spiral_and_cruise(result, verify(result), verify_orbit_transfer(result.escape, hands_over=True))


def judge_spiral_and_cruise(result: Result, of_cruise: Check, of_spiral: OrbitCheck) -> Check:
    """The cruise's check, with the faults of the rest added."""
    assert result.escape
    check = of_cruise.model_copy(deep=True)
    check.faults += [f"in the spiral, {fault}" for fault in of_spiral.faults]
    check.fault_kinds += of_spiral.fault_kinds
    check.binding_limits += of_spiral.binding_limits
    check.add_faults(_faults_of_the_whole(result, result.escape))
    return check


def _faults_of_the_whole(cruise: Result, spiral: OrbitTransfer) -> Iterator[Notice]:
    ends, begins = spiral.arrival, cruise.departure
    km = float(np.linalg.norm(np.subtract(ends.position_au, begins.position_au))) * AU_KM
    km_s = float(np.linalg.norm(np.subtract(ends.velocity_km_s, begins.velocity_km_s)))
    days = abs(spiral.mission.first_jd + spiral.transfer_days - (begins.jd_tdb or 0.0))
    if km > MISS_KM or km_s > MISS_KM_S or days > DATE_SLACK_DAYS:
        yield Fault.JUMP_AT_HAND_OVER(km=km, km_s=km_s, days=days)
    total_days = spiral.transfer_days + cruise.transfer_days
    if abs(total_days - (cruise.total_days or 0.0)) > DATE_SLACK_DAYS:
        yield Fault.MISREPORTED(field="total_days", truth="the sum of the spiral and the cruise")
    whole = cruise.whole_mission
    if not whole:
        yield Fault.MISREPORTED(field="whole_mission", truth="there")
        return
    yield from outside(Fault.DURATION, total_days, whole.duration_bounds_days, DATE_SLACK_DAYS)
    for part, mission, keys in (("spiral", spiral.mission, _OF_THE_SPIRAL), ("cruise", cruise.mission, _OF_THE_CRUISE)):
        for key in f"{_OF_BOTH} {keys}".replace("SIZE", whole.sail.size_key).split():
            if _as_stored(mission, key) != _as_stored(whole, key):
                yield Fault.PART_DIFFERS(part=part, key=key)


def _as_stored(mission: Mission, key: str) -> Any:
    value = reduce(getattr, key.split("."), mission)
    return value.model_dump(mode="json") if hasattr(value, "model_dump") else value
