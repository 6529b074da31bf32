"""The atmosphere along a flight, under the Sun's activity as the mission gives it."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sailctl.mission.blocks.forces import DRAG_DEFAULTS, PlannedForces
from sailctl.notices import Caution, Notice
from sailctl.sky import atmosphere
from sailctl.sky.calendar import iso_day

_BURST_FLUX = 400.0  # a day above this was measured in a radio burst, which heats nothing and breaks the model


class Weather:
    """The solar activity of a flight, and the density that follows from it.

    Positions are on the mean equator of `equator_jd`.
    """

    def __init__(self, forces: PlannedForces, equator_jd: float) -> None:
        self._flux, self._ap, self._table = forces.f107, forces.ap, forces.space_weather
        self._equator_jd = equator_jd
        self.last_jd = math.inf
        if table := self._table:
            ap = [forces.ap if value is None else value for value in table.ap]
            self._days = np.array([table.jd, table.f107, table.f107_81_days, ap])
            self.last_jd = table.jd[-1] + 1

    @property
    def is_the_default(self) -> bool:
        return self._flux == DRAG_DEFAULTS["f107"]

    def density(self, jds: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the density and the scale height, as `atmosphere.density` does."""
        if self._table is None:
            steady = np.outer([self._flux, self._flux, self._ap], np.ones(len(jds)))
            return atmosphere.density(jds, positions, self._equator_jd, *steady)
        dates, flux, mean_flux, ap = self._days
        midnights = np.floor(jds - 0.5) + 0.5
        yesterdays_flux = np.interp(midnights - 1, dates, np.where(flux > _BURST_FLUX, mean_flux, flux))
        todays = np.interp(midnights, dates, mean_flux), np.interp(midnights, dates, ap)
        return atmosphere.density(jds, positions, self._equator_jd, yesterdays_flux, *todays)

    def warnings(self, first_jd: float, last_jd: float, key: str) -> Iterator[Notice]:
        """Yield a warning wherever the weather between these dates was not measured. `key` names the file."""
        if not (table := self._table):
            return
        forecast_jd = table.first_forecast_jd
        if last_jd > forecast_jd:
            days = last_jd - max(first_jd, forecast_jd)
            yield Caution.WEATHER_FORECAST(days=days, key=key, date=iso_day(forecast_jd))
        # The flux of the day before the flight counts too. A forecast goes by months, and its spaces are no gaps.
        gaps = [
            (before + 1, after - 1)
            for before, after in pairwise(table.jd)
            if after - before > 1.5 and before < forecast_jd and before + 1 < last_jd and after + 1 > first_jd
        ]
        if gaps:
            first, last = max(gaps, key=lambda gap: gap[1] - gap[0])
            missing = sum(last - first + 1 for first, last in gaps)
            yield Caution.WEATHER_GAP(days=missing, key=key, first=iso_day(first), last=iso_day(last))
