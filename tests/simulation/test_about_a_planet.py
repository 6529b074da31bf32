"""Sails in orbit about a planet, and hovering."""

import math
from pathlib import Path

import casadi as ca
import numpy as np
import pymsis
import pytest
from oem import OrbitEphemerisMessage
from pytest import approx

import sailctl
from sailctl.errors import InputError
from sailctl.physics.best_with_drag import best_normal_with_drag
from sailctl.physics.frames import sail_normal
from sailctl.physics.hovering import displaced_orbit, sunward_equilibrium
from sailctl.physics.near_planet import light_lost
from sailctl.physics.sail import FILMS, sail_thrust
from sailctl.simulation.flying import fly
from sailctl.simulation.orbiting.flight import fly_orbit

MU, RADIUS, J2 = 398_600.435, 6378.137, 1.08263e-3


def mission(overrides=(), **simulation):
    keys = {f"simulation.{key}": value for key, value in ({"duration_days": 2} | simulation).items()}
    return sailctl.load("acs3", keys | dict(overrides))


def test_a_month_in_a_polar_orbit():
    """The figures of this test and the next are from a separate, adaptive integration of the same forces."""
    flown = sailctl.simulate("acs3")
    assert flown.orbit.a_km == approx(7433.47, abs=0.5)
    assert flown.orbit.node_deg == approx(182.84, abs=0.1)
    assert (flown.orbit.e, flown.shadow_fraction) == approx((0.00884, 0.3306), abs=1e-4)
    assert "drag_left_out" in flown.warning_kinds


def test_an_escape_from_the_geostationary_radius():
    flown = sailctl.simulate("geostationary_escape")
    assert (flown.status, flown.flight_days) == ("escaped", approx(65.93, rel=0.01))
    assert flown.orbit.a_km is None and flown.orbit.e == approx(1, abs=1e-4) and not flown.warnings


@pytest.mark.parametrize(
    ("planet", "mu", "radius", "j2"), [("earth", MU, RADIUS, J2), ("mars", 42_828.37, 3396.2, 1.96045e-3)]
)
def test_the_node_drifts_at_the_rate_of_j2(planet, mu, radius, j2):
    orbit = {"altitude_km": 1000, "i_deg": 50, "node_deg": 200}
    flight = fly_orbit(mission({"departure.body": planet}, steering="furled", orbit=orbit, forces={}, duration_days=5))
    a, tilt = flight.elements["a_km"].mean(), math.radians(flight.elements["i_deg"].mean())
    rate = math.radians(np.polyfit(flight.track.times, flight.elements["node_deg"], 1)[0])
    assert rate == approx(-1.5 * j2 * (radius / a) ** 2 * math.sqrt(mu / a**3) * math.cos(tilt), rel=3e-3)


def test_a_circular_orbit_decays_as_the_density_says():
    forces = {"drag": True, "oblateness": False, "f107": 120, "ap": 8, "body_m2_per_kg": 0.02}
    flown = sailctl.simulate(mission(steering="furled", orbit={"altitude_km": 400}, forces=forces, duration_days=1))
    a, hours = RADIUS + 400, np.datetime64("2024-08-29") + np.arange(0, 24, 3) * np.timedelta64(1, "h")
    density = pymsis.calculate(hours, np.arange(0, 360, 10), 0, 400, [120] * 8, [120] * 8, [[8] * 7] * 8)[..., 0].mean()
    against_the_air = (1 - 7.292115e-5 * a / math.sqrt(MU / a)) ** 2
    decay_km_s = density * 2.2 * 0.02 * 1e3 * math.sqrt(MU * a) * against_the_air
    assert a - flown.orbit.a_km == approx(decay_km_s * 86_400, rel=0.02)


def test_a_low_sail_reenters_and_an_airless_one_hits():
    flown = sailctl.simulate(mission(orbit={"altitude_km": 300}, steering="face_flow", forces={"drag": True}))
    assert flown.status == "reentered" and flown.trajectory["altitude_km"][-1] == approx(120, abs=0.5)
    assert min(flown.orbit.periapsis_altitude_km, flown.mean_orbit.last.periapsis_altitude_km) >= 120
    assert "severalfold" in flown.warnings[0]
    keys = {"departure.body": "mercury", "sail.characteristic_acceleration_mm_s2": 1}
    assert sailctl.simulate(mission(keys, steering="lower", orbit={"altitude_km": 100}, forces={})).status == "impact"


