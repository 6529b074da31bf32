"""Screening a made-up catalogue, and the porkchop plot."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.mission.readers.orbits.catalogue import BUILT_IN
from sailctl.mission.readers.orbits.orbit_table import ListedBody, OrbitTable
from sailctl.solvers.screening import aimed_at, estimate
from sailctl.solvers.time_bound import TimeBound
from sailctl.studies.running import workers
from sailctl.system.cache import cache_folder

MISSION = {
    "model": "ephemeris",
    "sail": {"characteristic_acceleration_mm_s2": 0.4},
    "departure": {"body": "earth", "date": {"min": "2030-01-01", "max": "2030-05-01"}},
    "arrival": {"motion": "ellipse"},
    "steering": {"segments": 15},
}
KEYS = ("a_au", "e", "i_deg", "node_deg", "periapsis_deg", "mean_anomaly_deg")
random = np.random.default_rng(1)
# Six bodies not far from Earth, and many that are hard to reach.
NEAR = random.uniform([0.92, 0.01, 0.1, 0, 0, -20], [1.1, 0.1, 3, 360, 0, 20], (6, 6))
NEAR[:, 4] = (100 - NEAR[:, 3]) % 360
FAR = random.uniform([1.5, 0.3, 15, 0, 0, 0], [3, 0.6, 40, 360, 360, 360], (200, 6))
ORBITS = np.vstack([NEAR, FAR]).round(7)


def body(orbit):
    return {"elements": dict(zip(KEYS, orbit.tolist(), strict=True)) | {"epoch_jd": 2462502.5}, "motion": "ellipse"}


@pytest.fixture
def files():
    rows = [f"2040 AA{n},2462502.5,{','.join(map(str, orbit))},{20 + n % 6}" for n, orbit in enumerate(ORBITS)]
    Path("bodies.csv").write_text("\n".join(["full_name,epoch,a,e,i,om,w,ma,H", *rows]))
    Path("m.yaml").write_text(json.dumps(MISSION))


@pytest.fixture(scope="module")
def days():
    return [sailctl.optimize(aimed_at(sailctl.load(MISSION), body(orbit))).transfer_days for orbit in NEAR.round(7)]


@pytest.mark.slow
def test_targets_lists_what_solving_each_body_would(run, files, days):
    found = run("targets m.yaml --catalogue bodies.csv --top 3 --jobs 1 --json --out .").json
    assert [row["body"] for row in found["rows"]] == [f"2040 AA{n}" for n in np.argsort(days)[:3]]
    assert [row["transfer_days"] for row in found["rows"]] == approx(sorted(days)[:3], abs=1e-3)
    assert found["counts"]["read"] == 206 and found["counts"]["beyond_the_bound"] >= 190
    first = sailctl.load_result("targets.json")[0]
    assert found["rows"][0]["earth_distance_au"] == approx(first.trajectory["earth_distance_au"][-1], abs=2e-4)
    assert Path("targets.csv").read_text().split("\n")[0].count("uncertainty,arrival_date,earth_distance_au") == 1
    assert run("targets m.yaml --catalogue bodies.csv --top 3 --jobs 2 --json --fresh").json == found
    assert run("verify targets.json").out.startswith("3 of 3")
    assert run("plot targets.json --plots svg").status == 0 and Path("targets_orbits.svg").exists()


def test_filters(run, files, days):
    rows = run("targets m.yaml --catalogue bodies.csv --top 1 --max-h 21 --jobs 1 --json").json["rows"]
    assert rows[0]["transfer_days"] == approx(min(days[:2]), abs=1e-3)
    assert "does not give it" in run("targets m.yaml --catalogue bodies.csv --max-uncertainty 3").err
    assert "cannot express a place of arrival" in run("targets real_mars.yaml").err


def test_scanning_a_perturbed_body_leaves_no_file_in_the_cache():
    folder = cache_folder("orbits")
    before = set(folder.iterdir())
    perturbed = body(NEAR[0].round(6)) | {"motion": "perturbed"}
    perturbed["elements"]["epoch_jd"] -= 500
    (found,) = estimate(sailctl.load(MISSION), bodies=[perturbed], ceiling=3000)
    assert found.status == "estimated" and set(folder.iterdir()) == before


def test_the_bound_is_below_every_flight(days):
    bodies = [body(orbit) for orbit in NEAR.round(7)]
    assert (TimeBound(sailctl.load(MISSION)).of(OrbitTable(map(ListedBody, bodies))) < days).all()
    flyby = sailctl.load(MISSION, {"arrival.relative_speed_km_s": {}})
    bounds = TimeBound(flyby).of(OrbitTable(map(ListedBody, bodies[:3])))
    assert (bounds > 0).all()
    assert (bounds < [sailctl.optimize(aimed_at(flyby, each)).transfer_days for each in bodies[:3]]).all()


@pytest.mark.parametrize("model", ["planar", "ephemeris"])
def test_porkchop_cells_are_within_two_percent_of_a_solve(run, model):
    line = f"dates real_mars.yaml --set model={model} --window 2030-11-01..2031-02-01 --step 90 --durations 500,700"
    found = run(f"{line} --jobs 1 --json --out .").json
    assert found["estimates"] and len(found["rows"]) == 4 and Path("dates_porkchop.png").exists()
    for row in found["rows"][::3]:
        keys = {"departure.date": row["departure"]["date"], "duration_days": row["transfer_days"], "model": model}
        least = {"objective": "sail", "sail.characteristic_acceleration_mm_s2": {}}
        sail = sailctl.optimize(sailctl.load("real_mars", keys | least)).sail
        assert row["characteristic_acceleration_mm_s2"] == approx(sail.characteristic_acceleration_mm_s2, rel=0.02)


def test_a_flyby_of_an_eccentric_body_takes_its_place(run):
    flybys = {"departure": {"body": "earth", "date": "2030-01-01"}, "arrival": {"relative_speed_km_s": {}}}
    sail = {"sail": {"characteristic_acceleration_mm_s2": 1.0}, "steering": {"segments": 25}}
    Path("m.yaml").write_text(json.dumps(MISSION | flybys | sail))
    wanted = [
        line
        for line in BUILT_IN.read_text().splitlines()
        if "Icarus" in line or "Castalia" in line or "full_name" in line
    ]
    Path("two.csv").write_text("\n".join(wanted))
    (row,) = run("targets m.yaml --catalogue two.csv --top 1 --jobs 1 --json").json["rows"]
    assert (row["body"], row["transfer_days"]) == ("Icarus", approx(357.66, abs=0.05))


def test_a_body_that_cannot_be_solved_or_ruled_out_is_counted_and_named(run, files, days, monkeypatch):
    quickest, perform = f"2040 AA{np.argmin(days)}", workers.perform

    def failing(task, progress):
        name = task.mission["arrival"].get("elements", {}).get("name")
        return (
            {"status": "failed", "message": "No trajectory was found."} if name == quickest else perform(task, progress)
        )

    monkeypatch.setattr(workers, "perform", failing)
    outcome = run("targets m.yaml --catalogue bodies.csv --top 1 --jobs 1 --json --fresh")
    assert outcome.json["rows"][0]["transfer_days"] == approx(sorted(days)[1], abs=1e-3)
    assert (outcome.json["unresolved"], outcome.json["counts"]["unresolved"]) == ([quickest], 1)
    assert quickest in outcome.err


def test_a_porkchop_has_no_hole_at_its_own_sail_and_says_why_a_cell_is_blank(run):
    keys = "--set 'arrival=2000 SG344' --set sail.characteristic_acceleration_mm_s2=0.2"
    line = f"dates real_mars.yaml {keys} --window 2028-08-28..2029-12-21 --step 60 --durations 80,400 --jobs 1 --json"
    rows = run(line).json["rows"]
    long = [row["characteristic_acceleration_mm_s2"] for row in rows if row["transfer_days"] == 400]
    assert None not in long and min(long) < 0.2 < max(long)
    assert {row["estimate"] for row in rows} >= {"estimated", "out_of_reach"}
    assert all((row["estimate"] == "estimated") == bool(row["characteristic_acceleration_mm_s2"]) for row in rows)
