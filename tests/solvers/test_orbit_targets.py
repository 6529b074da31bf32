"""Targets about a planet as people state them: ranges, mean elements, an escape, and the least sail for a deadline."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.errors import InputError

MU, RADIUS = 398_600.44, 6378.137
GEOSTATIONARY = {"altitude_km": 35_786}
FILM = {"rho": 0.88, "s": 0.94, "bf": 0.79, "bb": 0.55, "ef": 0.05, "eb": 0.64}


def mission(first, last, acceleration, body="earth", date="2030-01-01", **keys):
    sail = {"characteristic_acceleration_mm_s2": acceleration}
    return {"sail": sail, "departure": {"body": body, "date": date, "orbit": first}, "arrival": {"orbit": last}} | keys


@pytest.mark.slow
def test_a_disposal_rule_is_met_strictly_and_sooner_than_a_circle():
    rule = sailctl.optimize(mission(GEOSTATIONARY, {"altitude_km": {"min": 36_136}, "e": {"max": 0.003}}, 0.05))
    circle = sailctl.optimize(mission(GEOSTATIONARY, {"altitude_km": 36_136, "e": 0}, 0.05))
    assert rule.orbit.periapsis_altitude_km >= 36_136 and 0.0025 < rule.orbit.e <= 0.003
    assert rule.transfer_days < 0.9 * circle.transfer_days
    rule.mission.arrival.orbit.e = {"max": 0.002}
    assert sailctl.verify(rule).fault_kinds == ["misses_orbit"]


def test_a_range_that_does_not_bind_costs_nothing():
    free = sailctl.optimize(mission(GEOSTATIONARY, {"a_km": 44_000}, 0.2))
    ranges = {"a_km": {"min": 44_000, "max": 50_000}, "e": {"max": 0.5}, "i_deg": {"max": 20}}
    assert sailctl.optimize(mission(GEOSTATIONARY, ranges, 0.2)).transfer_days == approx(free.transfer_days, rel=0.01)


def test_ranges_of_angles_are_met_and_shown(run):
    target = {"apoapsis_altitude_km": {"min": 40_000}, "periapsis_deg": {"min": 100, "max": 140}, "i_deg": 0}
    Path("a.yaml").write_text(json.dumps(mission(GEOSTATIONARY, target, 0.2)))
    table = run("optimize a.yaml --plots none").out
    assert "Periapsis (deg)" in table and "100 to 140" in table and "at least 40000" in table
    found = sailctl.load_result("results/a")
    assert 100 <= (found.orbit.node_deg + found.orbit.periapsis_deg) % 360 <= 140
    assert found.plot("elements").axes[-1].get_ylabel() == "Periapsis (deg)"


def test_a_mean_target_is_met_by_the_mean_orbit_and_an_osculating_one_warns():
    low = {"altitude_km": 930, "i_deg": 97, "node_deg": 17}
    osculating, mean = (
        sailctl.optimize(mission(low, {"altitude_km": 940, "mean": each}, 0.05)) for each in (False, True)
    )
    assert "orbit_swings" in osculating.warning_kinds and "orbit_swings" not in mean.warning_kinds
    assert mean.mean_orbit.last.a_km == approx(RADIUS + 940, abs=0.2)
    flown = mean.trajectory
    last = flown["time_days"] > mean.transfer_days * (1 - 1 / mean.revolutions)
    assert flown["a_km"][last].mean() == approx(RADIUS + 940, abs=0.5)


def test_the_least_sail_takes_the_whole_deadline(run):
    keys = mission(GEOSTATIONARY, {"a_km": 44_000}, {}, objective="sail", duration_days={"max": 30})
    found = sailctl.optimize(keys)
    assert found.verified and 29.8 < found.transfer_days <= 30
    smaller = 0.98 * found.sail.characteristic_acceleration_mm_s2
    assert sailctl.optimize(mission(GEOSTATIONARY, {"a_km": 44_000}, smaller)).transfer_days > 30
    found.save("result.json")
    assert run("verify .").status == run("simulate result.json --json").status == 0
    assert not sailctl.optimize(keys | {"sail": {"characteristic_acceleration_mm_s2": {"max": smaller}}}).verified


@pytest.mark.slow
def test_an_escape_takes_about_as_long_as_the_raise_law():
    """That law is known to be within a few per cent of the optimum."""
    keys = mission(GEOSTATIONARY, "escape", 1.0, forces={"gravity": ["moon"]}, solver={"effort": "low"})
    found = sailctl.optimize(keys)
    raised = sailctl.simulate("geostationary_escape.yaml")
    assert found.verified and found.transfer_days == approx(raised.flight_days, rel=0.01)
    end = {key: values[-1] for key, values in found.trajectory.items()}
    speed = np.linalg.norm([end["vx_km_s"], end["vy_km_s"], end["vz_km_s"]])
    assert speed**2 / 2 == approx(MU / (RADIUS + end["altitude_km"]), rel=1e-3)
    assert found["mission"]["arrival"]["orbit"] == "escape"
    found.steering.time_days = [0.98 * day for day in found.steering.time_days]
    assert "misses_orbit" in sailctl.verify(found).fault_kinds


@pytest.mark.slow
def test_a_low_polar_orbit_of_the_moon_is_reached():
    """A locally best law takes 848 to 916 days (messerjon/CislunarSolarSailing)."""
    first, last = {"a_km": 15_000, "e": 0.001, "i_deg": 10}, {"altitude_km": 100, "e": 0, "i_deg": 90}
    keys = mission(first, last, 0, "moon", "2027-06-01", sail={"face_on_acceleration_mm_s2": 0.2, "optics": FILM})
    found = sailctl.optimize(keys)
    assert found.verified and found.transfer_days < 848 and found.check.min_altitude_km > 19


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({"e": {"max": 0.1, "guess": 0.05}, "a_km": 50_000}, "would be ignored"),
        ({"node_deg": {"min": 10}}, "needs both ends"),
        ({"e": {}}, "leaves everything free"),
        ({"altitude_km": {"max": 50}}, "inside the atmosphere"),
        ({"altitude_km": {"min": 50_000}, "apoapsis_altitude_km": {"max": 40_000}}, "below the periapsis"),
        ({"a_km": {"min": 40_000}}, "allows it"),
        ({"escape": True, "e": 0.5}, "any open orbit"),
        ({"position_km": [50_000, 0, 0], "velocity_km_s": [0, 2.8, 0], "mean": True}, "osculating"),
        ("escap", "escape"),
    ],
)
def test_a_target_that_cannot_be_meant_is_refused(target, words):
    with pytest.raises(InputError, match=words):
        sailctl.optimize(mission(GEOSTATIONARY, target, 0.1))


def from_geostationary(target):
    departure = {"body": "earth", "date": "2031-03-01", "orbit": {"altitude_km": 35_786}}
    sail = {"characteristic_acceleration_mm_s2": 0.15}
    return sailctl.optimize({"sail": sail, "departure": departure, "arrival": {"body": "earth", "orbit": target}})


@pytest.mark.parametrize(
    ("wide", "inside"),
    [
        ({"i_deg": 0.8, "node_deg": {"min": 0, "max": 360}}, {"i_deg": 0.8}),
        ({"altitude_km": {"min": 36_495, "max": 36_505}, "e": {"max": 2e-4}}, {"altitude_km": 36_500, "e": 0}),
    ],
)
def test_a_range_is_no_slower_than_an_orbit_inside_it(wide, inside):
    assert from_geostationary(wide).objective <= from_geostationary(inside).objective * 1.001


def test_a_mean_target_that_the_osculating_orbit_crosses_at_once_takes_whole_revolutions():
    departure = {
        "body": "earth",
        "date": "2030-01-01",
        "orbit": {"altitude_km": 900, "i_deg": 98, "true_anomaly_deg": 90},
    }
    arrival = {"body": "earth", "orbit": {"altitude_km": 913, "mean": True}}
    transfer = sailctl.optimize(
        {"sail": {"characteristic_acceleration_mm_s2": 0.05}, "departure": departure, "arrival": arrival}
    )
    assert transfer.verified and transfer.revolutions > 2
    assert transfer.mean_orbit.last.a_km - 6378.137 == approx(913, abs=0.1)


@pytest.mark.slow
def test_a_plan_at_the_edge_of_the_moons_orbits_can_still_be_corrected():
    departure = {
        "body": "moon",
        "date": "2032-03-03",
        "orbit": {"altitude_km": 7100, "e": 0.3, "i_deg": 28, "node_deg": 67},
    }
    arrival = {"body": "moon", "orbit": {"altitude_km": 10_600, "e": 0}}
    transfer = sailctl.optimize(
        {"sail": {"characteristic_acceleration_mm_s2": 0.3}, "departure": departure, "arrival": arrival}
    )
    assert transfer.objective < 81  # which a sail 30 % weaker takes
