"""A mission's ends as bodies that move."""

import math
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import End
from sailctl.mission.blocks.orbits import Elements
from sailctl.mission.resolved.halos import halo_orbit
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import J2000_JD
from sailctl.sky.bodies import AnalyticPlanet, Body, FixedPoint, KeplerBody
from sailctl.sky.calendar import to_julian
from sailctl.sky.halos import Halo
from sailctl.sky.kernel import KernelBody, codes_in
from sailctl.sky.perturbers import Perturbers
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import FromPlanet, PlanetPoint, collinear_scale, equator_to_ecliptic, mass_ratio

_SUN_EQUATOR = math.radians(7.25), math.radians(75.76)  # Carrington's, at J2000
_NEARLY_PARABOLIC = 1e-5


def first_jd(mission: Mission) -> float:
    date = mission.departure.date
    moment = date and (date.min or date.guess or date.max)
    return to_julian(moment) if moment else J2000_JD


def has_planet_kernels(mission: Mission) -> bool:
    """Tell whether any kernel holds a planet. NAIF's codes for the Sun, the planets and their moons are below 1000."""
    return any(abs(code) < 1000 for code in codes_in(mission.kernels))


def real_planet(mission: Mission, name: str) -> Body:
    """Return a planet, from the kernels, unless they are only of small bodies."""
    try:
        if has_planet_kernels(mission):
            return KernelBody(mission.kernels, PLANETS[name].number, name, first_jd(mission))
    except InputError as error:
        raise error.at(mission.document.place_of("kernel")) from None
    return AnalyticPlanet(name)


def other_planet(mission: Mission, name: str) -> Body:
    """Return a planet that is no end of the flight, from ERFA if the kernels lack it."""
    return AnalyticPlanet(name) if name in planets_of(mission).from_erfa else real_planet(mission, name)


def plane_of(elements: Elements) -> tuple[float, float]:
    """Return the inclination and the node of the plane on which they are measured."""
    return _SUN_EQUATOR if elements.plane == "sun_equator" else (0.0, 0.0)


def clear_of_a_parabola(e: Any) -> Any:
    """Move eccentricities off 1. Kepler's equation is unsound there, and no parabolic orbit is known that well."""
    return np.where(np.abs(e - 1) < _NEARLY_PARABOLIC, 1 + _NEARLY_PARABOLIC, e)


def conic_of(elements: Elements) -> KeplerBody:
    e = float(clear_of_a_parabola(elements.e))
    inclination, node, periapsis = (
        math.radians(getattr(elements, key) or 0) for key in ("i_deg", "node_deg", "periapsis_deg")
    )
    ellipse = orbits.from_classical(elements.perihelion_au, e, inclination, node, periapsis)
    apse = node + periapsis
    if any(plane := plane_of(elements)):
        ellipse, apse = orbits.on_a_tilted_plane(
            elements.perihelion_au, e, inclination, node, periapsis, orbits.tilted_axes(plane).tolist()
        )
    conic = tuple(map(float, ellipse))
    longitude = math.radians(elements.mean_anomaly_deg or 0)
    if e < 1:  # on a hyperbola the mean anomaly stands alone
        longitude += apse
    return KeplerBody(conic, longitude, elements.perihelion_jd or elements.epoch_jd or J2000_JD)


def planets_of(mission: Mission) -> Perturbers:
    """Return the planets and the Moon, apart from each other."""
    try:
        return Perturbers(mission.kernels, first_jd(mission))
    except InputError as error:
        raise error.at(mission.document.place_of("kernel")) from None


def planets_over(mission: Mission, first: float, last: float) -> Perturbers:
    """Return the planets between two Julian dates, from ERFA if the mission's kernels do not cover them all."""
    planets = planets_of(mission)
    return planets if planets.valid_jd[0] <= first <= last <= planets.valid_jd[1] else Perturbers((), first)


def _with_a_planet(planets: Perturbers, end: End) -> Body:
    if (state := end.state) and state.centre:
        axes = equator_to_ecliptic(state.centre) if state.frame == "equator" else np.eye(3)
        offset = tuple((np.reshape(state.vector, (2, 3)) @ axes.T).ravel().tolist())
        return FromPlanet(planets, state.centre, offset, turns=state.frame == "rotating")
    planet = str(end.body)
    if end.sunward_km:
        return PlanetPoint(planets, planet, end.station)
    if end.point:
        scale = 1.0 if end.lead else collinear_scale(planet, end.point)
        return PlanetPoint(planets, planet, (scale * math.cos(end.lead), scale * math.sin(end.lead), 0.0))
    return FromPlanet(planets, planet)


def halo_of(mission: Mission, end: End, dose: float | None = None) -> Halo:
    """Return an end's halo, for the film as it is after this dose; or by default, as it is at the departure."""
    assert end.body and end.halo
    sail = mission.sail.model
    lightness = mission.sail.lightness_bounds[1] * sail.optics_after(sail.first_dose if dose is None else dose).face_on
    try:
        orbit = halo_orbit(end.body, end.point or "L1", mass_ratio(end.body), lightness, end.halo)
    except InputError as error:
        name = next((name for name, place in mission.named_places if place.is_at(end)), "arrival")
        raise error.at(mission.document.place_of(f"{name}.halo")) from None
    phase = None if end.halo.phase_deg is None else math.radians(end.halo.phase_deg % 360)
    return Halo(planets_of(mission), end.body, orbit.centre, orbit, phase)


def real_body(mission: Mission, end: End) -> Body:
    """Return an end of an ephemeris mission."""
    if end.halo:
        return halo_of(mission, end)
    if end.state and not end.state.centre:
        return FixedPoint(tuple(end.state.vector))
    if end.state or end.body != end.planet or end.body in mission.third_bodies:
        return _with_a_planet(planets_of(mission), end)
    try:
        if end.spk_id:
            return KernelBody(mission.kernels, end.spk_id, end.label, first_jd(mission))
        if end.elements and end.motion == "perturbed":
            from sailctl.sky.perturbed import perturbed_body

            return perturbed_body(conic_of(end.elements), end.elements.osculating_jd, mission.kernels)
    except InputError as error:
        raise error.at(mission.document.place_of("kernel" if mission.kernel else "departure.date")) from None
    return conic_of(end.elements) if end.elements else real_planet(mission, str(end.body))
