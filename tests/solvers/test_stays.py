"""A tour's stays are inside its check and its files."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.check.tours import hold_the_stays
from sailctl.physics.constants import AU_KM
from sailctl.result import Check


def tour(body, stay_days, **keys):
    return {
        "sail": {"characteristic_acceleration_mm_s2": 1},
        "departure": {"body": "earth", "date": "2030-01-01"},
        "stops": [{"body": body, "stay_days": {"min": stay_days}, "motion": "ellipse"}],
        "arrival": "earth",
        "steering": {"segments": 15},
    } | keys


@pytest.mark.slow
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
    Path("tour.yaml").write_text(
        json.dumps(mission := tour("2000 SG344", 60, steering={"segments": 15, "max_cone_deg": 75}))
    )
    status, out, _ = run("optimize tour.yaml --out . --plots none")
    assert status == 0 and "edge-on" in out
    del mission["stops"], mission["steering"]["segments"]
    mission |= {
        "model": "ephemeris",
        "arrival": None,
        "simulation": {"steering": {"law": "table", "file": "steering.csv"}},
    }
    flown, planned = sailctl.simulate(mission), sailctl.load_result(".").legs[-1].arrival
    assert flown.warning_kinds == ["edge_on_in_table"]
    assert np.linalg.norm(np.subtract(flown.final.position_au, planned.position_au)) * AU_KM < 100


def test_a_stay_that_goes_too_far_from_earth_fails_its_check():
    far = tour("2000 SG344", 330, departure={"body": "earth", "date": "2028-04-01"})
    result = sailctl.optimize(far | {"sail": {"characteristic_acceleration_mm_s2": 0.5}})
    for flight in (result, *result.legs):
        flight.mission.limits.max_earth_distance_au = 0.1
    days, distances = (result.trajectory[key] for key in ("time_days", "earth_distance_au"))
    farthest = distances[(days > result.legs[0].transfer_days) & (days < result.legs[0].transfer_days + 330)].max()
    check = sailctl.verify(result)
    of_the_legs = sum(len(sailctl.verify(leg).faults) for leg in result.legs)
    assert check.fault_kinds[of_the_legs:] == ["earth_distance"]
    assert check.max_earth_distance_au >= 0.99 * farthest > 0.1


@pytest.mark.slow
def test_a_stay_waits_until_its_body_keeps_near_earth():
    keys = {"departure": {"body": "earth", "date": "2028-04-01"}, "limits": {"max_earth_distance_au": 0.1}}
    keys["stops"] = [{"body": "2000 SG344", "stay_days": 330}]
    result = sailctl.optimize(tour(None, 0, sail={"characteristic_acceleration_mm_s2": 0.5}, **keys))
    assert result.verified and result.trajectory["earth_distance_au"].max() < 0.1 + 1e-6


def test_a_sail_that_keeps_a_station_is_held_to_its_temperature():
    """Wright's film is at 263.2 K face-on at 1 au."""
    keys = {"sail": {"characteristic_acceleration_mm_s2": 1, "optics": "wright"}, "limits": {"max_temperature_k": 260}}
    mission = sailctl.load(tour(None, 0, stops=[{"body": "earth", "sunward_km": 3e6}], **keys))
    at, left = (SimpleNamespace(jd_tdb=2462502.5 + day) for day in (0, 10))
    stay = SimpleNamespace(
        mission=mission, legs=[SimpleNamespace(arrival=at, stay=None), SimpleNamespace(departure=left, mission=mission)]
    )
    hold_the_stays(stay, check := Check(miss_km=0, relative_speed_km_s=0, min_sun_distance_au=1))
    assert check.max_temperature_k == approx(263.2 / (0.9833 * 0.98) ** 0.5, abs=0.2) and len(check.faults) == 1
