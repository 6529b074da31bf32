"""What one block of a mission asks of another, in a flight about the Sun."""

import math
from itertools import pairwise

from sailctl.errors import KeyFault
from sailctl.mission.blocks.ends import End, Stop
from sailctl.mission.blocks.fields import Range
from sailctl.mission.blocks.sail import MAX_LIGHTNESS
from sailctl.mission.blocks.simulation import Simulation
from sailctl.mission.keys import MissionKeys
from sailctl.mission.rules.about_a_planet import hold_no_orbit, hold_orbit_rules
from sailctl.physics.constants import DAY_S


def hold_rules(mission: MissionKeys) -> None:
    if mission.about_a_planet:
        hold_orbit_rules(mission)
        _deadline(mission)
        if mission.arrival.orbit and not mission.simulation:
            _objective(mission)
    else:
        (hold_orbit_rules if mission.spirals_out else hold_no_orbit)(mission)
        _about_the_sun(mission)
    if not mission.stops:
        mission.refuse(["order"], "there are no stops")
    if mission.simulation:
        _simulation(mission, mission.simulation)


def _about_the_sun(mission: MissionKeys) -> None:
    if mission.spirals_out and mission.planar:
        raise KeyFault("model", "a spiral needs the planets' real places", "Set model: ephemeris, or remove it.")
    (_planar if mission.planar else _ephemeris)(mission)
    _deadline(mission)
    _objective(mission)
    _limits(mission)
    _gravity(mission)
    _jettison(mission)
    if mission.assists:
        _chosen_assists(mission)
    if mission.stops:
        _tour(mission)
        _passes(mission)
        _masses(mission)


def _gravity(mission: MissionKeys) -> None:
    for key, present in (
        ("forces.gravity", mission.third_bodies),
        ("limits.max_earth_distance_au", mission.limits.max_earth_distance_au),
    ):
        if present and mission.planar:
            raise KeyFault(key, "needs the planets' real places", "Set model: ephemeris, or remove it.")
        if present and not mission.departure.date:
            raise KeyFault("departure.date", f"is needed by {key}, because the planets move", "Add a date or a window.")
    for name, end in mission.named_places:
        if end.needed_planet and end.needed_planet not in mission.third_bodies:
            raise KeyFault("forces.gravity", f"lacks {end.needed_planet}, whose pull the {name} needs", "Add it.")
        if end.halo and mission.sail.is_free:
            raise KeyFault(f"{name}.halo", "is another orbit for each size of sail", "Give one size, or sweep it.")
        if end.halo and isinstance(end, Stop) and mission.has_passes:
            raise KeyFault(
                f"{name}.halo", "cannot be a stop of a tour with passes", "Make it the departure or arrival."
            )
    if mission.arrival.stay_days and mission.sail.jettison_au:
        raise KeyFault("sail.jettison_au", "would leave no sail for the stay", "Remove it.")
    if mission.arrival.altitude_km and (mission.arrival.match == "orbit" or mission.arrival.distance_km.max):
        raise KeyFault("arrival.altitude_km", "would be ignored: the flight ends short of the planet", "Remove it.")
    if (deploy := mission.departure.deploy_bounds_days[0]) and deploy >= mission.duration_bounds_days[1]:
        raise KeyFault("departure.deploy_days", "leaves no time to sail", "Allow more duration_days.")


def _jettison(mission: MissionKeys) -> None:
    distance = mission.sail.jettison_au
    if distance and mission.planar and distance <= mission.departure.planar_radius:
        raise KeyFault("sail.jettison_au", "is not beyond the departure", "Give a greater distance, such as 5.")


def _chosen_assists(mission: MissionKeys) -> None:
    if mission.stops:
        raise KeyFault("assists", "chooses every stop", "Remove it, or remove stops.")
    if mission.planar:
        raise KeyFault("assists", "needs the planets' real places", "Set model: ephemeris, or remove that key.")
    if not mission.departure.date:
        raise KeyFault("departure.date", "is needed by assists, because the planets move", "Add a date or a window.")


