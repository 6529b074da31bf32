"""The penalty and indirect methods."""

import casadi
import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.solvers.penalty.rollout import Rollout
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.search.scan.ranking import scan
from sailctl.solvers.search.starts import start_from

BRYSON = {"sail": {"lightness_number": 0.17}, "arrival": {"radius_au": 1.5237}}


@pytest.fixture
def without_ipopt(monkeypatch):
    monkeypatch.setattr(casadi, "nlpsol", lambda *_: pytest.fail("handed over to IPOPT"))


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("earth_mars.yaml", 407.8414),
        ("earth_venus.yaml", 204.8053),
        ("mars_optical.yaml", 447.6685),
        ("cargo_best_date.yaml", 95_816),
    ],
)
def test_the_penalty_method_solves_alone(without_ipopt, name, best):
    result = sailctl.optimize(name, "penalty")
    assert (result.status, result.objective) == ("optimal", approx(best, rel=2e-6))


def test_the_penalty_gradient_is_exact():
    problem = pose(sailctl.load("cargo_least_area.yaml"))
    guess = start_from(problem, scan(problem)[0].rough_optima[0])
    rollout = Rollout(problem, guess.sailing.dynamics, guess.sailing.mesh)
    variables, _, weights, prices, constants, _ = (array[:, 0] for array in rollout.merit.inputs)
    weights[:], prices[:], constants[:] = 10, 1, rollout.constants(guess)

    def merit(vector):
        variables[:] = vector
        return [part.copy() for part in rollout.merit()]

    middle = rollout.vector(guess)
    differences = [
        (merit(middle + nudge)[0] - merit(middle - nudge)[0]).item() / 2e-6 for nudge in 1e-6 * np.eye(len(middle))
    ]
    assert merit(middle)[1].ravel() == approx(differences, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "keys", "days"),
    [("earth_mars", {}, 407.708), ("earth_venus", {}, 204.756), ("earth_mars", BRYSON, 406.531)],
)
def test_continuous_steering(solved, name, keys, days):
    result = solved(name, solver__method="indirect", **keys)
    assert (result.status, result.transfer_days) == ("optimal", approx(days, abs=0.002))
    assert result.indirect.hamiltonian_drift < 1e-4


@pytest.mark.parametrize(
    ("name", "days"), [("earth_mars", 407.708), ("earth_venus", 204.756), ("mars_optical", 447.638)]
)
@pytest.mark.slow
def test_swarm_and_newton_alone_solve_eagles_cases_for_19_of_20_seeds(without_ipopt, name, days):
    settings = {"method": "indirect", "indirect": {"start": "swarm"}}
    results = [sailctl.optimize(sailctl.load(name, {"solver": settings | {"seed": seed}})) for seed in range(20)]
    assert sum(result.verified and abs(result.transfer_days - days) < 0.002 for result in results) >= 19
    assert {result.indirect.start for result in results} == {"swarm"}


def test_shootings_multipliers_lead_to_the_same_costates(solved):
    by_swarm, by_shooting = (
        solved(solver={"method": "indirect", "indirect": {"start": start}}) for start in ("swarm", "shooting")
    )
    assert by_shooting.indirect.start == "shooting"
    assert by_shooting.indirect.first_costates == approx(by_swarm.indirect.first_costates, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"arrival__phase_deg": 0},
        {"departure__excess_speed_km_s": {"max": 8}, "arrival__body": "venus"},  # more than it can use
        {"departure__excess_speed_km_s": {"max": 2}},
        {"arrival__relative_speed_km_s": {"max": 2}},
        {"arrival__relative_speed_km_s": {}, "arrival__phase_deg": 60},
    ],
)
def test_transversality_gives_what_many_segments_approach(solved, keys):
    continuous, stepped = solved(**keys, solver__method="indirect"), solved(**keys, steering__segments=150)
    assert continuous.status == "optimal"
    assert -1e-6 < stepped.transfer_days / continuous.transfer_days - 1 < 2e-4


@pytest.mark.slow
def test_an_optical_sail_coasts_edge_on(solved):
    keys = {"sail__optics": "wright", "arrival__body": "venus"}
    result, stepped = solved(**keys, solver__method="indirect"), solved(**keys, steering__segments=150)
    pitches, times = np.abs(result.steering.pitch_deg), np.array(result.steering.time_days)
    assert np.diff(times)[(pitches[:-1] == 90) & (pitches[1:] == 90)].sum() > 5
    assert -1e-6 < stepped.transfer_days / result.transfer_days - 1 < 5e-4


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ("real_mars.yaml --method penalty", "model"),
        ("real_mars.yaml --method indirect", "model"),
        ("cargo_least_area.yaml --method indirect", "objective"),
        ("mars_indirect.yaml --set steering.max_cone_deg=50", "steering.max_cone_deg"),
        ("mars_indirect.yaml --set steering.pitch_deg.max=50", "steering.pitch_deg"),
    ],
)
def test_a_method_refuses_by_name_what_it_cannot_express(run, line, key):
    status, _, err = run(f"optimize {line} --json")
    assert status == 2
    assert f": {key}:" in err and "--method shooting" in err


def test_all_methods_side_by_side(run):
    rows = run("optimize earth_mars.yaml --method all --json").json["rows"]
    assert [row["method"] for row in rows] == ["shooting", "penalty", "indirect"]
    assert rows[0]["segment_cost_days"] == approx(407.841 - 407.708, abs=0.001)
