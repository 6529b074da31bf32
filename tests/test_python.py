"""sailctl from a script or a notebook."""

import ast
import inspect
import json
import pickle
from datetime import date
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import sailctl


def test_every_function_takes_a_path_or_an_object(solved, tmp_path):
    (result := solved()).save("result.json")
    for source in (result, "result.json", tmp_path / "result.json", tmp_path):
        assert sailctl.verify(source).faults == []
        assert sailctl.load_result(source).transfer_days == result.transfer_days
        assert sailctl.load(source, {"steering.segments": 7}).steering.segments == 7
    assert sailctl.load(sailctl.load("earth_mars"), {"arrival.body": "bennu"}).model == "ephemeris"
    assert sailctl.optimize(result).transfer_days == approx(result.transfer_days)
    with pytest.raises(sailctl.InputError, match="neither a result nor a path"):
        sailctl.verify(result.mission)


def test_a_mission_changed_after_loading_is_taken_as_it_is():
    mission = sailctl.load("earth_mars")
    mission.steering.segments = 9
    assert sailctl.load(mission, {"name": "Changed"}).steering.segments == 9


def test_a_sweep_gives_results_with_their_points():
    rows = sailctl.sweep("earth_mars", {"steering.segments": np.array([3, 25])})
    assert [row.point for row in rows] == [{"steering.segments": 3}, {"steering.segments": 25}]
    assert [row.transfer_days for row in rows] == approx([438.554, 407.841], abs=1e-3)


def test_a_result_has_arrays_a_figure_and_a_table(solved):
    result = solved(name="<b>Mars</b>")
    assert result.trajectory["radius_au"][[0, -1]] == approx([1, 1.52368], abs=1e-6)
    assert isinstance(figure := result.plot(), Figure) and "407.84 days" in figure.axes[0].get_title()
    assert "407.8414 days" in result._repr_html_() and "<b>" not in result._repr_html_()


def test_editors_are_shown_the_functions_that_run():
    imports = [node for node in ast.walk(ast.parse(inspect.getsource(sailctl))) if isinstance(node, ast.ImportFrom)]
    shown = {alias.name: node.module for node in imports for alias in node.names if alias.name in sailctl.__all__}
    assert shown == {name: getattr(sailctl, name).__module__ for name in sailctl.__all__}


SAIL = {"sail": {"characteristic_acceleration_mm_s2": 1}, "steering": {"segments": 6}}
ROCKS = "name,epoch,a,e,i,om,w,ma\nRock,2462500.5,1.020001,0.0200001,0.500001,10.00001,20.00001,70.00001\n"


def test_targets_gives_what_the_command_does_and_opens_again(run):
    Path("rocks.csv").write_text(ROCKS)
    Path("a.yaml").write_text(json.dumps(SAIL | {"departure": {"body": "earth", "date": "2030-01-01"}}))
    found = sailctl.targets("a.yaml", "rocks.csv", top=1)
    assert found.to_dict() == run("targets a.yaml --catalogue rocks.csv --top 1 --json --jobs 1").json
    found.save("targets.json")
    opened = sailctl.load_result("targets.json")
    assert (opened[0].body, opened.counts["read"], opened.plot_kinds) == ("Rock", 1, ["orbits"])
    assert [check.faults for check in sailctl.verify(opened)] == [[]] and "<td" in opened._repr_html_()


def test_dates_in_each_of_its_three_forms():
    seasons = sailctl.dates("earth_mars", guess=date(2020, 1, 1), count=2)
    assert [row.departure["date"][:10] for row in seasons] == ["2020-07-10", "2022-08-29"]
    assert seasons.synodic_days == approx(779.9, abs=0.1)
    window = {"mission": sailctl.load("earth_mars", SAIL), "window": (date(2020, 7, 1), "2020-07-21"), "step": 20}
    solved_dates = pickle.loads(pickle.dumps(sailctl.dates(**window)))
    assert [row.verified for row in solved_dates] == [True, True] and "objective" in solved_dates.plot_kinds
    cells = sailctl.dates(**window, durations=np.array([400, 500]))
    assert len(cells) == 4 and cells.plot_kinds == ["porkchop"]
    assert cells[0].characteristic_acceleration_mm_s2 > cells[1].characteristic_acceleration_mm_s2


