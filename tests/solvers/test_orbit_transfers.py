"""The quickest way between two orbits of a planet."""

import json
from functools import cache
from pathlib import Path

import erfa
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sailctl
from sailctl.errors import InputError

MU, RADIUS, AU = 398_600.44, 6378.137, 149_597_870.7
GEOSTATIONARY, GRAVEYARD = {"altitude_km": 35_786}, {"altitude_km": 36_786, "e": 0}


def between(first, last, acceleration, **keys):
    departure = {"body": keys.pop("body", "earth"), "date": keys.pop("date", "2030-01-01"), "orbit": first}
    sail = {"characteristic_acceleration_mm_s2": acceleration, "optics": keys.pop("optics", "ideal")}
    return {"sail": sail, "departure": departure, "arrival": {"orbit": last}} | keys


@cache
def graveyard():
    return sailctl.optimize(between(GEOSTATIONARY, GRAVEYARD, 0.1))


def test_the_graveyard_orbit_takes_what_a_separate_program_found():
    """That program, in NumPy with the same averaging, found 59.7 days here and 40.8 in the next test."""
    assert (graveyard().status, graveyard().transfer_days) == ("optimal", approx(59.7, rel=0.01))
    assert graveyard().check.miss_share < 0.01 and graveyard().orbit.a_km == approx(RADIUS + 36_786, abs=10)


def test_a_low_polar_orbit_is_raised_under_the_bulge():
    first = {"altitude_km": 1400, "i_deg": 101, "node_deg": 10}
    raised = sailctl.optimize(between(first, {"altitude_km": 2000, "e": 0}, 0.2))
    assert raised.transfer_days == approx(40.8, rel=0.01) and raised.orbit.e < 7e-4


def test_the_law_arrives_when_it_is_flown_with_nothing_of_sailctls():
    plain = {"shadow": False, "oblateness": False}
    found = sailctl.optimize(between({"a_km": 30_000, "i_deg": 20}, {"a_km": 33_000, "i_deg": 21}, 1.0, forces=plain))
    times, weights = np.multiply(found.steering.time_days, 86_400), np.array(found.steering.weights).T
    suns = -erfa.epv00(found.departure.jd_tdb, found.steering.time_days)[0]["p"].T * AU

    def elements(r, v):
        h = np.cross(r, v)
        pole, e = h / np.linalg.norm(h, axis=1)[:, None], np.cross(v, h) / MU - r / np.linalg.norm(r)
        tilt, turned = pole[:, :2] / (1 + pole[:, 2:]), e[:, :2] - e[:, 2:] * pole[:, :2] / (1 + pole[:, 2:])
        return np.column_stack([np.log((h * h).sum(axis=1) / MU), turned, -tilt[:, 1], tilt[:, 0]])

    def rates(time, state):
        r, v, sun = state[:3], state[3:], np.array([np.interp(time, times, axis) for axis in suns])
        values = elements(r, v + 1e-6 * np.eye(4, 3)) @ [np.interp(time, times, column) for column in weights]
        primer, ray = values[:3] - values[3], (r - sun) / np.linalg.norm(r - sun)
        across = primer - (primer @ ray) * ray
        angle = np.arctan2(np.linalg.norm(across), primer @ ray)
        cone = (angle - np.arcsin(np.sin(angle) / 3)) / 2
        normal = np.cos(cone) * ray + np.sin(cone) * across / np.linalg.norm(across)
        return [*v, *(1e-6 * AU**2 / (sun @ sun) * np.cos(cone) ** 2 * normal - MU * r / np.linalg.norm(r) ** 3)]

    speed, tilt = (MU / 30_000) ** 0.5, np.radians(20)
    start = [30_000, 0, 0, 0, speed * np.cos(tilt), speed * np.sin(tilt)]
    end = solve_ivp(rates, times[[0, -1]], start, "DOP853", rtol=1e-8, atol=1e-8).y[:, -1]
    log_p, f, g, h, k = elements(end[:3], end[None, 3:])[0]
    assert np.exp(log_p) / (1 - f * f - g * g) == approx(33_000, abs=30)
    assert np.degrees(2 * np.arctan(np.hypot(h, k))) == approx(21, abs=0.1)


