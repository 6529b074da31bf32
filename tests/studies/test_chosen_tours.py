"""Choosing a tour's bodies and their order. The judge is every order, each solved as a tour of its own."""

import json
from itertools import permutations
from pathlib import Path

import pytest
from pytest import approx

import sailctl
from sailctl.mission.blocks.ends import Stop
from sailctl.solvers.tours.beam import Beam, Choices
from sailctl.solvers.tours.exchange import with_exchanges

KEYS = ("a_au", "e", "i_deg", "node_deg", "periapsis_deg", "mean_anomaly_deg")
ROCKS = {
    "Ash": (1.041234, 0.031234, 0.812345, 20.12345, 50.12345, 41.12345),
    "Birch": (0.951234, 0.051234, 1.212345, 140.12345, 200.12345, 95.12345),
    "Cedar": (1.101234, 0.071234, 0.512345, 260.12345, 110.12345, 115.12345),
}
MISSION = {
    "sail": {"characteristic_acceleration_mm_s2": 0.6},
    "departure": {"body": "earth", "date": "2030-01-01"},
    "steering": {"segments": 10},
}


def stop(name):
    elements = dict(zip(KEYS, ROCKS[name], strict=True)) | {"epoch_jd": 2462502.5, "name": name}
    return {"elements": elements, "stay_days": {"min": 30}}


@pytest.fixture(scope="module")
def days_home():
    """For every order of two of the bodies, and then Earth."""
    return {
        order: sailctl.optimize(MISSION | {"stops": list(map(stop, order)), "arrival": "earth"}).total_days
        for order in permutations(ROCKS, 2)
    }


def tours(keys=None, **options):
    rows = "".join(f"{name},2462502.5,{','.join(map(str, figures))}\n" for name, figures in ROCKS.items())
    Path("rocks.csv").write_text(f"name,epoch,a,e,i,om,w,ma\n{rows}")
    return sailctl.tours(MISSION | (keys or {}), "rocks.csv", **({"stay": 30, "motion": "ellipse"} | options))


@pytest.mark.slow
def test_the_rows_are_the_best_order_of_each_set_of_bodies(days_home):
    found, best = tours({"arrival": "earth"}, visits=2), {}
    for order in sorted(days_home, key=days_home.get):
        best.setdefault(frozenset(order), order)
    assert [tuple(row.bodies) for row in found] == list(best.values())
    assert [row.total_days for row in found] == approx([days_home[order] for order in best.values()], rel=1e-4)
    found.save("tours.json")
    assert all(check.faults == [] for check in sailctl.verify("tours.json"))
    assert {"choices", "transfer", "timeline"} <= set(sailctl.load_result("tours.json").plot_kinds)


def test_any_order_finds_the_better_one(days_home):
    slower, quicker = sorted(permutations(("Ash", "Cedar")), key=days_home.get, reverse=True)
    tour = sailctl.optimize(MISSION | {"order": "any", "stops": list(map(stop, slower)), "arrival": "earth"})
    assert tuple(each.label for each in tour.mission.stops) == quicker and " to ".join(quicker) in tour.mission.name
    assert tour.total_days == approx(days_home[quicker]) and sailctl.verify(tour).faults == []


def test_a_stop_that_the_mission_gives_is_in_every_tour(days_home):
    (found,) = tours({"arrival": "earth", "stops": [stop("Birch")]}, visits=2, top=1)
    assert found.total_days == approx(min(days for order, days in days_home.items() if "Birch" in order), rel=1e-4)
    assert "Birch" in found.bodies and len(set(found.bodies)) == 2


@pytest.mark.parametrize(("spare_days", "visits"), [(10, 2), (-10, 1)])
def test_with_no_number_of_visits_the_time_decides(days_home, spare_days, visits):
    (found,) = tours({"arrival": "earth", "duration_days": {"max": min(days_home.values()) + spare_days}}, top=1)
    assert len(found.bodies) == visits


def test_the_command_gives_the_same_tours_for_any_workers_and_draws_them(run):
    first = tours(visits=2, top=1, motion=None)
    assert first[0].mission.arrival.label == first[0].bodies[-1] and first[0].mission.arrival.motion == "perturbed"
    Path("a.yaml").write_text(json.dumps(MISSION))
    line = "tours a.yaml --catalogue rocks.csv --visits 2 --stay 30 --top 1 --jobs 2 --fresh --out . --plots none"
    status, out, _ = run(line)
    assert status == 0 and f"1: {', '.join(first[0].bodies)}" in out and max(map(len, out.splitlines())) <= 80
    assert sailctl.load_result("tours.json").rows == first.rows
    assert run("plot tours.json --row 1 --animate tour.html").status == 0
    assert f'"name": "{first[0].bodies[0]}"' in Path("tour.html").read_text(encoding="utf-8")


