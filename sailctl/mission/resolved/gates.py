"""Where a flight under a planet's pull begins or ends, and how near the planets it may come on the way.

A gate is a sphere of a tenth of the planet's sphere of influence. Inside it the craft is on a conic about the planet
alone. Units are canonical.
"""

import math
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from sailctl.mission.blocks.ends import Arrival, Departure, Stop
from sailctl.mission.resolved.places import planets_of, real_body
from sailctl.mission.schema import Mission
from sailctl.physics import conics
from sailctl.physics.constants import AU_KM, SPEED_KM_S
from sailctl.sky.perturbers import MUS, NAMES
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import FromPlanet

_GATE_SHARE = 0.1
HIGHEST_PERIAPSIS = 0.5  # of the gate's radius: a conic that only grazes the gate crosses it at no sure place
_ALTITUDE_KM = 200.0  # a usual parking orbit
WITH_ITS_PLANET = 4.0  # Hill radii: a place within this of a planet is treated as one of its own
_SMALL_ORBIT = 0.25  # a semi-major axis, in Hill radii: a sail takes more than one revolution to leave such an orbit
MOON_CLEARANCE_KM = 30_000.0  # nearer passes magnify a launch's errors too much to plan on


def mu_of(name: str) -> float:
    return float(MUS[NAMES.index(name)])


def gate_radius(planet: str) -> float:
    return _GATE_SHARE * PLANETS[planet].orbit_au * mu_of(planet) ** 0.4


def hill_radius(planet: str) -> float:
    return PLANETS[planet].orbit_au * (mu_of(planet) / 3) ** (1 / 3)


def equivalent_excess(planet: str, c3: float) -> float:
    """Return the craft's speed as the planet lets it go, at the Hill sphere.

    It stands for the launch under the Sun alone.
    """
    return math.sqrt(max(c3 + 2 * mu_of(planet) / hill_radius(planet), 0.0))


class Gate(NamedTuple):
    planet: str
    mu: float
    radius: float
    periapsis: float  # from the centre
    least_c3: float
    most_c3: float
    periapsis_room: float = 0.0  # by how much an assist's may be higher

    @property
    def c3_to_reach(self) -> float:
        """The C3 of the conic whose apoapsis is on the gate."""
        return -2 * self.mu / (self.radius + self.periapsis)

    @property
    def excess_bounds(self) -> tuple[float, float]:
        """The bounds on the equivalent excess speed.

        A slow craft can be held near the planet, so it need not leave at the least speed.
        """
        least = equivalent_excess(self.planet, self.least_c3) if self.least_c3 > 0 else 0.0
        return least, equivalent_excess(self.planet, self.most_c3)


def gate_of(mission: Mission, end: Departure | Arrival) -> Gate | None:
    if not (planet := end.planet) or planet not in mission.third_bodies:
        return None
    if isinstance(end, Departure):
        c3_km2_s2 = end.c3_bounds
    elif end.match == "orbit" or end.distance_km.max:
        return None
    else:
        slowest, fastest = end.relative_speed_km_s.between(0, math.inf)
        c3_km2_s2 = slowest**2, fastest**2
    least, most = (c3 / SPEED_KM_S**2 for c3 in c3_km2_s2)
    periapsis = (PLANETS[planet].radius_km + (end.altitude_km or _ALTITUDE_KM)) / AU_KM
    return Gate(planet, mu_of(planet), gate_radius(planet), periapsis, least, most)


def periapsis_bounds(mission: Mission, assist: Stop) -> tuple[float, float]:
    """Return the least and greatest periapsis radius of a gravity assist."""
    planet = str(assist.planet)
    lowest, highest = ((PLANETS[planet].radius_km + km) / AU_KM for km in assist.altitude_bounds_km)
    return lowest, min(highest, HIGHEST_PERIAPSIS * gate_radius(planet)) if planet in mission.third_bodies else highest


def departure_near_a_planet(mission: Mission) -> FromPlanet | None:
    """Return the departure's state as measured from a planet, if it has a centre or is near a third body."""
    state, date = mission.departure.state, mission.departure.date
    if state and state.centre:
        return cast(FromPlanet, real_body(mission, mission.departure))
    if not (state and date and date.min == date.max):  # over a window, a fixed place does not stay near a planet
        return None
    for name in (name for name in mission.third_bodies if name in PLANETS):
        planet = FromPlanet(planets_of(mission), name)
        offset = state.vector - planet.state(mission.first_jd)
        if math.hypot(*offset[:3]) < WITH_ITS_PLANET * hill_radius(name):
            return replace(planet, offset=tuple(offset.tolist()))
    return None


def bound_to(mission: Mission) -> str | None:
    """Return the planet that the flight must work its way out from, over several revolutions.

    A flight that ends near its planet need not, unless it begins on a small orbit and ends at a point outside that.
    """
    planet, arrival = _held_by(mission), mission.arrival
    if planet != (arrival.needed_planet or arrival.planet):
        return planet
    near = departure_near_a_planet(mission)
    if not (planet and near) or arrival.state or arrival.planet:
        return None
    is_small = _c3_of(near) < -mu_of(planet) / (_SMALL_ORBIT * hill_radius(planet))
    return planet if is_small else None


def _c3_of(near: FromPlanet) -> float:
    return conics.c3_of(np.array(near.offset), mu_of(near.name))


def _held_by(mission: Mission) -> str | None:
    """Return the planet whose Hill sphere the craft leaves too slowly to reach."""
    departure, near = mission.departure, departure_near_a_planet(mission)
    planet = near.name if near else departure.needed_planet or departure.planet
    if planet is None or planet not in mission.third_bodies:
        return None
    c3 = departure.c3_bounds[1] / SPEED_KM_S**2 if departure.planet else math.inf
    if near:
        c3 = _c3_of(near)
    return None if equivalent_excess(planet, c3) else planet


def clearances(mission: Mission) -> dict[str, float]:
    """Return how near each third body the flight may come.

    Only the ground bars it where an end lies inside a gate, or where it begins bound to the planet and must come back.
    """
    least = {name: MOON_CLEARANCE_KM / AU_KM if name == "moon" else gate_radius(name) for name in mission.third_bodies}
    ends = [(near.name, near.offset[:3])] if (near := departure_near_a_planet(mission)) else []
    ends += [(state.centre, state.position_au)] if (state := mission.arrival.state) and state.centre else []
    for name, position in ends:
        if name in least and math.hypot(*position) < least[name]:
            least[name] = PLANETS[name].radius_km / AU_KM
    if planet := _held_by(mission) if mission.departure.state else bound_to(mission):
        least[planet] = PLANETS[planet].radius_km / AU_KM
    return least
