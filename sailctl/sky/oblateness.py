"""A planet's J2, as a flight about the Sun feels it."""

from functools import cache

import casadi as ca

from sailctl.physics.constants import AU_KM
from sailctl.physics.near_planet import j2_acceleration
from sailctl.sky.perturbers import MUS, NAMES
from sailctl.sky.planets import PLANETS, SPINS
from sailctl.sky.points import equator_to_ecliptic


@cache
def oblateness_of(planet: str) -> ca.Function:
    """Build the acceleration as a function of the position from the planet, on the ecliptic and in canonical units."""
    position, axes = ca.SX.sym("position", 3), ca.DM(equator_to_ecliptic(planet))
    radius = PLANETS[planet].radius_km / AU_KM
    acceleration = j2_acceleration(axes.T @ position, MUS[NAMES.index(planet)], radius, SPINS[planet].j2)
    return ca.Function("oblateness", [position], [axes @ acceleration])
