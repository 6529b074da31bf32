"""Flights under the planets. One is flown again here by SciPy, from ERFA's own places."""

import json
import math
from pathlib import Path

import erfa
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sailctl
from sailctl.check.refly import refly
from sailctl.mission.resolved.places import real_body
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import TO_ECLIPTIC, rtn_axes, sail_normal
from sailctl.sky.perturbers import MUS

EARTH_MU_KM3_S2, JD = 398_600.44, 2462502.5
TO_SG344 = {
    "forces": {"gravity": "all"},
    "sail": {"characteristic_acceleration_mm_s2": 0.2},
    "departure": {"body": "earth", "date": "2028-04-14"},
    "arrival": "2000 SG344",
    "steering": {"segments": 12},
}


def flown(keys=None, mission=TO_SG344):
    result = sailctl.optimize(sailctl.load(mission, keys))
    assert result.status == "optimal", result.message
    return result


@pytest.fixture(scope="module")
def plain():
    return flown()


def from_earth(event):
    """In km and km/s, on EME2000."""
    earth = erfa.epv00(event.jd_tdb, 0)[0]
    position, velocity = np.array([event.position_au, event.velocity_km_s]) @ TO_ECLIPTIC
    return (position - earth["p"]) * AU_KM, velocity - earth["v"] * AU_KM / 86400


def test_scipy_flies_the_steering_to_the_same_place(plain):
    def rates(time, state, normal):
        places = erfa.plan94(plain.departure.jd_tdb, time * TIME_DAYS, np.arange(1, 9))["p"]
        places[2] = erfa.epv00(plain.departure.jd_tdb, time * TIME_DAYS)[0]["p"]
        moon = places[2] + erfa.moon98(plain.departure.jd_tdb, time * TIME_DAYS)["p"]
        places, radius = np.vstack([places, moon]) @ TO_ECLIPTIC.T, np.linalg.norm(state[:3])
        direct, on_sun = (gap / np.linalg.norm(gap, axis=1)[:, None] ** 3 for gap in (places - state[:3], places))
        light = plain.sail.lightness * normal[0] ** 2 * normal @ rtn_axes(state) / radius**2
        return [*state[3:], *(light - state[:3] / radius**3 + MUS @ (direct - on_sun))]

    state, times = plain.departure.state, np.divide(plain.steering.time_days, TIME_DAYS)
    for segment, normal in enumerate(np.transpose(sail_normal(*np.radians(plain.steering.cone_and_clock_deg)))):
        span = times[segment : segment + 2]
        state = solve_ivp(rates, span, state, "DOP853", args=(normal,), rtol=1e-13, atol=1e-14).y[:, -1]
    target = real_body(plain.mission, plain.mission.arrival).state(plain.arrival.jd_tdb)
    assert np.linalg.norm((state - target)[:3]) * AU_KM < 100
    assert plain.transfer_days == approx(79.2, rel=0.01)  # by a separate program, over a window of two years


def test_the_launch_is_a_parabola_from_200_km_to_the_gate(plain):
    position, velocity = from_earth(plain.departure)
    assert np.linalg.norm(position) == approx(92_465, abs=50)
    assert velocity @ velocity == approx(2 * EARTH_MU_KM3_S2 / np.linalg.norm(position), abs=1e-4)
    semi_latus_rectum = (np.cross(position, velocity) ** 2).sum() / EARTH_MU_KM3_S2
    assert semi_latus_rectum / 2 == approx(6578.137, abs=0.1)
    tangent = math.sqrt(2 * np.linalg.norm(position) / semi_latus_rectum - 1)
    barkers_seconds = math.sqrt(semi_latus_rectum**3 / EARTH_MU_KM3_S2) * (tangent + tangent**3 / 3) / 2
    assert (plain.departure.jd_tdb - plain.launch.jd_tdb) * 86400 == approx(barkers_seconds, abs=0.5)
    axis = position / np.linalg.norm(position) - np.cross(velocity, np.cross(position, velocity)) / EARTH_MU_KM3_S2
    assert plain.launch.declination_deg == approx(math.degrees(math.asin(axis[2])), abs=0.01)
    assert plain.launch.right_ascension_deg == approx(math.degrees(math.atan2(axis[1], axis[0])) % 360, abs=0.01)