def _tour(mission: MissionKeys) -> None:
    if not mission.departure.date:
        raise KeyFault("departure.date", "is needed, because a tour's stops move", "Add a date or a window.")
    for (_, before), (name, place) in pairwise(mission.named_places):
        if before.is_at(place) and not (mission.order == "any" or _is_passed(before) or _is_passed(place)):
            raise KeyFault(name, "is where the craft already is", "Choose another, or lengthen stay_days.")
    staying = sum(stop.stay_days.min or 0 for stop in mission.stops or [])
    if staying >= mission.duration_bounds_days[1]:
        raise KeyFault("duration_days", f"is for the whole tour, and its stays take {staying:g} days", "Allow more.")


def _is_passed(place: End) -> bool:
    return isinstance(place, Stop) and place.is_passed


def _passes(mission: MissionKeys) -> None:
    earliest_jd = mission.departure.bounds_jd[0]
    for number, stop in enumerate(mission.stops or [], 1):
        if not stop.is_passed:
            continue
        key = f"stops.{number}"
        if mission.planar:
            raise KeyFault(f"{key}.visit", "needs the bodies' real places", "Set model: ephemeris, or remove that key.")
        if stop.planet in mission.third_bodies and not stop.is_an_assist:
            raise KeyFault(f"{key}.visit", "a planet that pulls deflects the craft", "Use visit: gravity_assist.")
        if stop.bounds_jd[1] <= earliest_jd:
            raise KeyFault(f"{key}.date", "is not after the dates before it", "Choose a later date.")
        if stop.bounds_jd[0] >= mission.arrival_bounds_jd[1]:
            raise KeyFault(f"{key}.date", "is not before arrival.date", "Choose an earlier date.")
        if stop.planet and stop.planar_radius > (mission.sail.jettison_au or math.inf):
            cause = f"is nearer than {stop.label}, and the sail is kept until the last leg"
            raise KeyFault("sail.jettison_au", cause, "Give a greater distance.")
        earliest_jd = max(earliest_jd, stop.bounds_jd[0])


def _masses(mission: MissionKeys) -> None:
    sail = mission.sail
    stops = list(enumerate(mission.stops or [], 1))
    if mission.order == "any":  # the craft must be whole in the order that leaves it lightest
        stops.sort(key=lambda numbered: numbered[1].mass_change_kg or 0.0)
    mass_kg = sail.total_mass_kg or 0.0
    for number, stop in (numbered for numbered in stops if numbered[1].mass_change_kg is not None):
        key = f"stops.{number}.mass_change_kg"
        if not sail.total_mass_kg:
            raise KeyFault(key, "means nothing without the craft's mass", "Add sail.total_mass_kg.")
        mass_kg += stop.mass_change_kg or 0.0
        least_kg = sail.total_mass_kg * sail.lightness_bounds[1] / MAX_LIGHTNESS
        sail_kg = (sail.area_of(sail.lightness_bounds[1]) or 0.0) * (sail.areal_density_g_m2 or 0.0) / 1000
        if mass_kg < max(least_kg, sail_kg):
            raise KeyFault(key, f"leaves a craft of {mass_kg:g} kg, too little for its own sail", "Leave less behind.")


def _planar(mission: MissionKeys) -> None:
    departure = mission.departure
    arrival = mission.arrival
    fix = "Set model: ephemeris, or remove it."
    mission.refuse(["kernel"], "the planar model has circular orbits", fix)
    for name, end in mission.named_places:
        for key in end.given("elements", "elements_file", "spk_id", "state"):
            raise KeyFault(f"{name}.{key}", "the planar model takes only a planet or radius_au", fix)
    date = departure.date
    if date and date.max and departure.body and arrival.body and arrival.phase_deg:
        fix = "Remove one, or give the date as {guess: ...} to get the next date with this phase."
        raise KeyFault("arrival.phase_deg", "departure.date already sets the phase", fix)
    same_orbit = departure.planar_radius == arrival.planar_radius
    has_a_purpose = arrival.phase_deg or mission.simulation or mission.stops
    if same_orbit and departure.lead == arrival.lead and not has_a_purpose:
        raise KeyFault("arrival", "is the orbit of departure", "Choose another, or give arrival.phase_deg.")