def test_a_least_height_is_held_and_costs_time():
    ends = {"altitude_km": 20_000}, {"e": 0.5}
    free, held = (sailctl.optimize(between(*ends, 1.0, limits={"min_altitude_km": km})) for km in (None, 18_000))
    assert free.check.min_altitude_km < 17_000 < 17_999 < held.check.min_altitude_km
    assert held.transfer_days > free.transfer_days and held.check.binding_limits == ["limits.min_altitude_km"]


@pytest.mark.slow
def test_a_sail_that_cannot_stop_pushing_waits_for_the_sun_to_round_its_orbit_again():
    first, last = {"altitude_km": 30_000, "i_deg": 44, "node_deg": 107}, {"altitude_km": 30_400, "e": 0, "i_deg": 47}
    keys = {"optics": "wright", "date": "2030-06-06"}
    free, held = (sailctl.optimize(between(first, last, 0.25, steering={"max_cone_deg": c}, **keys)) for c in (90, 55))
    assert (free.status, held.status) == ("optimal", "optimal") and held.transfer_days > free.transfer_days


@pytest.mark.slow
def test_a_local_time_is_reached_though_the_node_goes_round():
    first = {"altitude_km": 1500, "i_deg": 60, "local_time_h": 12}
    found = sailctl.optimize(between(first, {"altitude_km": 1550, "i_deg": 60, "local_time_h": 6}, 0.3))
    assert found.verified and found.orbit.local_time_h == approx(6, abs=0.05)
    assert found.transfer_days < 90 / (2.38 + 0.9856)  # when the bulge and the Sun alone bring it there


@pytest.mark.slow
def test_a_fall_through_the_air_ends_at_its_height_and_the_air_can_win():
    air = {"forces": {"drag": True}}
    lowered = sailctl.optimize(between({"altitude_km": 520, "i_deg": 70}, {"altitude_km": 350}, 0.05, **air))
    assert lowered.status == "optimal" and lowered.orbit.a_km == approx(RADIUS + 350, abs=1.7)
    assert lowered.warning_kinds == ["orbit_swings", "default_solar_flux"]  # J2 swings a by a tenth of this fall
    beaten = sailctl.optimize(between({"altitude_km": 250, "i_deg": 51}, {"altitude_km": 260}, 0.05, **air))
    assert beaten.status == "failed" and "Drag beats the sail" in beaten.message


def test_too_little_time_is_told_how_much_is_needed(run):
    Path("a.yaml").write_text(json.dumps(between(GEOSTATIONARY, GRAVEYARD, 0.1, duration_days={"max": 30})))
    status, _, err = run("optimize a.yaml")
    assert status == 3 and "takes 60." in err and not sailctl.load_result("results/a/failed.json").verified


def test_the_other_commands_take_it(run):
    Path("a.yaml").write_text(json.dumps(between(GEOSTATIONARY, {"altitude_km": 37_786}, 0.2)))
    assert "Mean" in run("optimize a.yaml --out . --plots none").out.split("\n")[1]
    found = sailctl.load_result(".")
    assert run("verify . --json").json["check"] == found["check"]
    assert run("simulate result.json --json").json["mean_orbit"] == found["mean_orbit"]
    law = "--set simulation.steering.law=weights --set simulation.steering.file=steering.csv"
    assert run(f"simulate a.yaml {law} --json").json["orbit"] == found["orbit"]
    assert run("export . --oem a.oem").status == 0 and "CENTER_NAME = EARTH" in Path("a.oem").read_text()
    assert found.plot_kinds == ["heights", "elements", "sun", "spiral", "weights"]
    slower, quicker = sailctl.sweep("a.yaml", {"sail.characteristic_acceleration_mm_s2": [0.2, 0.3]})
    assert found.transfer_days == slower.transfer_days > quicker.transfer_days
    found.steering.weights = [(-1, 0, 0, 0, 0)] * len(found.steering.weights)
    found.save("result.json")
    assert run("verify .").status == run("plot .").status == run("export . --csv a.csv").status == 3


