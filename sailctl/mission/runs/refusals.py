"""Refusing a valid mission before any work: for a feature that its run lacks, or for a place or date that it needs."""

import math
from typing import TYPE_CHECKING

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import PLACES
from sailctl.mission.keys import MAX_STOPS
from sailctl.mission.runs.capabilities import Run, method_of, optimisation_of, refuse_features, simulation_of
from sailctl.mission.schema import Mission
from sailctl.physics.constants import AU_KM, SPEED_KM_S

if TYPE_CHECKING:
    from sailctl.mission.resolved.route import Route


def refuse_unsolvable(mission: Mission, route: "Route | None" = None) -> None:
    run = optimisation_of(mission)
    _refuse_missing_ends(mission, run)
    refuse_features(mission, run)
    if mission.outage_days:
        _refuse_what_no_outage_allows(mission)
    if run is Run.ORBIT_TRANSFER or (mission.planar and method_of(mission) is Run.SHOOTING):
        return
    # These bring NumPy, which `validate` otherwise does without.
    from sailctl.mission.resolved.legs import first_dates, leg_of
    from sailctl.mission.resolved.spirals import cruise_of

    if run is Run.SPIRAL:
        mission = cruise_of(mission)
    if run is Run.TOUR:
        for number in range(len(mission.places) - 1):
            _refuse_unflyable(leg_of(mission, number, first_dates(mission)[0]))
        _refuse_assists_that_miss_their_gates(mission)
        return
    _refuse_unflyable(mission, route)


def _refuse_unflyable(mission: Mission, route: "Route | None" = None) -> None:
    """Refuse a flight about the Sun, or one leg, that cannot be posed."""
    from sailctl.mission.resolved.route import Route

    refuse_features(mission, method_of(mission))
    route = route or Route(mission)
    route.refuse_dates_not_covered()
    if not mission.planar:
        _refuse_ends_inside_the_limit(mission, route)
        _refuse_conics_that_miss_their_gates(mission, route)
        _refuse_ranges_that_hold_the_origin(mission, route)


def _refuse_missing_ends(mission: Mission, run: Run) -> None:
    departure, arrival = mission.departure, mission.arrival
    if run is Run.ORBIT_TRANSFER:
        if not departure.orbit:
            raise mission.fault("departure.orbit", "is missing", "Give the orbit there to optimise, or use simulate.")
        if not arrival.orbit:
            raise mission.fault("arrival.orbit", "is missing", "Give the orbit to reach, such as {altitude_km: 2000}.")
    elif run is Run.TOUR and not arrival.placed:
        fix = "Add one, such as arrival: earth, or make the last stop the arrival. Only sailctl tours needs none."
        raise mission.fault("arrival", "is missing, and a tour needs a place to end", fix)
    elif not arrival.placed:
        raise mission.fault("arrival", "the place is missing", f"Give one of: {', '.join(PLACES)}.")
    elif arrival.is_at(departure) and not (mission.planar or mission.simulation or mission.stops or mission.assists):
        fix = "Choose another, add stops, or let sailctl tours choose them."
        raise mission.fault("arrival", "is the same as the departure", fix)


def _refuse_what_no_outage_allows(mission: Mission) -> None:
    refuse_features(mission, method_of(mission))
    arrival = mission.arrival
    if mission.arrives_anywhere or arrival.bare_radius:
        raise mission.fault("margins.outage_days", "needs a body or a place to arrive at", "Give one, or remove it.")
    if not (arrival.distance_km.max and arrival.relative_speed_km_s.max != 0):
        cause = "no plan for an exact arrival can survive an outage in its last days"
        fix = "Give the arrival room, such as distance_km: {max: 50000} and relative_speed_km_s: {max: 0.05}."
        raise mission.fault("margins.outage_days", cause, fix)
    if mission.sail.is_free or mission.sail.jettison_au:
        key = "sail.jettison_au" if mission.sail.jettison_au else f"sail.{mission.sail.size_key}"
        raise mission.fault(key, "a plan for an outage needs one sail, kept to the end", "Give just that.")


