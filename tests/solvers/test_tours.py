"""Round trips and tours."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.errors import InputError
from sailctl.sky.calendar import iso_date

ROUND_TRIP = {
    "sail": {"characteristic_acceleration_mm_s2": 1},
    "departure": {"body": "earth", "date": "2030-01-01"},
    "stops": [{"body": "venus", "stay_days": {"min": 30}}],
    "arrival": "earth",
    "steering": {"segments": 15},
}


@pytest.fixture(scope="module")
def tour():
    return sailctl.optimize(ROUND_TRIP)


@pytest.mark.slow
def test_the_first_date_is_chosen_for_the_whole_tour(solved):
    tour = solved("mars_round_trip")
    assert tour.total_days < 878.468  # the best of a search over single legs, at fixed dates
    assert tour.stays_days == approx([30], abs=1e-6)
    quickest_first_leg = sailctl.optimize(sailctl.load(tour, {"stops": None, "arrival": "mars"}))
    assert quickest_first_leg.transfer_days < tour.legs[0].transfer_days - 1
    assert sailctl.verify(tour).faults == []


def test_each_leg_is_the_answer_to_its_own_mission(tour):
    date = iso_date(tour.legs[0].arrival.jd_tdb + 30)
    alone = sailctl.optimize(ROUND_TRIP | {"stops": None, "departure": {"body": "venus", "date": date}})
    assert tour.legs[1].transfer_days == approx(alone.transfer_days, abs=1e-3)
    assert tour.total_days == approx(tour.legs[0].transfer_days + 30 + alone.transfer_days, abs=1e-3)


def test_a_planar_tour_is_one_unbroken_path(tour):
    flight = tour.trajectory
    places = np.column_stack([flight["x_au"], flight["y_au"]])
    assert np.linalg.norm(np.diff(places, axis=0), axis=1).max() < 0.03
    # It ends where Earth has got to by then.
    earth = 2 * np.pi * tour.total_days / 365.2569
    assert places[-1] == approx([np.cos(earth), np.sin(earth)], abs=2e-3)


def test_every_command_takes_a_tour(run, tour):
    tour.save("result.json")
    assert run("verify result.json").status == 0
    assert run("plot result.json --plots png --animate tour.html").status == 0
    assert Path("timeline.png").exists() and Path("tour.html").exists()
    assert run("export result.json --csv tour.csv --oem tour.oem --spk tour.bsp").status == 0
    with Path("tour.csv").open() as file:
        assert float(list(csv.DictReader(file))[-1]["time_days"]) == approx(tour.total_days)
    assert "is a tour" in run("simulate result.json").err
    assert "Total time" in tour._repr_html_()


def test_a_sweep_can_vary_a_stay(run, tour):
    Path("tour.yaml").write_text(json.dumps(ROUND_TRIP))
    rows = run("sweep tour.yaml --vary stops.1.stay_days=30,60 --jobs 1 --json --out . --plots png").json["rows"]
    assert rows[0]["total_days"] == approx(tour.total_days) and rows[1]["total_days"] > tour.total_days


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda tour: tour["mission"]["stops"][0].update(stay_days={"min": 31}), "the stay at Venus"),
        (lambda tour: tour["mission"]["stops"][0].update(body="mars"), "does not have the tour's arrival"),
        (lambda tour: tour["mission"].update(duration_days={"max": 300}), "outside arrival.date or duration_days"),
        (lambda tour: tour.update(total_days=1), "total_days"),
        (lambda tour: tour["legs"].pop(), "has 1 legs"),
        (lambda tour: tour["legs"][1]["steering"]["pitch_deg"].__setitem__(3, 0), "leg 2: the distance"),
    ],
)
def test_a_changed_tour_fails_its_check(run, tour, change, words):
    change(stored := tour.to_dict())
    Path("result.json").write_text(json.dumps(stored))
    outcome = run("verify result.json")
    assert outcome.status == 3 and words in outcome.err


def test_limits_on_time_are_for_the_whole_tour(tour):
    late = sailctl.optimize(ROUND_TRIP | {"duration_days": {"max": tour.total_days - 20}})
    assert late.status == "failed" and "20.0 days too late for duration_days" in late.message
    slow = sailctl.optimize(ROUND_TRIP | {"duration_days": {"min": tour.total_days + 40}})
    assert slow.verified and slow.total_days == approx(tour.total_days + 40, abs=1e-4)


@pytest.mark.slow
def test_a_leg_that_cannot_be_flown_is_named():
    tour = sailctl.optimize(ROUND_TRIP | {"steering": {"segments": 1}})
    assert tour.status == "failed" and tour.message.startswith("Leg 1, Earth to Venus, cannot be flown")


@pytest.mark.parametrize(
    ("stop", "words"),
    [
        ("{body: mars, relative_speed_km_s: {}}", "m.yaml:5: stops.2.relative_speed_km_s: a tour cannot express"),
        ("{radius_au: 2}", "m.yaml:5: stops.2.radius_au"),
        ("venus", "m.yaml:5: stops.2: is where the craft already is"),
        ("benu", "m.yaml:5: stops.2"),
    ],
)
def test_a_bad_stop_is_refused_at_its_line(stop, words):
    text = f"sail: {{lightness_number: 0.1}}\ndeparture: earth\nstops:\n- venus\n- {stop}\narrival: earth\n"
    Path("m.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        sailctl.load("m.yaml")


def test_a_tour_may_end_on_an_orbit_whose_angles_are_free():
    mission = {
        "sail": {"characteristic_acceleration_mm_s2": 1.0},
        "departure": {"body": "earth", "date": "2031-01-01"},
        "stops": ["venus"],
        "arrival": {"match": "orbit", "elements": {"a_au": 0.7, "e": 0.02, "i_deg": 5}},
        "steering": {"segments": 8},
    }
    tour = sailctl.optimize(mission)
    assert tour.verified and not sailctl.verify(tour).faults