def _ephemeris(mission: MissionKeys) -> None:
    departure, arrival = mission.departure, mission.arrival
    for key, value, fix in (
        ("departure.radius_au", departure.radius_au, "Give a body, elements or a state."),
        ("arrival.phase_deg", arrival.phase_deg, "Remove it: the date sets the phase."),
        ("steering.pitch_deg", mission.steering.pitch_deg, "Use max_cone_deg."),
    ):
        if value is not None:
            raise KeyFault(key, "belongs to the planar model", fix)
    if arrival.radius_au:
        if "relative_speed_km_s" in arrival.model_fields_set and arrival.relative_speed_km_s.given("min", "max"):
            fix = "Remove it, or give elements with match: orbit."
            raise KeyFault("arrival.relative_speed_km_s", "cannot be limited at a distance in any direction", fix)
        arrival.relative_speed_km_s = Range()
    anywhere = mission.arrives_anywhere
    arrival_is_still = arrival.state or not arrival.placed or (anywhere and not arrival.body)
    if departure.date is None and not (departure.state and arrival_is_still):
        fix = "Add a date, a window {min: ..., max: ...} or {guess: ...}."
        raise KeyFault("departure.date", "is needed, because an end of the transfer moves", fix)
    for name, end in mission.named_places:
        if end.elements and not (end is arrival and arrival.match == "orbit"):
            for key in sorted({"node_deg", "periapsis_deg"} - set(end.elements.given("node_deg", "periapsis_deg"))):
                fix = "Add it. It may be left free only in an arrival with match: orbit."
                raise KeyFault(f"{name}.elements.{key}", "is missing", fix)
        untimed = end.elements and not end.elements.given("mean_anomaly_deg", "perihelion_jd")
        if untimed and not (end is arrival and anywhere):
            fix = "Add mean_anomaly_deg and epoch_jd, or perihelion_jd."
            raise KeyFault(f"{name}.elements", "do not say where on the orbit the body is", fix)
        if end.spk_id and not mission.kernel:
            raise KeyFault(f"{name}.spk_id", "is in no kernel", "Name the kernel that holds it.")
        passing = _is_passed(end) or (end is arrival and arrival.relative_speed_km_s.max != 0 and not anywhere)
        if end.elements and end.elements.e >= 1 and not passing:
            fix = "It can be flown past: arrive with relative_speed_km_s: {} or a max."
            raise KeyFault(f"{name}.elements", f"the orbit is open (e = {end.elements.e:g})", fix)
    if anywhere and arrival.distance_km.max:
        raise KeyFault("arrival.distance_km", "cannot be used with match: orbit or radius_au", "Remove one of them.")
    if not (mission.needs_planets(mission.places) or mission.simulation):
        mission.refuse(["kernel"], "neither end is a planet, or feels one")


def _objective(mission: MissionKeys) -> None:
    sail = mission.sail
    objective = mission.objective
    longest = mission.duration_days.max
    if longest is not None and longest < 0.01:
        raise KeyFault("duration_days", "leaves no time to fly", "Allow at least 0.01 days.")
    if objective.weighs_the_sail and not sail.is_free:
        fix = f"Give sail.{sail.size_key} as {{max: ...}}, or use objective: time."
        raise KeyFault("objective", "weighs the sail's size, but that is fixed", fix)
    if objective.area_weight and not sail.total_mass_kg:
        raise KeyFault(
            "objective", "weighs an area, which needs the mass", "Use objective: sail, or add total_mass_kg."
        )
    if not objective.time_weight and not mission.time_is_limited:
        fix = "Add duration_days: {max: ...}, or a deadline as arrival.date."
        raise KeyFault("objective", "has no least sail: a smaller one just takes longer", fix)
    if sail.size.max is None and not (objective.weighs_the_sail or sail.areal_density_g_m2):
        fix = "Give a max, or use objective: sail."
        raise KeyFault(f"sail.{sail.size_key}", "has no upper limit, and a larger sail is always faster", fix)


