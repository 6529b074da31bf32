"""The planets and the Moon, whose gravity carries a craft, an asteroid or a comet off its ellipse."""

from collections.abc import Sequence

import numpy as np

from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import TO_ECLIPTIC
from sailctl.physics.polynomials import PiecewiseFit
from sailctl.sky import kernel
from sailctl.sky.bodies import AnalyticPlanet
from sailctl.sky.planets import PLANETS

NAMES = (*PLANETS, "moon")
# The Sun's mass over each one's, with its moons except for Earth's (the IAU's 2009 system of constants).
MUS = 1 / np.array([6023600, 408523.719, 332946.0487, 3098703.59, 1047.348644, 3497.9018, 22902.98, 19412.26, 27068703])
EARTH, MOON = NAMES.index("earth"), NAMES.index("moon")
_PLANET_NUMBERS = np.array([planet.number for planet in PLANETS.values()], dtype=np.intc)
_BARYCENTRE = "the Earth-Moon barycentre"

_SPAN_DAYS, _TERMS = 8.0, 14  # enough to follow the Moon and Mercury to a few centimetres


def _from_kernels(kernels: kernel.Kernels, near_jd: float) -> dict[str, kernel.KernelBody]:
    """Return the bodies that the kernels hold, and the Earth-Moon barycentre if they lack Earth itself."""
    codes = {name: [data.number, 100 * data.number + 99] for name, data in PLANETS.items()}
    codes |= {"earth": [kernel.EARTH], "moon": [kernel.MOON], _BARYCENTRE: [PLANETS["earth"].number]}
    bodies = {}
    for name, choices in codes.items() if kernels else ():
        if code := next((code for code in choices if kernel.coverage(kernels, code)), None):
            bodies[name] = kernel.KernelBody(kernels, code, name, near_jd)
    if "earth" in bodies:
        bodies.pop(_BARYCENTRE, None)
    if bodies.keys() >= set(NAMES):
        return bodies  # a date that a whole ephemeris lacks is refused, and not filled in
    return {name: body for name, body in bodies.items() if body.valid_jd[0] <= near_jd <= body.valid_jd[1]}


class Perturbers:
    """The planets and the Moon, each from the kernels if they hold it, and otherwise from ERFA.

    Earth and the Moon must be apart and accurate. With `plan94`'s barycentre for both, Apophis is 14 million km off
    a year after its pass of 2029. So where the kernels place only one of them, or their barycentre, ERFA gives the
    Moon's place from Earth.
    """

    def __init__(self, kernels: kernel.Kernels, near_jd: float) -> None:
        self._bodies = _from_kernels(kernels, near_jd)
        self.kernels = kernels if self._bodies else ()
        held = {"earth" if name == _BARYCENTRE else name for name in self._bodies}
        self.from_erfa = [name for name in NAMES if name not in held]
        spans = [body.valid_jd for body in self._bodies.values()]
        spans += [AnalyticPlanet.valid_jd] if self.from_erfa else []
        self.valid_jd = max(first for first, _ in spans), min(last for _, last in spans)

    def positions(self, jd: float, days: np.ndarray) -> np.ndarray:
        """Return the positions in au from the Sun, on the ecliptic: (times, bodies, 3)."""
        return self.states(jd, days)[..., :3]

    def states(self, jd: float, days: np.ndarray) -> np.ndarray:
        """Return the positions and the velocities, in canonical units: (times, bodies, 6)."""
        held = {name: np.array([body.state(jd, day) for day in days.tolist()]) for name, body in self._bodies.items()}
        if held.keys() >= set(NAMES):
            return np.stack([held[name] for name in NAMES], axis=1)
        states = _states_from_erfa(jd, days)
        moon_from_earth = states[:, MOON] - states[:, EARTH]
        if _BARYCENTRE in held:
            held["earth"] = held.pop(_BARYCENTRE) - MUS[MOON] / (MUS[EARTH] + MUS[MOON]) * moon_from_earth
        if "earth" in held:
            held.setdefault("moon", held["earth"] + moon_from_earth)
        elif "moon" in held:
            held["earth"] = held["moon"] - moon_from_earth
        for name, own in held.items():
            states[:, NAMES.index(name)] = own
        return states


def _states_from_erfa(jd: float, days: np.ndarray) -> np.ndarray:
    # The bare functions take half the time for one date. Their status says only that a date is outside the best years.
    from erfa import ufunc

    planets = ufunc.plan94(jd, days[:, None], _PLANET_NUMBERS)[0]
    planets[:, EARTH] = earth = ufunc.epv00(jd, days)[0]
    moon = ufunc.moon98(jd, days)
    positions, velocities = (
        np.concatenate([planets[part], (earth[part] + moon[part])[:, None]], axis=1) @ TO_ECLIPTIC.T for part in "pv"
    )
    return np.concatenate([positions, velocities * TIME_DAYS], axis=2)


def mus_of(third_bodies: Sequence[str]) -> np.ndarray:
    """Return every body's gravitational parameter, which is zero unless it is one of these."""
    return np.where(np.isin(NAMES, third_bodies), MUS, 0.0)


def point_mass_acceleration(mus: np.ndarray, towards: np.ndarray) -> np.ndarray:
    """Return the summed attraction Σ μ·d/|d|³ at each time. `towards` is (times, bodies, 3)."""
    return np.einsum("tp,tpi->ti", mus * np.einsum("tpi,tpi->tp", towards, towards) ** -1.5, towards)


class PlanetTable:
    """The planets and the Moon, fitted by polynomials. Time is canonical, from `jd`."""

    def __init__(self, planets: Perturbers, jd: float, names: Sequence[str] = NAMES) -> None:
        kept = [NAMES.index(name) for name in names]
        self._fit = PiecewiseFit(lambda start, days: planets.positions(jd + start, days)[:, kept], _SPAN_DAYS, _TERMS)

    def states(self, times: np.ndarray) -> np.ndarray:
        """Return an array of (times, bodies, 6). The velocities are the slopes of the positions."""
        positions, slopes = self._fit.values_and_slopes(times * TIME_DAYS).reshape(len(times), 2, -1, 3).swapaxes(0, 1)
        return np.concatenate([positions, slopes * TIME_DAYS], axis=2)
