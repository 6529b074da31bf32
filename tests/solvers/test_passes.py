"""Tours with flybys and gravity assists."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

import sailctl
from sailctl.check.stored.answers import verify_tour
from sailctl.errors import InputError
from sailctl.result import Tour

VENUS = {"body": "venus", "visit": "gravity_assist"}
BY_VENUS = {
    "sail": {"characteristic_acceleration_mm_s2": 0.25},
    "departure": {"body": "earth", "date": "2031-05-12", "excess_speed_km_s": {"max": 3}},
    "stops": [VENUS],
    "arrival": "mercury",
    "solver": {"effort": "low"},
}


@pytest.fixture(scope="module")
def by_venus():
    return sailctl.optimize(BY_VENUS)


def faults_of(stored):
    return verify_tour(Tour.model_validate(stored)).fault_kinds


def test_an_assist_turns_the_craft_as_a_hyperbola_would_and_saves_time(by_venus):
    """Venus's μ is 324,859 km³/s², and its radius 6051.8 km."""
    (assist,) = by_venus.passes
    e = 1 + (6051.8 + assist.altitude_km) * assist.relative_speed_km_s**2 / 324_859
    assert math.sin(math.radians(assist.deflection_deg) / 2) == approx(1 / e, rel=1e-5)
    kick = math.dist(by_venus.legs[0].arrival.velocity_km_s, by_venus.legs[1].departure.velocity_km_s)
    assert kick == approx(2 * assist.relative_speed_km_s / e, rel=1e-4)
    assert by_venus.status == "optimal" and assist.altitude_km > 299.9
    assert by_venus.total_days < 490.4 < by_venus.direct_days  # a separate optimiser's best, in a whole window


def test_a_stored_tour_with_a_pass_verifies_and_is_shown(by_venus, run):
    by_venus.save("tour.json")
    assert sailctl.load_result("tour.json").to_dict() == by_venus.to_dict() and run("verify tour.json").status == 0
    assert "assists" in by_venus.plot_kinds
    assert run("export tour.json --oem tour.oem").status == 0
    assert Path("tour.oem").read_text().count("META_START") == 2


def speed_up(tour):
    leg = tour["legs"][1]
    leg["departure"]["velocity_km_s"][0] += 0.01
    leg["mission"]["departure"]["state"]["velocity_km_s"][0] += 0.01


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (speed_up, "jump_at_pass"),
        (lambda tour: tour["mission"]["stops"][0].update(altitude_km={"min": 90_000}), "pass_altitude"),
        (lambda tour: tour["mission"]["stops"][0].update(date={"min": "2033-01-01"}), "pass_date"),
        (lambda tour: tour["mission"]["stops"][0].update(visit="flyby"), "jump_at_pass"),
        (lambda tour: tour["passes"][0].update(altitude_km=1e5), "misreported"),
        (lambda tour: tour["passes"][0].update(deflection_deg=1), "misreported"),
        (lambda tour: tour.update(passes=[]), "misreported"),
    ],
)
def test_a_pass_that_was_tampered_with_fails_the_check(by_venus, tamper, fault):
    stored = by_venus.to_dict()
    assert not faults_of(stored)
    tamper(stored)
    assert fault in faults_of(stored)


def test_a_flyby_mixes_with_a_rendezvous_and_keeps_to_its_speed_and_date():
    flyby = {"body": "venus", "visit": "flyby", "relative_speed_km_s": {"max": 2}, "date": {"min": "2031-10-01"}}
    sail = {"area_m2": 1000, "total_mass_kg": 15, "optics": "wright", "ageing": {"loss": 0.1, "half_dose_years": 1}}
    stops = [flyby, {"body": "earth", "stay_days": 20, "mass_change_kg": -3}]
    tour = sailctl.optimize(BY_VENUS | {"sail": sail, "stops": stops, "arrival": "mars"})
    (passed,) = tour.passes
    assert tour.verified and passed.relative_speed_km_s < 2.0001 and passed.date >= "2031-09-30T23:59"
    assert tour.legs[1].departure.velocity_km_s == approx(tour.legs[0].arrival.velocity_km_s, abs=1e-4)
    assert tour.stays_days == approx([0, 20], abs=1e-4) and tour.direct_days is None
    assert tour.legs[2].sail.lightness == approx(1.25 * tour.sail.lightness)
    assert tour.legs[0].sail.dose_years < tour.legs[1].sail.dose_years < tour.sail.dose_years


