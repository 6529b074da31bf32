"""Retrograde flights, and orbits that are asked for by ranges."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.check.stored.answers import verify_result
from sailctl.errors import InputError
from sailctl.physics import orbits
from sailctl.solvers.problem.framing import in_its_frames
from sailctl.solvers.problem.posing import on_the_ecliptic

FROM_EARTH = {
    "sail": {"characteristic_acceleration_mm_s2": 0.6},
    "departure": {"body": "earth", "date": "2030-01-01"},
    "limits": {"min_sun_distance_au": 0.4},
    "solver": {"effort": "low"},
}


def to_orbit(**elements):
    return FROM_EARTH | {"arrival": {"match": "orbit", "elements": elements}}


def body_at(i_deg, a_au, anomaly_deg):
    angles = {"i_deg": i_deg, "node_deg": 0, "periapsis_deg": 0, "mean_anomaly_deg": anomaly_deg}
    return {"elements": {"a_au": a_au, "e": 0.05, "epoch_jd": 2462502.5} | angles}


@pytest.mark.parametrize("i_deg", [0, 90, 162, 179.9999, 180])
def test_elements_and_states_convert_at_any_inclination(i_deg):
    cos, sin = math.cos(math.radians(i_deg)), math.sin(math.radians(i_deg))
    state = [0.3, 0.9 * cos, 0.9 * sin, -1.0, 0.2 * cos, 0.2 * sin]
    assert orbits.to_cartesian(orbits.from_cartesian(state)) == approx(state, abs=1e-10)
    assert math.degrees(orbits.a_e_and_inclination(state)[2]) == approx(i_deg)


@pytest.mark.parametrize("flyby", [{}, {"relative_speed_km_s": {}}])
def test_a_flight_turned_upside_down_takes_the_same_time(flyby):
    """Half a turn about the x axis changes nothing but the coordinates."""

    def flown(first_deg, last_deg):
        ends = {
            "departure": body_at(first_deg, 1, 0) | {"date": 2462502.5},
            "arrival": body_at(last_deg, 1.2, 40) | flyby,
        }
        return sailctl.optimize(FROM_EARTH | ends | {"steering": {"segments": 12}})

    upright, upside_down = flown(0, 0), flown(180, 180)
    assert upside_down.verified and upside_down.transfer_days == approx(upright.transfer_days, rel=1e-5)
    assert np.multiply(upside_down.arrival.position_au, [1, -1, -1]) == approx(upright.arrival.position_au, abs=1e-4)
    again = sailctl.optimize(upside_down.mission, start=upside_down, search=False)
    assert again.transfer_days == approx(upright.transfer_days, rel=1e-5)


def test_a_tour_may_stop_at_a_retrograde_body():
    places = [body_at(170, 1, 0) | {"date": 2462502.5}, body_at(172, 1.1, 20), body_at(171, 1, 30)]
    tour = sailctl.optimize(FROM_EARTH | {"departure": places[0], "stops": [places[1]], "arrival": places[2]})
    reached = [orbits.a_e_and_inclination(leg.arrival.state) for leg in tour.legs]
    assert [(a_au, math.degrees(inclination)) for a_au, _, inclination in reached] == [
        approx((1.1, 172), rel=1e-4),
        approx((1, 171), rel=1e-4),
    ]


def test_opposite_orbits_are_posed_in_several_frames_and_are_polar_in_each():
    departure = {"state": {"position_au": [1, 0, 0], "velocity_km_s": [0, 29.78, 0]}}
    framed = in_its_frames(on_the_ecliptic(sailctl.load(to_orbit(a_au=1, e=0, i_deg=180) | {"departure": departure})))
    tilts = [
        math.hypot(*problem.orbit(body, 0).ellipse[3:])
        for problem in framed
        for body in (problem.origin, problem.target)
    ]
    assert len({problem.axes for problem in framed}) == 4 and tilts == approx([1] * 8)


@pytest.mark.slow
def test_halley_is_met_in_the_month_that_jpl_chose(solved):
    result = solved("halley.yaml")
    assert result.verified and result.arrival.date.startswith("1986-03") and result.transfer_days < 1602


@pytest.mark.slow
def test_a_head_on_impact_is_sooner_than_by_a_wholly_reversed_orbit(solved):
    """Apophis's orbit, reversed, is reached on day 1902, and a coast from there hits on day 2193."""
    result = solved("head_on_impact.yaml")
    assert result.verified and result.check.relative_speed_km_s > 73.9999 and result.transfer_days < 1902


@pytest.mark.parametrize(
    ("ranges", "exact"),
    [
        ({"q_au": {"max": 0.7}}, {"q_au": 0.7, "e": 0.17, "i_deg": 0}),
        ({"a_au": 1.3, "e": {"max": 0.1}, "i_deg": {"min": 2}}, {"a_au": 1.3, "e": 0.1, "i_deg": 2}),
    ],
)
def test_a_range_is_no_slower_than_an_orbit_inside_it(ranges, exact):
    free = sailctl.optimize(to_orbit(**ranges))
    assert free.status == "optimal" and free.transfer_days < 1.0001 * sailctl.optimize(to_orbit(**exact)).transfer_days
    assert free.mission.to_dict()["arrival"]["elements"] == ranges
    for key, (low, high) in free.mission.arrival.elements.ranges._asdict().items():
        assert low - 1e-5 < getattr(free.final_orbit, key) < high + 1e-5
    narrower = free.model_copy(update={"mission": sailctl.load(free, {"arrival.elements.e": 0.5})})
    assert "misses_target" in verify_result(narrower).fault_kinds


@pytest.mark.slow
def test_a_climb_with_a_free_size_may_end_on_the_least_distance_but_not_inside_it():
    result = sailctl.optimize(to_orbit(i_deg={"min": 30}))
    assert result.status == "optimal" and result.final_orbit.i_deg == approx(30, abs=1e-4)
    assert result.check.min_sun_distance_au == approx(0.4, rel=1e-6) and result.final_orbit.q_au < 0.4


def test_a_sweep_of_a_bound_gives_its_trade_against_time(run):
    Path("m.json").write_text(json.dumps(to_orbit(q_au={"max": 0.8})))
    rows = run("sweep m.json --vary arrival.elements.q_au.max=0.9,0.8 --jobs 1 --json --out there").json["rows"]
    assert [row["final_orbit"]["q_au"] for row in rows] == approx([0.9, 0.8], abs=1e-6)
    assert rows[0]["transfer_days"] < rows[1]["transfer_days"] and run("verify there").status == 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (FROM_EARTH | {"arrival": {"elements": {"i_deg": {"min": 60}}}}, "arrival.elements.i_deg: is a range"),
        (FROM_EARTH | {"arrival": {"elements": {"a_au": 1, "i_deg": 6}}}, "arrival.elements.e: is missing"),
        (to_orbit(i_deg={"min": 200}), "i_deg: is out of range"),
        (to_orbit(i_deg={"min": 20, "max": 10}), "min .* is above max"),
        (to_orbit(a_au={"max": 1}, q_au={"min": 2}), "no orbit has such"),
        (to_orbit(e={"max": 0.1}), "is on such an orbit as it leaves"),
    ],
)
def test_ranges_that_mean_nothing_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        sailctl.optimize(keys)
