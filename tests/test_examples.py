import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.mission.examples import examples
from sailctl.physics.orbits import size_shape_tilt


@pytest.mark.parametrize("name", examples())
def test_a_shipped_example_works(solved, name):
    if sailctl.load(name).simulation:
        assert sailctl.simulate(name).status in ("completed", "arrived")
    else:
        assert solved(name).status == "optimal"


def test_a_polar_orbit_is_matched_anywhere_along_it(solved):
    result = solved("solar_polar.yaml")
    assert size_shape_tilt(result.arrival.state) == approx((0.5, 0, np.pi / 3), abs=1e-5)
    assert result.check.binding_limits == ["limits.min_sun_distance_au"]


def test_starts_on_a_flight_of_many_turns_descend_all_the_way_and_are_counted_once(solved):
    result = solved("solar_polar.yaml")
    search = result.search
    assert result.transfer_days == approx(615.449, abs=0.01)
    assert search.reached_best > search.converged / 2
    assert all(other.transfer_days > result.transfer_days + 1 for other in search.other_optima)
