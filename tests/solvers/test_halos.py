"""Halos, rideshares, stays and station keeping."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sailctl
from sailctl.check.stored.answers import verify_result
from sailctl.errors import InputError
from sailctl.mission.resolved.places import planets_of, real_body
from sailctl.physics.constants import AU_KM, TIME_DAYS
from sailctl.physics.frames import rtn_axes
from sailctl.sky.perturbers import EARTH
from sailctl.sky.points import barycentre, equator_to_ecliptic

HALO = {"body": "earth", "halo": {"north_km": 300_000}}
LAUNCH = {
    "forces": {"gravity": "all"},
    "sail": {"characteristic_acceleration_mm_s2": 0.12},
    "departure": {"body": "earth", "date": "2030-03-10", "c3_km2_s2": {"min": -1, "max": 0}},
    "arrival": HALO | {"stay_days": 364},
    "steering": {"segments": 12},
    "solver": {"effort": "low"},
}
AGEING = {"characteristic_acceleration_mm_s2": 0.2, "optics": "wright", "ageing": {"loss": 0.1, "half_dose_years": 1}}


@pytest.fixture(scope="module")
def on_a_halo():
    return sailctl.optimize(LAUNCH)


@pytest.mark.parametrize(
    ("mass_ratio", "lightness", "north_au", "x", "speed", "period", "multiplier"),
    [
        # JPL's catalogue of periodic orbits; and the atlas of sail halos in Bishwaswarup/SOLAR_SAIL.
        (3.0542e-6, 0, 0.003004041248, 0.988914205533, 0.010113524775, 3.053072850, 1388.11),
        (3.003e-6, 0.019, 0.0027117836, 0.985070998703, 0.010777708464, 3.896072446, 642.81),
        (3.00348e-6, 0.02, -0.001, 0.984872206763, 0.010291207824, 3.938800988, 684.55),  # by a separate integrator
    ],
)
def test_published_halos(run, mass_ratio, lightness, north_au, x, speed, period, multiplier):
    options = f"--lightness {lightness} --north-km {north_au * AU_KM} --mass-ratio {mass_ratio}"
    halo = run(f"baseline halo {options} --json").json
    assert halo["state"] == approx([x, 0, north_au, 0, speed, 0], abs=1e-8)
    assert halo["period"] == approx(period, abs=1e-6) and halo["floquet_multiplier"] == approx(multiplier, abs=0.02)


@pytest.mark.parametrize(("planet", "point", "optics"), [("earth", "L2", "wright"), ("mars", "L1", "nea-scout")])
def test_a_halo_closes_under_another_integrator(planet, point, optics):
    halo = sailctl.baseline("halo", lightness=0.03, north_km=-250_000, planet=planet, point=point, optics=optics)
    mu, beta = halo.mass_ratio, halo.face_on_lightness

    def rates(_, state):
        from_sun, from_planet = state[:3] + np.array([mu, 0, 0]), state[:3] - [1 - mu, 0, 0]
        gravity = (1 - beta) * (1 - mu) * from_sun / math.hypot(*from_sun) ** 3 + mu * from_planet / math.hypot(
            *from_planet
        ) ** 3
        return [*state[3:], *([state[0] + 2 * state[4], state[1] - 2 * state[3], 0] - gravity)]

    after = solve_ivp(rates, (0, halo.period), halo.state, "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    assert after == approx(halo.state, abs=1e-7) and beta < 0.03 and (halo.state[0] > 1) == (point == "L2")


def test_a_family_is_a_table_and_a_figure_and_can_be_sized_by_its_angle(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    status, out, _ = run("baseline halo --min-angle 5,10 --plots png --out there")
    rows = sailctl.load_result("there/halo.json").rows
    assert status == 0 and max(map(len, out.splitlines())) <= 80 and Path("there/halo.png").exists()
    assert [row["min_sun_earth_probe_deg"] for row in rows] == approx([5, 10], abs=1e-3)
    assert [row["north_km"] for row in rows] == approx([200_000, 400_000], rel=0.01)
    assert rows[0]["e_folding_days"] == approx(35, abs=0.5) and rows[0]["warning_time_ratio"] > 1.2


def test_a_halo_that_does_not_exist_is_refused_with_those_that_do(run):
    Path("m.json").write_text(json.dumps(LAUNCH | {"arrival": {"body": "earth", "halo": {"north_km": 9e6}}}))
    status, _, err = run("optimize m.json")
    assert status == 2 and "arrival.halo" in err and "up to a height of 2,5" in " ".join(err.split())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"arrival.halo": {"min_sun_earth_probe_deg": 5}, "arrival.point": "L2"}, "cannot size a halo about L2"),
        ({"arrival.halo.north_km": 0}, "too low for a halo"),
        ({"arrival.point": "L4"}, "has no halo"),
        ({"arrival": {"body": "mars", "stay_days": 9}}, "only a stay on a halo or at a station"),
        ({"sail.characteristic_acceleration_mm_s2": {"max": 1}}, "another orbit for each size"),
        ({"departure.deploy_days": {"min": 3}}, "has no upper limit"),
        ({"departure.right_ascension_deg": {"min": -100, "max": 300}}, "no part of one turn"),
        ({"arrival": {"body": "earth", "sunward_km": "auto", "north_km": 5e6}}, "no distance at which this sail"),
    ],
)
def test_keys_that_mean_nothing_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        sailctl.load(LAUNCH, keys)


def test_a_mapped_halos_velocity_is_the_slope_of_its_place():
    mission = sailctl.load(LAUNCH)
    halo, jd = real_body(mission, mission.arrival), mission.first_jd
    longitudes = [math.atan2(*halo.frame.state(jd, days)[1::-1]) for days in (-0.01, 0, 0.01)]
    phases = 1 + (np.array(longitudes) - longitudes[1]) * math.tau / halo.orbit.period
    before, now, after = (halo.states_at(phase, jd, days) for phase, days in zip(phases, (-0.01, 0, 0.01), strict=True))
    assert now[3:] == approx((after - before)[:3] / 0.02 * TIME_DAYS, abs=1e-6)
    assert halo.phase_near(now, jd) == approx(1, abs=1e-6)


def test_the_free_phase_beats_a_fixed_one_and_the_stay_keeps_to_the_halo(on_a_halo):
    fixed = sailctl.optimize(sailctl.load(LAUNCH, {"arrival.halo.phase_deg": 210, "arrival.stay_days": None}))
    assert (
        on_a_halo.status == "optimal" and on_a_halo.transfer_days < fixed.transfer_days < 1.3 * on_a_halo.transfer_days
    )
    assert fixed.halo.phase_deg == approx(210) and len(on_a_halo.stay.position_au) == 53
    check = on_a_halo.check
    assert check.stay_offset_km < 30_000 and check.stay_cone_deg < 2 and check.min_stay_sun_angle_deg > 7


def test_a_stay_that_was_tampered_with_fails_the_check(on_a_halo):
    altered = on_a_halo.model_copy(deep=True)
    altered.stay.steering.cone_deg[20] += 0.01
    assert verify_result(altered).fault_kinds == ["jump_in_stay"]


def test_the_files_run_through_the_stay(on_a_halo, run):
    on_a_halo.save("result.json")
    assert run("export result.json --oem a.oem --csv a.csv").status == 0 and "halo" in on_a_halo.plot_kinds
    *_, last = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert float(last["time_days"]) == approx(on_a_halo.transfer_days + 364)
    assert [float(last[f"{axis}_au"]) for axis in "xyz"] == approx(on_a_halo.stay.position_au[-1], abs=1e-8)
    assert Path("a.oem").read_text().count("META_START") == 2


def test_with_no_errors_station_keeping_flies_the_plan(on_a_halo):
    keys = ("pointing_bias_deg", "pointing_error_deg", "navigation_km", "navigation_m_s")
    kept = sailctl.stationkeeping(on_a_halo, samples=2, overrides={f"margins.{key}": 0 for key in keys})
    assert kept.offset_km["99"] < 1 and kept.cone_deg["99"] == approx(on_a_halo.check.stay_cone_deg, abs=1e-3)


def test_what_a_safe_mode_does_with_the_sail_decides_the_mission(on_a_halo, run):
    on_a_halo.save("result.json")
    line = "stationkeeping result.json --samples 40 --jobs 1 --outage 14 --set margins.sail_percent=1"
    facing, off = (run(f"{line} --safe-mode {mode} --json").json for mode in ("sun", "off"))
    assert facing["lost"] == 0 and 10_000 < facing["offset_km"]["50"] < 60_000 and off["lost"] > 0.6
    assert run(f"{line.replace('40', '3')} --json").json["rows"] == facing["rows"][:3]
    status, out, _ = run(f"{line} --plots png")
    assert status == 0 and "facing the Sun" in out and "Left out" in out and max(map(len, out.splitlines())) <= 80
    assert sailctl.load_result("stationkeeping.json").lost == 0


def test_a_result_with_no_stay_cannot_be_kept(solved):
    with pytest.raises(InputError, match="has no stay to keep"):
        sailctl.stationkeeping(solved())


def test_j2_moves_a_separation_by_a_million_km():
    """The place after 116.5 days is from a separate integration, under all the planets."""
    flight = {"simulation": {"duration_days": 116.5, "steering": "furled"}, "departure.deploy_days": None}
    keys = flight | {"arrival": None, "steering": None, "departure.date": 2460707.56869}
    offs_km = []
    for oblateness in (None, False):
        mission = sailctl.load("solar_cruiser", keys | {"forces.oblateness": oblateness})
        final = sailctl.simulate(mission).final
        earth = planets_of(mission).positions(final.jd_tdb, np.zeros(1))[0, EARTH]
        place_km = (final.position_au - earth) @ equator_to_ecliptic("earth") * AU_KM
        offs_km.append(math.dist(place_km, (531_557, 1_272_706, 460_615)))
    assert offs_km[0] < 2000 and offs_km[1] == approx(1.155e6, rel=0.01)


def test_a_rotating_state_keeps_its_place_against_the_sun():
    state = {"centre": "earth", "frame": "rotating", "position_km": [-4e5, 1e5, 0], "velocity_km_s": [-1, 0.2, 0.1]}
    mission = sailctl.load(LAUNCH | {"departure": {"state": state, "date": "2030-01-01"}})
    for jd in (2462502.5, 2462600.0):
        bodies = planets_of(mission).states(jd, np.zeros(1))[0]
        from_earth = real_body(mission, mission.departure).state(jd) - bodies[EARTH]
        assert rtn_axes(barycentre(bodies, "earth")) @ from_earth[:3] * AU_KM == approx(state["position_km"], abs=1e-3)


@pytest.mark.slow
def test_a_rideshare_chooses_its_day_of_deployment(solved):
    result = solved("solar_cruiser.yaml", arrival__stay_days=None)
    assert result.status == "optimal" and result.mission.oblate_planet == "earth"
    assert result.transfer_days == approx(213.33, abs=0.1) and result.deploy_days == approx(107.7, abs=1)
    result.mission.forces.oblateness = False
    assert "misses_target" in verify_result(result).fault_kinds


@pytest.mark.slow
def test_a_launch_keeps_to_its_right_ascension(on_a_halo):
    free = on_a_halo.launch.right_ascension_deg
    keys = {"departure.right_ascension_deg": {"min": free + 15, "max": free + 40}, "arrival.stay_days": None}
    held = sailctl.optimize(sailctl.load(LAUNCH, keys))
    assert held.verified and (held.launch.right_ascension_deg - free) % 360 == approx(15, abs=0.01)


@pytest.mark.slow
def test_a_sail_that_is_too_strong_is_told_where_it_balances_and_its_stay_goes_there():
    balance_km = sailctl.load(LAUNCH, {"arrival": {"body": "earth", "sunward_km": "auto"}}).arrival.sunward_km
    assert balance_km == approx(sailctl.baseline("equilibrium", lightness=0.12 / 5.9301).distance_km, rel=0.005)
    station = {"body": "earth", "sunward_km": balance_km - 50_000, "stay_days": 400}
    result = sailctl.optimize(LAUNCH | {"arrival": station})
    assert result.verified and "too_strong_to_hover" in result.warning_kinds
    assert f"{balance_km:,.0f} km sunward" in " ".join(result.warnings) and result.check.stay_offset_km > 45_000


@pytest.mark.slow
def test_a_tour_takes_its_dose_in_a_stay_and_leaves_from_its_end():
    station = {"body": "earth", "sunward_km": "auto", "north_km": 2e5, "stay_days": 100}
    tour = sailctl.optimize(LAUNCH | {"sail": AGEING, "stops": [HALO | {"stay_days": 730}], "arrival": station})
    first, second = tour.legs
    assert tour.verified and not sailctl.verify(tour).faults and second.stay
    assert first.stay.dose_years - first.sail.dose_years == approx(2 / 0.986**2, rel=0.01)
    assert second.departure.position_au == approx(first.stay.position_au[-1], abs=1e-12)
    assert second.mission.sail.ageing.dose_years == first.stay.dose_years
