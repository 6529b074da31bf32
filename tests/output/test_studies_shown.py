"""How many answers are shown, and what a second run leaves in a folder."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from sailctl.output.labels import label_of
from sailctl.output.plots.canvas import Canvas
from sailctl.output.presenters import presenter_of
from sailctl.output.series import attitude_series

GRID = "sweep --vary sail.characteristic_acceleration_mm_s2=0.9,1,1.1 --vary departure.excess_speed_km_s.max=0.5,1"


@pytest.fixture
def figures(monkeypatch):
    """Each figure by its name, in place of its file."""
    drawn = {}
    monkeypatch.setattr(Canvas, "save", lambda self, figure, name: drawn.update({name: figure}))
    return drawn


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_new_answer_removes_the_old_ones_plots_and_nothing_else(run):
    run("optimize earth_mars.yaml --method indirect --plots pdf --out here")
    shutil.copy("here/swarm.pdf", "here/kept.pdf")
    Path("here/radius.svg").write_text("mine")
    run("optimize earth_mars.yaml --plots none --out here")
    assert {path.name for path in Path("here").iterdir() if path.suffix in (".pdf", ".svg")} == {
        "kept.pdf",
        "radius.svg",
    }


@pytest.mark.parametrize("suffix", ["png", "eps", "svg"])
def test_a_plot_in_any_format_is_known_for_sailctls_own(run, suffix):
    with Canvas(Path(), [suffix], "sweep_").plot("map", "An earlier sweep") as axes:
        axes.plot([0, 1])
    run("optimize earth_mars.yaml --plots none --out .")
    assert Path(f"sweep_map.{suffix}").exists()
    run("sweep --partitions 5 --plots none --out .")
    assert not Path(f"sweep_map.{suffix}").exists()


@pytest.mark.parametrize("line", [GRID, "dates --guess 2020-01-01 --count 3", "sweep cargo_least_area.yaml --pareto"])
def test_one_table_fits_80_columns_and_repeats_nothing(run, monkeypatch, line):
    monkeypatch.setenv("COLUMNS", "80")
    lines = run(f"{line} --plots none").out.splitlines()
    assert sum("──" in line for line in lines) == 1 and max(map(len, lines)) <= 80
    assert sum("optimal" in line for line in lines) == 1


def test_keys_are_put_in_words():
    assert str(label_of("sail.characteristic_acceleration_mm_s2")) == "Characteristic acceleration (mm/s²)"
    assert str(label_of("simulation.launch.speed_km_s")) == "Launch speed (km/s)"
    assert str(label_of("duration_days.max")) == "Duration, greatest (days)"


@pytest.mark.slow
def test_a_map_has_words_contours_and_its_best(run, figures):
    run(GRID)
    axes = figures["map"].axes[0]
    assert axes.get_xlabel() == "Characteristic acceleration (mm/s²)" and axes.texts
    assert axes.lines[0].get_xydata().tolist() == [[2, 1]]


def test_a_sweep_over_bodies_draws_each_orbit_under_a_title_true_of_all(run, figures):
    run("sweep --vary arrival.body=mars,venus")
    axes = figures["trajectories"].axes[0]
    assert axes.get_title() == "From Earth" and {text.get_text() for text in axes.texts} >= {"Earth", "Mars", "Venus"}


@pytest.mark.slow
def test_a_windows_trajectories_include_the_best_and_its_rows_can_be_used(run, figures):
    run("dates --window 2020-06-20..2020-09-28 --step 10 --out window")
    assert "2020-07-10 (best)" in legend_of(figures.pop("trajectories"))
    assert run("plot window/dates.json").status == 0 and "trajectories" in figures
    assert run("plot window/dates.json --row 3").status == 0 and "407.84" in figures["transfer"].axes[0].get_title()
    assert run("verify window/dates.json").out == "11 of 11 rows pass the check.\n"
    assert [run(f"export window --csv a.csv {row}").status for row in ("", "--row 12", "--row 3")] == [2, 2, 0]
    stored = json.loads(Path("window/dates.json").read_text())
    stored["rows"][4]["steering"]["pitch_deg"][0] += 1
    Path("changed.json").write_text(json.dumps(stored))
    assert [run(f"verify changed.json {row}").status for row in ("", "--row 5", "--row 1")] == [3, 3, 0]


def test_a_flight_in_space_has_a_perspective_view_and_a_clock_angle_within_one_turn(run, solved, figures):
    (polar := solved("solar_polar.yaml")).save("result.json")
    assert np.abs(attitude_series(presenter_of(polar).flight.track, False)[1].values).max() <= 180
    assert run("plot result.json").status == 0 and figures["perspective"].axes[0].name == "3d"
