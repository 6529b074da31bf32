"""How near a flight comes to the planets on its way, and how far it goes from Earth."""

import numpy as np

from sailctl.check.refly import Reflight
from sailctl.mission.gates import clearances
from sailctl.physics.constants import AU_KM, TIME_DAYS
from sailctl.result import Check, CloseApproach, Result
from sailctl.sky.calendar import iso_date
from sailctl.sky.planets import PLANETS

_CLOSE = 4.0  # radii of a planet's sphere of influence
_CLOSE_TO_THE_MOON_KM = 200_000.0  # three times its sphere of influence
_SLACK_KM = 100.0  # a flight may begin and end this far inside a gate


def measure_the_way(result: Result, flight: Reflight, check: Check) -> None:
    if not flight.distances:
        return
    track, jd = flight.track, result.departure.jd_tdb or 0.0
    check.max_earth_distance_au = -least_along(-flight.distances["earth"], track.times)
    apart = np.diff(track.times, prepend=-1) > 0
    for name, clearance in clearances(result.mission).items():
        if (nearest := least_along(flight.distances[name], track.times)) < clearance - _SLACK_KM / AU_KM:
            check.faults.append(
                f"{name.title()} must be cleared by {clearance * AU_KM:,.0f} km, but the flight comes within "
                f"{nearest * AU_KM:,.0f}"
            )
        close = _CLOSE_TO_THE_MOON_KM / AU_KM if name == "moon" else _CLOSE * PLANETS[name].influence_au
        distances, days = flight.distances[name][apart], track.times[apart] * TIME_DAYS
        between = distances[1:-1]
        for at in np.flatnonzero((between < distances[:-2]) & (between <= distances[2:]) & (between < close)) + 1:
            day = float(days[at])
            passing = CloseApproach(
                body=name, distance_km=distances[at] * AU_KM, time_days=day, date=iso_date(jd + day)
            )
            check.close_approaches.append(passing)
    check.close_approaches.sort(key=lambda passing: passing.time_days)


def least_along(values: np.ndarray, times: np.ndarray) -> float:
    """The least value, between samples too: from the parabola through each three equally spaced ones."""
    steps = np.diff(times)
    slope, curve = (values[2:] - values[:-2]) / 2, np.diff(values, 2)
    dips = np.isclose(steps[:-1], steps[1:], rtol=1e-6, atol=0) & (np.abs(slope) < curve)
    return float(np.concatenate([values, values[1:-1][dips] - slope[dips] ** 2 / (2 * curve[dips])]).min())