def test_a_stored_result_verifies_and_a_changed_one_does_not(plain, run):
    plain.save("result.json")
    assert run("verify result.json").status == 0
    for key, value, fault in (
        ("forces", None, "the distance from the origin"),
        ("departure", {"body": "earth", "date": "2028-04-14", "altitude_km": 900}, "from its altitude_km"),
        ("departure", {"body": "earth", "date": "2028-04-14", "c3_km2_s2": 1}, "C3 at departure"),
    ):
        stored = plain.to_dict()
        stored["mission"][key] = value
        Path("changed.json").write_text(json.dumps(stored))
        assert fault in run("verify changed.json").err


def test_a_simulation_drifts_only_by_the_forces_that_it_adds(plain, run):
    plain.save("result.json")
    assert run("simulate result.json --set simulation.forces.sun_disc=false --json").json["drift"]["distance_km"] < 1
    assert 1 < sailctl.simulate(plain).drift.distance_km < 100  # the Sun's disc takes five parts in a million


@pytest.mark.parametrize(
    ("keys", "figure", "expected"),
    [
        ({"steering.max_cone_deg": 30}, "max_cone_deg", 30),
        ({"steering.max_rate_deg_day": 0.5, "steering.shape": "linear"}, "max_rate_deg_day", 0.5),
        ({"sail.optics": "wright", "limits.max_temperature_k": 255}, "max_temperature_k", 255),
    ],
)
@pytest.mark.slow
def test_a_limit_binds_and_costs_time(plain, keys, figure, expected):
    result = flown(keys)
    assert getattr(result.check, figure) == approx(expected, rel=2e-3) and result.transfer_days > plain.transfer_days


@pytest.mark.slow
def test_the_launch_keeps_to_its_declination():
    result = flown({"departure.c3_km2_s2": {"max": 1}, "departure.declination_deg": {"min": 20, "max": 28.5}})
    assert 20 - 0.01 <= result.launch.declination_deg <= 28.5 + 0.01


def test_the_least_sail_for_a_flights_own_time_is_its_own_sail(plain):
    keys = {"objective": "sail", "sail": {}, "duration_days": {"max": plain.transfer_days}}
    assert flown(keys).sail.characteristic_acceleration_mm_s2 == approx(0.2, rel=1e-3)


@pytest.mark.parametrize("shape", ["constant", "linear"])
def test_a_late_deployment_in_the_plane_only_adds_its_wait(shape):
    keys = {"steering": {"segments": 12, "shape": shape, "max_cone_deg": 70}, "departure.date": None}
    at_once, late = flown(keys, "earth_mars"), flown(keys | {"departure.deploy_days": 30}, "earth_mars")
    assert late.transfer_days == approx(at_once.transfer_days + 30, abs=0.01)
    assert late.steering.pitch_deg[0] == 90 and late.steering.time_days[1] == 30 and late.check.max_cone_deg < 70.001


@pytest.mark.slow
def test_a_flight_can_be_kept_near_earth():
    mission = TO_SG344 | {"forces": None, "departure": {"body": "earth", "date": "2027-09-01"}}
    farthest = flown({"limits.max_earth_distance_au": 1}, mission).check.max_earth_distance_au
    result = sailctl.optimize(sailctl.load(mission, {"limits.max_earth_distance_au": 0.95 * farthest}))
    assert result.verified and result.check.binding_limits == ["limits.max_earth_distance_au"]


def test_an_arrival_at_a_planet_ends_at_its_gate():
    keys = {"forces.gravity": "earth, mars", "departure.date": "2031-03-01", "arrival.altitude_km": 500}
    result = flown(keys | {"arrival.relative_speed_km_s": {"max": 1}, "steering.segments": 15}, "real_mars")
    mars = TO_ECLIPTIC @ erfa.plan94(result.arrival.jd_tdb, 0, 4)["p"]
    assert np.linalg.norm(mars - result.arrival.position_au) * AU_KM == approx(57_723, abs=100)
    assert result.check.arrival_c3_km2_s2 == approx(1, abs=1e-3)


@pytest.mark.slow
def test_a_station_sunward_of_l1_says_what_it_takes_to_stay(solved):
    result = solved("space_weather.yaml")
    needed = result.hovering.face_on_acceleration_mm_s2
    assert sailctl.baseline("equilibrium", lightness=needed / 5.9301).distance_km == approx(
        result.mission.arrival.sunward_km, rel=0.005
    )
    assert result.launch.c3_km2_s2 < 0 and not any("hover" in kind for kind in result.warning_kinds)
    weak = sailctl.load(
        result, {"sail.characteristic_acceleration_mm_s2": 0.98 * result.hovering.characteristic_acceleration_mm_s2}
    )
    assert "too_weak_to_hover" in sailctl.optimize(weak, start=result, search=False).warning_kinds


