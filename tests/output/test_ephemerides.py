"""Outside readers interpolate an export to within 1 km of the flight, at the re-flight's own samples."""

import numpy as np
import pytest
import spiceypy
from astropy.time import Time
from oem import OrbitEphemerisMessage
from pytest import approx
from scipy.interpolate import KroghInterpolator

import sailctl
from sailctl.output.presenters import presenter_of
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS

pytestmark = pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")

TO_EME2000 = spiceypy.pxform("ECLIPJ2000", "J2000", 0)
MARS_AND_BACK = {
    "sail": {"characteristic_acceleration_mm_s2": 1.0},
    "forces": {"gravity": "all"},
    "departure": {"body": "earth", "date": "2030-09-01"},
    "stops": [{"body": "mars", "stay_days": {"min": 30}}],
    "arrival": "earth",
    "steering": {"segments": 20},
}


def samples_of(flight):
    """Days and ecliptic places: some all along it, and more at its ends and where it is nearest the Sun."""
    view = presenter_of(flight).flight
    count, nearest = len(view.track.times), view.track.radii.argmin()
    rows = np.r_[np.linspace(0, count, 120), 1:60:3, count - 60 : count : 3, nearest - 40 : nearest + 40 : 3]
    rows = np.unique(rows.clip(1, count - 2).astype(int))
    return view.track.times[rows] * TIME_DAYS, view.on_the_ecliptic(view.track.states[rows])[:, :3] * AU_KM


def oem_error_km(segment, jd, days, places):
    read = [segment(Time(jd, day, format="jd", scale="tdb").utc).position for day in days]
    return np.linalg.norm(read - places, axis=1).max()


def spk_states(jd, days):
    spiceypy.furnsh("sail.bsp")
    try:
        return np.array([spiceypy.spkgeo(-999, (jd - 2451545 + day) * 86400, "ECLIPJ2000", 10)[0] for day in days])
    finally:
        spiceypy.unload("sail.bsp")


def assert_both_are_within_a_km(segment, flight):
    days, places = samples_of(flight)
    assert oem_error_km(segment, flight.departure.jd_tdb, days, places @ TO_EME2000.T) < 1
    assert np.linalg.norm(spk_states(flight.departure.jd_tdb, days)[:, :3] - places, axis=1).max() < 1


@pytest.mark.slow
def test_a_tour_under_gravity_has_a_segment_for_each_leg_and_stay():
    tour = sailctl.optimize(MARS_AND_BACK)
    sailctl.export(tour, oem="sail.oem", spk="sail.bsp")
    out, _, home = OrbitEphemerisMessage.open("sail.oem").segments
    for segment, leg in zip((out, home), tour.legs, strict=True):
        assert_both_are_within_a_km(segment, leg)
    jd, mars = tour.legs[1].departure.jd_tdb, presenter_of(tour.legs[1]).flight.scene.origin
    days = np.array([-1, -1e-3, 1e-3, 0.02])
    speeds = np.linalg.norm(
        spk_states(jd, days)[:, 3:] - [mars(day / TIME_DAYS)[3:] * SPEED_KM_S for day in days], axis=1
    )
    escape_speed_at_the_gate = (2 * 42_828 / 57_700) ** 0.5
    assert speeds == approx([0, 0, escape_speed_at_the_gate, escape_speed_at_the_gate], abs=0.03)


@pytest.mark.parametrize(
    ("example", "keys"),
    [
        ("real_mars.yaml", {}),
        ("interstellar_probe.yaml", {"departure__date": "2030-01-01", "arrival__radius_au": 50}),
    ],
)
@pytest.mark.slow
def test_jumps_of_the_attitude_and_dives_are_followed(solved, example, keys):
    sailctl.export(flight := solved(example, **keys), oem="sail.oem", spk="sail.bsp")
    (segment,) = OrbitEphemerisMessage.open("sail.oem").segments
    assert_both_are_within_a_km(segment, flight)


def test_a_launch_from_a_parking_orbit_is_followed():
    flight = sailctl.simulate(sailctl.load("team_892.yaml", {"departure.date": "2030-01-01"}))
    sailctl.export(flight, oem="sail.oem", spk="sail.bsp")
    assert_both_are_within_a_km(OrbitEphemerisMessage.open("sail.oem").segments[0], flight)


def test_a_sharp_perigee_is_followed():
    orbit = {"altitude_km": 200, "e": 0.9, "true_anomaly_deg": -120}
    keys = {"simulation.orbit": orbit, "simulation.duration_days": 0.2}
    sailctl.export(flown := sailctl.simulate(sailctl.load("acs3.yaml", keys)), oem="sail.oem")
    flight = presenter_of(flown).flight
    days, places = flight.track.times[1:-1] / 86400, flight.track.states[1:-1, :3] @ flight.around.axes
    assert oem_error_km(OrbitEphemerisMessage.open("sail.oem").segments[0], flown.departure.jd_tdb, days, places) < 1


def test_a_given_step_is_kept_and_its_error_is_told(solved, caplog):
    sailctl.export(flight := solved("real_mars.yaml"), oem="sail.oem", step=5)
    (segment,) = OrbitEphemerisMessage.open("sail.oem").segments
    assert len(list(segment.states)) == flight.transfer_days // 5 + 2
    days, places = samples_of(flight)
    told_km = float(caplog.text.partition("may be ")[2].split()[0].replace(",", ""))
    assert told_km > oem_error_km(segment, flight.departure.jd_tdb, days, places @ TO_EME2000.T) > 1


def test_a_reader_that_also_fits_the_velocities_is_within_a_km_at_a_jump_of_the_attitude(solved):
    """Orekit takes eight rows, and fits one polynomial to their positions and velocities."""
    sailctl.export(
        flight := solved("earth_mars.yaml", departure__date="2030-01-01", steering__segments=4), oem="sail.oem"
    )
    rows = list(OrbitEphemerisMessage.open("sail.oem").segments[0].states)
    row_days = (Time([row.epoch for row in rows]).tdb - Time(flight.departure.jd_tdb, format="jd", scale="tdb")).jd
    states = np.array([(row.position, row.velocity * 86400) for row in rows])
    for day, place in zip(*samples_of(flight), strict=True):
        first = np.clip(np.searchsorted(row_days, day) - 4, 0, len(rows) - 8)
        fit = KroghInterpolator(
            np.repeat(row_days[first : first + 8] - day, 2), states[first : first + 8].reshape(16, 3)
        )
        assert np.linalg.norm(fit(0) - TO_EME2000 @ place) < 1
