"""Beginning from an earlier answer: in tours and spirals, in studies, and from a study's row."""

from pathlib import Path

import pytest
from pytest import approx

import sailctl

FIXTURES = Path(__file__).parents[1] / "fixtures"
ACCELERATION = "sail.characteristic_acceleration_mm_s2"


@pytest.mark.parametrize("name", ["tour", "passes", pytest.param("spiral", marks=pytest.mark.slow)])
def test_an_answer_that_is_followed_alone_is_found_again(name):
    earlier = sailctl.load_result(FIXTURES / f"version_1_{name}.json")
    mission = earlier.asked_mission
    again = sailctl.optimize(mission, start=earlier, search=False)
    assert again.whole_days == approx(earlier.whole_days, rel=1e-3)
    assert not sailctl.verify(again).faults


def test_a_tour_is_followed_to_a_stronger_sail():
    earlier = sailctl.load_result(FIXTURES / "version_1_tour.json")
    stronger = sailctl.load(
        earlier.mission.to_dict(), {ACCELERATION: 1.02 * earlier.sail.characteristic_acceleration_mm_s2}
    )
    followed = sailctl.optimize(stronger, start=earlier, search=False)
    assert followed.total_days == approx(sailctl.optimize(stronger).total_days, rel=1e-4)
    assert all(leg.search.starts <= 2 for leg in followed.legs)


def test_a_sweep_begins_from_a_row_of_another(run, solved):
    run(f"sweep earth_mars.yaml --vary {ACCELERATION}=0.8,1 --jobs 1 --plots none --out first")
    line = f"sweep earth_mars.yaml --vary {ACCELERATION}=0.9,1 --jobs 1 --json --start first/sweep.json --no-search"
    assert "Choose one with --row" in run(line).err
    rows = run(f"{line} --row 1").json["rows"]
    assert rows[1]["transfer_days"] == approx(solved().transfer_days, abs=1e-3)
    assert [row["search"]["starts"] for row in rows] == [1, 1]
    again = run("optimize earth_mars.yaml --json --start first/sweep.json --row 2 --no-search").json
    assert again["transfer_days"] == approx(solved().transfer_days, abs=1e-3)


def test_dates_begin_from_an_earlier_answer(solved):
    earlier = solved("real_mars.yaml")
    day = earlier.departure.date[:10]
    (found,) = sailctl.dates("real_mars.yaml", window=(day, day), start=earlier, search=False)
    assert found.transfer_days == approx(earlier.transfer_days, abs=0.05) and found.search.starts <= 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"optimize earth_mars.yaml --start {FIXTURES}/version_1_tour.json", "the start is a tour of 2 legs"),
        ("optimize earth_mars.yaml --row 2", "Add --start"),
        ("sweep earth_mars.yaml --partitions 3,4 --no-search", "Add --start"),
        ("dates real_mars.yaml --window 2030-01-01..2030-02-01 --durations 300 --start x.json", "porkchop"),
    ],
)
def test_a_start_that_cannot_be_used_is_refused(run, line, words):
    refused = run(line)
    assert refused.status == 2 and words in refused.err


@pytest.mark.slow
def test_under_the_planets_the_points_between_two_searches_are_as_good_as_a_search():
    earlier = sailctl.load_result(FIXTURES / "version_1_station.json")
    values = [earlier.sail.characteristic_acceleration_mm_s2 * share for share in (1, 1.01, 1.02)]
    points = sailctl.sweep(earlier.mission, {ACCELERATION: values})
    searched = sailctl.optimize(points[1].mission)
    assert points[1].transfer_days < 1.002 * searched.transfer_days
    assert points[0].transfer_days > points[1].transfer_days > points[2].transfer_days
    assert points[1].search.starts == 1
