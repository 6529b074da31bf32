"""The attitude files, read back by other people's code. Each quaternion is turned into the sail's normal here."""

from pathlib import Path

import ccsds_ndm
import erfa
import numpy as np
import pytest
import spiceypy
from pytest import approx
from scipy.spatial.transform import Rotation, Slerp

import sailctl
from sailctl.check.refly import refly
from sailctl.physics.constants import AU_KM, TIME_DAYS

FIXTURES = Path(__file__).parents[1] / "fixtures"
TDB_MINUS_UTC_S = 69.184  # since 2017
ECLIPTIC_TO_EME2000 = Rotation.from_euler("x", 84381.448 / 3600, degrees=True)


def degrees_between(first, second):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second), axis=-1), (first * second).sum(axis=-1)))


def aem_segments(path, departure_jd):
    """Days from the departure, and the attitude at each."""
    departure = np.datetime64("2000-01-01T12:00") + np.timedelta64(round((departure_jd - 2451545) * 86400e6), "us")
    for segment in ccsds_ndm.from_file(path).segments:
        assert (segment.metadata.ref_frame_a, segment.metadata.ref_frame_b) == ("EME2000", "SC_BODY_1")
        assert segment.metadata.time_system == "UTC"
        epochs = np.array(segment.data.attitude_states_epochs, "datetime64[us]")
        seconds = (epochs - departure) / np.timedelta64(1, "s") + TDB_MINUS_UTC_S
        yield seconds / 86400, Rotation.from_quat(segment.data.attitude_states_numpy)


def aem_normals(path, departure_jd, days):
    normals = np.full((len(days), 3), np.nan)
    for rows, attitudes in aem_segments(path, departure_jd):
        if (is_inside := (rows[0] <= days) & (days <= rows[-1])).any():
            normals[is_inside] = Slerp(rows, attitudes)(days[is_inside]).apply([0, 0, 1])
    return normals


def ck_axes(stem, departure_jd, days):
    """The body's axes on J2000, as columns."""
    kernels = [f"{stem}.{suffix}" for suffix in ("tsc", "tf", "bc")]
    spiceypy.furnsh(kernels)
    try:
        return np.array([spiceypy.pxform("SAIL_BODY", "J2000", (departure_jd - 2451545 + day) * 86400) for day in days])
    finally:
        spiceypy.unload(kernels)


def rtn_and_normals(result, days):
    """From the check's own flight, on EME2000."""
    samples = refly(result).track.at(days / TIME_DAYS)
    radial, pole = samples.states[:, :3], np.cross(samples.states[:, :3], samples.states[:, 3:])
    radial, pole = (ECLIPTIC_TO_EME2000.apply(each / np.linalg.norm(each, axis=1)[:, None]) for each in (radial, pole))
    along = np.cross(pole, radial)
    cone, clock = samples.attitudes.T[..., None]
    return (radial, along, pole), np.cos(cone) * radial + np.sin(cone) * (np.sin(clock) * along + np.cos(clock) * pole)


def days_to_try(result):
    """At random, and a tenth of a second to either side of each change of the steering."""
    edges = np.array(result.sailing.time_days)
    anywhere = np.random.default_rng(1).uniform(edges[0], edges[-1], 2000)
    return np.concatenate([anywhere, edges[:-1] + 0.1 / 86400, edges[1:] - 0.1 / 86400])


@pytest.mark.parametrize("keys", [{}, {"steering__shape": "linear"}], ids=["constant", "linear"])
def test_both_readers_find_the_flights_normal_at_every_time(solved, keys):
    result = solved("real_mars.yaml", **keys)
    written = sailctl.export(result, aem="sail.aem", ck="sail.bc")
    assert [path.name for path in written] == ["sail.aem", "sail.bc", "sail.tsc", "sail.tf"]
    days, jd = days_to_try(result), result.departure.jd_tdb
    (radial, along, pole), normals = rtn_and_normals(result, days)
    axes = ck_axes("sail", jd, days)
    assert degrees_between(aem_normals("sail.aem", jd, days), normals).max() < 0.01
    assert degrees_between(axes[..., 2], normals).max() < 0.01
    # The smallest rotation from face-on is about the line that is square to both normals.
    hinge = np.cross(radial, normals)
    assert (hinge * axes[..., 0]).sum(axis=1) == approx((hinge * along).sum(axis=1), abs=2e-4)
    assert (hinge * axes[..., 1]).sum(axis=1) == approx((hinge * pole).sum(axis=1), abs=2e-4)
    assert (len(list(aem_segments("sail.aem", jd))) == 1) == bool(keys)