@pytest.mark.parametrize("optics", ["ideal", "wright"])
@pytest.mark.parametrize(
    ("law", "element", "sign"),
    [
        ("raise", "a_km", 1),
        ("on_off", "a_km", 1),
        ("lower", "a_km", -1),
        ("raise_inclination", "i_deg", 1),
        ("lower_inclination", "i_deg", -1),
    ],
)
def test_each_law_does_what_it_says_within_the_cone(law, element, sign, optics):
    keys = {"sail.optics": optics, "steering.max_cone_deg": 70}
    furled, flight = (fly_orbit(mission(keys, steering=each)) for each in ("furled", law))
    gain = flight.elements[element].mean() - furled.elements[element].mean()
    assert sign * gain > {"a_km": 0.3, "i_deg": 5e-4}[element]
    sun = flight.around.heliocentric(np.zeros(1), np.zeros(6))[0, :3] @ flight.around._to_equator.T
    cones = np.degrees(np.arccos(flight.track.attitudes[:64] @ sun / np.linalg.norm(sun)))
    assert cones.max() < 70.1


def test_mean_elements_show_a_climb_that_the_osculating_ones_hide():
    climbing, furled = (sailctl.simulate(mission(steering=law, duration_days=1.04)) for law in ("raise", "furled"))
    assert climbing.orbit.a_km < RADIUS + 1000 and climbing.mean_orbit.last.a_km > climbing.mean_orbit.first.a_km + 2
    assert furled.mean_orbit.last.a_km == approx(furled.mean_orbit.first.a_km, abs=0.02)
    # At the node, J2 puts the osculating a above the mean by (3/2)·J2·R²·sin²i/a.
    assert RADIUS + 1000 - furled.mean_orbit.first.a_km == approx(1.5 * J2 * RADIUS**2 * 0.9834 / 7378, abs=0.2)


def fall_km(law, altitude_km, **forces):
    orbit, forces = {"altitude_km": altitude_km, "i_deg": 50}, {"drag": True} | forces
    means = sailctl.simulate(mission(steering=law, orbit=orbit, forces=forces, duration_days=0.5)).mean_orbit
    return means.first.a_km - means.last.a_km


def test_a_tumbling_sail_shows_half_of_its_area():
    whole = {"body_m2_per_kg": 5}  # the sail's own area over its mass
    facing, tumbling = (fall_km(law, 600, body_m2_per_kg=0, shadow=False) for law in ("face_flow", "tumbling"))
    assert (facing, tumbling) == approx((fall_km("furled", 600, **whole), facing / 2), rel=0.04)


def test_raise_and_lower_weigh_the_air():
    assert fall_km("raise", 450) < fall_km("furled", 450) + 0.02  # blind to the atmosphere, it would fall by 30 km
    assert fall_km("lower", 550) > fall_km("face_flow", 550)


def test_no_attitude_gains_more_in_the_air_than_the_one_chosen():
    draw, optics = np.random.default_rng(0), FILMS["wright"].optics()
    cone, clock = (each.ravel() for each in np.meshgrid(np.linspace(0, 1.3, 150), np.linspace(0, math.tau, 400)))
    for _ in range(60):
        primer, air = (each / np.linalg.norm(each) for each in draw.normal(size=(2, 3)))
        drag = draw.choice([-1, 1]) * 10 ** draw.uniform(-2, 1)
        ray, vectors = ca.DM([1, 0, 0]), map(ca.DM, (primer, air))
        chosen = best_normal_with_drag(optics, ray, *vectors, 1.0, drag, 1.3, ray).full()
        normals = np.hstack([chosen, sail_normal(cone, clock)])
        gains = primer @ sail_thrust(optics, normals) - drag * np.abs(air @ normals)
        assert gains[0] > gains.max() - 3e-3 and chosen[0] > math.cos(1.3) - 1e-12


def test_a_sail_lags_its_law_at_the_slew_limit():
    free, fast, slow = (sailctl.simulate(mission({"steering.max_rate_deg_day": rate})) for rate in (None, 1e6, 3000))
    assert slow.max_rate_deg_day == approx(3000, rel=1e-3)
    assert slow.mean_orbit.last.a_km + 0.2 < fast.mean_orbit.last.a_km == approx(free.mean_orbit.last.a_km, abs=0.02)


