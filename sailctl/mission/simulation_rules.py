"""What a `simulation` block asks of the rest of its mission."""

from sailctl.errors import KeyFault
from sailctl.mission.blocks.simulation import REENTRY_KM, Orbit, Simulation
from sailctl.mission.keys import MissionKeys


def hold_simulation_rules(mission: MissionKeys, simulation: Simulation) -> None:
    departure, arrival, forces = mission.departure, mission.arrival, simulation.forces
    if mission.sail.is_free:
        raise KeyFault(f"sail.{mission.sail.size_key}", "is free, but a simulation chooses nothing", "Give one size.")
    if departure.date and not departure.date.fixed and not departure.date.guess:
        raise KeyFault("departure.date", "is a window, but a simulation chooses nothing", "Give one date.")
    if simulation.orbit:
        _about_a_planet(mission, simulation, simulation.orbit)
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


def _about_a_planet(mission: MissionKeys, simulation: Simulation, orbit: Orbit) -> None:
    if not (planet := mission.departure.planet):
        raise KeyFault("simulation.orbit", "needs a planet to go round", "Give a planet as departure.body.")
    for key, present, cause in (
        ("model", mission.planar, "a flight about a planet uses the real sky"),
        ("arrival", mission.arrival.placed, "a flight about a planet ends at its escape, and aims at nothing"),
        ("departure.excess_speed_km_s", mission.departure.excess_speed_km_s.max, "simulation.orbit sets the speed"),
        ("simulation.forces.drag", simulation.forces.drag and planet != "earth", "only Earth's air is modelled"),
    ):
        if present:
            raise KeyFault(key, f"would be ignored: {cause}", "Remove it.")
    if planet == "earth" and orbit.altitude_km <= REENTRY_KM:
        raise KeyFault("simulation.orbit.altitude_km", "is inside the air", f"Give more than {REENTRY_KM:g} km.")
