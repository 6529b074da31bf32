"""What people ask for, in the ways that they first try."""

import json
from pathlib import Path

import pytest
from pytest import approx

import sailctl
from sailctl.mission.loading import examples

SAIL = {"characteristic_acceleration_mm_s2": 1}


@pytest.mark.slow
def test_a_deadline_holds_the_arrival_and_moves_the_departure(solved):
    free, early = solved("real_mars.yaml"), solved("real_mars.yaml", arrival__date={"max": "2032-02-15"})
    assert free.arrival.date > "2032-02-16" and early.arrival.date[:13] in ("2032-02-15T00", "2032-02-14T23")
    assert early.transfer_days > free.transfer_days
    free.mission = early.mission
    assert "arrival_date" in sailctl.verify(free).fault_kinds


@pytest.mark.parametrize("name", ["real_mars.yaml", "earth_mars.yaml"])
def test_a_fixed_arrival_date(solved, name):
    keys = {"departure__date": "2031-02-01"} if name == "earth_mars.yaml" else {}
    assert solved(name, arrival__date="2032-06-01", **keys).arrival.jd_tdb == approx(2463384.5, abs=1e-4)


@pytest.mark.slow
def test_a_deadline_that_cannot_be_met_is_named(solved):
    assert "arrival.date: that gives about" in solved("real_mars.yaml", arrival__date={"max": "2030-06-01"}).message


def test_c3_and_years_are_the_same_mission_in_other_units():
    plain = sailctl.load(
        "cargo_least_area", {"departure.excess_speed_km_s": {"max": 3}, "duration_days": {"max": 730.5}}
    )
    assert (
        sailctl.load("cargo_least_area", {"departure.c3_km2_s2.max": 9, "duration_years.max": 2}).to_dict()
        == plain.to_dict()
    )


@pytest.mark.parametrize("size", ["characteristic_acceleration_mm_s2", "lightness_number", None])
def test_what_sail_is_needed_for_a_given_time(solved, size):
    result = solved(sail={size: {"max": 2}} if size else None, objective="sail", duration_days={"max": 407.8414})
    assert result.sail.characteristic_acceleration_mm_s2 == approx(1, abs=1e-5)


@pytest.mark.parametrize("stamp", ["2030-01-01T00:00:00Z", "2030-01-01 02:00+02:00", "2029-12-31T19:00:00.0-0500"])
def test_a_civil_time_is_converted_to_tdb(stamp):
    assert (
        sailctl.load("real_mars", {"departure.date": stamp}).departure.date.min.isoformat()
        == "2030-01-01T00:01:09.184000"
    )


def test_a_simulation_needs_no_arrival(run):
    mission = {"sail": SAIL, "departure": "earth", "simulation": {"duration_days": 100, "steering": "raise"}}
    Path("out.yaml").write_text(json.dumps(mission))
    assert [run(f"{command} out.yaml").status for command in ("validate", "simulate", "optimize")] == [0, 0, 2]
    flown = sailctl.simulate("results/out/simulation.json")
    assert flown.closest_approach is None and flown.final_sun_distance_au > 1.1


def test_a_simulation_reports_when_it_crosses_its_radius():
    keys = {"duration_days": 400, "steering": {"law": "fixed", "pitch_deg": 0}}
    mission = {
        "sail": {"lightness_number": 0.25},
        "departure": "earth",
        "arrival": {"radius_au": 1.5},
        "simulation": keys,
    }
    # Face-on it keeps an ellipse with μ = 0.75, a = 1.5 and e = 1/3, which is at r = a when E is a right angle.
    days = (1.5**3 / 0.75) ** 0.5 * (1.5707963268 - 1 / 3) * 58.13244087
    flown = sailctl.simulate(mission)
    assert (flown.crossing.time_days, flown.closest_approach.time_days) == approx((days, days), abs=1e-5)
    stopped = sailctl.simulate(mission | {"simulation": keys | {"stop_within_km": 1000}})
    assert (stopped.status, stopped.final_distance_km) == ("arrived", approx(1000, abs=0.01))


@pytest.mark.parametrize("key", ["arrival.rate", "departure.dart"])
def test_a_spelling_is_suggested_only_when_it_is_close(run, key):
    assert "Did you mean state" not in run(f"validate earth_mars --set {key}=1").err


def test_a_merge_takes_a_list_and_the_first_wins():
    text = (
        "departure: &a {body: earth}\nsail: {<<: [{lightness_number: 0.1}, {lightness_number: 0.2, optics: wright}]}\n"
    )
    Path("merged.yaml").write_text(f"{text}arrival: {{<<: [*a], body: mars}}")
    sail = sailctl.load("merged.yaml").sail
    assert (sail.lightness_number, sail.optics.name) == (0.1, "wright")


def test_an_emoji_survives_a_result_and_a_json_mission(solved):
    (result := solved(name="Off to Mars 🚀")).save("result.json")
    Path("mission.json").write_text(json.dumps(result.mission.to_dict()))
    assert sailctl.load("result.json").name == sailctl.load("mission.json").name == "Off to Mars 🚀"


def test_a_dat_file_in_a_japanese_code_page():
    Path("mars.dat").write_bytes(
        ("火星へのソーラーセイル、その1\n" + examples()["ss2d_mars.dat"].read_text()).encode("cp932")
    )
    assert sailctl.load("mars.dat").sail == sailctl.load("ss2d_mars.dat").sail


def test_a_steering_table_with_no_rows_says_so():
    Path("empty.csv").write_text("time_days,pitch_deg\n")
    with pytest.raises(sailctl.InputError, match=r"empty\.csv:1: has a header but no rows"):
        sailctl.load("team_892", {"simulation.steering": {"law": "table", "file": "empty.csv"}})


def test_a_position_in_km():
    state = {"position_km": [149_597_870.691, 0, 0], "velocity_km_s": [0, 30, 0]}
    mission = sailctl.load("real_mars", {"departure.state": state})
    assert mission.to_dict()["departure"]["state"] == {"position_au": [1, 0, 0], "velocity_km_s": [0, 30, 0]}
    with pytest.raises(sailctl.InputError, match="given once"):
        sailctl.load("real_mars", {"departure.state": state | {"position_au": [1, 0, 0]}})


def test_a_free_sail_with_a_fixed_time_is_told_how_to_ask_for_the_least(run):
    line = "validate earth_mars.yaml --set duration_days=500 --set sail.characteristic_acceleration_mm_s2={max:\\ 2}"
    assert "add objective: sail" in run(line).err
    assert "objective: sail" not in run(f"{line} --set objective=sail").err
