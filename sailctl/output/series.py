"""Quantities along a track, those seen from Earth included, named once for CSV files and plots."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sailctl.mission.blocks.orbits import Elements
from sailctl.mission.resolved.places import plane_of
from sailctl.physics import orbits
from sailctl.physics.constants import AU_KM, SPEED_KM_S
from sailctl.physics.frames import rtn_axes
from sailctl.physics.track import Track

MOON_ORBIT_AU = 384_400 / AU_KM
_AT_EARTH_AU = 1e-6  # nearer than this, the craft has no direction from Earth

_NAMES = {
    "earth_distance": "Distance from Earth",
    "sun_earth_probe": "Sun-Earth-probe angle",
    "inclination": "Inclination to\nthe ecliptic",
    "equator_inclination": "Inclination to the\nSun's equator",
}


@dataclass(frozen=True)
class FromEarth:
    """A row for each of its times. States are heliocentric."""

    times: np.ndarray
    craft: np.ndarray
    earth: np.ndarray

    @property
    def distances_au(self) -> np.ndarray:
        return np.linalg.norm(self.craft[:, :3] - self.earth[:, :3], axis=1)

    @property
    def sun_angles_deg(self) -> np.ndarray:
        """The Sun-Earth-probe angle. At Earth's centre it is that of the nearest moment away from it."""
        sun = -self.earth[:, :3]
        probe = (self.craft - self.earth)[:, :3]
        away = self.distances_au > _AT_EARTH_AU
        angles = np.degrees(np.arctan2(np.linalg.norm(np.cross(sun, probe), axis=1), (sun * probe).sum(axis=1)))
        return np.interp(self.times, self.times[away], angles[away]) if away.any() else angles

    def turning(self, states: np.ndarray) -> np.ndarray:
        """Places from Earth, in au: x away from the Sun, y along Earth's motion and z along the pole of its orbit."""
        axes = np.array([rtn_axes(state) for state in self.earth])
        return np.einsum("tij,tj->ti", axes, states[:, :3] - self.earth[:, :3])


class Series(NamedTuple):
    stem: str
    unit: str
    values: np.ndarray

    @property
    def name(self) -> str:
        return f"{self.stem}_{self.unit.replace('/', '_')}"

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


def earth_series(seen: FromEarth) -> list[Series]:
    return [Series("earth_distance", "au", seen.distances_au), Series("sun_earth_probe", "deg", seen.sun_angles_deg)]


def attitude_series(track: Track, planar: bool) -> list[Series]:
    cone, clock = track.attitudes.T
    if planar:
        return [Series("pitch", "deg", np.degrees(cone * np.sign(np.sin(clock))))]
    return [Series("cone", "deg", np.degrees(cone)), Series("clock", "deg", (np.degrees(clock) + 180) % 360 - 180)]


def element_series(track: Track, target: Elements | None) -> list[Series]:
    """The inclination is measured on the plane on which the target's was given."""
    axes = orbits.tilted_axes(plane_of(target) if target else (0.0, 0.0))
    states = np.hstack([track.states[:, :3] @ axes.T, track.states[:, 3:] @ axes.T])
    a, e, inclination = np.array([orbits.size_shape_tilt(state) for state in states.tolist()]).T
    is_on_the_equator = target and target.plane == "sun_equator"
    return [
        Series("semi-major_axis", "au", np.where(e < 0.98, a, np.nan)),
        Series("eccentricity", "", e),
        Series("equator_inclination" if is_on_the_equator else "inclination", "deg", np.degrees(inclination)),
    ]
