"""A tour's stays are inside its check and its files."""

import json
from pathlib import Path

import numpy as np
from pytest import approx

import sailctl
from sailctl.physics.constants import AU_KM


def tour(body, stay_days, **keys):
    return {
        "sail": {"characteristic_acceleration_mm_s2": 1},
        "departure": {"body": "earth", "date": "2030-01-01"},
        "stops": [{"body": body, "stay_days": {"min": stay_days}, "motion": "ellipse"}],
        "arrival": "earth",
        "steering": {"segments": 15},
    } | keys


def test_a_stay_that_must_pass_too_near_the_sun_fails():
    result = sailctl.optimize(tour("castalia", 400, limits={"min_sun_distance_au": 0.7}))
    assert result.status == "failed" and "reaches 0.549" in result.message
    assert sailctl.verify(result).min_sun_distance_au == approx(1.0630937 * (1 - 0.4831979), abs=1e-6)


def test_a_stay_waits_until_its_body_is_clear_of_the_sun():
    orbit = {"a_au": 1.03, "e": 0.11, "i_deg": 1, "node_deg": 0, "periapsis_deg": 110, "perihelion_jd": 2462502.5}
    stops = [{"elements": orbit, "stay_days": {"min": 200}}]
    result = sailctl.optimize(tour(None, 0, stops=stops, limits={"min_sun_distance_au": 0.93}))
    assert result.verified and result.trajectory["radius_au"].min() > 0.93 - 1e-5
    assert result.legs[0].mission.duration_days.min > 382  # after the body's next perihelion


def test_the_steering_file_flies_the_whole_tour(run):
    Path("tour.yaml").write_text(json.dumps(mission := tour("2000 SG344", 60)))
    status, out, _ = run("optimize tour.yaml --out . --plots none")
    assert status == 0 and "edge-on" in out
    del mission["stops"], mission["steering"]
    mission |= {
        "model": "ephemeris",
        "arrival": None,
        "simulation": {"steering": {"law": "table", "file": "steering.csv"}},
    }
    flown, planned = sailctl.simulate(mission).final, sailctl.load_result(".").legs[-1].arrival
    assert np.linalg.norm(np.subtract(flown.position_au, planned.position_au)) * AU_KM < 100
