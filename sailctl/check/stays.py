"""The check of a stay on a halo or at a station.

An error there grows e-fold in about a month, so years cannot be flown in one piece. Each segment is flown from its own
stored state, and must end at the next.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sailctl.check.near_planets import least_along
from sailctl.check.refly import Reflight, flown_once, fly_table, planets_on_the_way
from sailctl.check.tolerances import (
    DATE_SLACK_DAYS,
    LOST_HILL_RADII,
    MISS_KM,
    MISS_KM_S,
    STAY_DEFECT_KM,
    STAY_DEFECT_KM_S,
)
from sailctl.check.verdict import greatest_rate_deg_day, hold_limits, hottest_k
from sailctl.mission.resolved.gates import hill_radius
from sailctl.mission.resolved.places import halo_of, planets_of
from sailctl.notices import Fault
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import rtn_axes
from sailctl.physics.track import Track
from sailctl.result import Check, FlownStay, Result
from sailctl.sky.perturbers import NAMES
from sailctl.sky.points import barycentre

_HALO_POINTS = 2000  # at which it is sampled, about 2,000 km apart at Earth
_SAME_DOSE_YEARS = 1e-4


def fly_the_stay(result: Result, stay: FlownStay) -> list[Reflight]:
    """Fly each segment from its stored state. Their times count from the arrival."""
    given = [stay.model_dump(), result.sail.lightness, result.sail.dose_years]
    return flown_once(result.mission, result.arrival.jd_tdb, given, partial(_segments_of, result, stay))


def _segments_of(result: Result, stay: FlownStay) -> list[Reflight]:
    mission, table, jd = result.mission, stay.steering, result.arrival.jd_tdb or 0.0
    dose, flown = result.sail.dose_years or 0.0, []
    for number, state in enumerate(stay.states[:-1]):
        begin, end = table.time_days[number : number + 2]
        attitude = {key: angles[number : number + 1] for key, angles in table.columns.items()}
        segment = table.model_copy(update={"time_days": [0.0, end - begin]} | attitude)
        sail, planets = mission.sail.after_a_dose(dose).model, planets_on_the_way(mission, jd + begin)
        flight = fly_table(state, segment, result.sail.lightness, sail, planets)
        dose = float(flight.doses[-1])
        flown.append(replace(flight, track=flight.track.later_by(begin / TIME_DAYS)))
    return flown


def hold_the_stay(result: Result, check: Check) -> None:
    """Add the stay's figures, and its faults, to the check of the transfer."""
    stay, arrival = result.stay, result.mission.arrival
    if not (stay and arrival.stay_days):
        if stay or arrival.stay_days:
            check.add_faults([Fault.MISREPORTED(field="stay", truth="as the mission's stay_days asks")])
        return
    days = stay.steering.time_days[-1]
    if abs(days - arrival.stay_days) > DATE_SLACK_DAYS:
        check.add_faults([Fault.STAY(stop=arrival.label, days=days)])
    segments = fly_the_stay(result, stay)
    _hold_the_joins(result, stay, segments, check)
    if check.faults:
        return
    _hold_the_limits(result, stay, segments, check)
    _measure_the_offsets(result, stay, check)
    dose = float(segments[-1].doses[-1]) if result.mission.sail.ageing else None
    if (dose is None) != (stay.dose_years is None) or abs((dose or 0) - (stay.dose_years or 0)) > _SAME_DOSE_YEARS:
        check.add_faults([Fault.MISREPORTED(field="stay.dose_years", truth="the dose by its end")])


def _hold_the_joins(result: Result, stay: FlownStay, segments: list[Reflight], check: Check) -> None:
    ends = np.array([result.arrival.state, *(segment.track.states[-1] for segment in segments)])
    km, km_s = (np.linalg.norm((ends - stay.states).reshape(-1, 2, 3), axis=2) * [AU_KM, SPEED_KM_S]).T
    check.stay_defect_km = float(km[1:].max())
    is_broken = (km > STAY_DEFECT_KM) | (km_s > STAY_DEFECT_KM_S)
    is_broken[0] = km[0] > MISS_KM or km_s[0] > MISS_KM_S
    for join in np.flatnonzero(is_broken)[:1]:
        check.add_faults([Fault.JUMP_IN_STAY(days=stay.steering.time_days[join], km=km[join], km_s=km_s[join])])


def _hold_the_limits(result: Result, stay: FlownStay, segments: list[Reflight], check: Check) -> None:
    mission = result.mission
    track = Track.joined([segment.track for segment in segments])
    whole = Reflight(track, True, np.concatenate([segment.doses for segment in segments]))
    from_earth = np.concatenate([segment.distances["earth"] for segment in segments])
    own = Check(
        miss_km=0,
        relative_speed_km_s=0,
        min_sun_distance_au=least_along(track.radii, track.times),
        max_cone_deg=max(stay.steering.cone_and_clock_deg[0]),
        max_rate_deg_day=greatest_rate_deg_day(stay.steering),
        max_temperature_k=hottest_k(mission, whole) if mission.sail.optics.film else None,
        max_earth_distance_au=-least_along(-from_earth, track.times),
    )
    hold_limits(mission, stay.steering, own, "the stay")
    check.add_faults_of("", own)
    check.stay_cone_deg = own.max_cone_deg


def _measure_the_offsets(result: Result, stay: FlownStay, check: Check) -> None:
    """Measure each stored state against the halo or the station, in the frame that turns and pulses with the planet."""
    mission, arrival = result.mission, result.mission.arrival
    planet = str(arrival.body)
    bodies = planets_of(mission).states(result.arrival.jd_tdb or 0.0, np.array(stay.steering.time_days))
    if arrival.halo:
        wanted = np.transpose(halo_of(mission, arrival).orbit.state(np.linspace(0, math.tau, _HALO_POINTS))[:3])
    else:
        wanted = np.array([arrival.station])
    offsets = [
        np.linalg.norm(wanted * math.hypot(*centre[:3]) - rtn_axes(centre) @ position, axis=1).min()
        for centre, position in zip(barycentre(bodies, planet), stay.states[:, :3], strict=True)
    ]
    check.stay_offset_km = float(max(offsets)) * AU_KM
    if max(offsets) > LOST_HILL_RADII * hill_radius(planet):
        check.add_faults([Fault.STRAYS(km=check.stay_offset_km, place=arrival.label)])
    to_the_sun = -bodies[:, NAMES.index(planet), :3]
    to_the_craft = stay.states[:, :3] + to_the_sun
    sines = np.linalg.norm(np.cross(to_the_sun, to_the_craft), axis=1)
    angles = np.arctan2(sines, (to_the_sun * to_the_craft).sum(axis=1))
    check.min_stay_sun_angle_deg = math.degrees(max(least_along(angles, np.array(stay.steering.time_days)), 0))
