from itertools import pairwise
from pathlib import Path

import pytest
from pytest import approx

from sailctl.studies.comparisons import front
from sailctl.studies.grid import parse_values


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1..3,10", [1, 2, 3, 10]),
        ("0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("-1..1,1e0", [-1, 0, 1]),
        ("venus, mars", ["venus", "mars"]),
        ("2020-02-28..2020-03-01:2", ["2020-02-28", "2020-03-01"]),
    ],
)
def test_values(text, values):
    assert parse_values(text, "") == values


@pytest.mark.slow
def test_mars_over_1_to_30_segments(run):
    status, _, _ = outcome = run("sweep --partitions 1..30 --json --out sweep")
    rows = {row["point"]["steering.segments"]: row for row in outcome.json["rows"]}
    days = {count: row["transfer_days"] for count, row in rows.items() if row["status"] == "optimal"}
    assert status == 0 and set(range(3, 31)) <= set(days)
    assert (days[3], days[25]) == approx((438.554, 407.841), abs=0.001)
    assert rows[1]["status"] == "failed" and "more segments" in rows[1]["message"]
    assert all(days[many] <= days[few] + 1e-4 for many in days for few in days if many % few == 0)
    assert Path("sweep/sweep.csv").read_text().splitlines()[1].startswith("1,,")  # a failure shows no flight time
    assert {path.stem for path in Path("sweep").glob("*.png")} == {
        "sweep_objective",
        "sweep_steering",
        "sweep_trajectories",
    }


def test_every_point_gets_the_answer_that_it_would_alone(run, solved):
    for row in run("sweep --partitions 10,15,40 --jobs 1 --json --fresh").json["rows"]:
        alone = solved(steering__segments=row["point"]["steering.segments"])
        assert row["transfer_days"] == approx(alone.transfer_days, abs=1e-3)


def test_team_744s_cargo_over_partitions(run):
    rows = run("sweep cargo_least_area.yaml --partitions 1,2,3,10,15,20,25,30 --json").json["rows"]
    areas = [row["sail"]["area_m2"] for row in rows]
    assert [*areas[:3], areas[4]] == approx([226_310, 187_167, 181_686, 176_616], abs=1)


@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_bytes(run):
    line = "sweep --partitions 4,8 --vary arrival.phase_deg=0,40,80 --effort low --json --fresh"
    alone = run(f"{line} --jobs 1")
    assert alone.out == run(f"{line} --jobs 3 --out grid").out
    assert len(alone.json["rows"]) == 6 and Path("grid/sweep_map.png").exists()


def test_a_changed_mission_reuses_nothing_and_a_damaged_point_is_solved_again(run, monkeypatch):
    monkeypatch.setenv("SAILCTL_CACHE", "cache")
    line = "sweep --partitions 5,10 --jobs 1 --json"
    first = run(line)
    assert "already on disk" not in first.err and "already on disk" in run(line).err
    assert "already on disk" not in run(f"{line} --set sail.optics=wright").err
    for point in Path("cache").rglob("*.point"):
        point.write_text(point.read_text().replace("40", "30"))
    assert run(line).out == first.out


def test_the_pareto_front_trades_time_for_area(run):
    rows = run("sweep cargo_least_area.yaml --pareto --json --out front").json["rows"]
    assert len(rows) > 8 and Path("front/pareto_front.png").exists()
    assert rows[-1]["sail"]["area_m2"] == approx(176_616, rel=1e-3)
    for quick, slow in pairwise(rows):
        assert (
            quick["transfer_days"] < slow["transfer_days"] and quick["sail"]["payload_kg"] < slow["sail"]["payload_kg"]
        )


def test_dominated_and_failed_rows_are_off_the_front():
    def row(days, area, status="optimal"):
        return {"status": status, "transfer_days": days, "sail": {"area_m2": area, "payload_kg": 100 - area}}

    assert front([row(3, 1), row(2, 3), row(2, 2), row(4, 1), row(1, 1, "failed")]) == [2, 0]


def test_a_malformed_scheduler_address_is_bad_input(run):
    status, _, err = run("sweep --partitions 3 --json --scheduler 'not://an address'")
    assert status == 2 and "the cluster cannot be used" in err


def test_a_wrong_combination_is_a_row(run):
    grid = "--vary sail.area_m2=2e5,2.8e5 --vary sail.total_mass_kg=1500,2000"
    rows = run(f"sweep cargo_jupiter.yaml --set arrival.body=mars {grid} --effort low --jobs 1 --json").json["rows"]
    assert [row["status"] for row in rows] == ["optimal", "optimal", "failed", "optimal"]
    assert "more than the whole craft" in rows[2]["message"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--partitions 1..1e12", "limit of 100,000"),
        ("--partitions 1..1000 --vary solver.seed=1..1000", "limit of 100,000"),
        ("--partitions 0..3", "out of range"),
        ("--partitions 5..1", "must rise"),
        ("--vary sail.aera_m2=1,2", "Did you mean area_m2?"),
        ("--partitions 3 --vary steering.segments=4", "varied twice"),
        ("", "nothing is varied"),
    ],
)
def test_bad_grids_are_refused_before_any_solve(run, line, words):
    status, _, err = run(f"sweep {line}")
    assert status == 2 and words in err
    assert not Path("results").exists()
