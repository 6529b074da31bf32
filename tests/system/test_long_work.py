"""Long work says how it is going, and keeps what it had if it is stopped."""

import re
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from pytest import approx

import sailctl
from sailctl.cli import progress
from sailctl.solvers.tours.given_order import TourSearch


def pressing_ctrl_c(when):
    @contextmanager
    def display():
        def report(task, done, total):
            if when(task, done, total):
                raise KeyboardInterrupt

        yield report

    return display


@pytest.mark.parametrize("name", ["result.json", "interrupted.json"])
def test_an_interrupted_search_keeps_its_best_flight_beside_any_earlier_one(run, monkeypatch, name):
    if name != "result.json":
        Path("result.json").write_text("earlier")
    monkeypatch.setattr("sailctl.cli.optimize.progress_display", pressing_ctrl_c(lambda task, *_: task == "Checking"))
    status, out, _ = run("optimize earth_mars.yaml --out .")
    kept = sailctl.load_result(name)
    assert (status, kept.status, sailctl.verify(kept).faults) == (130, "feasible", [])
    assert kept.transfer_days == approx(407.84, abs=0.01) and "interrupted" in out
    assert name == "result.json" or Path("result.json").read_text() == "earlier"


def test_an_interrupted_simulation_keeps_the_days_that_were_flown(run, monkeypatch):
    half_way = pressing_ctrl_c(lambda _, done, total: 2 * done >= total)
    monkeypatch.setattr("sailctl.cli.simulate.progress_display", half_way)
    assert run("simulate acs3.yaml --out .").status == 130
    kept = sailctl.load_result("simulation.json")
    assert kept.status == "interrupted" and 10 < kept.flight_days < 20
    assert run("plot simulation.json").status == 0


def test_progress_is_a_line_now_and_then_when_there_is_no_terminal(monkeypatch):
    lines, spoken = [], threading.Event()

    def note(line, **_):
        lines.append(line)
        if "Scanning" in line:
            spoken.set()

    monkeypatch.setattr(progress, "_FIRST_LINE_S", 0.01)
    monkeypatch.setattr(progress, "print", note, raising=False)
    with progress.progress_display() as report:
        report("Scanning", 3, 10)
        spoken.wait(60)
    assert re.fullmatch(r"\[0:00:\d\d\] Scanning: 3 of 10", lines[-1])


def interrupted(mission, when):
    with pytest.raises(KeyboardInterrupt) as stopped, pressing_ctrl_c(when)() as progress:
        sailctl.optimize(mission, progress=progress)
    assert stopped.value.best.status == "feasible" and not sailctl.verify(stopped.value.best).faults
    return stopped.value.best


def test_the_indirect_method_keeps_its_best_extremal():
    kept = interrupted("mars_indirect.yaml", lambda task, *_: task == "Checking")
    assert kept.method == "indirect" and kept.transfer_days == approx(407.708, abs=0.01)


def test_free_angles_under_gravity_keep_their_best_flight():
    orbit = {"elements": {"a_au": 1.1, "e": 0.05, "i_deg": 1}, "match": "orbit"}
    keys = {"arrival": orbit, "forces.gravity": ["venus"], "departure.date": "2030-01-01"}
    kept = interrupted(sailctl.load("real_mars.yaml", keys), lambda task, *_: task == "Checking")
    assert kept.mission.arrival.elements.node_deg is not None


def test_a_tour_in_any_order_keeps_its_best(monkeypatch):
    whole = TourSearch.best

    def pressed_after_one_order(search):
        whole(search)
        raise KeyboardInterrupt

    monkeypatch.setattr(TourSearch, "best", pressed_after_one_order)
    keys = {"stops": ["venus", "mars"], "order": "any", "arrival": "earth", "departure.date": "2030-01-01"}
    assert len(interrupted(sailctl.load("earth_mars.yaml", keys), lambda *_: False).legs) == 3