def refuse_untourable(mission: Mission, visits: int | None) -> None:
    """Refuse a mission that `tours` cannot take."""
    refuse_features(mission, Run.TOURS)
    if visits is None and not mission.time_is_limited:
        fix = "Add --visits N, or give the mission duration_years: {max: ...}."
        raise InputError("nothing says how long a tour may be", fix, mission.document.source)
    fewest = max(len(mission.stops or []), 1 if mission.arrival.placed else 2)
    if visits is not None and not fewest <= visits <= MAX_STOPS:
        fix = f"Give {fewest} to {MAX_STOPS}, which counts the mission's own stops. For one body alone, use targets."
        raise InputError("is out of range", fix, f"--visits {visits}")


def refuse_unusable(mission: Mission) -> None:
    """Refuse a mission if any run that it describes cannot be made. A simulation with no arrival is only propagated."""
    if not mission.simulation or (mission.arrival.placed and not mission.about_a_planet):
        refuse_unsolvable(mission)
    if mission.simulation:
        refuse_features(mission, simulation_of(mission))


def _refuse_assists_that_miss_their_gates(mission: Mission) -> None:
    from sailctl.mission.resolved.gates import periapsis_bounds

    for number, stop in enumerate(mission.stops or [], 1):
        lowest, highest = periapsis_bounds(mission, stop) if stop.is_an_assist else (0.0, 0.0)
        if lowest > highest:
            fix = f"Allow less than {highest * AU_KM:,.0f} km from the centre."
            raise mission.fault(f"stops.{number}.altitude_km", "is too near the gate, at which the assist begins", fix)


def _refuse_conics_that_miss_their_gates(mission: Mission, route: "Route") -> None:
    from sailctl.mission.resolved.gates import HIGHEST_PERIAPSIS, gate_radius

    for name, gate in zip(("departure", "arrival"), route.gates, strict=True):
        if gate and gate.periapsis > HIGHEST_PERIAPSIS * gate.radius:
            fix = f"Give less than {HIGHEST_PERIAPSIS * gate.radius * AU_KM:,.0f} km from the centre, or give a state."
            raise mission.fault(f"{name}.altitude_km", "is too near the gate, at which the flight begins or ends", fix)
        if gate and gate.most_c3 <= (least := gate.c3_to_reach):
            fix = f"Give more than {least * SPEED_KM_S**2:.3g} km2/s2, or fly about the planet."
            raise mission.fault("departure.c3_km2_s2", "is too low to reach the gate, where the flight begins", fix)
    planet = mission.arrival.planet
    within_km = mission.arrival.distance_km.max
    if (
        planet
        and planet in mission.third_bodies
        and within_km
        and within_km < (least_km := 1.1 * gate_radius(planet) * AU_KM)
    ):
        fix = f"Give more than {least_km:,.0f} km, or give arrival.altitude_km in its place."
        raise mission.fault("arrival.distance_km", "is within the gate, where a flight under this planet ends", fix)


def _refuse_ends_inside_the_limit(mission: Mission, route: "Route") -> None:
    from sailctl.physics.orbits import a_e_and_inclination

    least = mission.limits.min_sun_distance_au
    jd, _ = route.window_jd or (0.0, 0.0)
    for end, body in zip((mission.departure, mission.arrival), route.bodies(), strict=True):
        if not (end.state or (end.elements and end.elements.ranges)):
            a, e, _ = a_e_and_inclination(body.state(jd).tolist())
            if e < 1 and a * (1 + e) < least * (1 - 1e-9):
                cause = f"{least:g} au is farther out than {end.label} ever goes"
                raise mission.fault("limits.min_sun_distance_au", cause, "Lower the limit.")


def _refuse_ranges_that_hold_the_origin(mission: Mission, route: "Route") -> None:
    from sailctl.mission.resolved.places import plane_of
    from sailctl.physics.frames import on_axes
    from sailctl.physics.orbits import a_e_and_inclination, tilted_axes

    elements = mission.arrival.elements
    if not (elements and elements.ranges) or elements.given("node_deg", "periapsis_deg"):
        return
    jd, _ = route.window_jd or (0.0, 0.0)
    a, e, inclination = a_e_and_inclination(
        on_axes(route.bodies()[0].state(jd), tilted_axes(plane_of(elements))).tolist()
    )
    own = a, a * (1 - e), e, math.degrees(inclination)
    if all(low <= value <= high for value, (low, high) in zip(own, elements.ranges, strict=True)):
        raise mission.fault("arrival.elements", "the craft is on such an orbit as it leaves", "Narrow a range.")
