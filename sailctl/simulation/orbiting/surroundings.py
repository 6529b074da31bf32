"""The Sun and the other bodies, as they are seen from the planet."""

import erfa
import numpy as np

from sailctl.mission.schema import Mission
from sailctl.physics.constants import AU_KM, DAY_S, J2000_JD, MU_SUN_KM3_S2, SPEED_KM_S
from sailctl.physics.frames import TO_ECLIPTIC, equator_axes
from sailctl.physics.polynomials import PiecewiseFit
from sailctl.result.planet_as_flown import PlanetAsFlown
from sailctl.sky.centres import CENTRES, mean_sun_deg, pole_deg
from sailctl.sky.perturbers import MUS, NAMES, Perturbers

PATH_TERMS = 8  # of the polynomial for each body's place over a span
SPAN_S = 4 * DAY_S  # the polynomials then place the Moon to a few metres
_COMPANIONS = {"earth": "moon", "moon": "earth"}


def _equator_of(name: str, jd: float, equator_jd: float) -> np.ndarray:
    """Return a body's equatorial axes on EME2000, as rows.

    Earth's pole moves by half a degree in a century, and J2 goes with it.
    """
    return erfa.pmat76(equator_jd, 0.0) if name == "earth" else equator_axes(*pole_deg(name, jd))


class Surroundings:
    """The frame of a flight about a planet, and the other bodies in it.

    About Earth, the axes are the mean equator and equinox of `equator_jd`: by default, of the departure.
    """

    def __init__(self, mission: Mission, gravity: list[str], as_flown: PlanetAsFlown | None = None) -> None:
        self.name = str(mission.departure.body)
        self.jd = mission.first_jd
        self.sky = Perturbers(mission.kernels, self.jd)
        self.planet, self.equator_jd = as_flown or PlanetAsFlown(CENTRES[self.name], self.jd)
        self.axes = _equator_of(self.name, self.jd, self.equator_jd)
        # States are typed and written on EME2000 about Earth, and on its own equator about any other body.
        self.state_axes = self.axes if self.name == "earth" else np.eye(3)
        self._to_equator = self.axes @ TO_ECLIPTIC.T
        third_bodies = {*gravity, "earth"} if self.name == "moon" else set(gravity)
        companion = _COMPANIONS.get(self.name)
        self.companion = companion if companion in third_bodies else None
        others = sorted(
            (name for name in NAMES if name in third_bodies - {self.name}), key=lambda name: name == companion
        )
        self._others = [NAMES.index(name) for name in others]
        self.mus = MU_SUN_KM3_S2 * np.append(1, MUS[self._others])
        self._fit = PiecewiseFit(self._places_in_a_span, SPAN_S, PATH_TERMS)

    def _exact_places(self, seconds: np.ndarray) -> np.ndarray:
        positions = self.sky.positions(self.jd, seconds / DAY_S)
        bodies = np.concatenate([0 * positions[:, :1], positions[:, self._others]], axis=1)
        return (bodies - positions[:, [NAMES.index(self.name)]]) @ self._to_equator.T * AU_KM

    def _places_in_a_span(self, start_s: float, seconds: np.ndarray) -> np.ndarray:
        """Return the bodies' positions to fit. A span may run past the ends of the ephemeris, where no flight goes."""
        first_s, last_s = ((jd - self.jd) * DAY_S for jd in self.sky.valid_jd)
        return self._exact_places((start_s + seconds).clip(first_s, last_s))

    def places(self, seconds: np.ndarray) -> np.ndarray:
        """Return the bodies' positions as (times, bodies, 3), with the Sun first and any companion last."""
        return self._fit.values_and_slopes(seconds)[:, 0].reshape(len(seconds), -1, 3)

    def over_span(self, span: int) -> dict[str, np.ndarray | float]:
        """Return the settings that describe the other bodies through the span of this number."""
        powers = self._fit.powers(span)
        pole = np.cross(powers[-1, :3], powers[-2, :3])  # of the Sun's place and its motion, in the span's middle
        return {"middle": (span + 0.5) * SPAN_S, "paths": powers.T.ravel(), "pole": pole / np.linalg.norm(pole)}

    def noon_longitude(self, seconds: np.ndarray) -> np.ndarray:
        """Return the longitude of noon along the equator, in radians.

        Earth's local time is the mean one, as a launch provider gives it.
        """
        if self.name == "earth":
            return np.radians(mean_sun_deg(self.jd - J2000_JD + seconds / DAY_S, self.equator_jd))
        x, y, _ = self.places(seconds)[:, 0].T
        return np.arctan2(y, x)

    def heliocentric(self, seconds: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Convert rows of states about the planet to heliocentric ones, in canonical units on the ecliptic."""
        sun = self._fit.values_and_slopes(seconds)[..., :3]
        return (self.on_the_ecliptic(states.reshape(-1, 2, 3) - sun) / [[AU_KM], [SPEED_KM_S]]).reshape(-1, 6)

    def on_the_ecliptic(self, vectors: np.ndarray) -> np.ndarray:
        return vectors @ self._to_equator
