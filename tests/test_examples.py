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
