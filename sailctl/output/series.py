"""Quantities along a track, those seen from Earth included, named once for CSV files and plots."""

from typing import NamedTuple

import numpy as np

from sailctl.check.refly import film_temperatures_k
from sailctl.geometry.eclipses import shadow_fractions
from sailctl.geometry.sightlines import Sightline
from sailctl.geometry.view import View
from sailctl.mission.blocks.orbits import Elements
from sailctl.mission.resolved.places import plane_of
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S
from sailctl.physics.track import Track
from sailctl.simulation.orbiting.flight import OrbitFlight
from sailctl.sky.centres import CENTRES

MOON_ORBIT_AU = 384_400 / AU_KM
_NEAR_A_PLANET_AU = 0.05  # the distances of a flight that stays within this are shown in km

_NAMES = {
    "earth_distance": "Distance from Earth",
    "sun_earth_probe": "Sun-Earth-probe angle",
    "target_distance": "Distance from\nthe target",
    "target_phase": "Target's phase\nangle",
    "acceleration": "Sail's acceleration",
    "temperature": "Film's temperature",
    "inclination": "Inclination to\nthe ecliptic",
    "equator_inclination": "Inclination to the\nSun's equator",
}


class Series(NamedTuple):
    stem: str
    unit: str
    values: np.ndarray

    @property
    def name(self) -> str:
        return f"{self.stem}_{self.unit.replace('/', '_').replace('²', '2').lower()}"

    @property
    def label(self) -> str:
        name = _NAMES.get(self.stem) or self.stem.replace("_", " ").capitalize()
        if self.stem in ("pitch", "cone", "clock"):
            name += " angle"
        return name + (f" ({self.unit})" if self.unit else "")


def polar_series(track: Track) -> list[Series]:
    positions = track.states[:, :3]
    velocities = track.states[:, 3:] * SPEED_KM_S
    radii = track.radii
    return [
        Series("radius", "au", radii),
        Series("polar_angle", "deg", np.degrees(track.swept_angles)),
        Series("radial_speed", "km/s", (positions * velocities).sum(axis=1) / radii),
        Series("transverse_speed", "km/s", np.linalg.norm(np.cross(positions, velocities), axis=1) / radii),
    ]


def earth_series(seen: Sightline) -> list[Series]:
    return [Series("earth_distance", "au", seen.distances_au), Series("sun_earth_probe", "deg", seen.sun_angles_deg)]


def in_km_if_near(distance: Series) -> Series:
    """Convert a distance in au to km, if all of it is near a planet."""
    is_near = distance.values.max() < _NEAR_A_PLANET_AU
    return distance._replace(unit="km", values=distance.values * AU_KM) if is_near else distance


def target_series(seen: Sightline) -> list[Series]:
    distance = Series("target_distance", "km", seen.distances_au * AU_KM)
    return [distance, Series("target_phase", "deg", seen.sun_angles_deg)]


def sunlight_series(view: View, samples: Track) -> list[Series]:
    """Return the sail's acceleration and its film's temperature. Those of a spiral are left to its own columns."""
    times = samples.times
    cosines = np.where(view.has_sail(times), view.normals_on_rtn(samples)[:, 0], np.nan)
    lightnesses = np.take(view.lightnesses, view.leg_numbers(times), mode="clip")
    stack = _under_sunlight(view.mission, lightnesses, cosines, samples.radii**-2, view.doses(times))
    return [series._replace(values=np.where(times < view.hand_over, np.nan, series.values)) for series in stack]


def orbit_sunlight_series(flight: OrbitFlight) -> list[Series]:
    """Return the sail's acceleration by sunlight, and its film's temperature, in whatever shadows are modelled."""
    track, around, mission = flight.track, flight.around, flight.record.mission
    if not (flight.has_an_attitude and mission.simulation):
        return []
    positions, places = track.states[:, :3], around.places(track.times)
    sun = places[:, 0]
    hidden = shadow_fractions(positions, sun, around.planet.radius_km)
    if around.name == "moon":
        earth = places[:, -1]
        hidden = np.maximum(hidden, shadow_fractions(positions - earth, sun - earth, CENTRES["earth"].radius_km))
    sun_distances_km = np.linalg.norm(positions - sun, axis=1)
    cosines = ((positions - sun) * track.attitudes).sum(axis=1) / sun_distances_km
    fluxes = (1 - hidden.clip(0, 1) * bool(mission.simulation.forces.shadow)) * (AU_KM / sun_distances_km) ** 2
    return _under_sunlight(mission, mission.sail.lightness_bounds[1], cosines, fluxes, mission.sail.model.first_dose)


def _under_sunlight(
    mission: Mission, lightness: np.ndarray | float, cosines: np.ndarray, fluxes: np.ndarray, doses: np.ndarray | float
) -> list[Series]:
    """Return the sail's acceleration, and the temperature of a known film.

    `cosines` are of the cone angle, and NaN with no sail. `fluxes` are shares of the flux at 1 au.
    """
    cosines = np.abs(cosines).clip(max=1)  # the back of the film is taken to be like its front
    thrust = mission.sail.model.thrust([cosines, np.sqrt(1 - cosines**2)], doses)
    stack = [
        Series("acceleration", "mm/s²", np.nan_to_num(np.hypot(*thrust)) * lightness * fluxes * ACCELERATION_MM_S2)
    ]
    if mission.sail.optics.film:
        stack.append(Series("temperature", "K", film_temperatures_k(mission, cosines * fluxes, doses)))
    return stack


def attitude_series(track: Track, planar: bool) -> list[Series]:
    cone, clock = track.attitudes.T
    if planar:
        return [Series("pitch", "deg", np.degrees(cone * np.sign(np.sin(clock))))]
    return [Series("cone", "deg", np.degrees(cone)), Series("clock", "deg", (np.degrees(clock) + 180) % 360 - 180)]


def element_series(track: Track, target: Elements | None) -> list[Series]:
    """Return the osculating size, shape and inclination.

    The inclination is measured on the plane on which the target's was given.
    """
    axes = orbits.tilted_axes(plane_of(target) if target else (0.0, 0.0))
    states = np.hstack([track.states[:, :3] @ axes.T, track.states[:, 3:] @ axes.T])
    a, e, inclination = np.array([orbits.a_e_and_inclination(state) for state in states.tolist()]).T
    is_on_the_equator = target and target.plane == "sun_equator"
    return [
        Series("semi-major_axis", "au", np.where(e < 0.98, a, np.nan)),
        Series("eccentricity", "", e),
        Series("equator_inclination" if is_on_the_equator else "inclination", "deg", np.degrees(inclination)),
    ]
