"""Routes on which the planets do most of the work, and the choice of those planets."""

import json
import math
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sailctl
from sailctl.errors import InputError
from sailctl.physics.lambert import lambert_arcs
from sailctl.system.long_work import metered, spend

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from flown_routes import ALMOST_NOTHING, CLIPPER, GALILEO, JUNO, ROUTES, SMALL

TO_JUPITER = CLIPPER.mission(SMALL) | {"stops": None, "assists": {"max": 2}}


@pytest.mark.parametrize("revolutions", [0, 1, 2])
def test_lamberts_arcs_reach_their_targets(revolutions):
    draw = np.random.default_rng(1)
    origins, targets = draw.normal(size=(2, 12, 3)) * (1, 1, 0.1)
    times = draw.uniform(2, 12, 12) * (1 + revolutions)

    def rates(_, state):
        return np.append(state[3:], -state[:3] / np.linalg.norm(state[:3]) ** 3)

    branches = lambert_arcs(origins, targets, times, revolutions)
    assert len(branches) == (2 if revolutions else 1)
    for arcs in branches:
        rows = np.flatnonzero(np.isfinite(arcs.leaving[:, 0]))
        assert len(rows) >= 4 and (arcs.angles // math.tau == revolutions).all()
        for row in rows[:4]:
            start = np.append(origins[row], arcs.leaving[row])
            end = solve_ivp(rates, (0, times[row]), start, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
            assert end == approx(np.append(targets[row], arcs.arriving[row]), abs=1e-4)


@pytest.mark.filterwarnings("ignore:.*very weak sail")
@pytest.mark.parametrize(
    ("route", "acceleration"),
    [
        (CLIPPER, ALMOST_NOTHING),
        pytest.param(GALILEO, ALMOST_NOTHING, marks=pytest.mark.slow),  # with a resonant return
        pytest.param(JUNO, JUNO.sails[0], marks=pytest.mark.slow),  # with a manoeuvre near aphelion
        pytest.param(ROUTES[-1], ROUTES[-1].sails[0], marks=pytest.mark.slow),
    ],
)
def test_a_sail_is_no_slower_than_the_craft_that_flew_its_route(route, acceleration):
    tour = sailctl.optimize(route.mission(acceleration))
    assert tour.status == "optimal" and tour.total_days < route.days
    assert tour.direct_days is None and tour.direct_outcome in ("not_found", "not_finished")


def test_a_pass_on_the_date_that_was_flown_is_found():
    """Europa Clipper passed Mars on that day, and was back at Earth 781 days after its launch."""
    mars = {"body": "mars", "visit": "gravity_assist", "date": "2025-03-01"}
    home = {"body": "earth", "relative_speed_km_s": {}}
    tour = sailctl.optimize(CLIPPER.mission(SMALL) | {"stops": [mars], "arrival": home})
    assert (
        tour.status == "optimal" and tour.total_days < 781 and tour.passes[0].date[:10] in ("2025-02-28", "2025-03-01")
    )


@pytest.mark.slow
def test_clippers_planets_are_chosen_and_the_other_routes_are_listed(run):
    Path("m.json").write_text(json.dumps(TO_JUPITER))
    status, out, _ = run("optimize m.json --plots none --out there")
    tour = sailctl.load_result("there")
    assert status == 0 and [each.body for each in tour.passes] == ["Mars", "Earth"] and tour.total_days < CLIPPER.days
    assert tour.other_routes and all(
        each.total_days > tour.total_days for each in tour.other_routes if not each.outcome
    )
    assert "Other routes" in out and "Without the assists" in out and run("verify there").status == 0


@pytest.mark.slow
def test_where_no_assist_helps_the_answer_is_an_ordinary_flight():
    departure = {"body": "earth", "date": "2026-11-01", "excess_speed_km_s": {"max": 3.5}}
    keys = {"departure": departure, "arrival": {"body": "mars", "relative_speed_km_s": {}}, "solver": {"effort": "low"}}
    flown = sailctl.optimize(TO_JUPITER | keys | {"assists": {"max": 1, "planets": "earth"}})
    plain = sailctl.optimize(TO_JUPITER | keys | {"assists": None, "model": "ephemeris"})
    assert flown.format == "sailctl-result" and flown.transfer_days == approx(plain.transfer_days)
    assert "assist" in flown.message


@pytest.mark.slow
def test_a_sweep_gives_each_points_route(run):
    mission = TO_JUPITER | {"assists": {"max": 2, "planets": ["earth", "mars"]}}
    Path("m.json").write_text(json.dumps(mission))
    status, out, _ = run("sweep m.json --vary sail.characteristic_acceleration_mm_s2=0.04,0.06 --jobs 1 --plots none")
    assert status == 0 and "assists Mars Earth" in " ".join(out.split()) and "1775.21" in out


@pytest.mark.slow
def test_assists_are_chosen_under_the_planets():
    arrival = {"body": "jupiter", "relative_speed_km_s": {}}
    tour = sailctl.optimize(TO_JUPITER | {"forces": {"gravity": ["mars", "jupiter"]}, "arrival": arrival})
    assert tour.verified and tour.total_days < CLIPPER.days and tour.stays_days[0] > 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stops": ["mars"]}, "assists: chooses every stop"),
        ({"assists": {"max": 9}}, "assists.max"),
        ({"assists": {"max": 1, "planets": ["vensu"]}}, "venus"),
        ({"departure": "earth"}, "departure.date: is needed"),
    ],
)
def test_a_choice_that_means_nothing_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        sailctl.load(TO_JUPITER | keys)


def test_a_budget_of_work_ends_its_own_block_and_counts_on_those_around_it():
    steps = 0
    with metered(100) as outer:
        with metered(10):
            for steps in range(1, 50):  # noqa: B007
                spend(4)
        spend(1)
    assert (steps, outer.done) == (3, 13)
