"""Adaptive integration of any system, a step at a time, so that the caller can watch for events."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

TOLERANCE = 1e-12


def integrate(
    rates: Callable[[float, np.ndarray], np.ndarray], state: np.ndarray, begin: float, end: float
) -> Iterator[Any]:
    """Yield each step of SciPy's DOP853, as a function of time from `t_old` to `t`.

    It stops short if the steps vanish.
    """
    from scipy.integrate import DOP853

    stepper = DOP853(rates, begin, state, end, rtol=TOLERANCE, atol=TOLERANCE / 10)
    while stepper.status == "running":
        stepper.step()
        if stepper.status != "failed":
            yield stepper.dense_output()