def _deadline(mission: MissionKeys) -> None:
    leaves = mission.departure.date
    arrives = mission.arrival.date
    if not arrives:
        return
    first = leaves and (leaves.min or leaves.guess)
    if not (leaves and first):
        raise KeyFault(
            "arrival.date", "needs a first date of departure", "Add departure.date, as a date or {min: ...}."
        )
    if mission.planar and mission.deadline_moves_the_phase:
        fix = "Fix departure.date, or set model: ephemeris."
        raise KeyFault("arrival.date", "cannot be held across a window in the planar model", fix)
    shortest, longest = mission.duration_bounds_days
    if arrives.max and (arrives.max - first).total_seconds() < DAY_S * max(shortest, 0.01):
        raise KeyFault("arrival.date", "leaves too little time after the departure", "Choose a later date.")
    if arrives.min and leaves.max and (arrives.min - leaves.max).total_seconds() > DAY_S * longest:
        raise KeyFault("arrival.date", "is later than the longest flight can end", "Allow more duration_days.")


def _limits(mission: MissionKeys) -> None:
    if mission.limits.max_temperature_k and not mission.sail.optics.film:
        fix = "Set sail.optics to wright, nea-scout or the six film coefficients."
        raise KeyFault("limits.max_temperature_k", "needs the film's reflectivity and emissivities", fix)
    least = mission.limits.min_sun_distance_au
    for name, end in (("departure", mission.departure), ("arrival", mission.arrival)):
        is_heliocentric = end.state and not end.state.centre
        if not (mission.planar or is_heliocentric or end.radius_au):
            continue
        radius = math.hypot(*end.state.position_au) if end.state else end.planar_radius
        if radius < least:
            cause = f"{least:g} au is farther out than the {name}, at {radius:g} au"
            fix = (end.state.fix_if_geocentric if end.state else None) or "Lower the limit."
            raise KeyFault("limits.min_sun_distance_au", cause, fix)


def _simulation(mission: MissionKeys, simulation: Simulation) -> None:
    departure = mission.departure
    arrival = mission.arrival
    forces = simulation.forces
    if simulation.orbit:
        return
    if not arrival.placed and (simulation.stop_within_km or simulation.steering.law == "face_target"):
        raise KeyFault("arrival", "is needed by stop_within_km and by the face_target law", "Add one.")
    if simulation.launch and departure.planet not in forces.gravity:
        fix = "Depart from a body, and list it in simulation.forces.gravity."
        raise KeyFault("simulation.launch", "needs the pull of the planet it leaves", fix)
    if forces.planet_light and not arrival.planet:
        raise KeyFault("simulation.forces.planet_light", "needs a planet as the arrival", "Give arrival.body.")
    if simulation.launch and departure.excess_speed_km_s.max:
        fix = "Remove it, and raise simulation.launch.speed_km_s."
        raise KeyFault("departure.excess_speed_km_s", "would be ignored: the launch sets the speed", fix)
    for name in simulation.planets or {}:
        if name not in (departure.body, arrival.body, *forces.gravity):
            fix = "List it in simulation.forces.gravity, or remove it."
            raise KeyFault(f"simulation.planets.{name}", "would be ignored: it is no end and has no pull", fix)
    if mission.planar and not (departure.date and departure.body):
        for name in set(forces.gravity) - {departure.body, arrival.body, *(simulation.planets or {})}:
            fix = "Depart from a planet on a departure.date, or give its state in simulation.planets."
            raise KeyFault("simulation.forces.gravity", f"nothing says where {name} is", fix)