def test_a_stored_transfer_opens_whole():
    path = Path(__file__).parent.parent / "fixtures" / "version_1_orbit_transfer.json"
    assert not sailctl.verify(path).faults
    opened = sailctl.load_result(path).to_dict()
    assert (
        opened.pop("warning_kinds") == ["unknown"] * len(opened["warnings"])
        and opened["check"].pop("fault_kinds") == []
    )
    assert opened == json.loads(path.read_text())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"arrival.orbit.true_anomaly_deg": 10}, "no phasing"),
        ({"arrival.orbit.altitude_km": 35_786}, "is the orbit of departure"),
        ({"arrival.body": "mars"}, "a capture into orbit about another body than earth is not supported"),
        ({"departure.orbit": None}, "only from another orbit"),
        ({"departure.date": {"min": "2030-01-01", "max": "2030-02-01"}}, "one date"),
        ({"limits.min_altitude_km": 36_000}, "above the periapsis of departure.orbit"),
        ({"arrival.orbit.i_deg": "sun_synchronous"}, "no orbit of this size follows the Sun"),
        ({"solver.method": "penalty"}, "cannot express a method other than shooting"),
    ],
)
def test_what_cannot_be_asked_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        sailctl.optimize(sailctl.load(between(GEOSTATIONARY, GRAVEYARD, 0.1), keys))


@pytest.mark.slow
def test_a_high_apoapsis_is_reached_by_climbing_first():
    optics = {"rho": 0.88, "s": 0.94, "bf": 0.79, "bb": 0.55, "ef": 0.05, "eb": 0.64}
    orbit = {"altitude_km": 250, "apoapsis_altitude_km": 35_786, "i_deg": 27, "periapsis_deg": 17.19}
    mission = {
        "sail": {"face_on_acceleration_mm_s2": 0.2, "optics": optics},
        "departure": {"body": "earth", "date": "2027-06-01", "orbit": orbit},
        "arrival": {"orbit": {"apoapsis_altitude_km": 293_622}},
    }
    # About 415 days, by messerjon/CislunarSolarSailing. Heading straight for that apoapsis takes 488.
    assert sailctl.optimize(mission).transfer_days == pytest.approx(415, rel=0.015)


@pytest.mark.slow
def test_a_cone_limit_on_which_every_start_sticks_is_reached_from_a_looser_one():
    mission = {
        "sail": {"characteristic_acceleration_mm_s2": 1},
        "departure": {"body": "mars", "date": "2031-01-01", "orbit": {"altitude_km": 20_070, "i_deg": 1}},
        "arrival": {"orbit": {"altitude_km": 17_032, "e": 0, "i_deg": 0}},
        "steering": {"max_cone_deg": 55},
    }
    result = sailctl.optimize(mission)
    assert result.verified and result.transfer_days < 223.7  # that was found from the answer at 60°


@pytest.mark.slow
def test_where_every_start_sticks_the_quicker_way_round_is_kept():
    first = {"altitude_km": 22_763.586, "e": 0.3, "i_deg": 43.091, "node_deg": 333.313, "periapsis_deg": 98.593}
    mission = {
        "sail": {"characteristic_acceleration_mm_s2": 0.576, "optics": "wright"},
        "departure": {"body": "mars", "date": 2462888.577, "orbit": first},
        "arrival": {"orbit": {"a_km": 25_495, "e": 0.2, "periapsis_deg": 32.272, "i_deg": 49.777}},
        "steering": {"max_cone_deg": 55},
    }
    result = sailctl.optimize(mission)
    assert result.verified and result.transfer_days < 207  # as a cone limit of 50° does; the other way takes 253
