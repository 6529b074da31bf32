"""The planets and the Moon as Chebyshev series, which are far quicker than the ephemeris and have no jitter."""

import numpy as np
from numpy.polynomial import chebyshev

from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.perturbers import Perturbers

_SPAN_DAYS, _TERMS = 8.0, 14  # enough to follow the Moon and Mercury to a few centimetres
_NODES = chebyshev.chebpts1(_TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_SLOPE = np.vstack([chebyshev.chebder(np.eye(_TERMS)), np.zeros(_TERMS)]) * 2 * TIME_DAYS / _SPAN_DAYS


class PlanetTable:
    """Time is canonical, from `jd`. Each span of days is fitted when it is first needed."""

    def __init__(self, planets: Perturbers, jd: float) -> None:
        self.planets, self.jd = planets, jd
        self._series: dict[int, np.ndarray] = {}

    def states(self, times: np.ndarray) -> np.ndarray:
        """An array of (times, bodies, 6). The velocities are the slopes of the positions."""
        spans, parts = np.divmod(times * TIME_DAYS / _SPAN_DAYS, 1)
        terms = chebyshev.chebvander(2 * parts - 1, _TERMS - 1)
        states = np.empty((len(times), self._of_span(int(spans[0])).shape[1]))
        for span in np.unique(spans):
            rows = spans == span
            states[rows] = terms[rows] @ self._of_span(int(span))
        return states.reshape(len(times), -1, 6)

    def _of_span(self, span: int) -> np.ndarray:
        if span not in self._series:
            positions = self.planets.positions(self.jd + span * _SPAN_DAYS, (_NODES + 1) / 2 * _SPAN_DAYS)
            # Fitting what is left over from the middle place keeps rounding out of the slopes.
            series = np.tensordot(_TO_SERIES, positions - (middle := positions[_TERMS // 2]), 1)
            slopes = np.tensordot(_SLOPE, series, 1)
            series[0] += middle
            self._series[span] = np.concatenate([series, slopes], axis=2).reshape(_TERMS, -1)
        return self._series[span]