@pytest.mark.parametrize(("point", "km"), [("L1", 1.4977e6), ("L2", 1.5077e6), ("L4", AU_KM), ("L5", AU_KM)])
def test_the_lagrange_points_are_where_the_restricted_problem_puts_them(point, km):
    mission = sailctl.load("sun_earth_l5", {"arrival.point": point})
    earth, place = (real_body(mission, end).state(JD)[:3] for end in (mission.departure, mission.arrival))
    assert np.linalg.norm(place - earth) / np.linalg.norm(earth) * AU_KM == approx(km, abs=1e4)
    assert point[1] in "12" or (np.cross(earth, place)[2] > 0) == (point == "L4")


def test_l5_is_sixty_degrees_behind_in_the_planar_model():
    keys = {"arrival": {"body": "earth", "point": "l5"}, "steering.segments": 12}
    assert flown(keys, "earth_mars").phase_deg == approx(-60)


@pytest.mark.slow
def test_a_flight_begins_at_a_state_about_earth(plain):
    position, velocity = from_earth(plain.departure)
    state = {"centre": "earth", "frame": "equator", "position_km": list(position), "velocity_km_s": list(velocity)}
    result = flown({"departure": {"state": state, "date": "2028-04-14"}})
    assert result.transfer_days == approx(plain.transfer_days, rel=1e-3)
    assert np.multiply(result.departure.state, SPEED_KM_S) == approx(np.multiply(plain.departure.state, SPEED_KM_S))


def test_a_weak_sail_under_the_sun_alone_is_warned_and_a_strong_one_is_not(solved):
    assert "gravity_left_out" in flown({"forces": None}).warning_kinds
    assert "gravity_left_out" not in solved("real_mars.yaml").warning_kinds


@pytest.mark.slow
def test_a_pass_of_the_moon_is_reported_and_kept_clear():
    result = flown({"sail": {"characteristic_acceleration_mm_s2": 0.215}, "departure.deploy_days": None,
                    "arrival.sunward_km": 2.2e6,
                    "departure.date": "2030-03-03T20:00", "steering.max_cone_deg": None}, "space_weather")  # fmt: skip
    (passing,) = result.check.close_approaches
    days = np.linspace(0, 6, 2000)
    moon = (
        erfa.epv00(result.departure.jd_tdb, days)[0]["p"] + erfa.moon98(result.departure.jd_tdb, days)["p"]
    ) @ TO_ECLIPTIC.T
    nearest_km = np.linalg.norm(refly(result).track.at(days / TIME_DAYS).states[:, :3] - moon, axis=1).min() * AU_KM
    assert passing.body == "moon" and passing.distance_km == approx(nearest_km, rel=1e-3) and nearest_km > 30_000


@pytest.mark.slow
def test_sweeps_targets_and_tours_fly_under_the_planets(plain):
    points = sailctl.sweep(TO_SG344, {"sail.characteristic_acceleration_mm_s2": [0.2, 0.22]})
    assert points[1].transfer_days < points[0].transfer_days <= plain.transfer_days  # it has a neighbour's start too
    assert points[0].transfer_days == approx(79.33082)  # from plain solves, with no proximal term
    (best,) = sailctl.targets(TO_SG344 | {"arrival": None}, top=1)
    assert best.body == "2000 SG344" and best.transfer_days == approx(plain.transfer_days)
    tour = flown(
        {"stops": [{"body": "2000 SG344", "stay_days": 30}], "arrival": {"body": "earth", "relative_speed_km_s": {}}}
    )
    assert tour.legs[0].transfer_days == approx(plain.transfer_days) and sailctl.verify(tour).faults == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("--method penalty", "cannot express the planets' gravity"),
        ("--set model=planar", "model: ephemeris"),
        ("--set forces.gravity=mars --set departure.c3_km2_s2={max:\\ -0.5}", "lacks earth"),
        ("--set departure.c3_km2_s2=-20", "too low to reach the gate"),
        ("--set departure.altitude_km=80000", "too near the gate"),
        ("--set arrival.point=L1", "measured from a planet"),
    ],
)
def test_what_cannot_be_posed_is_refused_by_name(run, settings, words):
    status, _, err = run(f"optimize nea_scout.yaml {settings} --json")
    assert status == 2 and words in err
