"""The planar model by shooting: outside figures, and what each key must do."""

import math

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.check.refly import refly


@pytest.mark.parametrize(
    ("name", "days", "angle", "leaves", "arrives"),
    [
        ("earth_mars.yaml", 407.8414, 248.92, "2020-07-10", "2021-08-21"),
        ("ss2d_mars.dat", 407.8414, 248.92, "2020-07-10", "2021-08-21"),
        ("earth_venus.yaml", 204.8053, 224.79, "2021-07-24", "2022-02-14"),
        ("mars_optical.yaml", 447.6685, 271.14, "2020-07-07", "2021-09-27"),
    ],
)
def test_eagles_cases(solved, name, days, angle, leaves, arrives):
    result = solved(name)
    assert result.status == "optimal"
    assert result.transfer_days == approx(days, abs=0.001)
    assert result.transfer_angle_deg == approx(angle, abs=0.01)
    assert (result.departure.date[:10], result.arrival.date[:10]) == (leaves, arrives)


def test_a_negative_wait_goes_to_the_next_opportunity(run):
    found = run("dates --guess 2021-01-01 --count 3 --json").json
    assert found["synodic_days"] == approx(779.9486, abs=1e-4)
    assert found["rows"][0]["departure"]["date"].startswith("2022-08-28T23:5")
    assert np.diff([row["departure"]["jd_tdb"] for row in found["rows"]]) == approx([779.9486] * 2, abs=1e-4)


def test_the_way_back_takes_as_long(solved):
    assert solved(departure__body="mars", arrival__body="earth").transfer_days == approx(407.8414, abs=0.001)


@pytest.mark.parametrize(
    "sail",
    [
        {"lightness_number": 0.16863168905},
        {"area_m2": 1e5, "total_mass_kg": 912.6},
        {"face_on_acceleration_mm_s2": 0.90815},
        {"area_m2": {"max": 1e5}, "total_mass_kg": 912.6},
    ],
)
def test_every_way_of_giving_a_size(solved, sail):
    optics = {"optics": {"b1": 0.0864, "b2": 0.8272, "b3": -0.00545}}
    assert solved("mars_optical.yaml", sail=sail | optics).transfer_days == approx(447.6685, abs=0.001)


@pytest.mark.parametrize(
    ("name", "area"),
    [("cargo_least_area.yaml", 176_616), ("cargo_best_date.yaml", 95_816), ("cargo_return.yaml", 134_399)],
)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_least_areas_for_team_744s_cargo(solved, name, area, seed):
    result = solved(name, solver__seed=seed)
    assert result.sail.area_m2 == approx(area, abs=1)
    assert result.sail.payload_kg == approx(2000 - 0.007 * area, abs=0.01)


def test_linear_steering_lies_between_constant_and_continuous(solved):
    result = solved(steering__shape="linear")
    assert len(result.steering.pitch_deg) == 26
    assert 407.708 < result.transfer_days < 407.8414


def test_a_fixed_date_sets_the_phase(solved):
    best = solved()
    assert solved(departure__date=best.departure.date).transfer_days == approx(best.transfer_days, abs=0.001)
    late = solved(departure__date="2020-10-13")  # Mars's opposition, to within the eccentricity that is left out
    assert late.departure.date == "2020-10-13T00:00:00"
    assert late.phase_deg == approx(-8.6, abs=0.5)
    assert late.transfer_days > 500


def test_a_window_that_misses_the_best_date_leaves_at_its_nearer_end(solved):
    result = solved(departure__date={"min": "2020-01-01", "max": "2020-05-01"})
    assert result.departure.jd_tdb == approx(2458970.5, abs=0.01)


@pytest.mark.parametrize(
    "keys",
    [
        {"departure__excess_speed_km_s": {"max": 2}},
        {"departure__excess_speed_km_s": 2},
        {"arrival__relative_speed_km_s": {"max": 2}},
        {"arrival__relative_speed_km_s": {}},
        {"arrival__distance_km": {"max": 3e6}},
        {"arrival__distance_km": {"max": 3e6}, "arrival__phase_deg": 38},
    ],
)
@pytest.mark.parametrize("method", ["shooting", "penalty"])
def test_each_allowance_saves_time_by_either_direct_method(solved, keys, method):
    result = solved(**keys, solver__method=method)
    assert result.status == "optimal"
    assert result.transfer_days < 407
    assert result.transfer_days == approx(solved(**keys, solver__method="shooting").transfer_days, rel=1e-5)


