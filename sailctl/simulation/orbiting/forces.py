"""The forces near a planet, as symbols. The true flight and the averaged one are both made from these."""

import math
from typing import Any, NamedTuple

import casadi as ca

from sailctl.mission.blocks.forces import PlannedForces
from sailctl.mission.schema import Mission
from sailctl.physics import near_planet
from sailctl.physics.best_pitch import PITCH_TERMS, PitchLaw
from sailctl.physics.constants import DAY_S, MU_SUN_KM3_S2
from sailctl.physics.sail import Optics, lightness_per_m2, sail_thrust
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.sky.atmosphere import ROTATION_RAD_S

_GAUSS_POINTS = (0.5 - 12**-0.5, 0.5 + 12**-0.5)  # their mean is exact for a cubic, which the thrust is in cos(cone)


class Craft(NamedTuple):
    """The sail and what it flies under. Each is a number unless it says otherwise."""

    mu: Any
    radius: Any
    j2: Any
    shadow: Any  # 1 or 0
    lightness: Any
    plate: Any  # the drag coefficient times the area over the mass, for a density in kg/m³ and lengths in km
    body: Any
    max_cone: Any
    max_rate: Any  # in radians a second
    cutoff: Any  # this and `series` are those of a `PitchLaw`
    optics: Any  # three
    series: Any
    mus: Any  # each other body's μ, the Sun first

    @classmethod
    def of(cls, mission: Mission, forces: PlannedForces, around: Surroundings, furled: bool = False) -> "Craft":
        optics = mission.sail.optics.coefficients
        planet = around.planet
        best = PitchLaw.of(optics)
        lightness = 0.0 if furled else mission.sail.lightness_bounds[1]
        per_m2_kg = 1e3 * (forces.drag_coefficient or 0)  # a density in kg/m³ times an area in m²/kg is per metre
        return cls(
            mu=planet.mu_km3_s2,
            radius=planet.radius_km,
            j2=planet.j2 if forces.oblateness else 0.0,
            shadow=bool(forces.shadow),
            lightness=lightness * mission.sail.model.duty_cycle,
            plate=per_m2_kg * lightness / lightness_per_m2(1.0),
            body=per_m2_kg * (forces.body_m2_per_kg or 0),
            max_cone=math.radians(mission.steering.max_cone_deg),
            max_rate=math.radians(mission.steering.max_rate_deg_day or 0) / DAY_S,
            cutoff=best.cutoff,
            optics=optics,
            series=best.series,
            mus=around.mus,
        )

    @classmethod
    def symbols(cls, bodies: int) -> "Craft":
        sizes = {"optics": 3, "series": PITCH_TERMS, "mus": bodies}
        return cls(*(ca.SX.sym(name, sizes.get(name, 1)) for name in cls._fields))

    @property
    def film(self) -> Optics:
        return Optics(*ca.vertsplit(self.optics))


class LocalEnvironment:
    """What the craft meets at one place. `places` are the other bodies', and `lit` is the share of the Sun in view."""

    def __init__(self, craft: Craft, position: Any, velocity: Any, places: list[Any], lit: Any, density: Any) -> None:
        self.craft, self.position, self.velocity, self.places = craft, position, velocity, places
        self.lit, self.density = lit, density
        from_sun = position - places[0]
        self.ray = near_planet.unit(from_sun)
        # On an ideal sail, face-on and unshaded.
        self.radiation_acceleration = craft.lightness * MU_SUN_KM3_S2 / ca.sumsqr(from_sun)
        self.airspeed = velocity - ca.cross(ca.vertcat(0, 0, ROTATION_RAD_S), position)

    def perturbation(self, normal: Any) -> Any:
        """Return every acceleration but the planet's central pull.

        With no normal, it is the mean over all attitudes.
        """
        craft = self.craft
        if normal is None:
            radiation = sum(sail_thrust(craft.film, [cosine])[0] for cosine in _GAUSS_POINTS) / 2 * self.ray
            drag = near_planet.drag(self.density, self.airspeed, 0 * self.ray, 0, craft.plate / 2 + craft.body)
        else:
            normal = ca.if_else(ca.dot(normal, self.ray) < 0, -normal, normal)  # its back is taken to be like its front
            cosine = ca.dot(normal, self.ray)
            along, across = sail_thrust(craft.film, [cosine, normal - cosine * self.ray])
            radiation = along * self.ray + across
            drag = near_planet.drag(self.density, self.airspeed, normal, craft.plate, craft.body)
        total = self.lit * self.radiation_acceleration * radiation + drag
        total += near_planet.j2_acceleration(self.position, craft.mu, craft.radius, craft.j2)
        for place, mu in zip(self.places, ca.vertsplit(craft.mus), strict=True):
            total += near_planet.third_body_acceleration(self.position, place, mu)
        return total
