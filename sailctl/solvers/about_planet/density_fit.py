"""Earth's atmosphere on one day as a formula, which can be compiled. It is for planning: the true flight asks NRLMSIS.

The density's logarithm is a polynomial in that of the height, and so are its two main variations: the diurnal peak that
follows the Sun, and the fall towards the poles, where the ground is lower.
"""

import math
from typing import Any

import casadi as ca
import numpy as np

from sailctl.mission.resolved.weather import Weather
from sailctl.physics.constants import DAY_S
from sailctl.physics.near_planet import unit
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.sky.atmosphere import TOP_KM
from sailctl.sky.centres import CENTRES

_POWERS, _SHAPES = 6, 3
DENSITY_TERMS = _POWERS * _SHAPES
_EARTH = CENTRES["earth"]
_DIURNAL_LAG = math.radians(30)  # the atmosphere is thickest at about two in the afternoon
_HEIGHTS = np.geomspace(_EARTH.lowest_km, TOP_KM, 12)
_DIRECTIONS = 18
_ABOVE_THE_TOP_KM = 300.0  # the scale height at which the formula fades out


def _terms(position: Any, sun: Any) -> tuple[Any, Any]:
    """Return the basis functions of the fit, and the height."""
    distance = ca.norm_2(position)
    cos = math.cos(_DIURNAL_LAG)
    sin = math.sin(_DIURNAL_LAG)
    height = distance - _EARTH.radius_km
    level = ca.log(ca.fmin(ca.fmax(height, _EARTH.lowest_km), TOP_KM) / math.sqrt(_EARTH.lowest_km * TOP_KM))
    densest = unit(ca.vertcat(cos * sun[0] - sin * sun[1], sin * sun[0] + cos * sun[1], sun[2]))
    shapes = (1, ca.dot(position, densest) / distance, (position[2] / distance) ** 2)
    return ca.vertcat(*(shape * level**power for shape in shapes for power in range(_POWERS))), height


def density(coefficients: Any, position: Any, sun: Any) -> Any:
    terms, height = _terms(position, sun)
    return ca.exp(ca.dot(coefficients, terms) - ca.fmax(height - TOP_KM, 0) / _ABOVE_THE_TOP_KM)


class DensityFit:
    def __init__(self, weather: Weather, around: Surroundings, every_days: float) -> None:
        self._weather, self._around, self._every_days = weather, around, every_days
        sines = (np.arange(_DIRECTIONS) + 0.5) * 2 / _DIRECTIONS - 1
        turns = np.arange(_DIRECTIONS) * (3 - 5**0.5) / 2
        rings = np.sqrt(1 - sines**2) * np.exp(1j * math.tau * turns)  # Fibonacci's spiral covers a sphere evenly
        directions = np.column_stack([rings.real, rings.imag, sines])
        self._points = np.vstack([(_EARTH.radius_km + height) * directions for height in _HEIGHTS])
        position, sun = ca.SX.sym("position", 3), ca.SX.sym("sun", 3)
        self._terms = ca.Function("air_terms", [position, sun], [_terms(position, sun)[0]])
        self._fits: dict[int, np.ndarray] = {}

    def _fit(self, number: int) -> np.ndarray:
        if number not in self._fits:
            day = number * self._every_days
            around = self._around
            densities, _ = self._weather.density(np.full(len(self._points), around.jd + day), self._points)
            terms = self._terms(self._points.T, around.places(np.array([day * DAY_S]))[0, 0]).full().T
            self._fits[number] = np.linalg.lstsq(terms, np.log(densities), rcond=None)[0]
        return self._fits[number]

    def coefficients(self, days: np.ndarray) -> np.ndarray:
        """Return the fit's coefficients, with a row for each day."""
        numbers, parts = np.divmod(days / self._every_days, 1)
        before, after = (np.array([self._fit(int(number) + later) for number in numbers]) for later in (0, 1))
        return before + parts[:, None] * (after - before)
