"""What an outage costs a plan, and the plan for one."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.errors import InputError
from sailctl.solvers.margins.recovery import Plan, Recovery
from sailctl.solvers.margins.samples import flown_sample
from sailctl.studies.margins import percentiles_of

FIXTURES = Path(__file__).parent.parent / "fixtures"
ROOM = {"distance_km": {"max": 100_000}, "relative_speed_km_s": {"max": 0.1}}
TO_MARS = {
    "model": "ephemeris",
    "sail": {"characteristic_acceleration_mm_s2": 1.0},
    "departure": {"body": "earth", "date": {"min": "2030-06-01", "max": "2032-08-01"}},
    "arrival": {"body": "mars"} | ROOM,
    "steering": {"segments": 24},
}


def test_the_delays_are_those_of_a_separate_trial(solved, run):
    """It found 8, 0, 1, 44 and 170 days, for a week lost at each fifth of the flight."""
    plan = solved("real_mars.yaml")
    plan.save("result.json")
    status, out, _ = run(f"margins result.json --step {plan.transfer_days / 5} --jobs 1 --plots none")
    curve = sailctl.load_result("margins.json")
    assert status == 0 and "The worst outage begins on day 307" in out
    assert [row.delay_days for row in curve] == approx([8, 0, 1, 44, 170], abs=1)
    assert curve.worst["row"] == 5 and not any(check.faults for check in sailctl.verify(curve))
    last = curve[-1]
    assert last.departure.jd_tdb == approx(plan.departure.jd_tdb + last.outage_start_days + 7, abs=1e-6)
    assert last.arrival.jd_tdb == approx(plan.arrival.jd_tdb + last.delay_days, abs=1e-6)
    assert run("export margins.json --row 5 --csv a.csv").status == 0 and curve.plot_kinds == ["delay"]


def test_a_recovery_begins_where_the_craft_would_coast_to(solved):
    plan = Plan(solved("real_mars.yaml"))
    before, _ = plan.state_on(0, 100.0)
    after = np.array(plan.after_an_outage(100.0, 30.0).mission.departure.state.vector)

    def energy(state):
        return state[3:] @ state[3:] / 2 - 1 / np.linalg.norm(state[:3])

    assert energy(after) == approx(energy(before), abs=1e-10) and np.linalg.norm(after - before) > 0.3


def test_a_plan_on_circles_is_recovered_and_a_duty_cycle_absorbs_an_early_outage(solved):
    whole, held_back = (sailctl.margins(solved(sail__duty_cycle=duty), step=250) for duty in (1.0, 0.9))
    assert 7 < whole[0].delay_days < 12 and held_back[0].delay_days < 0
    assert held_back.plan_days + held_back[0].delay_days == approx(whole.plan_days + whole[0].delay_days, abs=3)


def test_a_flyby_is_made_even_in_an_outage():
    plan = sailctl.optimize(
        TO_MARS | {"arrival": {"body": "mars"} | ROOM | {"relative_speed_km_s": {}, "distance_km": {"max": 1e6}}}
    )
    late = sailctl.margins(plan, step=plan.transfer_days - 0.05)[-1]
    assert late.verified and abs(late.delay_days) < 0.5


def test_in_a_tour_the_delay_is_that_of_the_last_arrival(solved):
    tour = solved("mars_round_trip.yaml", departure__date="2031-02-01", steering__segments=20)
    in_the_stay = tour.legs[0].transfer_days + 1
    first, staying, *_ = sailctl.margins(tour, step=in_the_stay)
    assert first.legs[-1].arrival.jd_tdb == approx(tour.legs[-1].arrival.jd_tdb + first.delay_days, abs=1e-6)
    assert first.delay_days > 0 and staying.delay_days == approx(0, abs=0.01)


def test_a_recovery_that_cannot_be_found_counts_as_the_worst(solved, run, monkeypatch):
    solved().save("result.json")
    monkeypatch.setattr("sailctl.solvers.driver.perform", lambda *_: None)
    outcome = run("margins result.json --step 300 --jobs 1 --json --fresh --set solver.seed=7")
    assert outcome.status == 0 and outcome.json["worst"]["delay_days"] is None
    assert outcome.json["rows"][outcome.json["worst"]["row"] - 1]["outcome"] == "not_found"


def test_the_outages_are_drawn_as_imken_fitted_them(solved):
    """He gives a chance of 59 % for one within 200 days."""
    plan = solved("real_mars.yaml")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Plan, "after_an_outage", lambda *_: Recovery(plan.mission, []))
        rows = [flown_sample(plan, 0, number, lambda *_: None) for number in range(2000)]
    firsts = [row["outages"][0] for row in rows if row["outages"]]
    assert sum(first["start_days"] < 200 for first in firsts) / 2000 == approx(0.59, abs=0.03)
    assert np.mean([first["days"] for first in firsts]) == approx(2.459 * 0.9534 + 2, abs=0.15)


def test_a_failed_sample_is_later_than_any_other():
    rows = [{"delay_days": days} for days in [*range(1, 96), *[None] * 5]]
    assert percentiles_of(rows) == {"50": 50, "90": 90, "99": None}


@pytest.mark.slow
def test_samples_are_the_same_for_any_number_of_workers(solved, run):
    solved().save("result.json")
    line = "margins result.json --samples 3 --seed 2 --set margins.sail_percent=3 --json --fresh --jobs"
    one, two = (run(f"{line} {jobs}").json for jobs in (1, 2))
    assert one == two and len({row["sail_factor"] for row in one["rows"]}) == 3
    assert one["delay_days"]["99"] == max(row["delay_days"] for row in one["rows"])


@pytest.mark.slow
def test_a_plan_for_an_outage_keeps_its_word():
    """A separate trial found 377.1 days and 441 at worst for the quickest plan, and 384.4 and 389.4 for its own."""
    plan = sailctl.optimize("mars_with_margin.yaml")
    figures = plan.margins
    assert (figures.quickest_days, figures.quickest_latest_days) == approx((377.1, 441), abs=1)
    assert plan.status == "optimal" and plan.transfer_days < figures.latest_days < 393
    afresh = sailctl.margins(plan, step=73)
    assert plan.transfer_days + afresh.worst["delay_days"] < figures.latest_days + 0.1


@pytest.mark.parametrize("name", ["outage_plan", "margins", "samples"])
def test_what_was_stored_opens_whole(name):
    path = FIXTURES / f"version_1_{name}.json"
    stored = sailctl.load_result(path)
    assert stored.to_dict() == json.loads(path.read_text()) and stored.plot().axes


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"arrival.distance_km": 0}, "Give the arrival room"),
        ({"arrival.relative_speed_km_s": 0}, "Give the arrival room"),
        ({"stops": ["venus"]}, "sailctl margins"),
        ({"sail.characteristic_acceleration_mm_s2": {"max": 1}}, "one sail"),
    ],
)
def test_a_plan_that_no_outage_allows_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        sailctl.optimize(sailctl.load(TO_MARS | {"margins": {"outage_days": 7}}, keys))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("version_1_result.json --outage 0", "out of range"),
        ("version_1_result.json --step 0", "above 0"),
        ("version_1_result.json --samples 5 --step 3", "draw their own"),
        ("version_1_result.json --seed 1", "--samples"),
        ("version_1_result.json --set sail.duty_cycle=0.9", "would change the plan"),
        ("version_1_orbit_transfer.json", "no plan about the Sun"),
        ("version_1_sweep.json", "--row"),
    ],
)
def test_bad_requests_are_refused(run, line, words):
    status, _, err = run(f"margins {FIXTURES}/{line} --json")
    assert status == 2 and words in err