def test_a_tour_is_finished_under_the_planets():
    (found,) = tours({"forces": {"gravity": "all"}}, visits=2, top=1)
    assert found.legs[0].launch.c3_km2_s2 == approx(0, abs=1e-6) and sailctl.verify(found).faults == []


def test_a_sample_makes_the_next_leg_that_of_a_heavier_craft():
    sail = {"characteristic_acceleration_mm_s2": 0.6, "total_mass_kg": 100}
    tour = sailctl.optimize(
        MISSION | {"sail": sail, "stops": [stop("Ash") | {"mass_change_kg": 50}], "arrival": "earth"}
    )
    assert [leg.sail.characteristic_acceleration_mm_s2 for leg in tour.legs] == approx([0.6, 0.4])
    assert tour.legs[1].sail.area_m2 == approx(tour.sail.area_m2) and sailctl.verify(tour).faults == []
    tour.mission.stops[0].mass_change_kg = 10
    assert sailctl.verify(tour).fault_kinds == ["leg_differs"]


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({}, {}, "nothing says how long"),
        ({}, {"visits": 1}, "use targets"),
        ({}, {"visits": 4}, "too few bodies"),
        ({"order": "any"}, {"visits": 2}, "there are no stops"),
        ({"stops": [stop("Ash") | {"mass_change_kg": 1}]}, {"visits": 2}, "without the craft's mass"),
        (
            {"sail": {"area_m2": 5000, "total_mass_kg": 80}, "stops": [stop("Ash") | {"mass_change_kg": -80}]},
            {"visits": 2},
            "leaves a craft of 0 kg",
        ),
    ],
)
def test_what_cannot_be_chosen_is_refused(keys, options, words):
    with pytest.raises(sailctl.InputError, match=words):
        tours(keys, **options)


@pytest.mark.slow
def test_a_chosen_tour_keeps_near_earth_where_the_quickest_would_not():
    def quickest(limit_au):
        mission = {
            "sail": {"characteristic_acceleration_mm_s2": 0.3},
            "departure": {"body": "earth", "date": "2030-01-01"},
            "steering": {"segments": 15},
            "limits": {"max_earth_distance_au": limit_au},
            "solver": {"effort": "low"},
        }
        (tour,) = sailctl.tours(mission, visits=2, stay=30, top=1, jobs=1)
        return tour.total_days, max(leg.check.max_earth_distance_au for leg in tour.legs)

    (free_days, free_au), (held_days, held_au) = quickest(5), quickest(0.5)
    assert held_au < 0.5001 < free_au and held_days > free_days


def test_an_exchange_finds_the_best_tour_where_the_beam_passed_its_first_body_over():
    """The legs' days are made up. Body 1 is slow to reach, but lies next to body 2."""
    days = {(None, 0): 100, (None, 1): 150, (None, 2): 900, (0, 2): 400, (1, 2): 50, (0, 1): 900, (1, 0): 900}
    mission = sailctl.load("real_mars.yaml", {"departure.date": "2030-01-01", "arrival": {}})
    stops = [Stop.model_validate({"body": body}) for body in ("venus", "mars", "mercury")]

    def number_of(planet):
        return next((number for number, stop in enumerate(stops) if stop.body == planet), None)

    def estimate(requests):
        for leg, arrivals, *_ in requests:
            yield [(leg.first_jd, days[number_of(leg.departure.body), number_of(end["body"])]) for end in arrivals]

    def likeliest(plan, count):
        here = plan.bodies[-1] if plan.bodies else None
        return {there: time for (origin, there), time in days.items() if origin == here}

    beam = Beam(mission, Choices(stops.__getitem__, 0, likeliest), 1, 3, estimate, lambda *_: None)
    tours = beam.whole_tours(2)
    assert tours[0].bodies == (0, 2)
    best = with_exchanges(beam, tours, lambda plan, body: days.get((plan.bodies[-1], body), 1e4))[0]
    assert (best.bodies, best.days) == ((1, 2), approx(200, rel=0.005))
