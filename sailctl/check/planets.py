"""The re-flight under the planets' gravity, with equations and fits of its own.

Each piece of the flight is given the planets' places as polynomials through the ephemeris's own values.
"""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from sailctl.physics.constants import AU_KM, TIME_DAYS
from sailctl.sky.perturbers import MUS, NAMES, Perturbers
from sailctl.sky.planets import PLANETS, SPINS
from sailctl.sky.points import equator_to_ecliptic

_TERMS = 9
_NODES = -np.cos(np.linspace(0, np.pi, _TERMS))
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))
_LONGEST_PIECE, _LONGEST_NEAR_EARTH = 8 / TIME_DAYS, 2.5 / TIME_DAYS  # the second follows the Moon to a metre
_NEAR_EARTH = 0.05  # au
_SHARE_OF_PASS = 0.4  # the longest piece, as a share of the time that the craft takes to pass a body
_OF_J2 = len(NAMES) + 3  # μ·J2·R² for each body, of which one at most is not zero; and that one's pole
SETTINGS = len(NAMES) * (1 + 3 * _TERMS) + _OF_J2


def planets_acceleration(position: ca.SX, part: ca.SX, settings: ca.SX) -> ca.SX:
    """Return the planets' third-body acceleration. `part` runs from 0 to 1 through the piece."""
    masses = settings[: len(NAMES)]
    series = ca.reshape(settings[len(NAMES) : SETTINGS - _OF_J2], 3 * len(NAMES), _TERMS)
    places = ca.reshape(series @ ca.vertcat(*((2 * part - 1) ** power for power in range(_TERMS))), 3, len(NAMES))
    total = ca.SX.zeros(3)
    for body, place in enumerate(ca.horzsplit(places)):
        total += masses[body] * ((place - position) / ca.norm_2(place - position) ** 3 - place / ca.norm_2(place) ** 3)
    strengths, pole = settings[SETTINGS - _OF_J2 : SETTINGS - 3], settings[SETTINGS - 3 :]
    return total + _oblateness(position - places @ ca.sign(strengths), ca.sum1(strengths), pole)


def _oblateness(position: ca.SX, strength: ca.SX, pole: ca.SX) -> ca.SX:
    """Return the gradient of the potential −μ·J2·R²·(3 sin²(latitude) − 1)/2r³, for a position from the planet."""
    distance = ca.norm_2(position)
    sine = ca.dot(position, pole) / distance
    return strength / distance**4 * ((7.5 * sine**2 - 1.5) * position / distance - 3 * sine * pole)


class PlanetsOnTheWay:
    """The planets along one flight.

    Time counts from `jd`. It keeps where the bodies were, so that the check can measure how near they came.
    """

    def __init__(self, planets: Perturbers, third_bodies: Sequence[str], jd: float, oblate: str | None = None) -> None:
        self.planets = planets
        self.jd = jd
        self.masses = np.where(np.isin(NAMES, third_bodies), MUS, 0.0)
        self._of_j2 = np.zeros(_OF_J2)
        if oblate:
            row = NAMES.index(oblate)
            self._of_j2[row] = MUS[row] * SPINS[oblate].j2 * (PLANETS[oblate].radius_km / AU_KM) ** 2
            self._of_j2[-3:] = equator_to_ecliptic(oblate)[:, 2]
        self._places: list[np.ndarray] = []

    def longest_piece(self, time: float, state: np.ndarray) -> float:
        gaps = self.planets.states(self.jd, np.array([time * TIME_DAYS]))[0] - state
        distances = np.linalg.norm(gaps[:, :3], axis=1)
        speeds = np.linalg.norm(gaps[:, 3:], axis=1)
        passing = (distances / np.sqrt(speeds**2 + MUS / distances))[self.masses > 0].min(initial=np.inf)
        longest = _LONGEST_NEAR_EARTH if distances[NAMES.index("earth")] < _NEAR_EARTH else _LONGEST_PIECE
        return min(longest, _SHARE_OF_PASS * passing)

    def settings(self, begin: float, end: float, parts: np.ndarray) -> np.ndarray:
        """Return the settings of `planets_acceleration` for one piece, which is sampled at these parts."""
        days = (begin + (end - begin) * (_NODES + 1) / 2) * TIME_DAYS
        places = self.planets.positions(self.jd, days).reshape(_TERMS, -1)
        series = _FIT @ (places - places[0])
        series[0] += places[0]
        self._places.append(np.vander(2 * parts - 1, _TERMS, increasing=True) @ series)
        return np.concatenate([self.masses, series.ravel(), self._of_j2])

    def distances(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        """Return the craft's distance from each body, at each sample of the flight."""
        places = np.concatenate(self._places)[: len(positions)].reshape(len(positions), -1, 3)
        return dict(zip(NAMES, np.linalg.norm(places - positions[:, None], axis=2).T, strict=True))
