"""The check of a flight that spirals out and then cruises: each part by itself, the hand-over, and the whole."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sailctl.check.tolerances import DATE_SLACK_DAYS, MISS_KM, MISS_KM_S, outside
from sailctl.mission.blocks.planet_orbits import TargetOrbit
from sailctl.mission.resolved.spirals import cruise_of, spiral_of
from sailctl.notices import Fault, Notice
from sailctl.physics.constants import AU_KM
from sailctl.result import Check, OrbitCheck, OrbitTransfer, Result

# What each part chooses for itself, or has from the hand-over.
_OWN_TO_THE_SPIRAL = ("arrival",)
_OWN_TO_THE_CRUISE = ("departure", "duration_days", "steering.segments", "steering.spacing")
_CHOSEN_ANGLES = ("arrival.elements.node_deg", "arrival.elements.periapsis_deg")


def judge_spiral_and_cruise(result: Result, of_cruise: Check, of_spiral: OrbitCheck) -> Check:
    """Return the cruise's check, with the faults of the rest added."""
    assert result.escape
    check = of_cruise.model_copy(deep=True)
    check.add_faults_of("in the spiral, ", of_spiral)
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
    for part, flown, wanted, own in (
        ("spiral", spiral.mission, spiral_of(whole, TargetOrbit(escape=True)), _OWN_TO_THE_SPIRAL),
        ("cruise", cruise.mission, cruise_of(whole), _OWN_TO_THE_CRUISE),
    ):
        has, asked = _by_dotted_key(flown.to_dict()), _by_dotted_key(wanted.to_dict())
        for key in sorted(has.keys() | asked.keys()):
            is_free = key.startswith(own) or key == "name" or (key in _CHOSEN_ANGLES and key not in asked)
            if not is_free and has.get(key) != asked.get(key):
                yield Fault.PART_DIFFERS(part=part, key=key)


def _by_dotted_key(block: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in block.items():
        flat |= _by_dotted_key(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat
