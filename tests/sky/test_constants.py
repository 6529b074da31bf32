"""The planets' J2 and the mean Sun, against their sources."""

import math

import erfa
import pytest
from pytest import approx

import sailctl
from sailctl.sky.centres import CENTRES, mean_sun_deg


@pytest.mark.parametrize(
    ("name", "j2", "radius_km"),
    [
        ("mars", 1956.4e-6, 3396.2),  # JPL's MAR097
        ("jupiter", 14_696.57e-6, 71_492),  # Iess et al. (2018)
        ("saturn", 16_290.57e-6, 60_330),  # Iess et al. (2019)
        ("moon", 203.2157e-6, 1738),  # JPL's DE430
    ],
)
def test_j2_times_the_radius_squared_is_the_published_one(name, j2, radius_km):
    assert CENTRES[name].j2 * CENTRES[name].radius_km ** 2 == approx(j2 * radius_km**2, rel=2e-5)


@pytest.mark.parametrize("days", [-18_262.0, 0.0, 10_957.0, 36_525.0])
def test_at_greenwich_noon_the_mean_sun_is_at_gmst(days):
    jd = 2_451_545.0 + days
    gap_deg = math.remainder(mean_sun_deg(days, jd) - math.degrees(erfa.gmst06(jd, 0, jd, 0)), 360)
    assert gap_deg * 240 == approx(0, abs=0.01)  # seconds of local time


@pytest.mark.slow
def test_a_transfer_that_was_stored_with_the_former_j2_is_flown_with_it(monkeypatch):
    orbit = {"altitude_km": 500, "i_deg": 30, "e": 0.01}
    mission = {
        "sail": {"characteristic_acceleration_mm_s2": 0.3},
        "departure": {"body": "mars", "date": "2030-01-01", "orbit": orbit},
        "arrival": {"body": "mars", "orbit": {"altitude_km": 560, "node_deg": 200}},
    }
    with monkeypatch.context() as patch:
        patch.setitem(CENTRES, "mars", CENTRES["mars"]._replace(j2=1960.45e-6))
        former = sailctl.optimize(mission)
    as_stored, with_todays = (sailctl.verify(former.model_copy(update={"j2": j2})) for j2 in (None, CENTRES["mars"].j2))
    assert not as_stored.faults and as_stored.miss_share == approx(former.check.miss_share)
    assert with_todays.miss_share != approx(former.check.miss_share, abs=5e-4)
