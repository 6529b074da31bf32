"""What a flight about a planet or the Moon asks of its mission."""

import math
from collections.abc import Iterator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.forces import PlannedForces
from sailctl.mission.blocks.planet_orbits import MAX_E, MAX_INCLINATION_DEG, SIZE_KEYS, OrbitKeys, TargetOrbit
from sailctl.mission.keys import MissionKeys
from sailctl.sky.calendar import iso_day
from sailctl.sky.centres import CENTRES


def hold_orbit_rules(mission: MissionKeys) -> None:
    departure = mission.departure
    arrival = mission.arrival
    simulation = mission.simulation
    centre = departure.planet
    if not centre:
        key = "simulation.orbit" if simulation and simulation.orbit else "departure.orbit"
        raise KeyFault(key, "needs a planet to go round", "Give a planet, or moon, as departure.body.")
    if not departure.date:
        raise KeyFault("departure.date", "is needed, because the Sun moves round the orbit", "Add a date.")
    if mission.spirals_out and arrival.body == "moon":
        raise KeyFault("arrival.body", "the Moon cannot be reached from an orbit of a planet", "Choose another.")
    if arrival.orbit and arrival.planet and arrival.planet != centre:
        cause = f"a capture into orbit about another body than {centre} is not supported"
        fix = f"Give an orbit about {centre}. To fly to another planet without a capture, remove arrival.orbit."
        raise KeyFault("arrival.orbit", cause, fix)
    if arrival.placed and not (mission.spirals_out or (arrival.orbit and arrival.planet == centre)):
        fix = f"Give an arrival.orbit about {centre}, or remove it. Only optimize can spiral out and go on."
        raise KeyFault("arrival", "would be ignored: a flight about a planet can aim only at another orbit", fix)
    for key, orbit in named_orbits(mission):
        _hold_orbit(key, orbit, centre)
    for key, forces in (("forces", mission.forces), ("simulation.forces", simulation and simulation.forces)):
        if forces and forces.drag and centre != "earth":
            raise KeyFault(f"{key}.drag", "would be ignored: only Earth's atmosphere is modelled", "Remove it.")
        if forces:
            _hold_weather(f"{key}.space_weather", forces, mission.first_jd)
    if arrival.orbit:
        _hold_target(arrival.orbit)
    if arrival.orbit or mission.spirals_out:
        _hold_the_least_height(mission)


def hold_no_orbit(mission: MissionKeys) -> None:
    """Refuse the keys of a flight about a planet, in a flight about the Sun."""
    if mission.arrival.orbit:
        raise KeyFault("arrival.orbit", "can be reached only from another orbit of its planet", "Add departure.orbit.")
    if mission.forces:
        fix = "Remove it, or add departure.orbit. About the Sun, earth brings the Moon."
        mission.forces.refuse_about_the_sun(fix, ("oblateness",) if mission.oblate_planet else ())
    if mission.limits.min_altitude_km:
        fix = "Remove it, or give arrival.altitude_km."
        raise KeyFault("limits.min_altitude_km", "would be ignored: it is for a flight about a planet", fix)
    for name, end in (("departure", mission.departure), ("arrival", mission.arrival)):
        if end.body == "moon":
            raise KeyFault(f"{name}.body", "the Moon can only be orbited", "Add an orbit, or choose earth.")


def named_orbits(mission: MissionKeys) -> Iterator[tuple[str, OrbitKeys]]:
    blocks = {"departure": mission.departure, "arrival": mission.arrival, "simulation": mission.simulation}
    for name, block in blocks.items():
        if orbit := getattr(block, "orbit", None):
            yield f"{name}.orbit", orbit