def test_a_fixed_duration_is_flown_exactly(solved):
    result = solved(duration_days=450)
    assert result.verified
    assert result.transfer_days == approx(450, abs=1e-9)


def test_weights_trade_time_against_area(solved):
    keys = {"sail": {"area_m2": {}, "total_mass_kg": 2000}}
    cheap, dear = (solved(**keys, objective={"time_weight": 1, "area_weight": price}) for price in (1e-3, 3e-3))
    assert cheap.sail.area_m2 > dear.sail.area_m2
    assert cheap.transfer_days < dear.transfer_days
    assert cheap.objective < cheap.mission.objective.value(dear.transfer_days, dear.sail.area_m2)


@pytest.mark.parametrize("method", ["shooting", "penalty"])
@pytest.mark.parametrize(
    ("keys", "key", "figure", "limit"),
    [
        ({"arrival__phase_deg": 120}, "limits.min_sun_distance_au", "min_sun_distance_au", 0.97),
        ({}, "steering.max_cone_deg", "max_cone_deg", 55),
        ({}, "steering.max_rate_deg_day", "max_rate_deg_day", 0.5),
        ({"steering__shape": "linear"}, "steering.max_rate_deg_day", "max_rate_deg_day", 0.5),
        ({"arrival__body": "venus", "sail__optics": "wright"}, "limits.max_temperature_k", "max_temperature_k", 280),
    ],
)
def test_a_limit_binds_is_named_and_holds_between_nodes(solved, method, keys, key, figure, limit):
    result = solved(**keys, **{key: limit}, solver__method=method)
    assert result.check.binding_limits == [key]
    assert getattr(result.check, figure) == approx(limit, rel=1e-4)
    track = refly(result).track.at(np.linspace(0, result.transfer_days / 58.13244087, 50_001))
    assert track.radii.min() >= result.mission.limits.min_sun_distance_au - 1e-6
    if film := result.mission.sail.optics.film:
        assert film.temperature_k((np.cos(track.attitudes[:, 0]) / track.radii**2).max()) <= limit + 1e-3


def test_pitch_bounds_are_honoured(solved):
    pitches = solved(steering__pitch_deg={"min": 20, "max": 60}).steering.pitch_deg
    assert (min(pitches), max(pitches)) == approx((20, 60), abs=1e-3)


def test_the_search_reports_its_starts_and_the_other_optima(solved):
    result = solved(arrival__phase_deg=0)
    search = result.search
    assert search.starts >= search.converged == search.reached_best + sum(other.starts for other in search.other_optima)
    assert search.other_optima
    assert all(other.transfer_days > result.transfer_days for other in search.other_optima)


def test_an_earlier_answer_alone_serves_any_number_of_segments(solved):
    result = sailctl.optimize("earth_mars.yaml", start=solved(steering__segments=3), search=False)
    assert (result.transfer_days, result.search.starts) == (approx(407.8414, abs=0.001), 1)


def test_default_segments_grow_with_the_turns(solved):
    result = solved(steering=None, sail__characteristic_acceleration_mm_s2=0.2)
    assert result.mission.steering.segments / (result.transfer_angle_deg / 360) == approx(25, rel=0.3)


def test_an_impossible_mission_says_how_near_it_came_and_what_to_relax(run):
    status, out, err = outcome = run("optimize earth_mars.yaml --set duration_days.max=200 --json")
    assert (status, outcome.json["status"]) == (3, "failed")
    assert math.isfinite(outcome.json["check"]["miss_km"]) and "NaN" not in out
    assert "No trajectory was found" in err and "km of the target" in err
    assert "duration_days): that gives about 408 days" in err


def test_a_segment_is_not_left_edge_on_even_for_seconds_of_gain(solved):
    assert solved("earth_venus.yaml").transfer_days == approx(204.80528, abs=2e-5)
