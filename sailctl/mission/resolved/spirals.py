"""The two parts of a flight that spirals out from an orbit and then cruises. Each is a mission of its own."""

from sailctl.mission.blocks.ends import Arrival, Departure
from sailctl.mission.blocks.fields import Range
from sailctl.mission.blocks.forces import PlannedForces
from sailctl.mission.blocks.planet_orbits import TargetOrbit
from sailctl.mission.blocks.settings import Limits, Steering
from sailctl.mission.schema import Mission


def spiral_of(whole: Mission, target: TargetOrbit) -> Mission:
    """Return the mission of the spiral, under the Sun and the Moon.

    The other planets' tides there are too small to matter.
    """
    assert whole.forces
    steering = whole.steering
    keys = {
        "name": f"Spiral out from {whole.departure.label}",
        "sail": whole.sail.model_copy(update={"jettison_au": None}),
        "arrival": Arrival(body=whole.departure.body, orbit=target),
        "duration_days": Range(max=whole.longest_days) if whole.time_is_limited else Range(),
        "forces": whole.forces.model_copy(update={"gravity": ["moon"] if whole.departure.body == "earth" else []}),
        "steering": Steering(max_cone_deg=steering.max_cone_deg, max_rate_deg_day=steering.max_rate_deg_day),
        "limits": Limits(min_altitude_km=whole.limits.min_altitude_km),
    }
    return whole.model_copy(update=keys)


def cruise_of(whole: Mission) -> Mission:
    """Return the mission of the cruise.

    Until the hand-over is chosen, it leaves the planet itself, on the first date.
    """
    assert whole.forces
    keys = {
        "departure": Departure(body=whole.home_planet, date=whole.departure.date),
        "forces": PlannedForces(gravity=whole.forces.gravity),
        "limits": whole.limits.model_copy(update={"min_altitude_km": None}),
    }
    return whole.model_copy(update=keys)
