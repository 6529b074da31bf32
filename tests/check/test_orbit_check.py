"""The check about a planet, and the equator that it and the simulation fly on."""

import json
from functools import cache
from pathlib import Path

import erfa
import numpy as np
import pytest
from pytest import approx
from sgp4.api import WGS72, Satrec

import sailctl
from sailctl.check.about_planet.equations import STATE
from sailctl.check.about_planet.orbits import Frame
from sailctl.check.about_planet.refly import OrbitReflight
from sailctl.mission.resolved.places import planets_of
from sailctl.result.planet_as_flown import PlanetAsFlown
from sailctl.simulation.orbiting import forces
from sailctl.sky.centres import CENTRES

FIXTURE = Path(__file__).parent.parent / "fixtures" / "version_1_orbit_transfer.json"
ACS3 = {
    "EPOCH": "2026-03-19T06:56:05", "MEAN_MOTION": 13.90033445, "ECCENTRICITY": 0.0068125, "INCLINATION": 97.2021,
    "ARG_OF_PERICENTER": 54.1752, "MEAN_ANOMALY": 306.5717,
}  # fmt: skip
LOW_RAISE = {
    "sail": {"characteristic_acceleration_mm_s2": 0.3, "optics": "wright"},
    "departure": {"body": "earth", "date": "2031-01-01", "orbit": {"altitude_km": 1400, "i_deg": 60}},
    "arrival": {"orbit": {"altitude_km": 1500, "e": 0}},
}


@cache
def low_raise():
    return sailctl.optimize(LOW_RAISE)


def node_deg(state):
    x, y, _ = np.cross(state[:3], state[3:])
    return np.degrees(np.arctan2(x, -y))


@pytest.mark.parametrize("node", [17, *(pytest.param(node, marks=pytest.mark.slow) for node in (90, 180, 270))])
@pytest.mark.slow
def test_a_years_node_is_sgp4s(node):
    """SGP4 has J4 and lacks the Sun's pull, which are worth a degree between them. The pole of 2000 was 7° out."""
    orbit = {"tle": ACS3 | {"RA_OF_ASC_NODE": node}}
    keys = {"sail": {"lightness_number": 1e-7}, "departure": {"orbit": orbit}, "arrival": {"orbit": {"e": 0.1}}}
    mission = sailctl.load(keys | {"simulation": {"steering": "furled", "duration_days": 365}})
    assert mission.forces.shadow and mission.forces.oblateness
    simulated = sailctl.simulate(mission)

    transfer = sailctl.load_result(FIXTURE).model_copy(update={"mission": mission})
    frame = Frame("earth", mission.first_jd, PlanetAsFlown(CENTRES["earth"], mission.first_jd), planets_of(mission))
    for points in OrbitReflight(transfer, frame, mission.forces).points(
        frame.first_state(mission.departure.orbit), 365 * 86400
    ):
        checked = points[-1, STATE]

    sgp4, motion = Satrec(), ACS3["MEAN_MOTION"] * 2 * np.pi / 1440
    tilt, periapsis, anomaly = np.radians([ACS3[key] for key in ("INCLINATION", "ARG_OF_PERICENTER", "MEAN_ANOMALY")])
    sgp4.sgp4init(
        WGS72, "i", 0, 27836.3, 0, 0, 0, ACS3["ECCENTRICITY"], periapsis, tilt, anomaly, motion, np.radians(node)
    )
    expected = node_deg(np.ravel(sgp4.sgp4_tsince(365 * 1440)[1:]))
    errors = (np.array([simulated.orbit.node_deg, node_deg(checked)]) - expected + 180) % 360 - 180
    assert errors == approx([0, 0], abs=1.5) and errors[0] == approx(errors[1], abs=0.02)


def test_a_geostationary_orbit_is_exported_on_the_equator_of_its_date():
    keys = {"departure.date": "2031-01-01", "simulation.steering": "furled", "simulation.duration_days": 1}
    flown = sailctl.simulate(sailctl.load("geostationary_escape.yaml", keys))
    places = np.column_stack([flown.trajectory[axis] for axis in ("x_km", "y_km", "z_km")])
    assert flown.equator_jd == flown.departure.jd_tdb
    assert np.degrees(np.abs(places[:, 2]).max() / 42_164) == approx(31 * 20.04 / 3600, abs=0.005)  # on EME2000
    assert np.degrees(np.abs(places @ erfa.pmat06(flown.equator_jd, 0)[2]).max() / 42_164) < 0.005


def test_a_transfer_with_no_date_for_its_equator_is_flown_on_that_of_2000(run):
    stored = json.loads(FIXTURE.read_text())
    for flown in (sailctl.simulate(FIXTURE).to_dict(), run(f"simulate {FIXTURE} --json").json):
        assert flown["equator_jd"] == 2451545 and flown["orbit"]["a_km"] == approx(stored["orbit"]["a_km"], abs=1e-3)


@pytest.mark.slow
def test_the_check_agrees_with_the_solvers_own_flight():
    flown, check = sailctl.simulate(low_raise()), low_raise().check
    assert check.miss_share == approx(flown.miss_share, abs=1e-3)
    assert check.min_altitude_km == approx(flown.min_altitude_km, abs=0.1)
    assert check.shadow_fraction == approx(flown.shadow_fraction, abs=5e-4)


@pytest.mark.slow
def test_a_mistake_in_the_solvers_forces_fails_the_check(monkeypatch):
    right = forces.Craft.of

    def too_strong(*arguments, **keys):
        craft = right(*arguments, **keys)
        return craft._replace(lightness=1.1 * craft.lightness)

    monkeypatch.setattr(forces.Craft, "of", too_strong)
    found = sailctl.optimize(LOW_RAISE)
    assert found.status == "failed" and found.check.miss_share > 0.01


def test_a_wrong_equator_fails_the_check():
    changed = low_raise().model_copy(update={"equator_jd": 2451545.0})
    assert "misreported" in sailctl.verify(changed).fault_kinds