def test_a_table_that_holds_one_attitude_is_the_fixed_law():
    table = {"shape": "linear", "time_days": [0, 0.7, 2], "cone_deg": [30] * 3, "clock_deg": [40] * 3}
    laws = [{"law": "table", "table": table}, {"law": "fixed", "cone_deg": 30, "clock_deg": 40}, "furled"]
    tabled, fixed, furled = (sailctl.simulate(mission(steering=law)).orbit.e for law in laws)
    assert abs(tabled - fixed) < 0.01 * abs(fixed - furled)


def test_the_shadow_has_a_penumbra():
    def lost(x, y):
        return float(light_lost(ca.DM([x, y, 0]), RADIUS, ca.DM([-1.496e8, 0, 0]), 695_700))

    assert [lost(42_164, y) for y in (0, 6100, RADIUS, 6700)] == approx([1, 1, 0.5, 0], abs=0.02)
    assert lost(3e6, 0) == approx((RADIUS / 3e6 / (695_700 / 1.526e8)) ** 2, rel=1e-3)  # a ring is left


def test_files_and_sweeps(run):
    assert run("simulate acs3.yaml --set departure.body=mars --set simulation.duration_days=0.5 --out .").status == 0
    assert {path.stem[11:] for path in Path().glob("*.png")} == {"heights", "elements", "sun", "spiral"}
    assert run("export simulation.json --oem orbit.oem --csv orbit.csv").status == 0
    (segment,) = OrbitEphemerisMessage.open("orbit.oem").segments
    first = next(iter(segment.states))
    assert segment.metadata["CENTER_NAME"] == "MARS" and np.linalg.norm(first.position) == approx(4396.2)
    ra, dec = np.radians([317.681, 52.887])
    momentum, pole = (
        np.cross(first.position, first.velocity),
        np.cos(dec) * np.array([np.cos(ra), np.sin(ra), np.tan(dec)]),
    )
    assert np.degrees(np.arccos(momentum @ pole / np.linalg.norm(momentum))) == approx(97.4)
    line = "sweep geostationary_escape.yaml --vary sail.characteristic_acceleration_mm_s2=1,2 --jobs 1 --json --out s"
    slower, quicker = (row["flight_days"] for row in run(line).json["rows"])
    assert quicker < slower


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"arrival": "mars"}, "arrival: would be ignored"),
        ({"simulation.forces.f107": 100}, "drag is off"),
        ({"departure.body": "mars", "simulation.forces.drag": True}, "only Earth's atmosphere"),
        ({"simulation.orbit": None}, "only about a planet"),
        ({"simulation.orbit.altitude_km": 90}, "inside the atmosphere"),
    ],
)
def test_what_cannot_be_flown_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        sailctl.load("acs3", keys)


def test_hovering(run):
    assert sunward_equilibrium(3.003e-6, 0.028646456) * 149_597_870.691 == approx(2_158_294, abs=2)
    assert run("baseline equilibrium --lightness 0 --json").json["distance_km"] == approx(1.4915e6, rel=1e-4)  # L1
    figures = run("baseline displaced --radius-au 0.8 --height-au 0.3 --period-days 365.2569 --json").json
    assert (figures["lightness_number"], figures["cone_deg"]) == approx((0.599257, 24.3457), rel=2e-6)
    assert displaced_orbit(1, 0, 0) == approx((1, 0))  # standing still, the light bears the whole weight
    assert run("baseline displaced --radius-au 2").status == 3


def test_one_baseline_leaves_the_others_plots(run):
    run("baseline equilibrium --out .")
    run("baseline displaced --out .")
    assert sorted(path.stem for path in Path().glob("*.png")) == ["displaced", "equilibrium"]


def test_a_low_orbit_flown_from_the_sun_takes_as_few_steps_far_from_j2000(caplog):
    def samples(date):
        launch = {"altitude_km": 1000, "speed_km_s": 7.35}
        keys = {"orbit": None, "launch": launch, "forces": {"gravity": ["earth"]}, "duration_days": 0.1}
        return len(fly(mission({"departure.date": date, "model": "ephemeris"}, **keys))[1].track.times)

    assert samples("2060-01-01") < 1.3 * samples("2000-01-01")
    assert "simulation.orbit flies that" in caplog.text
