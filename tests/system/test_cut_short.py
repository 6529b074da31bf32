"""A run that is cut short says so, and claims nothing that it has not shown."""

import json
import os
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest
from pytest import approx

import sailctl

ASSIST = {
    "sail": {"characteristic_acceleration_mm_s2": 1.0},
    "departure": {"body": "earth", "date": "2029-06-01"},
    "stops": [{"body": "venus", "visit": "gravity_assist"}],
    "arrival": {"body": "mercury", "relative_speed_km_s": {}},
    "steering": {"segments": 8},
    "solver": {"effort": "low", "time_limit_s": 60},
}


@pytest.fixture
def stopped_at(monkeypatch):
    """Stop `optimize` when its progress has these words for the nth time: by its clock, or by Ctrl-C."""

    def stop(words, by="the clock", nth=1):
        now, seen = [0.0], []
        monkeypatch.setattr("sailctl.system.long_work.time", type("Clock", (), {"monotonic": lambda: now[0]}))

        def report(task, done, total):
            seen.extend([task] * (words in task))
            if len(seen) >= nth and by == "the clock":
                now[0] = 3600.0
            elif len(seen) == nth and words in task:
                raise KeyboardInterrupt

        monkeypatch.setattr("sailctl.cli.optimize.progress_display", contextmanager(lambda: (yield report)))
        return report

    return stop


@pytest.mark.parametrize(("by", "status"), [("the clock", 3), ("Ctrl-C", 130)])
def test_an_unprotected_plan_is_never_the_answer_to_a_mission_with_an_outage(run, stopped_at, by, status):
    stopped_at("Measuring the plan", by)
    assert run("optimize mars_with_margin.yaml --time-limit 60 --out .").status == status
    failure, plan = json.loads(Path("failed.json").read_text()), sailctl.load_result("unprotected.json")
    assert not Path("result.json").exists()
    assert (failure["status"], failure["outcome"], failure["transfer_days"]) == ("failed", "not_finished", None)
    assert "UNPROTECTED" in plan.mission.name and not plan.mission.outage_days and not sailctl.verify(plan).faults


def test_a_comparison_that_runs_out_of_time_is_not_called_none_found(stopped_at, capsys):
    from sailctl.output.presenters import presenter_of

    tour = sailctl.optimize(ASSIST, progress=stopped_at("without the assists"))
    assert (tour.verified, tour.outcome, tour.direct_days, tour["direct_outcome"]) == (True, None, None, "not_finished")
    presenter_of(tour).print_tables()
    assert "not finished" in capsys.readouterr().out


def test_a_row_that_timed_out_is_not_the_worst_outage(solved, run):
    solved().save("result.json")
    outcome = run("margins result.json --step 300 --jobs 1 --set solver.time_limit_s=0.001")
    study = sailctl.load_result("margins.json")
    assert study.worst == {"row": None, "outage_start_days": None, "delay_days": None, "not_finished": [1, 2]}
    assert [row.outcome for row in study] == ["not_finished"] * 2
    assert "not finished" in outcome.out and "worst outage is not known" in outcome.out


@pytest.mark.parametrize("mission", ["nea_scout", "mars_round_trip", "to_geostationary", "mercury_by_venus"])
def test_a_timed_out_run_gives_its_miss_and_no_placeholder_time_and_can_be_drawn(run, mission):
    outcome = run(f"optimize {mission} --time-limit 0.001 --out .")
    stored = json.loads(Path("failed.json").read_text())
    assert outcome.status == 3 and "misses by" in outcome.err and stored["outcome"] == "not_finished"
    assert stored["is_placeholder"] and stored.get("transfer_days") is None and stored.get("total_days") is None
    assert run("plot failed.json --plots svg").status == 0
    assert all(plot.name.startswith("failed_") and "FAILED" in plot.read_text() for plot in Path().glob("*.svg"))
    assert len(list(Path().glob("*.svg"))) > 2
    assert run("verify failed.json").status == run("export failed.json --csv flight.csv").status == 3


def test_a_tour_that_is_stopped_holds_the_legs_that_were_flown(run, stopped_at):
    stopped_at("Flying the legs", nth=2)
    outcome = run("optimize mars_round_trip --set departure.date=2020-07-10 --time-limit 60 --out .")
    assert outcome.status == 3 and "It had flown 1 of the 2 legs" in outcome.err
    assert run("plot failed.json --plots svg").status == 0


def test_a_new_answer_removes_an_earlier_failure_and_its_plots(run):
    run("optimize earth_mars --time-limit 0.001 --out .")
    run("plot failed.json --plots svg")
    assert run("optimize earth_mars --out . --plots none").status == 0 and not list(Path().glob("failed*"))


def test_an_answer_that_is_cut_short_still_warns_of_its_model(stopped_at):
    angles = {"i_deg": 2, "node_deg": 10, "periapsis_deg": 50, "mean_anomaly_deg": 0}
    elements = {"a_au": 1.2, "e": 0.1, "epoch_jd": 2451545.0} | angles
    keys = {"solver.time_limit_s": 60, "arrival": {"elements": elements}, "departure.date": "2036-01-01"}
    mission = sailctl.load("real_mars.yaml", keys)
    whole = sailctl.optimize(mission)
    short = sailctl.optimize(mission, progress=stopped_at("Checking"))
    assert short.outcome == "not_finished" and "old_ellipse" in set(short.warning_kinds) & set(whole.warning_kinds)


def test_ctrl_c_among_several_missions_says_which_were_not_reached(run, stopped_at):
    stopped_at("Checking", "Ctrl-C", nth=2)
    assert run("optimize earth_mars earth_venus mars_optical --out . --plots none").status == 130
    rows = sailctl.load_result("summary.json").rows
    assert [row.get("outcome") for row in rows] == [None, "not_finished", "not_searched"]


def test_a_ranking_counts_the_solves_that_were_not_finished(run):
    outcome = run("targets which_asteroid.yaml --top 1 --time-limit 0.001 --jobs 1 --json")
    counts = outcome.json["counts"]
    assert counts["not_finished"] > 0 and counts["failed"] == 0 and outcome.json["unresolved"]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no SIGTERM to catch")
def test_sigterm_keeps_the_best_flight_and_exits_with_143(run, monkeypatch):
    def report(task, done, total):
        if task == "Checking":
            for _ in range(2):  # as `timeout` sends it, to the process and then to its group
                os.kill(os.getpid(), signal.SIGTERM)

    monkeypatch.setattr("sailctl.cli.optimize.progress_display", contextmanager(lambda: (yield report)))
    assert run("optimize earth_mars.yaml --out .").status == 143
    assert sailctl.load_result("result.json").transfer_days == approx(407.84, abs=0.01)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
