"""The Runge-Kutta step and the polynomial fit, against functions that are known exactly."""

import numpy as np
import pytest
from pytest import approx

from sailctl.physics import runge_kutta as formulas
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.polynomials import PiecewiseFit
from sailctl.sky.perturbers import Perturbers, PlanetTable


@pytest.mark.parametrize("formula", [formulas.MIDPOINT, formulas.CLASSICAL, formulas.DORMAND_PRINCE])
def test_a_formula_has_its_order(formula):
    """y′ = y·cos t has the solution e^(sin t)."""

    def error(length):
        end = formulas.runge_kutta(lambda y, part: y * np.cos(1 + part * length), np.exp(np.sin(1)), length, formula)
        return abs(end - np.exp(np.sin(1 + length)))

    assert np.log2(error(0.16) / error(0.08)) > formula.order + 0.7  # in one step, the error is of the next order


def test_a_fit_gives_values_and_slopes_on_either_side_of_time_zero():
    fit = PiecewiseFit(lambda start, times: np.sin(start + times)[:, None], span=1.5, terms=14)
    times = np.linspace(-4, 4, 50)
    found = fit.values_and_slopes(times)[..., 0].T
    assert found == approx(np.array([np.sin(times), np.cos(times)]), abs=1e-11)


def test_the_table_of_planets_is_within_a_metre_of_its_ephemeris():
    planets, days = Perturbers((), 2462500.5), np.linspace(0, 40, 57)
    fitted = PlanetTable(planets, 2462500.5).states(days / TIME_DAYS)[..., :3]
    assert np.abs(fitted - planets.positions(2462500.5, days)).max() * 1.496e11 < 1
