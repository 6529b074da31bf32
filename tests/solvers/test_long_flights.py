"""Flights of many revolutions, orbits whose angles are free, and missions that cannot be flown."""

import re

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.physics.orbits import a_e_and_inclination

SLOW_SPIRAL = {
    "model": "ephemeris",
    "sail": {"characteristic_acceleration_mm_s2": 0.03},
    "departure": {"body": "earth", "date": "2030-01-01"},
    "arrival": "venus",
}
SLOW_SPIRAL_DAYS = 4606.3  # on constant segments, by sailctl 1.1


def tilted(solved, **angles):
    arrival = {"match": "orbit", "elements": {"a_au": 0.9, "e": 0.1, "i_deg": 5} | angles}
    return solved("solar_polar.yaml", arrival=arrival, limits=None)


@pytest.mark.slow
def test_fifteen_revolutions_are_flown_with_linear_steering():
    result = sailctl.optimize(SLOW_SPIRAL | {"steering": {"shape": "linear"}})
    assert result.status == "optimal" and result.transfer_days == approx(SLOW_SPIRAL_DAYS, rel=1e-3)


@pytest.mark.slow
def test_a_long_flight_that_cannot_meet_its_deadline_is_told_the_time_that_it_needs():
    result = sailctl.optimize(SLOW_SPIRAL | {"duration_days": {"max": 3500}})
    assert result.status == "failed"
    assert float(re.search(r"about (\d+) days", result.message)[1]) == approx(SLOW_SPIRAL_DAYS, rel=0.05)


def test_a_polar_orbit_is_tilted_to_the_suns_equator(solved):
    polar = solved("solar_polar.yaml")
    # The Sun's pole by the IAU (Archinal and others, 2018), turned from the equator to the ecliptic.
    ra, dec, obliquity = np.radians([286.13, 63.87, 23.43928])
    x, y, z = np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)
    pole = x, y * np.cos(obliquity) + z * np.sin(obliquity), z * np.cos(obliquity) - y * np.sin(obliquity)
    normal = np.cross(polar.arrival.position_au, polar.arrival.velocity_km_s)
    assert np.degrees(np.arccos(normal @ pole / np.linalg.norm(normal))) == approx(75, abs=0.01)
    a_au, e, tilt = a_e_and_inclination(polar.arrival.state)
    assert (a_au, e) == approx((0.48, 0), abs=1e-5)
    assert np.degrees(tilt) == approx(75 - 7.25, abs=0.2)  # the best node takes all of the equator's own tilt
    assert polar.status == "optimal" and polar.check.binding_limits == ["limits.min_sun_distance_au"]
    assert all(other.transfer_days >= polar.transfer_days for other in polar.search.other_optima)


@pytest.mark.parametrize("angles", [{"node_deg": 40}, {"node_deg": 130, "periapsis_deg": 200}])
def test_free_angles_are_never_slower_than_given_ones(solved, angles):
    assert tilted(solved).transfer_days < tilted(solved, **angles).transfer_days


def test_the_angles_that_were_chosen_give_the_same_flight_when_they_are_given(solved):
    free = tilted(solved)
    chosen = free.mission.arrival.elements
    given = tilted(solved, node_deg=chosen.node_deg, periapsis_deg=chosen.periapsis_deg)
    assert given.transfer_days == approx(free.transfer_days, rel=2e-3)
    assert sailctl.verify(free).faults == []


def test_a_comet_that_outruns_the_sail_is_refused():
    atlas = {"q_au": 1.3564, "e": 6.14, "i_deg": 175.11, "node_deg": 322.16, "periapsis_deg": 128.01}
    mission = {
        "sail": {"characteristic_acceleration_mm_s2": 1},
        "departure": {"body": "earth", "date": "2025-07-01"},
        "arrival": {"elements": atlas | {"perihelion_jd": 2460977.98}, "relative_speed_km_s": {}},
    }
    result = sailctl.optimize(mission)
    assert result.status == "failed" and "20 au" in result.message
