"""Finding where a small body comes near a planet, after which its place is far less sure."""

from typing import NamedTuple

import numpy as np

from sailctl.physics.constants import AU_KM
from sailctl.physics.frames import TO_ECLIPTIC
from sailctl.sky.bodies import AnalyticPlanet, Body
from sailctl.sky.perturbers import Perturbers
from sailctl.sky.planets import PLANETS

_CLOSE_PASS_RADII = 4.0  # radii of the planet's sphere of influence: 0.025 au for Earth
_CLOSE_TO_THE_MOON_KM = 200_000.0  # three times its sphere of influence
_SAMPLE_DAYS, _MOST_SAMPLES = 10.0, 4000
_ZOOMS, _ZOOM_SAMPLES = 5, 9


class ClosePass(NamedTuple):
    planet: str
    jd: float
    distance_au: float


def close_within_au(name: str) -> float:
    """Return the distance from a planet or the Moon within which a pass counts as close."""
    return _CLOSE_TO_THE_MOON_KM / AU_KM if name == "moon" else _CLOSE_PASS_RADII * PLANETS[name].influence_au


def close_passes(body: Body, first_jd: float, last_jd: float) -> list[ClosePass]:
    """List a body's close passes of the planets between two dates, in order."""
    import erfa

    first_jd, last_jd = np.clip([first_jd, last_jd], *AnalyticPlanet.valid_jd).tolist()
    days, step = np.linspace(
        0, last_jd - first_jd, min(int((last_jd - first_jd) / _SAMPLE_DAYS) + 2, _MOST_SAMPLES), retstep=True
    )
    states = np.array([body.state(first_jd, day) for day in days.tolist()])
    found = []
    for index, (name, data) in enumerate(PLANETS.items()):
        planet = erfa.plan94(first_jd, days, data.number)
        gaps = np.linalg.norm(states[:, :3] - planet["p"] @ TO_ECLIPTIC.T, axis=1)
        padded = np.pad(gaps, 1, constant_values=np.inf)
        # Between samples the two can close by no more than they move.
        reach = close_within_au(name) + step * np.linalg.norm(planet["v"], axis=1)
        for sample in np.flatnonzero((gaps <= padded[:-2]) & (gaps < padded[2:]) & (gaps < reach)):
            day, distance = _nearest(
                body, index, first_jd, max(days[sample] - step, 0), min(days[sample] + step, days[-1])
            )
            if distance < close_within_au(name):
                found.append(ClosePass(name, first_jd + day, distance))
    return sorted(found, key=lambda close: close.jd)


def _nearest(body: Body, planet: int, jd: float, begin: float, end: float) -> tuple[float, float]:
    perturbers = Perturbers((), jd)
    for _ in range(_ZOOMS):
        days = np.linspace(begin, end, _ZOOM_SAMPLES)
        positions = np.array([body.state(jd, day)[:3] for day in days.tolist()])
        gaps = np.linalg.norm(positions - perturbers.positions(jd, days)[:, planet], axis=1)
        best = int(gaps.argmin())
        begin, end = days[max(best - 1, 0)], days[min(best + 1, _ZOOM_SAMPLES - 1)]
    return float(days[best]), float(gaps[best])
