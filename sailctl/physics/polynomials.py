"""Paths as polynomials in time, which are far quicker than an ephemeris, have no jitter, and can be compiled.

Each is fitted at Chebyshev's nodes, and is kept as the powers of a variable that runs from −1 to 1 across its window.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev


def nodes(terms: int) -> np.ndarray:
    return chebyshev.chebpts1(terms)


@cache
def _fitting_matrices(terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrices from values to Chebyshev's series, and from that to powers.

    Their product would lose digits.
    """
    to_series = np.linalg.inv(chebyshev.chebvander(nodes(terms), terms - 1))
    to_powers = [np.pad(chebyshev.cheb2poly(row), (0, terms - 1 - order)) for order, row in enumerate(np.eye(terms))]
    return to_series.T, np.array(to_powers)[:, ::-1]


def fitted(values: np.ndarray) -> np.ndarray:
    """Fit values at the `nodes` along the last axis, and return coefficients with the highest power first."""
    terms = values.shape[-1]
    to_series, to_powers = _fitting_matrices(terms)
    middle = values[..., terms // 2]
    powers = (values - middle[..., None]) @ to_series @ to_powers  # rounding then scales with the motion alone
    powers[..., -1] += middle
    return powers


def value_and_slope(powers: Sequence[Any], across: Any) -> tuple[Any, Any]:
    """Evaluate a polynomial and its slope by Horner's rule, for arrays or symbols. The slope is against `across`."""
    value, *lower = powers
    slope = 0 * value
    for coefficient in lower:
        slope = slope * across + value
        value = value * across + coefficient
    return value, slope


class PiecewiseFit:
    """A polynomial for each span of time, fitted when it is first needed.

    `values_at` takes the start of a span and times from that, and gives an array with a row for each time.
    """

    def __init__(self, values_at: Callable[[float, np.ndarray], np.ndarray], span: float, terms: int) -> None:
        self._values_at = values_at
        self.span = span
        self._offsets = (nodes(terms) + 1) / 2 * span
        self._exponents = np.arange(terms)[::-1]
        self._powers: dict[int, np.ndarray] = {}

    def powers(self, number: int) -> np.ndarray:
        """Return the coefficients of the span with this number: a row for each power, and a column for each value."""
        if number not in self._powers:
            values = self._values_at(number * self.span, self._offsets)
            self._powers[number] = fitted(values.reshape(len(values), -1).T).T
        return self._powers[number]

    def values_and_slopes(self, times: np.ndarray) -> np.ndarray:
        """Evaluate the fit and its derivative, as an array of (times, 2, values)."""
        numbers, parts = np.divmod(times / self.span, 1)
        distinct, rows = np.unique(numbers.astype(int), return_inverse=True)
        powers = np.array([self.powers(number) for number in distinct.tolist()])
        terms = np.zeros((len(times), 2, len(self._exponents)))
        terms[:, 0] = np.vander(2 * parts - 1, len(self._exponents))
        terms[:, 1, :-1] = terms[:, 0, 1:] * self._exponents[:-1] * (2 / self.span)
        return terms @ powers[rows]