def test_export_writes_what_the_command_does_and_refuses_a_failed_check(run, solved):
    (result := solved()).save("result.json")
    assert sailctl.export(result, csv="ours.csv", step=5) == [Path("ours.csv")]
    assert run("export result.json --csv theirs.csv --step 5").status == 0
    assert Path("ours.csv").read_text() == Path("theirs.csv").read_text()
    result.steering.pitch_deg[0] += 1
    with pytest.raises(sailctl.InputError, match="fails its check"):
        sailctl.export(result, oem="bad.oem")


@pytest.mark.parametrize("kind", ["hohmann", "spiral", "flyby", "equilibrium", "displaced"])
def test_a_baseline_is_the_commands_and_its_file_can_be_drawn(run, kind):
    assert sailctl.baseline(kind).to_dict() == run(f"baseline {kind} --json --out . --plots none").json
    assert sailctl.load_result(f"{kind}.json").plot_kinds == [kind]


def test_a_baseline_takes_numbers_and_names_a_wrong_option():
    assert sailctl.baseline("hohmann", origin=1, target="mars").transfer_days == approx(258.87, abs=0.01)
    assert [row.transfer_days for row in sailctl.baseline("spiral", lightness=[0.05, 0.1])] == approx(
        [874.3, 430.3], abs=0.1
    )
    with pytest.raises(sailctl.InputError, match="Did you mean lightness"):
        sailctl.baseline("spiral", lightnes=0.1)


def test_python_draws_every_figure_that_the_command_does(run, solved):
    (result := solved("real_mars.yaml")).save("result.json")
    assert run("plot result.json --plots svg").status == 0
    assert sorted(result.plot_kinds) == sorted(path.stem for path in Path().glob("*.svg"))
    assert result.plot("radius").axes[0].get_ylabel() == "Radius (au)"
    with pytest.raises(sailctl.InputError, match="Did you mean perspective"):
        result.plot("perspectve")


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("result", "transfer"),
        ("simulation", "approach"),
        ("tour", "timeline"),
        ("sweep", "objective"),
        ("window", "objective"),
        ("porkchop", "porkchop"),
        ("targets", "orbits"),
        ("opportunities", None),
        ("tours", "choices"),
        ("passes", "assists"),
        ("aged", "transfer"),
        ("station", "rotating"),
        ("escape", "spiral"),
        ("orbit_range", "heights"),
        ("events", "temperature"),
        ("routes", "assists"),
        ("worst_recovery", "transfer"),
        ("targets_with_arrivals", "orbits"),
        ("stationkeeping", "samples"),
        ("halo_family", "halo"),
        ("failure", "transfer"),
    ],
)
def test_every_stored_format_of_version_1_opens_whole(name, kinds):
    path = Path(__file__).parent / "fixtures" / f"version_1_{name}.json"
    opened = sailctl.load_result(path)
    assert holds(opened.to_dict(), json.loads(path.read_text(encoding="utf-8")))
    assert kinds in opened.plot_kinds if kinds else opened[0].verified
    if name not in ("simulation", "porkchop", "opportunities", "stationkeeping", "halo_family", "failure"):
        checks = sailctl.verify(opened)
        assert all(check.faults == [] for check in (checks if isinstance(checks, list) else [checks]))


def holds(ours, stored):
    """A later release may add fields, and must lose none."""
    if isinstance(stored, dict):
        return all(key in ours and holds(ours[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(ours) == len(stored) and all(map(holds, ours, stored))
    return ours == stored


def test_the_result_modules_names_of_version_1_1_remain():
    names = (
        "VERSION Approach Check Costates Crossing Drift Event Flown OpenOrbit OtherOptimum PlanetOrbit Record Result "
        "SailFigures SearchRecord SimulationResult Stored StoredMission Tour Vector is_stored load_flight load_result "
        "load_stored read_stored record_from result_from stored_from to_json"
    )
    assert set(names.split()) <= set(vars(import_module("sailctl.result")))