def test_the_cks_angular_velocity_is_that_of_the_sun_line(solved):
    result = solved("real_mars.yaml")
    sailctl.export(result, ck="sail.bc")
    day = np.mean(result.steering.time_days[3:5])
    before, after = ck_axes("sail", result.departure.jd_tdb, [day - 0.1, day + 0.1])
    spiceypy.furnsh(kernels := ["sail.tsc", "sail.tf", "sail.bc"])
    _, rate = spiceypy.xf2rav(spiceypy.sxform("J2000", "SAIL_BODY", (result.departure.jd_tdb - 2451545 + day) * 86400))
    spiceypy.unload(kernels)
    assert rate == approx(Rotation.from_matrix(after @ before.T).as_rotvec() / (0.2 * 86400), abs=1e-9)


@pytest.mark.parametrize("name", ["tours", "passes", "halo", "spiral"])
def test_each_leg_of_any_answer_has_its_attitude(name):
    answer = sailctl.load_result(FIXTURES / f"version_1_{name}.json")
    answer = answer[0] if name == "tours" else answer
    sailctl.export(answer, aem="sail.aem")
    for leg in getattr(answer, "legs", [answer]):
        days = days_to_try(leg)
        found = aem_normals("sail.aem", leg.departure.jd_tdb, days)
        assert degrees_between(found, rtn_and_normals(leg, days)[1]).max() < 0.01


def test_the_attitude_begins_at_the_deployment_and_runs_through_a_stay():
    result = sailctl.load_result(FIXTURES / "version_1_halo.json")
    sailctl.export(result, aem="sail.aem")
    segments = list(aem_segments("sail.aem", result.departure.jd_tdb))
    assert segments[0][0][0] == approx(result.deploy_days, abs=1e-6)
    assert segments[-1][0][-1] == approx(result.transfer_days + result.stay.steering.time_days[-1], abs=1e-6)


def raising_an_orbit(**steering):
    simulation = {"duration_days": 0.5, "orbit": {"altitude_km": 2000, "i_deg": 30}, "steering": {"law": "raise"}}
    departure = {"body": "earth", "date": "2030-03-21"}  # the Sun is in the orbit's plane, so the sail flips
    keys = {"sail": {"lightness_number": 0.02}, "departure": departure, "steering": steering, "simulation": simulation}
    flown = sailctl.simulate(keys)
    sailctl.export(flown, aem="sail.aem", ck="sail.bc")
    columns = {name: values[1:-1] for name, values in flown.trajectory.items()}
    vectors = (np.column_stack([columns[name.format(x)] for x in "xyz"]) for name in ("{}_km", "v{}_km_s", "normal_{}"))
    return flown.departure.jd_tdb, columns["time_days"], *vectors


def test_about_a_planet_the_normal_is_the_locally_optimal_one_through_every_flip():
    jd, days, places, velocities, _ = raising_an_orbit()
    rays = erfa.epv00(jd, days)[0]["p"] * AU_KM + places
    rays /= np.linalg.norm(rays, axis=1)[:, None]
    along = (velocities * rays).sum(axis=1)[:, None]
    sideways = velocities - along * rays
    across = np.linalg.norm(sideways, axis=1)[:, None]
    cone = np.arctan2(np.sqrt(9 * along**2 + 8 * across**2) - 3 * along, 4 * across)  # an ideal sail's best
    normals = np.cos(cone) * rays + np.sin(cone) * sideways / across
    assert degrees_between(aem_normals("sail.aem", jd, days), normals).max() < 0.01
    assert degrees_between(ck_axes("sail", jd, days)[..., 2], normals).max() < 0.01


def test_a_sail_that_lags_its_law_has_the_attitude_that_was_flown():
    jd, days, *_, normals = raising_an_orbit(max_rate_deg_day=20_000)
    assert degrees_between(aem_normals("sail.aem", jd, days), normals).max() < 0.01


def test_what_has_no_attitude_is_refused_and_nothing_is_written(run, solved):
    solved(departure__date=None).save("planar.json")
    refused = run("export planar.json --aem sail.aem --csv sail.csv")
    assert refused.status == 2 and "has no dates" in refused.err
    assert "would be ignored" in run("export planar.json --aem sail.aem --step 3").err
    assert [path.name for path in Path().iterdir()] == ["planar.json"]
