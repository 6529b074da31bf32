"""Earth's atmosphere, from NRLMSIS by way of pymsis. Positions are rows in km, on the mean equator of a date."""

from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.physics.constants import DAY_S, J2000_JD
from sailctl.sky.centres import equinox_drift_deg
from sailctl.sky.planets import PLANETS

ROTATION_RAD_S = 7.292115e-5  # the atmosphere turns with Earth
TOP_KM = 2500.0  # above this, drag is under a thousandth of the radiation pressure
_FLATTENING = 1 / 298.257
_LOWEST_KM = 80.0
_RISE_KM = 5.0  # over which the scale height is measured


def model() -> Any:
    try:
        import pymsis
    except ImportError:
        raise InputError("drag needs pymsis", "Install it: pip install pymsis") from None
    return pymsis


def density(
    jds: np.ndarray, positions: np.ndarray, equator_jd: float, f107: np.ndarray, mean_f107: np.ndarray, ap: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the density in kg/m³, and the scale height in km.

    The indices are given, so that pymsis downloads nothing.
    """
    import erfa

    radii = np.linalg.norm(positions, axis=1)
    sines = positions[:, 2] / radii
    heights = np.maximum(radii - PLANETS["earth"].radius_km * (1 - _FLATTENING * sines**2), _LOWEST_KM)
    greenwich_deg = np.degrees(erfa.era00(jds, 0.0)) + equinox_drift_deg(equator_jd)
    longitudes = (np.degrees(np.arctan2(positions[:, 1], positions[:, 0])) - greenwich_deg) % 360
    dates = np.datetime64("2000-01-01T12:00") + ((jds - J2000_JD) * DAY_S).astype("timedelta64[s]")
    places = (np.tile(part, 2) for part in (dates, longitudes, np.degrees(np.arcsin(sines))))
    flux = np.tile(f107, 2), np.tile(mean_f107, 2)
    activity = np.tile(ap[:, None], (2, 7))
    found = model().calculate(*places, np.append(heights, heights + _RISE_KM), *flux, activity)
    here, above = found[:, 0].astype(float).reshape(2, -1)
    if not np.isfinite(found[:, 0]).all() and np.isfinite(positions).all():
        cause = f"the density model fails for a flux of {f107.max():g} and an Ap of {ap.max():g}"
        raise InputError(cause, "Give milder values.", "forces")
    return here, _RISE_KM / np.log(here / above)
