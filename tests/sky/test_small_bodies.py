"""Where small bodies really are. The elements and the positions are JPL Horizons'."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sailctl
from sailctl.mission.blocks.orbits import Elements
from sailctl.mission.resolved.places import conic_of, real_body
from sailctl.physics.constants import AU_KM, TIME_DAYS
from sailctl.sky.perturbed import PerturbedBody
from sailctl.sky.planets import PLANETS, SPINS

KEYS = ("a_au", "e", "i_deg", "node_deg", "periapsis_deg", "mean_anomaly_deg", "epoch_jd")
CQ36 = (0.9401533942060, 0.1762592035182, 1.291811526707, 31.87551326239, 342.6224677221, 356.1378907396, 2455839.5)
BENNU = (1.126391025895, 0.2037450762416, 6.034943770248, 2.060866195696, 66.22306084084, 101.7039520025, 2455562.5)
APOPHIS = (0.922507181729, 0.1915216893501, 3.336751320067, 204.0389272089, 126.6520518369, 127.3225632014, 2459215.5)


def elements(values):
    return dict(zip(KEYS, values, strict=True))


def perturbed(values):
    return PerturbedBody(conic_of(Elements(**elements(values))), values[-1], ())


@pytest.mark.parametrize(
    ("values", "jd", "position", "km"),
    [
        (CQ36, 2463228.5, (-0.6112323, 0.7621223, 0.0212268), 1600),
        (BENNU, 2463231.5, (1.0162906, -0.0898259, -0.0131073), 1600),
        (APOPHIS, 2461041.5, (0.6337627, -0.3921766, 0.0359196), 1600),
        (APOPHIS, 2462651.5, (-1.0160141, -0.2179423, -0.0079968), 150_000),
    ],
)
def test_horizons_positions_years_from_the_epoch(values, jd, position, km):
    assert np.linalg.norm(perturbed(values).state(jd)[:3] - position) * AU_KM < km


def test_a_rough_copy_is_near_and_leaves_no_file(monkeypatch):
    monkeypatch.setenv("SAILCTL_CACHE", "cache")
    rough = perturbed(BENNU).roughly().state(2463231.5)
    assert not list(Path("cache").rglob("*.npz"))
    assert np.linalg.norm(rough[:3] - perturbed(BENNU).state(2463231.5)[:3]) * AU_KM < 10_000


def test_the_cache_changes_no_bit_and_spares_the_integration(monkeypatch):
    monkeypatch.setenv("SAILCTL_CACHE", "cache")
    states = [perturbed(BENNU).state(jd) for jd in (2455000.5, 2456000.5, 2457000.5)]
    (stored,) = Path("cache").rglob("*+1.npz")
    written = stored.stat().st_mtime_ns
    assert (perturbed(BENNU).state(2456000.5) == states[1]).all()
    assert stored.stat().st_mtime_ns == written  # any arc that is integrated is written out
    stored.write_bytes(stored.read_bytes()[:900])
    assert (perturbed(BENNU).state(2457000.5) == states[2]).all()


@pytest.mark.parametrize("e", [0.9999, 1.0003, 3.4])
def test_a_conic_follows_newtons_law(e):
    comet = conic_of(Elements(q_au=1.1, e=e, i_deg=109, node_deg=302, periapsis_deg=145, perihelion_jd=2459957.0))

    def rates(_, state):
        return [*state[3:], *(-state[:3] / np.linalg.norm(state[:3]) ** 3)]

    flown = solve_ivp(rates, (0, 700 / TIME_DAYS), comet.state(2459657.0), "DOP853", rtol=1e-12, atol=1e-12)
    assert comet.state(2460357.0) == approx(flown.y[:, -1], abs=1e-8)


def test_a_result_names_its_body_warns_of_the_pass_and_verifies_by_the_same_motion(run):
    status, out, err = run("optimize apophis.yaml --out flight --plots none")
    assert status == 0 and "epoch 2025-11-21, perturbed by the planets" in out
    assert "passes 38,000 km from Earth on 2029-04-13" in err
    stored = json.loads(Path("flight/result.json").read_text())
    assert stored["arrival"]["date"] > "2029-04-14" and sailctl.verify("flight").faults == []
    del stored["mission"]["arrival"]["motion"]  # as an earlier release wrote it: on an ellipse
    Path("earlier.json").write_text(json.dumps(stored))
    assert sailctl.verify("earlier.json").miss_km > 1e6


@pytest.mark.parametrize(("motion", "warned"), [("", True), ("ellipse", False), ("perturbed", False)])
def test_typed_elements_far_from_their_epoch_get_a_warning(run, motion, warned):
    arrival = {"elements": elements(BENNU)} | ({"motion": motion} if motion else {})
    status, out, err = run(f"validate real_mars.yaml --set 'arrival={json.dumps(arrival)}'")
    assert status == 0 and "epoch 2011-01-01" in out
    assert ("years from their epoch" in err) == warned


def test_the_built_in_apophis_is_as_far_off_after_its_pass_as_the_manual_says():
    mission = sailctl.load("apophis.yaml")
    position = real_body(mission, mission.arrival).state(2462651.5)[:3]
    assert np.linalg.norm(position - (-1.0160141, -0.2179423, -0.0079968)) * AU_KM == approx(600_000, rel=0.01)


@pytest.mark.parametrize(("planet", "j2", "radius_km"), [("uranus", 3510.7e-6, 25_559), ("neptune", 3408.4e-6, 25_225)])
def test_the_ice_giants_bulges_are_jacobsons(planet, j2, radius_km):
    assert SPINS[planet].j2 * PLANETS[planet].radius_km ** 2 == approx(j2 * radius_km**2)
