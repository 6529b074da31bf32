"""Tables that fit a terminal and mean one thing, and plots that do not mislead."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import sailctl
from sailctl.output.plots.histories import without_breaks
from sailctl.output.plots.screening import round_levels
from sailctl.output.tables.console import print_table

WORDS = st.text("abc", min_size=1, max_size=12)


@pytest.fixture
def narrow(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.parametrize(
    "line",
    [
        "init",
        "optimize apophis.yaml",
        "optimize cargo_least_area.yaml",
        "simulate acs3_tle.yaml --set simulation.duration_days=1",
        "simulate team_892.yaml",
        "dates --guess 2020-01-01",
        "dates real_mars.yaml --window 2031-01-01..2031-03-01 --step 30 --durations 400,500",
        "sweep real_mars.yaml --vary sail.characteristic_acceleration_mm_s2=1,2 --jobs 1",
    ],
)
def test_no_row_overflows_80_columns(run, narrow, line):
    status, out, _ = run(line if line == "init" else f"{line} --plots none")
    assert status == 0 and max(map(len, out.splitlines())) <= 80
    assert "-0.00 " not in out


@given(st.lists(WORDS, min_size=2, max_size=16))
def test_a_wide_table_loses_no_cell_and_spills_no_lone_column(narrow, capsys, cells):
    print_table("Title", [f"h{at}" for at in range(len(cells))], [cells])
    lines = capsys.readouterr().out.splitlines()
    rows = [lines[at + 1].split() for at, line in enumerate(lines) if line[:1] in ("─", "-")]
    assert max(map(len, lines)) <= 80
    assert [cell for row in rows for cell in row[1:]] == cells[1:]
    assert len(rows) == 1 or min(map(len, rows)) > 2


@given(st.floats(-180, 180), st.floats(-3, 3))
def test_a_clock_angle_that_turns_smoothly_is_drawn_so(first, rate):
    turning = first + rate * np.arange(200)
    drawn = without_breaks((turning + 180) % 360 - 180)
    assert np.diff(drawn) == approx(rate, abs=1e-6)
    assert np.cos(np.radians(drawn - turning)) == approx(1)


def test_a_porkchop_has_round_levels_and_a_key_for_its_blank_cells():
    assert list(round_levels(0.354, 2.83)) == approx([0.4, 0.5, 0.6, 0.8, 1, 1.2, 1.5, 2, 2.5])
    study = sailctl.dates("real_mars.yaml", window="2030-01-01..2031-03-01", step=140, durations="100..700:200", jobs=1)
    assert any(text.get_text().startswith("Blank") for text in study.plot().legends[0].texts)


def test_unnamed_orbits_are_told_apart():
    ends = [{"state": {"position_au": [1, 0, 0], "velocity_km_s": [0, speed, 0]}} for speed in (30, 31)]
    flight = {"duration_days": 10, "steering": {"law": "raise"}}
    mission = {"sail": {"lightness_number": 0.1}, "departure": ends[0], "arrival": ends[1], "simulation": flight}
    labels = {text.get_text() for text in sailctl.simulate(mission).plot("transfer").legends[0].texts}
    assert {"First orbit", "Last orbit"} <= labels


def test_a_clock_angle_is_drawn_in_the_turn_where_the_sail_spends_its_time():
    clocks = np.concatenate([np.full(200, 90.0), np.linspace(90, 500, 40) % 360])
    assert without_breaks(clocks)[0] == 90


def test_the_table_gives_a_duty_cycle(run):
    assert "Duty cycle" in run("optimize earth_mars --set sail.duty_cycle=0.9 --plots none").out


def test_a_timelines_long_title_is_inside_its_figure():
    tour = sailctl.load_result(Path(__file__).parents[1] / "fixtures" / "version_1_passes.json")
    tour.mission.name = "Earth to Venus to Mercury, with one gravity assist on the way there"
    figure = tour.plot("timeline")
    figure.draw_without_rendering()
    for title in (figure.axes[0].title, *figure.texts):
        assert figure.bbox.contains(*title.get_window_extent().max)
