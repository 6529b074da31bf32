"""The periodic orbit that an end's `halo` block asks for."""

import math
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import HaloKeys
from sailctl.physics.constants import AU_KM, TIME_DAYS
from sailctl.physics.halos import HaloOrbit, NoHalo, halo_clear_of_the_sun, halo_of_height
from sailctl.physics.hovering import sunward_equilibrium
from sailctl.sky.planets import PLANETS

_STABLE = 1.001  # a Floquet multiplier that is less than this is 1, but for rounding


def halo_orbit(planet: str, point: str, mass_ratio: float, face_on_lightness: float, size: HaloKeys) -> HaloOrbit:
    """Find the orbit, or raise an error that says how far its family goes."""
    km = PLANETS[planet].orbit_au * AU_KM
    try:
        if size.min_sun_earth_probe_deg:
            return halo_clear_of_the_sun(mass_ratio, face_on_lightness, math.radians(size.min_sun_earth_probe_deg))
        return halo_of_height(point, mass_ratio, face_on_lightness, (size.north_km or 0.0) / km)
    except NoHalo as end:
        last = end.last
    if not math.isclose(last.lightness, face_on_lightness):
        cause = f"no halo was found for a face-on lightness of {face_on_lightness:.4g}"
        raise InputError(cause, f"The family runs from 0 to {last.lightness:.3g}. Use a smaller sail, or a station.")
    angle = f", where it keeps {math.degrees(last.sun_angles.min()):.1f} deg from the Sun" if point == "L1" else ""
    way = "up" if last.is_above_the_usual else "down"
    fix = f"The family runs {way} to a height of {last.north * km:,.0f} km{angle}. Ask for one within that."
    raise InputError("this sail has no halo of that size", fix)


def halo_figures(orbit: HaloOrbit, planet: str) -> dict[str, Any]:
    """Return what an analyst asks of a halo, for a planet at its mean distance."""
    orbit_au = PLANETS[planet].orbit_au
    km, days = orbit_au * AU_KM, orbit_au**1.5 * TIME_DAYS
    places = orbit.from_the_planet[:, :3] * km
    distances, angles = np.linalg.norm(places, axis=1), np.degrees(orbit.sun_angles)
    sunward_km, multiplier = -float(places[:, 0].mean()), orbit.floquet_multiplier
    return {
        "north_km": orbit.north * km,
        "state": orbit.barycentric_state,
        "period": orbit.period,
        "period_days": orbit.period * days,
        "floquet_multiplier": multiplier,
        "e_folding_days": orbit.period * days / math.log(multiplier) if multiplier > _STABLE else None,
        "min_distance_km": float(distances.min()),
        "max_distance_km": float(distances.max()),
        "min_sun_earth_probe_deg": float(angles.min()),
        "max_sun_earth_probe_deg": float(angles.max()),
        # The solar wind takes a time in proportion to the distance, so this is the gain in warning over L1.
        "warning_time_ratio": sunward_km / km / sunward_equilibrium(orbit.mass_ratio, 0.0) if sunward_km > 0 else None,
    }
