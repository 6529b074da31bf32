"""An orbit's elements along a flight: osculating, and averaged over a revolution.

They are rows of ln p, f, g, h and k, with p in km. The size is averaged as the energy, which stays finite at an escape.
"""

import math

import numpy as np

from sailctl.result import PlanetOrbit
from sailctl.simulation.orbiting.stepping import ANGLE, ELEMENTS, STATE, TIME
from sailctl.simulation.orbiting.surroundings import Surroundings

_TAIL = 2.5 * math.tau  # of the latest steps that are kept: a last plunge, and a whole revolution before it
_BATCH_STEPS = 8192  # that are gathered before they are averaged, since NumPy is slow on few


def eccentricity(elements: np.ndarray) -> np.ndarray:
    return np.hypot(elements[..., 1], elements[..., 2])


def periapsis_km(elements: np.ndarray) -> np.ndarray:
    """Return the periapsis radius for rows of elements."""
    return np.exp(elements[..., 0]) / (1 + eccentricity(elements))


def raising_weights(elements: np.ndarray) -> np.ndarray:
    """Return the weights that steer as the `raise` law does on this orbit.

    They are the gradient of its energy, −μ(1 − e²)/2p.
    """
    _, f, g, _, _ = elements.T
    weights = np.array([1 - f * f - g * g, 2 * f, 2 * g, 0 * f, 0 * f])
    return (weights / np.linalg.norm(weights, axis=0)).T


def classical(elements: np.ndarray, seconds: np.ndarray, around: Surroundings) -> dict[str, np.ndarray]:
    """Return the classical elements, named as in a `PlanetOrbit`. What an open orbit lacks is NaN."""
    _, f, g, h, k = elements.T
    p = np.exp(elements[:, 0])
    e = eccentricity(elements)
    node = np.arctan2(k, h)
    inclination = 2 * np.arctan(np.hypot(h, k))
    closed = np.where(e < 1 - 1e-6, e, np.nan)
    pole = np.array([np.sin(inclination) * np.sin(node), -np.sin(inclination) * np.cos(node), np.cos(inclination)]).T
    sun = around.places(seconds)[:, 0]
    return {
        "a_km": p / (1 - closed**2),
        "e": e,
        "i_deg": np.degrees(inclination),
        "node_deg": np.degrees(node) % 360,
        "periapsis_deg": np.degrees(np.arctan2(g, f) - node) % 360,
        "periapsis_altitude_km": periapsis_km(elements) - around.planet.radius_km,
        "apoapsis_altitude_km": p / (1 - closed) - around.planet.radius_km,
        "local_time_h": (12 + (node - around.noon_longitude(seconds)) * 24 / math.tau) % 24,
        "sun_angle_deg": np.degrees(np.arcsin((pole * sun).sum(axis=1) / np.linalg.norm(sun, axis=1))),
    }


def as_record(elements: np.ndarray, seconds: float, around: Surroundings) -> PlanetOrbit:
    figures = {key: float(values[0]) for key, values in classical(elements[None], np.array([seconds]), around).items()}
    return PlanetOrbit(**{key: value if math.isfinite(value) else None for key, value in figures.items()})


def means_up_to(records: np.ndarray, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the middle times and the mean elements, of the revolutions that end at these angles travelled.

    One that begins before the first record is averaged from there.
    """
    times = records[:, TIME]
    values = records[:, ELEMENTS].copy()
    values[:, 0] = (1 - eccentricity(values) ** 2) / np.exp(values[:, 0])
    areas = np.diff(times)[:, None] * (values[1:] + values[:-1]) / 2
    sums = np.vstack([np.zeros(5), np.cumsum(areas, axis=0)])
    begins, ends = (np.interp(each, records[:, ANGLE], times) for each in (angles - math.tau, angles))
    gains = np.array([np.interp(ends, times, column) - np.interp(begins, times, column) for column in sums.T])
    means = (gains / (ends - begins)).T
    means[:, 0] = np.log((1 - eccentricity(means) ** 2) / means[:, 0])
    return (begins + ends) / 2, means


class Revolutions:
    """A flight's revolutions, gathered as its steps come.

    After `finish`, it has the mean elements and the lowest points.
    """

    def __init__(self) -> None:
        self._steps: list[np.ndarray] = []
        self._waiting = self._averaged = 0
        self._means, self._dips = [np.empty((0, 6))], [np.empty((0, 2))]
        self._last_time = -math.inf

    def add(self, records: np.ndarray) -> None:
        self._steps.append(records[1:] if self._steps else records)
        self._waiting += len(records)
        if self._waiting > _BATCH_STEPS:
            self._digest()

    def _digest(self) -> None:
        records = np.vstack(self._steps)
        whole = int(records[-1, ANGLE] // math.tau)
        if whole > self._averaged:
            ends = math.tau * np.arange(self._averaged + 1, whole + 1)
            self._means.append(np.column_stack(means_up_to(records, ends)))
        radii = np.linalg.norm(records[:, STATE][:, :3], axis=1)
        is_dip = np.append(self._last_time < 0, np.diff(radii) < 0) & np.append(np.diff(radii) >= 0, False)
        self._dips.append(np.column_stack([records[:, TIME], radii])[is_dip & (records[:, TIME] >= self._last_time)])
        self._end = np.array([records[-1, TIME], radii[-1]])
        self._steps = [records[records[:, ANGLE] > records[-1, ANGLE] - _TAIL]]
        self._waiting = 0
        self._averaged = whole
        self._last_time = records[-1, TIME]

    def finish(self, lowest_km: float) -> None:
        """Complete the figures once every step has come.

        The last orbit is the last whose periapsis is this far from the centre. A falling craft's is not.
        """
        self._digest()
        self.tail = self._steps[0]
        self.dips = np.vstack([*self._dips, self._end])
        clear = np.flatnonzero(periapsis_km(self.tail[:, ELEMENTS]) >= lowest_km)
        self.last_orbit = self.tail[clear[-1] if len(clear) and self._end[1] < lowest_km + 1 else -1]
        ends = self.last_orbit[ANGLE]
        if ends > self.tail[0, ANGLE]:
            last = np.column_stack(means_up_to(self.tail, np.array([ends])))
        else:
            last = np.append(self.last_orbit[TIME], self.last_orbit[ELEMENTS])[None]
        means = np.vstack(self._means)
        means = np.vstack([means[means[:, 0] < last[0, 0]], last])
        self.seconds, self.means = means[:, 0], means[:, 1:]