def _hold_orbit(key: str, orbit: OrbitKeys, name: str) -> None:
    centre = CENTRES[name]
    if orbit.tle and name != "earth":
        raise KeyFault(f"{key}.tle", "is an orbit of Earth", "Set the body to earth.")
    if orbit.position_km and orbit.velocity_km_s:
        _hold_state(key, orbit.position_km, orbit.velocity_km_s, name)
    size_key = next(iter(orbit.given(*SIZE_KEYS)), None)
    if not size_key:
        return
    least_km, most_km = (km + (size_key != "a_km") * centre.radius_km for km in orbit.span(size_key))
    apsides = orbit.apsides_km(centre.radius_km)
    nearest, farthest = apsides or (most_km, most_km)
    if farthest < nearest or centre.radius_km + orbit.span("apoapsis_altitude_km")[1] < least_km:
        raise KeyFault(f"{key}.apoapsis_altitude_km", "is below the periapsis", "Give the greater height here.")
    if nearest <= centre.radius_km + centre.lowest_km:
        where = "the atmosphere" if centre.lowest_km and nearest > centre.radius_km else name.title()
        fix = f"Keep the periapsis above {centre.lowest_km:g} km. Only a_km is measured from the centre."
        raise KeyFault(f"{key}.{size_key}", f"puts the periapsis inside {where}", fix)
    nearest, farthest = apsides or (max(least_km, centre.radius_km),) * 2
    e = (farthest - nearest) / (farthest + nearest)
    if e > MAX_E:
        raise KeyFault(f"{key}.apoapsis_altitude_km", f"makes e greater than {MAX_E}", "Lower it.")
    cosine = centre.sun_synchronous_cosine(nearest * (1 + e), e)
    if orbit.i_deg == "sun_synchronous" and cosine < math.cos(math.radians(MAX_INCLINATION_DEG)):
        cause = f"no orbit of this size follows the Sun: {name.title()}'s J2 turns it too slowly"
        raise KeyFault(f"{key}.i_deg", cause, "Lower the orbit, or give the inclination in degrees.")


def _hold_state(key: str, position: tuple[float, ...], velocity: tuple[float, ...], name: str) -> None:
    centre = CENTRES[name]
    distance = math.hypot(*position)
    speed = math.hypot(*velocity)
    if distance <= centre.radius_km + centre.lowest_km:
        raise KeyFault(
            f"{key}.position_km", f"is inside {name.title()} or its atmosphere", "Give it in km, from the centre."
        )
    if speed**2 * distance >= 2 * centre.mu_km3_s2:
        fix = "Give it in km and km/s. A craft that escapes flies about the Sun, from departure.state."
        raise KeyFault(f"{key}.velocity_km_s", f"is enough to escape from {name.title()}", fix)
    (x, y, z), (vx, vy, vz) = position, velocity
    momentum = math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
    if momentum**2 < (1 - MAX_E) * centre.mu_km3_s2 * distance:
        raise KeyFault(f"{key}.velocity_km_s", "falls straight down, and is no orbit", "Give it in km/s.")
    if x * vy - y * vx < momentum * math.cos(math.radians(MAX_INCLINATION_DEG)):
        raise KeyFault(
            f"{key}.velocity_km_s", "is backwards along the equator", f"Incline it under {MAX_INCLINATION_DEG}°."
        )


def _hold_weather(key: str, forces: PlannedForces, jd: float) -> None:
    if (weather := forces.space_weather) and not weather.jd[0] <= jd < weather.jd[-1] + 1:
        edge = f"begins on {iso_day(weather.jd[0])}" if jd < weather.jd[0] else f"ends on {iso_day(weather.jd[-1])}"
        fix = "Name a file that holds the flight's dates, or give f107 and ap in its place."
        raise KeyFault(key, f"does not hold the departure: it {edge}", fix)


def _hold_target(target: TargetOrbit) -> None:
    if target.true_anomaly_deg is not None:
        cause = "cannot be met: a transfer ends anywhere on its orbit, and does no phasing along it"
        raise KeyFault("arrival.orbit.true_anomaly_deg", cause, "Remove it.")
    if target.by_elements and not (target.asked or target.escape):
        raise KeyFault("arrival.orbit", "leaves everything free", "Give at least one element, such as altitude_km.")
    if target.i_deg == 0 and target.given("local_time_h"):
        raise KeyFault("arrival.orbit.local_time_h", "would be ignored: an equatorial orbit has no node", "Remove it.")


def _hold_the_least_height(mission: MissionKeys) -> None:
    radius_km = CENTRES[str(mission.departure.body)].radius_km
    least_km = mission.limits.min_altitude_km or 0
    for key, orbit in named_orbits(mission):
        if (height_km := orbit.highest_periapsis_km(radius_km) - radius_km) < least_km - 1e-6:
            cause = f"{least_km:g} km is above the periapsis of {key}, at {height_km:.0f} km"
            raise KeyFault("limits.min_altitude_km", cause, "Lower the limit.")
