"""The bodies whose pull carries a craft, an asteroid or a comet off its ellipse: the planets and the Moon."""

import warnings

import numpy as np

from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import TO_ECLIPTIC
from sailctl.sky import kernel
from sailctl.sky.bodies import AnalyticPlanet
from sailctl.sky.planets import PLANETS

NAMES = (*PLANETS, "moon")
# The Sun's mass over each one's, with its moons except for Earth's (the IAU's 2009 system of constants).
MUS = 1 / np.array([6023600, 408523.719, 332946.0487, 3098703.59, 1047.348644, 3497.9018, 22902.98, 19412.26, 27068703])
_EARTH = NAMES.index("earth")


class Perturbers:
    """From the kernels if they hold all of them, and otherwise from ERFA.

    Earth and the Moon must be apart and accurate. With `plan94`'s barycentre for both, Apophis is 14 million km off
    a year after its pass of 2029.
    """

    def __init__(self, kernels: kernel.Kernels, near_jd: float) -> None:
        codes = [kernel.EARTH if name == "earth" else data.number for name, data in PLANETS.items()] + [kernel.MOON]
        held = bool(kernels) and set(codes) <= kernel.codes_in(kernels)
        self.kernels = kernels if held else ()
        self._bodies = [kernel.KernelBody(kernels, *pair, near_jd) for pair in zip(codes, NAMES, strict=True) if held]
        spans = [body.valid_jd for body in self._bodies] or [AnalyticPlanet.valid_jd]
        self.valid_jd = max(first for first, _ in spans), min(last for _, last in spans)

    def positions(self, jd: float, days: np.ndarray) -> np.ndarray:
        """In au from the Sun, on the ecliptic: (times, bodies, 3)."""
        return self.states(jd, days)[..., :3]

    def states(self, jd: float, days: np.ndarray) -> np.ndarray:
        """With the velocities too, in canonical units: (times, bodies, 6)."""
        if self._bodies:
            return np.array([[body.state(jd, day) for body in self._bodies] for day in days.tolist()])
        import erfa

        with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):  # `epv00` slowly worsens after 2100
            planets = erfa.plan94(jd, days[:, None], [data.number for data in PLANETS.values()])
            planets[:, _EARTH] = earth = erfa.epv00(jd, days)[0]
            moon = erfa.moon98(jd, days)
        positions, velocities = (
            np.concatenate([planets[part], (earth[part] + moon[part])[:, None]], axis=1) @ TO_ECLIPTIC.T
            for part in "pv"
        )
        return np.concatenate([positions, velocities * TIME_DAYS], axis=2)


def point_masses_pull(mus: np.ndarray, towards: np.ndarray) -> np.ndarray:
    """Σ μ·d/|d|³ at each time. `towards` is (times, bodies, 3)."""
    return np.einsum("tp,tpi->ti", mus * np.einsum("tpi,tpi->tp", towards, towards) ** -1.5, towards)
