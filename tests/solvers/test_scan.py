"""The scan, held to outside figures and to the equations that it is derived from."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sailctl
from sailctl.physics import motion
from sailctl.physics.sail import FILMS, IDEAL, SailModel, sail_thrust
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.search import effort
from sailctl.solvers.search.scan.equations import scan_equations
from sailctl.solvers.search.scan.ranking import findings_for, scan
from sailctl.solvers.search.thrust_set import ThrustSet

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the driver, not the scan, silences lost flights


def asteroid(a, e, i, node, periapsis, anomaly):
    keys = ("a_au", "e", "i_deg", "node_deg", "periapsis_deg", "mean_anomaly_deg")
    return {"elements": dict(zip(keys, (a, e, i, node, periapsis, anomaly), strict=True)) | {"epoch_jd": 2461000.5}}


def test_a_step_in_longitude_is_the_flight_in_time():
    elements, thrust = [1.2, 0.2, -0.1, 0.05, 0.1, 0.7], [0.02, 0.01, -0.015]
    flown = solve_ivp(lambda _, now: motion.equinoctial_rates(now.tolist(), thrust), (0, 0.005), elements, rtol=1e-12)
    p, *others, longitude = flown.y[:, -1]
    arguments = [np.log(elements[0]), *elements[1:5], 0, *thrust, elements[5], longitude - elements[5], 0.01]
    after = scan_equations(3).step(arguments).full().reshape(6, -1)[:, -1]
    assert after == approx([np.log(p), *others, 0.005], abs=1e-8)


@pytest.mark.parametrize("optics", [IDEAL, FILMS["wright"].optics()])
@pytest.mark.parametrize("cone", [np.pi / 2, 0.9])
def test_no_allowed_attitude_pushes_harder_than_the_tables(optics, cone):
    random = np.random.default_rng(0)
    primers, normals = random.normal(size=(3, 300)), random.normal(size=(3, 40_000))
    primers, normals = primers / np.linalg.norm(primers, axis=0), normals / np.linalg.norm(normals, axis=0)
    hardest = (primers.T @ np.array(sail_thrust(optics, normals[:, normals[0] >= np.cos(cone)]))).max(axis=1)
    assert ThrustSet(SailModel(optics), Span(-cone, cone), 1).support(primers) == approx(hardest, abs=4e-3)


@pytest.mark.parametrize("cone", [np.pi / 2, 0.9])
def test_the_nearest_push_is_a_projection_onto_what_the_sail_can_do(cone):
    sail = ThrustSet(SailModel(FILMS["wright"].optics()), Span(-cone, cone), 1)
    wanted = np.random.default_rng(0).normal(size=(1, 3, 500))
    nearest, _ = sail.nearest(wanted)
    outward = wanted - nearest
    outside = (distances := np.linalg.norm(outward, axis=1)) > 0.1
    # No thrust lies beyond the plane through the nearest one that faces the wanted one.
    assert ((sail.support(outward) - (outward * nearest).sum(axis=1)) / distances)[outside] == approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("name", "cost"), [("earth_mars", 407.708), ("earth_venus", 204.756), ("cargo_least_area", 176_616)]
)
def test_its_estimate_is_within_a_per_cent_of_the_optimum(name, cost):
    assert scan(pose(sailctl.load(name)))[0].best_cost == approx(cost, rel=0.01)


@pytest.mark.slow
def test_many_targets_in_one_call_get_what_each_would_alone():
    problem = pose(sailctl.load("real_mars", {"sail.characteristic_acceleration_mm_s2": 0.4}))
    others = [pose(sailctl.load("real_mars", {"arrival": asteroid(1.1, 0.1, 3, 50, 10, at)})) for at in (0, 120, 240)]
    targets = [problem, *others]
    together = [found.best_cost for found in scan(problem, targets)]
    assert together == approx([scan(problem, [target])[0].best_cost for target in targets], rel=0.01)


@pytest.mark.parametrize(
    ("mm_s2", "date", "target", "segments", "days"),
    [
        (0.199, "2032-06-28", (0.8841, 0.41, 13.861, 21.14, 128.96, 262.82), 80, 1660.347),  # more turns than estimated
        (0.255, "2031-11-13", (1.369, 0.488, 21.8, 351, 237, 69), 78, 2388.760),  # listed near the target's aphelion
    ],
)
@pytest.mark.slow
def test_weak_sails_to_eccentric_orbits(solved, mm_s2, date, target, segments, days):
    keys = {"departure__date": date, "arrival": asteroid(*target), "steering__segments": segments}
    result = solved("real_mars.yaml", sail__characteristic_acceleration_mm_s2=mm_s2, **keys)
    assert result.transfer_days == approx(days, rel=5e-4)


@pytest.mark.slow
def test_perihelia_are_tried_at_other_points_of_coarse_segments(solved):
    keys = {
        "departure__date": {"min": "2031-03-15", "max": "2032-03-14"},
        "arrival": asteroid(0.739, 0.667, 1.96, 156, 289, 217) | {"match": "orbit"},
    }
    result = solved("real_mars.yaml", sail__characteristic_acceleration_mm_s2=0.234, steering__segments=85, **keys)
    assert result.transfer_days == approx(1404.787, rel=5e-4)  # the high effort's; beside it lie 1407.4 and 1410.6


def test_a_flight_that_never_settles_does_not_end_the_list_of_durations(solved):
    arrival = {"radius_au": 0.706, "phase_deg": 64, "relative_speed_km_s": {"max": 8}}
    result = solved(
        sail__characteristic_acceleration_mm_s2=0.06, arrival=arrival, departure__date=None, steering__segments=200
    )
    assert result.transfer_days == approx(2029.408, rel=5e-4)  # as sailctl 1.0 found, from random spirals


@pytest.mark.slow
def test_many_revolutions_to_mercury_allow_for_the_segments():
    sail = {"characteristic_acceleration_mm_s2": 0.067, "optics": "wright"}
    keys = {"sail": sail, "departure.date": "2032-02-12", "steering.segments": 200, "limits": None}
    result = sailctl.optimize(sailctl.load("real_mercury.yaml", keys))
    assert result.transfer_days == approx(4690.17, rel=5e-4)  # as sailctl 1.1 found
    assert result.warning_kinds == ["few_segments", "long_conjunction"]


def test_a_long_spiral_takes_the_time_of_a_logarithmic_one_and_warns_of_few_segments(solved):
    result = solved("earth_venus.yaml", sail__characteristic_acceleration_mm_s2=0.015, steering__segments=200)
    # dr/dt = 2β·(2/√27)/√r at the best pitch.
    spiral = (1 - 0.723332**1.5) / (3 * result.sail.lightness * 2 / 27**0.5) * 365.25 / (2 * np.pi)
    assert result.transfer_days == approx(spiral, rel=0.01)
    assert "few_segments" in result.warning_kinds


def test_a_best_at_the_edge_of_the_list_says_so(monkeypatch):
    mission = sailctl.load("earth_mars", {"sail.characteristic_acceleration_mm_s2": 0.1, "arrival.phase_deg": 0})
    assert sailctl.optimize(mission).warnings == []
    monkeypatch.setitem(effort.EFFORTS, "normal", effort.EFFORTS["normal"]._replace(revolutions=1, widenings=0))
    monkeypatch.setattr("sailctl.solvers.search.scan.listing.Listing.first_counts", lambda _: [0])
    assert sailctl.optimize(mission).warning_kinds == ["edge_of_search"]


@pytest.mark.parametrize(
    ("name", "window", "words"),
    [
        ("real_mars.yaml", "{min: 2030-06-01, max: 2030-12-01}", "last date of the window. A later departure.date.max"),
        ("earth_mars.yaml", "{min: 2020-08-01, max: 2020-10-01}", "An earlier departure.date.min"),
    ],
)
def test_a_best_on_the_edge_of_the_window_names_the_remedy(run, name, window, words):
    outcome = run(f"optimize {name} --set 'departure.date={window}' --json")
    assert words in outcome.json["warnings"][0] and words in outcome.err


def test_a_best_inside_the_window_has_no_warning(solved):
    assert solved("real_mars.yaml").warnings == solved().warnings == []


def test_more_effort_lists_more_candidates():
    problem = pose(sailctl.load("real_venus"))
    listed = [scan(replace(problem).with_effort(level))[0].listed for level in ("low", "normal", "high")]
    assert listed == sorted(set(listed))


def test_guesses_add_a_start(solved):
    unguessed = solved("ss2d_mars.dat", duration_days__guess=None, steering__pitch_deg__guess=None)
    assert solved("ss2d_mars.dat").search.starts == unguessed.search.starts + 1


def test_one_scan_serves_any_number_of_segments_and_no_other_change():
    def findings(keys):
        return findings_for(pose(sailctl.load("earth_mars", keys)))

    first = findings({})
    assert findings({"steering.segments": 7}) is first
    for keys in ({"solver.seed": 1}, {"sail.optics": "wright"}, {"limits.min_sun_distance_au": 0.9}):
        assert findings(keys) is not first


@pytest.mark.parametrize("name", ["earth_mars", "real_mars", "cargo_least_area"])
@pytest.mark.parametrize("ratio", [1.05, 1.5])
def test_a_scan_that_is_complete_to_a_cost_has_all_that_a_scan_to_that_cost_finds(name, ratio):
    problem = pose(sailctl.load(name))
    (first,) = scan(problem)
    cost = ratio * first.best_cost
    is_found = (
        any(map(rough.is_like, first.hopeful(math.inf))) for rough in scan(problem, to_beat=cost)[0].hopeful(cost)
    )
    assert all(is_found) or not first.is_complete_to(cost)
