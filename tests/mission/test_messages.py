"""A message names the real fault, and a failure never passes for an answer."""

from pathlib import Path

import pytest
from pytest import approx

import sailctl
from sailctl.output.plots import canvas

SAIL = "sail: {characteristic_acceleration_mm_s2: 1}\n"
FROM_EARTH = "departure: {body: earth, date: 2030-01-01}\n"


def validate(run, text):
    Path("a.yaml").write_text(text)
    return run("validate a.yaml")


def test_every_fault_of_a_file_is_shown_with_the_key_that_was_meant(run):
    status, _, err = validate(
        run,
        "sail: {area_m2: 100, mass_kg: 10}\ndeparture: benu\n"
        "arrival: {elements: {a_au: 1.2, ecc: 0.1, i_deg: 500, raan_deg: 3, periapsis_deg: 2}}\n"
        "steering: {segments: -1}\ncatalog: x\n",
    )
    expected = ["total_mass_kg?", "Bennu?", "mean e?", "node_deg?", "500 is out", "-1 is out", "catalogue?"]
    assert status == 2 and len(lines := err.splitlines()) == len(expected)
    assert all(line.startswith("error: a.yaml:") and words in line for line, words in zip(lines, expected, strict=True))


@pytest.mark.parametrize(("command", "words"), [("targets", "--catalogue"), ("optimize", "--set catalogue=")])
def test_an_option_that_does_not_exist_gets_the_one_that_does(run, command, words):
    assert words in run(f"{command} earth_mars.yaml --catalog x").err


def test_a_tour_with_no_arrival_is_told_to_add_one(run):
    status, _, err = validate(run, f"{SAIL}{FROM_EARTH}stops: [bennu]")
    assert status == 2 and "a tour needs a place to end" in err


def test_validate_takes_what_targets_takes(run):
    assert "is valid for sailctl targets" in validate(run, SAIL + FROM_EARTH).out
    assert "arrival: the place is missing" in validate(run, SAIL + "departure: earth").err


@pytest.mark.parametrize(("km", "km_s"), [(7000, 7.5), (1.5e6, 0.3), (1.5e6, 12)])
def test_a_geocentric_state_is_told_that_states_are_heliocentric(run, km, km_s):
    state = f"{{position_km: [{km}, 0, 0], velocity_km_s: [0, {km_s}, 0]}}"
    status, _, err = validate(run, f"{SAIL}departure: {{state: {state}, date: 2030-01-01}}\narrival: mars")
    assert status == 2 and "States are heliocentric" in err


def test_null_removes_the_name(run):
    assert run("validate cargo_least_area.yaml --set name=null --json").json["name"] == "Earth to Mars"


def test_a_value_set_in_python_is_flown_or_refused():
    mission = sailctl.load("earth_mars", {"sail": {"area_m2": 9000, "total_mass_kg": 50}})
    mission.sail.area_m2 = 5000
    assert sailctl.optimize(mission).sail.characteristic_acceleration_mm_s2 == approx(0.9126, abs=1e-4)
    with pytest.raises(sailctl.InputError, match="area_m2: -1 is out of range"):
        mission.sail.area_m2 = -1
    mission.steering.segments = 0
    with pytest.raises(sailctl.InputError, match="segments: 0 is out of range"):
        sailctl.optimize(mission)


def test_a_failed_point_says_so_wherever_it_is_shown():
    good, failed = sailctl.sweep("earth_mars", {"duration_days.max": [500, 300]})
    assert "failed" not in f"{[good.transfer_days]} {good}" and failed.transfer_days == approx(300, abs=0.01)
    days = failed.transfer_days
    assert all("failed" in text for text in (str([days]), str(days), f"{days:.1f}", repr(failed)))
    assert failed.plot().axes[0].get_title().startswith("FAILED")
    failed.save("failed.json")
    assert "failed" in repr(sailctl.load_result("failed.json").transfer_days)
    assert type(failed.to_dict()["transfer_days"]) is float


def test_a_sweep_that_aims_at_nothing_has_no_best_and_marks_its_reentries(run, monkeypatch):
    legends = []
    monkeypatch.setattr(canvas.Canvas, "save", lambda self, figure, name: legends.extend(figure.legends))
    Path("low.yaml").write_text(
        f"sail: {{area_m2: 80, total_mass_kg: 16}}\n{FROM_EARTH}"
        "simulation: {orbit: {altitude_km: 800}, duration_days: 0.5, steering: tumbling, forces: {drag: true}}"
    )
    assert run("sweep low.yaml --vary simulation.orbit.altitude_km=200,800 --jobs 1").status == 0
    assert [text.get_text() for legend in legends for text in legend.get_texts()] == ["Re-entered or hit"]


@pytest.mark.slow
def test_a_head_on_impact_is_told_which_reversals_are_not_searched(solved):
    result = solved(arrival__relative_speed_km_s={"min": 75}, duration_days={"max": 500}, steering__segments=8)
    assert "only by tilting it over" in result.message and "ask for a lower speed" in result.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            f"{FROM_EARTH}stops: [{{body: moon, visit: gravity_assist}}]\narrival: mars",
            "assist at the Moon is not supported",
        ),
        (
            "departure: {date: 2030-01-01, state: {position_au: [1,0,0], velocity_km_s: [5,0.01,0]}}\narrival: mars",
            "has only 0.01 km/s across the Sun line",
        ),
        (
            "departure: {body: earth, date: 2030-01-01, orbit: {altitude_km: 20000}}\n"
            "arrival: {body: moon, orbit: {altitude_km: 3000}}",
            "a capture into orbit about another body than earth is not supported",
        ),
    ],
)
def test_what_is_not_supported_is_named(run, text, words):
    status, _, err = validate(run, SAIL + text)
    assert status == 2 and words in err
