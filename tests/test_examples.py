import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.mission.examples import examples
from sailctl.physics.orbits import size_shape_tilt

POLAR = "solar_polar.yaml"


@pytest.fixture
def polar(solved):
    return solved(POLAR, solver__seed=1)  # the default seed takes over twice as long to the same answer


@pytest.mark.parametrize("name", [name for name in examples() if name != POLAR])
def test_a_shipped_example_works(solved, name):
    if sailctl.load(name).simulation:
        assert sailctl.simulate(name).status in ("completed", "arrived")
    else:
        keys = {"solver__effort": "low"} if name == "real_mercury.yaml" else {}  # its long window takes many starts
        assert solved(name, **keys).status == "optimal"


def test_a_polar_orbit_is_matched_anywhere_along_it(polar):
    assert polar.status == "optimal"
    assert size_shape_tilt(polar.arrival.state) == approx((0.5, 0, np.pi / 3), abs=1e-5)
    assert polar.check.binding_limits == ["limits.min_sun_distance_au"]


def test_starts_on_a_flight_of_many_turns_descend_all_the_way_and_are_counted_once(polar):
    search = polar.search
    assert polar.transfer_days == approx(615.449, abs=0.01)
    assert search.reached_best > search.converged / 2
    assert all(other.transfer_days > polar.transfer_days + 1 for other in search.other_optima)
