"""Flights that begin near their target, pass the Moon, or start bound to Earth; and the limits on a solve's work."""

import sys
from pathlib import Path

import pytest
from pytest import approx

import sailctl
from sailctl.system import long_work

sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))
import near_missions

TO_SG344 = {
    "forces": {"gravity": "all"},
    "sail": {"characteristic_acceleration_mm_s2": 0.2},
    "departure": {"body": "earth", "date": "2028-03-15"},
    "arrival": "2000 SG344",
    "steering": {"segments": 15},
}


def solve(mission, keys=None, **start):
    return sailctl.optimize(sailctl.load(mission, keys), **start)


@pytest.mark.parametrize(
    ("kind", "number"), [*(("outage", number) for number in range(7000, 7060, 10)), ("moon", 8003), ("moon", 8014)]
)
def test_a_deadline_finds_nothing_quicker(kind, number):
    mission = near_missions.KINDS[kind][0](number)
    result = solve(mission)
    assert result.status == "optimal"
    tighter = solve(mission, {"duration_days.max": 1.5 * result.transfer_days})
    assert result.transfer_days < 1.02 * tighter.transfer_days


def test_a_short_flight_to_mars_settles_though_mars_strays_from_its_osculating_orbit():
    state = {
        "position_au": [0.955789627270072, 1.1209191191547818, 0.00014931522360453448],
        "velocity_km_s": [-17.461224781615314, 17.353444129329905, 0.7802728791344563],
    }
    keys = {"departure": {"date": 2463307.5702942996, "state": state}, "steering.segments": 24}
    result = solve("real_mars", keys | {"sail.characteristic_acceleration_mm_s2": 0.73})
    assert result.status == "optimal" and result.transfer_days < 65.8  # that was found with a deadline of 300 days


@pytest.mark.slow
def test_a_launch_takes_the_better_side_of_the_moon():
    result = solve(TO_SG344)
    assert result.transfer_days == approx(125.41, rel=2e-3)  # that was found with a deadline; the other side takes 141
    assert [approach.body for approach in result.check.close_approaches] == ["moon"]


@pytest.mark.slow
def test_a_launch_that_the_moon_hinders_is_turned_towards_it():
    result = solve(TO_SG344, {"departure.date": "2028-03-14", "sail.characteristic_acceleration_mm_s2": 0.23})
    assert result.transfer_days == approx(120.12, rel=2e-3)  # from the answer for two days earlier; the other takes 130


@pytest.mark.slow
def test_the_least_sail_is_no_larger_than_a_bound_on_the_sail_finds():
    keys = {"objective": "sail", "sail": {}, "duration_days": {"max": 200}, "steering.segments": 12}
    keys["departure"] = {"body": "earth", "date": "2031-03-01", "c3_km2_s2": {"min": -1, "max": 0}}
    result = solve(TO_SG344, keys | {"arrival": {"body": "earth", "sunward_km": 2e6}})
    assert result.verified and 0.12 < result.sail.characteristic_acceleration_mm_s2 < 0.1322 * 1.002


@pytest.mark.slow
def test_the_figures_of_advice_under_gravity_are_those_of_taking_it():
    state = {"centre": "earth", "frame": "equator", "position_km": [2e5, 1e5, 5e4], "velocity_km_s": [1.5, 1.1, 0.4]}
    mission = TO_SG344 | {
        "departure": {"date": "2028-04-20", "state": state},
        "forces": None,
        "steering": {"segments": 20},
    }
    message = solve(mission, {"duration_days.max": 250}).message
    assert f"that gives about {solve(mission).transfer_days:.0f} days" in message
    advised = float(message.split("use a larger sail: about ")[1].split()[0])
    assert advised == approx(0.2995, rel=0.02)  # the least sail, by its own solve


@pytest.mark.parametrize("keys", [{}, {"steering": {"shape": "linear", "segments": 60}, "departure.deploy_days": 2}])
@pytest.mark.slow
def test_a_flight_from_a_bound_orbit_is_one_table_that_passes_the_check(keys):
    result = solve(near_missions.from_a_bound_orbit(9004), keys | {"solver.effort": "low"})
    assert result.status == "feasible" and sailctl.verify(result).faults == []
    assert len(result.sailing.time_days) - 1 == result.mission.steering.segments == (60 if keys else 40)
    assert result.transfer_days < 300  # the next season is over 200 days later


def test_a_bound_orbit_that_cannot_be_left_in_time_is_named_as_the_cause():
    result = solve(near_missions.from_a_bound_orbit(9004), {"duration_days.max": 5, "solver.effort": "low"})
    assert result.status == "failed" and "begins bound to Earth" in result.message


@pytest.fixture
def late_after(monkeypatch):
    """A clock that leaps an hour once a search has said these words."""

    def progress_for(words):
        now = [0.0]
        monkeypatch.setattr(long_work, "time", type("Clock", (), {"monotonic": staticmethod(lambda: now[0])}))
        return lambda task, done, total: now.__setitem__(0, 3600.0) if words in task else None

    return progress_for


def test_a_time_limit_gives_the_best_flight_in_hand(late_after):
    result = solve("earth_mars", {"solver.time_limit_s": 60}, progress=late_after("Checking"))
    assert (result.status, result.transfer_days) == ("feasible", approx(407.8414, abs=1e-3))
    assert "time limit of 60 s" in result.message


@pytest.mark.parametrize("mission", ["earth_mars", "nea_scout", "mars_round_trip", "to_geostationary"])
def test_a_time_limit_with_no_flight_in_hand_is_a_failure(run, mission):
    outcome = run(f"optimize {mission} --time-limit 0.001 --json")
    assert (outcome.status, outcome.json["status"]) == (3, "failed") and "within 0.001 s" in outcome.err


def test_in_a_study_the_time_limit_is_for_each_point(run):
    rows = run("sweep earth_mars --partitions 3,4 --time-limit 0.001 --jobs 1 --json").json["rows"]
    assert [("within 0.001 s" in row["message"]) for row in rows] == [True, True]
    assert run("optimize earth_mars --time-limit soon").status == 2
