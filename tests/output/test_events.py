"""Events, against SPICE's own search of an exported trajectory."""

import csv
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
import spiceypy
from pytest import approx

import sailctl
from sailctl.geometry.events import with_fresh_events
from sailctl.physics.constants import AU_KM
from sailctl.physics.roots import negative_intervals

FIXTURES = Path(__file__).parents[1] / "fixtures"
MINUTE = 1 / 1440


def stored(name):
    saved = sailctl.load_result(FIXTURES / f"version_1_{name}.json")
    return with_fresh_events(saved[0] if name == "tours" else saved)


def of_kind(answer, kind):
    return [event for event in answer.events if event.kind == kind]


@contextmanager
def in_spice(answer, centre):
    """Gives a function that runs one of SPICE's searches over the flight, for its intervals in days."""
    sailctl.export(answer, spk="sail.bsp", centre=centre)
    kernels = [str(files("skyfield_data") / "data" / "de421.bsp"), "sail.bsp"]
    spiceypy.furnsh(kernels)
    spiceypy.pdpool("BODY399_RADII", [6378.137] * 3)
    spiceypy.pdpool("BODY10_RADII", [695_700.0] * 3)
    for body in (10, 399):
        for key in ("POLE_RA", "POLE_DEC", "PM"):
            spiceypy.pdpool(f"BODY{body}_{key}", [0.0, 0.0, 0.0])
    first, last = spiceypy.spkcov("sail.bsp", -999)[:2]
    span = spiceypy.cell_double(2)
    spiceypy.wninsd(first + 2, last - 2, span)
    try:
        yield lambda search: (np.reshape(list(search(span, spiceypy.cell_double(4000))), (-1, 2)) - first) / 86400
    finally:
        spiceypy.kclear()


def occultations(kind, step_s):
    bodies = "EARTH", "ELLIPSOID", "IAU_EARTH", "SUN", "ELLIPSOID", "IAU_SUN"
    return lambda span, found: spiceypy.gfoclt(kind, *bodies, "NONE", "-999", step_s, span, found)


def near_the_sun(limit_deg):
    bodies = "SUN", "POINT", "NULL", "-999", "POINT", "NULL", "NONE", "EARTH"
    return lambda span, found: spiceypy.gfsep(*bodies, "<", np.radians(limit_deg), 0, 20_000, 1000, span, found)


def least_distances(body):
    return lambda span, found: spiceypy.gfdist("-999", "NONE", body, "LOCMIN", 0, 0, 20_000, 1000, span, found)


def test_the_eclipses_of_a_transfer_about_earth_are_those_that_spice_finds():
    departure = {"body": "earth", "date": "2030-03-21", "orbit": {"altitude_km": 5000, "i_deg": 20}}
    arrival = {"orbit": {"altitude_km": 5300}}
    transfer = sailctl.optimize({"sail": {"lightness_number": 0.1}, "departure": departure, "arrival": arrival})
    eclipses = [event for event in of_kind(transfer, "eclipse") if event.body == "earth"]
    with in_spice(transfer, "earth") as intervals:
        shadows, umbras = intervals(occultations("ANY", 300)), intervals(occultations("FULL", 300))
    assert len(shadows) > 3
    assert np.array([(event.time_days, event.end_days) for event in eclipses]) == approx(shadows, abs=3 / 86400)
    assert [event.umbra_duration_days for event in eclipses] == approx(np.ptp(umbras, axis=1), abs=3 / 86400)
    assert all(event.modelled for event in eclipses) and "eclipse_left_out" not in transfer.warning_kinds


def test_a_flight_past_earth_has_its_eclipse_and_conjunction_to_a_minute_and_is_warned_of_both():
    result = stored("events")
    (eclipse,) = (event for event in of_kind(result, "eclipse") if event.body == "earth")
    with in_spice(result, "earth") as intervals:
        (shadow,), conjunctions = intervals(occultations("ANY", 600)), intervals(near_the_sun(5))
        perigees, perihelia = (intervals(least_distances(body))[:, 0] for body in ("EARTH", "SUN"))
    assert (eclipse.time_days, eclipse.end_days) == approx(shadow, abs=MINUTE)
    found = [(event.time_days, event.end_days) for event in of_kind(result, "conjunction")]
    assert np.array(found) == approx(conjunctions, abs=MINUTE)
    near_earth = [event.time_days for event in of_kind(result, "close_approach") if event.body == "earth"]
    assert near_earth == approx(perigees, abs=MINUTE)
    assert [event.time_days for event in of_kind(result, "perihelion")] == approx(perihelia, abs=0.01)
    assert {"eclipse_left_out", "long_conjunction"} <= set(result.warning_kinds)


