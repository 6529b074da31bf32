import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sailctl.check.refly import fly_table
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.physics import classical, motion, orbits
from sailctl.physics.best_pitch import PitchLaw
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import sail_normal
from sailctl.physics.sail import FILMS, IDEAL, SailModel, disc_factor, sail_thrust
from sailctl.simulation.integrator import integrate
from sailctl.sky import planets
from sailctl.sky.bodies import AnalyticPlanet
from sailctl.sky.planets import PLANETS

PYKEP_START = [0.8, -0.4, 0.3, 0.2, 0.9, -0.1]
PYKEP_END = [0.6167384690293904, 0.3246225470281653, 0.12203176418176016,
             -0.7886148445687173, 0.8714494740768439, -0.3751503867134815]  # fmt: skip


def test_canonical_units():
    assert approx(58.13244, abs=1e-5) == TIME_DAYS
    assert approx(0.168632, abs=1e-6) == 1 / ACCELERATION_MM_S2


@pytest.mark.parametrize(
    ("film", "b"), [("wright", (0.0864, 0.8272, -0.005444)), ("nea-scout", (0.0723, 0.8554, -0.003015))]
)
def test_published_films(film, b):
    assert FILMS[film].optics() == approx(b, abs=1e-6)


def test_wrights_film_is_263_kelvin_at_1_au():
    assert FILMS["wright"].temperature_k(1) == approx(263.2, abs=0.05)


def test_the_check_matches_pykeps_arc():
    angles = {"cone_deg": [math.degrees(0.25)], "clock_deg": [math.degrees(-1.1)]}
    table = SteeringTable(shape="constant", time_days=[0, 0.75 * TIME_DAYS], **angles)
    assert fly_table(np.array(PYKEP_START), table, 0.04, SailModel(IDEAL)).track.states[-1] == approx(
        PYKEP_END, abs=1e-10
    )


def test_the_solvers_equations_match_pykeps_arc():
    thrust = [0.04 * part for part in sail_thrust(IDEAL, sail_normal(0.25, -1.1))]
    start = np.array(orbits.from_cartesian(PYKEP_START))
    *_, last = integrate(lambda _, state: motion.equinoctial_rates(state.tolist(), thrust), start, 0, 0.75)
    assert orbits.to_cartesian(last(0.75).tolist()) == approx(PYKEP_END, abs=1e-10)


@given(st.floats(0.1, 30), st.floats(0, 0.97), st.floats(0, 3), st.floats(-7, 7), st.floats(-7, 7), st.floats(-40, 40))
def test_elements_survive_a_round_trip(a, e, inclination, node, periapsis, mean):
    ellipse = orbits.from_classical(a, e, inclination, node, periapsis)
    longitude = float(orbits.true_longitude(ellipse[1], ellipse[2], mean))
    assert orbits.mean_longitude(ellipse[1], ellipse[2], longitude) == approx(mean, abs=1e-8)
    state = orbits.to_cartesian([*ellipse, longitude])
    assert orbits.from_cartesian(state, longitude) == approx([*ellipse, longitude], rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("name", PLANETS)
def test_mean_longitudes_agree_with_erfa(name):
    jd = 2462502.5
    _, f, g, _, _, longitude = orbits.from_cartesian(AnalyticPlanet(name).state(jd).tolist())
    gap = orbits.mean_longitude(f, g, longitude) - planets.mean_longitude(name, jd)
    assert abs(math.degrees(math.remainder(gap, math.tau))) < 1.5  # the giants pull each other by about a degree


@pytest.mark.parametrize("optics", [IDEAL, FILMS["wright"].optics(), FILMS["nea-scout"].optics()])
def test_no_pitch_pushes_harder_along_the_primer_than_the_best(optics):
    law, pitches = PitchLaw.of(optics), np.linspace(-math.pi / 2, math.pi / 2, 2001)
    every_push = np.array(sail_thrust(optics, [np.cos(pitches), np.sin(pitches)]))
    for angle in np.linspace(-3.14, 3.14, 101):
        primer = np.array([math.cos(angle), math.sin(angle)])
        assert primer @ sail_thrust(optics, law.normal(*primer.tolist())) >= (primer @ every_push).max() - 1e-8


def test_a_disc_gives_two_thirds_at_its_surface_and_all_far_away():
    assert disc_factor(1, 1) == approx(2 / 3)
    assert disc_factor(1, 3) == approx(2 / 3 * 9 * (1 - (1 - 1 / 9) ** 1.5))
    assert disc_factor(1, 1e9) == approx(1)


def test_hohmann_to_mars():
    transfer = classical.hohmann(1.496e8 / AU_KM, 2.279e8 / AU_KM)
    assert np.multiply(transfer[:2], SPEED_KM_S * 1000) == approx([2943.5, 2647.9], abs=0.05)
    assert transfer.duration * TIME_DAYS == approx(258.83, abs=0.005)


@pytest.mark.parametrize(
    ("lightness", "pitch", "angle", "days", "burns"),
    [
        (0.05, 34.98, 2.27, 874.3, (1.24, 1.00)),
        (0.1, 34.68, 4.67, 430.3, (2.52, 2.04)),
        (0.3, 33.21, 16.22, 132.0, (8.38, 6.79)),
    ],
)
def test_logarithmic_spirals_to_mars(run, lightness, pitch, angle, days, burns):
    (row,) = run(f"baseline spiral --from earth --to mars --lightness {lightness} --json").json["rows"]
    assert (row["pitch_deg"], row["spiral_angle_deg"]) == approx((pitch, angle), abs=0.005)
    assert row["transfer_days"] == approx(days, abs=0.05)
    assert (row["departure_dv_km_s"], row["arrival_dv_km_s"]) == approx(burns, abs=0.005)


def test_patched_conic_flyby_and_the_best_pass_that_clears(run):
    best = run("baseline flyby --craft-speed 12 --planet-speed 24 --periapsis 6000,6700,9000 --json").json["best"]
    assert best["periapsis_km"] == 6700
    assert (best["periapsis_speed_km_s"], best["outgoing_speed_km_s"]) == approx((16.217, 15.571), abs=5e-4)
    assert best["turn_deg"] == approx(34.00, abs=0.005)


def test_a_burn_at_periapsis_keeps_the_energy_books():
    speed, _, outgoing = classical.flyby(12, 24, 398_600, 7000, burn=1)
    assert abs(outgoing - 24) ** 2 == approx(12**2 + 2 * speed + 1)
    assert classical.flyby(12, 24, 398_600, 7000, burn=-6).outgoing is None


def test_the_integrator_holds_the_lotka_volterra_invariant():
    def rates(_, animals):
        prey, predators = animals
        return [0.1 * prey - 0.02 * prey * predators, 0.01 * prey * predators - 0.1 * predators]

    def invariant(prey, predators):
        return 0.01 * prey - 0.1 * math.log(prey) + 0.02 * predators - 0.1 * math.log(predators)

    steps = list(integrate(rates, np.array([40.0, 9.0]), 0, 200))
    assert steps[-1].t == 200
    assert [invariant(*step(step.t)) for step in steps] == approx([invariant(40, 9)] * len(steps), abs=1e-10)