@pytest.mark.slow
def test_too_early_a_deadline_is_told_the_deflection_that_was_lacking(run):
    high = VENUS | {"altitude_km": {"min": 50_000}}
    Path("m.json").write_text(json.dumps(BY_VENUS | {"stops": [high], "duration_days": {"max": 450}}))
    status, _, err = run("optimize m.json --plots none")
    words = " ".join(err.split())
    assert status == 3 and "too late" in words and "needs a deflection of" in words and "50,000 km allows" in words


@pytest.mark.slow
def test_the_least_sail_for_the_quickest_tours_time_is_that_tours_sail(by_venus):
    keys = {"sail": {"characteristic_acceleration_mm_s2": {"max": 0.3}}, "objective": "sail"}
    least = sailctl.optimize(BY_VENUS | keys | {"duration_days": {"max": by_venus.total_days}})
    assert least.verified and least.sail.characteristic_acceleration_mm_s2 == approx(0.25, rel=0.01)
    assert not faults_of(least.to_dict())


@pytest.mark.slow
def test_a_return_to_earth_is_a_quicker_way_to_mars():
    departure = {"body": "earth", "date": "2030-06-01", "excess_speed_km_s": {"max": 1}}
    keys = {
        "stops": [{"body": "earth", "visit": "gravity_assist"}],
        "arrival": {"body": "mars", "relative_speed_km_s": {}},
    }
    tour = sailctl.optimize(keys | {"sail": {"characteristic_acceleration_mm_s2": 0.2}, "departure": departure})
    assert tour.verified and tour.total_days < 0.9 * tour.direct_days


@pytest.mark.slow
def test_two_assists_in_a_row_lead_far_out():
    stops = [{"body": planet, "visit": "gravity_assist"} for planet in ("jupiter", "saturn")]
    departure = {"body": "earth", "date": "1977-09-05", "excess_speed_km_s": {"max": 10.3}}  # as Voyager 1 left
    sail = {"characteristic_acceleration_mm_s2": 0.05}
    tour = sailctl.optimize(
        BY_VENUS | {"sail": sail, "departure": departure, "stops": stops, "arrival": {"radius_au": 20}}
    )
    # Voyager passed Jupiter on 1979-03-05 and Saturn on 1980-11-12. A sail can only be a little sooner.
    assert tour.direct_days is None  # so weak a sail takes far longer by itself
    assert tour.verified and "1978-10" < tour.passes[0].date < "1979-03-05" and tour.passes[1].date < "1980-11-12"


@pytest.mark.slow
def test_under_gravity_an_assist_is_the_hyperbola_between_its_gates(run):
    tour = sailctl.optimize(
        BY_VENUS | {"forces": {"gravity": ["venus"]}, "arrival": {"body": "mercury", "relative_speed_km_s": {}}}
    )
    assert tour.verified and 0.1 < tour.stays_days[0] < 0.4
    stored = tour.to_dict()
    speed_up(stored)
    assert "jump_at_pass" in faults_of(stored)
    tour.save("tour.json")
    assert run("export tour.json --oem tour.oem").status == 0
    assert Path("tour.oem").read_text().count("META_START") == 3


@pytest.mark.parametrize(
    ("stop", "words"),
    [
        ("{body: bennu, visit: gravity_assist}", "stops.1.visit: .* only a planet"),
        ("{body: venus, visit: flyby, stay_days: 5}", "stops.1.stay_days: the craft cannot stay"),
        ("{body: venus, visit: flyby, altitude_km: 500}", "stops.1.altitude_km: would be ignored"),
        ("{body: venus, altitude_km: {min: 500}}", "stops.1.altitude_km: is a range"),
        ("{body: venus, visit: flyby, date: 2020-01-01}", "stops.1.date: is not after"),
    ],
)
def test_a_pass_that_means_nothing_is_refused_at_its_line(stop, words):
    start = "sail: {lightness_number: 0.1}\ndeparture: {body: earth, date: 2030-01-01}\n"
    Path("m.yaml").write_text(f"{start}stops:\n- {stop}\narrival: mars\n")
    with pytest.raises(InputError, match=f"m.yaml:4: {words}"):
        sailctl.load("m.yaml")


@pytest.mark.slow
def test_a_fast_flyby_is_tried_on_later_dates_and_from_either_side():
    """The quickest way to Venus takes 220 days, and the best tour passes it inwards after 451."""
    stop = {"body": "venus", "visit": "flyby", "relative_speed_km_s": {"min": 12}}
    keys = {"sail": {"characteristic_acceleration_mm_s2": 0.6, "optics": "wright"}, "steering": {"segments": 12}}
    arrival = {"body": "mercury", "relative_speed_km_s": {}}
    assert sailctl.optimize(BY_VENUS | keys | {"stops": [stop], "arrival": arrival, "solver": {}}).total_days < 541.7
