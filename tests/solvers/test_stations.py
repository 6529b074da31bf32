"""Stations off the Sun's line."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sailctl
from sailctl.mission.resolved.places import real_body
from sailctl.physics.constants import AU_KM
from sailctl.physics.frames import rtn_axes
from sailctl.physics.hovering import lightness_to_hover, to_hover
from sailctl.physics.sail import FILMS, IDEAL, sail_thrust

MU, JD = 3.04e-6, 2462502.5
STATION = {"body": "earth", "sunward_km": 2.2e6, "ahead_km": -2e5, "north_km": 1e5}


def test_on_the_suns_line_the_sail_faces_the_sun():
    lightness, normal = to_hover(MU, (0.985, 0, 0), IDEAL)
    assert lightness == approx(lightness_to_hover(MU, 0.015)) and list(normal) == [1, 0, 0]


@pytest.mark.parametrize("optics", [IDEAL, FILMS["wright"].optics()])
@pytest.mark.parametrize("place", [(0.985, 0.002, 0), (0.98, -0.004, 0.003), (0.97, 0, -0.01)])
def test_that_sail_at_that_attitude_stays_there_when_it_is_flown_in_the_inertial_frame(optics, place):
    lightness, normal = to_hover(MU, place, optics)

    def turned(vector, time):
        return np.array([[math.cos(time), -math.sin(time), 0], [math.sin(time), math.cos(time), 0], [0, 0, 1]]) @ vector

    def rates(time, state):
        r, d = (state[:3] - turned([x, 0, 0], time) for x in (-MU, 1 - MU))
        radiation = lightness * np.array(sail_thrust(optics, normal)) @ rtn_axes(np.append(r, np.cross([0, 0, 1], r)))
        return [*state[3:], *((1 - MU) * (radiation - r / math.hypot(*r)) / (r @ r) - MU * d / math.hypot(*d) ** 3)]

    first = np.subtract(place, [MU, 0, 0])
    last = solve_ivp(rates, (0, 1), [*first, *np.cross([0, 0, 1], first)], "DOP853", rtol=1e-12, atol=1e-13).y[:3, -1]
    assert math.dist(last, turned(first, 1)) * AU_KM < 1


def test_no_sail_hovers_beside_the_planet():
    assert to_hover(MU, (0.999, 0.005, 0), IDEAL) is None


def test_a_station_keeps_its_place_and_its_velocity_is_the_slope_of_that():
    mission = sailctl.load("space_weather", {"arrival": STATION})
    station, earth = (real_body(mission, end) for end in (mission.arrival, mission.departure))
    from_earth_km = rtn_axes(earth.state(JD)) @ (station.state(JD) - earth.state(JD))[:3] * AU_KM
    assert from_earth_km / math.hypot(*earth.state(JD)[:3]) == approx([-2.2e6, -2e5, 1e5], abs=5000)  # the Moon's swing
    slope = (station.state(JD, 0.01) - station.state(JD, -0.01))[:3] / 0.02 * 365.2569 / math.tau
    assert station.state(JD)[3:] == approx(slope, abs=1e-6)


@pytest.mark.slow
def test_a_flight_to_one_says_how_to_stay_and_where_earth_sees_it(solved):
    result = solved("space_weather.yaml", arrival=STATION, solver__effort="low", departure__date="2031-09-15")
    assert result.verified and result.mission.arrival.label.endswith("200,000 behind, 100,000 north")
    assert result.hovering.sun_angle_deg == approx(math.degrees(math.atan(math.hypot(2, 1) / 22)))
    assert 0 < result.hovering.cone_deg < 10 and 270 < result.hovering.clock_deg < 360  # away from Earth's pull


@pytest.mark.parametrize(
    ("arrival", "words"),
    [
        ("{body: earth, north_km: 1e5}", "Give sunward_km too"),
        ("{body: earth, sunward_km: 2e6, ahead_km: 1e8}", "half"),
    ],
)
def test_an_offset_that_is_no_station_is_refused(run, arrival, words):
    status, _, err = run(f"validate space_weather --set 'arrival={arrival}'")
    assert status == 2 and words in err
