"""sailctl does no harm to a program that calls it."""

import multiprocessing
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

import sailctl

GEOSTATIONARY = {
    "sail": {"characteristic_acceleration_mm_s2": 1.0},
    "departure": {"body": "earth", "date": "2030-01-01", "orbit": {"altitude_km": 35786}},
    "solver": {"effort": "low"},
}


def test_threads_get_the_answers_that_they_would_alone():
    missions = [
        sailctl.load("geostationary_escape.yaml", {"sail.characteristic_acceleration_mm_s2": a}) for a in (1, 2)
    ]
    calls = [*((sailctl.simulate, mission) for mission in missions), (sailctl.optimize, "earth_mars.yaml")] * 2
    alone, stream = [call(mission).to_dict() for call, mission in calls[:3]] * 2, sys.stderr
    with ThreadPoolExecutor(4) as threads:
        together = [future.result().to_dict() for future in [threads.submit(*call) for call in calls]]
    assert together == alone and sys.stderr is stream


def test_a_study_leaves_its_callers_other_children_alive():
    child = multiprocessing.get_context("spawn").Process(target=time.sleep, args=(600,), daemon=True)
    child.start()
    try:
        points = sailctl.sweep("earth_mars.yaml", {"steering.segments": [3, 4]}, jobs=2, fresh=True)
        assert all(point.verified for point in points) and child.is_alive()
    finally:
        child.kill()


@pytest.mark.parametrize(
    "keys",
    [
        {"arrival": {"body": "earth", "orbit": "escape"}},
        {
            "arrival": {"body": "earth", "orbit": {"altitude_km": 37_000}},
            "sail": {"characteristic_acceleration_mm_s2": {"min": 0.01, "max": 1}},
            "objective": "sail",
            "duration_days": {"max": 30},
        },
    ],
    ids=["escape", "least sail"],
)
def test_a_start_is_followed_about_a_planet_with_less_work_than_a_search(keys):
    searching, following = [], []
    first = sailctl.optimize(GEOSTATIONARY | keys, progress=lambda *step: searching.append(step))
    again = sailctl.optimize(
        GEOSTATIONARY | keys, start=first, search=False, progress=lambda *step: following.append(step)
    )
    assert again.objective == approx(first.objective, rel=5e-3) and len(following) < len(searching)