def test_the_mission_sets_how_near_the_sun_a_conjunction_is():
    result = sailctl.load_result(FIXTURES / "version_1_events.json")
    result.mission = sailctl.load(result.mission.to_dict(), {"events.conjunction_deg": 0.2})
    narrow = with_fresh_events(result)
    with in_spice(result, "earth") as intervals:
        expected = np.ptp(intervals(near_the_sun(0.2)), axis=1)
    assert [event.duration_days for event in of_kind(narrow, "conjunction")] == approx(expected, abs=5 * MINUTE)
    assert ("long_conjunction" in narrow.warning_kinds) == (expected.max(initial=0) > 10)


@pytest.mark.parametrize(
    ("name", "kinds"),
    [("tours", {"stay"}), ("passes", {"gravity_assist"}), ("halo", {"stay"}), ("spiral", {"hand_over"})],
)
def test_events_are_in_order_on_one_clock_from_the_departure_to_the_arrival(name, kinds):
    answer = stored(name)
    days = [event.time_days for event in answer.events]
    assert days == sorted(days) and (answer.events[0].kind, days[0]) == ("departure", 0)
    assert of_kind(answer, "arrival")[-1].time_days == approx(answer.whole_days, abs=1e-5)
    assert kinds <= {event.kind for event in answer.events}
    dates = np.array([event.date for event in answer.events], "datetime64[s]")
    assert (dates - dates[0]) / np.timedelta64(1, "D") == approx(days, abs=2e-5)


def test_optimize_gives_the_events_in_the_result_the_table_and_a_file(run):
    printed = run("optimize real_mars.yaml --plots none --out here").out
    result = sailctl.load_result("here")
    with Path("here/events.csv").open() as file:
        assert [(row["kind"], row["date"]) for row in csv.DictReader(file)] == [(e.kind, e.date) for e in result.events]
    assert f"{result.transfer_days:.2f}" in printed.partition("Events")[2]
    assert not of_kind(result, "close_approach")  # the flight's own ends are none
    run("optimize earth_mars.yaml --plots none --out here")
    assert len(Path("here/events.csv").read_text().splitlines()) == 1


def test_a_flight_in_space_that_has_no_dates_has_no_events(run):
    ends = {"departure": {"state": {"position_au": [1, 0, 0], "velocity_km_s": [0, 29.78, 0]}}}
    ends["arrival"] = {"match": "orbit", "elements": {"a_au": 1.1, "e": 0, "i_deg": 0}}
    result = sailctl.optimize({"sail": {"lightness_number": 0.1}, "steering": {"segments": 10}} | ends)
    assert (result.verified, result.departure.date, result.events, result.warnings) == (True, None, None, [])
    result.save("result.json")
    assert "departure.date" in run("export result.json --events events.csv").err


def test_an_interval_is_found_even_between_two_samples():
    def function(times):
        return np.abs(times - 3.3) - 0.01

    times = np.arange(8.0)
    found = negative_intervals(function, times, function(times))
    assert (*found.begins, *found.ends) == approx((3.29, 3.31), abs=1e-6)


def test_states_from_earths_centre_agree_with_those_from_the_sun():
    result = sailctl.load_result(FIXTURES / "version_1_events.json")
    sailctl.export(result, csv="near.csv", oem="near.oem", centre="Earth", step=2)
    table = np.genfromtxt("near.csv", delimiter=",", names=True)
    places = np.column_stack([table[f"{axis}_km"] for axis in "xyz"])
    assert np.linalg.norm(places, axis=1) == approx(table["earth_distance_au"] * AU_KM, abs=0.01)
    assert "CENTER_NAME = EARTH" in Path("near.oem").read_text()
    with in_spice(result, None):
        seconds = (table["jd_tdb"][1:-1] - 2451545) * 86400
        assert spiceypy.spkpos("-999", seconds, "ECLIPJ2000", "NONE", "EARTH")[0] == approx(places[1:-1], abs=15)


def test_a_centre_may_be_the_target_and_an_unknown_one_is_refused(run, solved):
    solved("real_mars.yaml").save("mars.json")
    assert run("export mars.json --csv mars.csv --centre target").status == 0
    last = np.genfromtxt("mars.csv", delimiter=",", names=True)[-1]
    miss_km = sailctl.load_result("mars.json").check.miss_km
    assert np.linalg.norm([last[f"{axis}_km"] for axis in "xyz"]) == approx(miss_km, abs=0.01)
    refused = run("export mars.json --csv mars.csv --centre marz")
    assert refused.status == 2 and "mars" in refused.err.partition("marz")[2]
    solved().save("planar.json")
    assert "model: ephemeris" in run("export planar.json --csv planar.csv --centre earth").err
