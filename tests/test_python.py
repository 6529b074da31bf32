"""sailctl from a script or a notebook."""

import ast
import inspect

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
    shown = {alias.name: node.module for node in imports for alias in node.names if node.module.startswith("sailctl")}
    assert shown == {name: getattr(sailctl, name).__module__ for name in sailctl.__all__}
