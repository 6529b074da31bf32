"""Flights that dive and leave, adaptive segments, and what is tried before giving up."""

from importlib.resources import files

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.check.refly import refly
from sailctl.mission.resolved.route import Route
from sailctl.output.plots.flights import sail_places
from sailctl.physics.constants import AU_KM, MU_SUN_KM3_S2
from sailctl.solvers import diagnosis
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.search.starts import coasting_start

DE421 = str(files("skyfield_data") / "data" / "de421.bsp")
ANY_SPEED = {"relative_speed_km_s": {}}


def outward(solved, radius, **keys):
    keys = {"steering": None, "departure": "earth", "limits__min_sun_distance_au": 0.25} | keys
    return solved(arrival={"radius_au": radius} | ANY_SPEED, **keys)


def tops_p1(**keys):
    ends = [{"state": {"position_au": [1, 0, 0], "velocity_km_s": [0, v, 0]}} for v in (36.478648572, 41.055364434)]
    mission = {"model": "ephemeris", "sail": {"lightness_number": 0.148}, "departure": ends[0], "arrival": ends[1]}
    return sailctl.optimize(mission | keys)


@pytest.mark.parametrize(("radius", "days"), [(5.2026, 678.9), (30, 2077.6), (100, 5496.8)])
@pytest.mark.slow
def test_the_quickest_way_out_dives_first(solved, radius, days):
    """The figures are a separate optimiser's, as docs/validation.md says. Its flights dip a little inside the limit."""
    result = outward(solved, radius)
    assert result.transfer_days == approx(days, rel=2e-3)
    assert result.check.binding_limits == ["limits.min_sun_distance_au"]


def test_default_segments_are_within_three_in_a_thousand_of_twice_as_many(solved):
    result = outward(solved, 30)
    steering = result.mission.steering
    doubled = outward(solved, 30, steering={"segments": 2 * steering.segments, "spacing": "adaptive"})
    lengths = np.diff(result.steering.time_days)
    assert steering.spacing == "adaptive" and lengths.max() > 50 * lengths.min()
    assert result.transfer_days == approx(doubled.transfer_days, rel=3e-3)


@pytest.mark.slow
def test_given_segments_stay_equal_and_the_check_holds_them_so(solved):
    result = outward(solved, 5.2026, steering={"segments": 100})
    assert np.diff(result.steering.time_days) == approx(result.transfer_days / 100)
    adaptive = outward(solved, 5.2026)
    adaptive.mission.steering.spacing = "equal"
    assert sailctl.verify(adaptive).fault_kinds == ["segments"]


@pytest.mark.slow
def test_a_distance_in_any_direction_on_real_dates(solved):
    result = outward(solved, 30, model="ephemeris", departure={"body": "earth", "date": "2030-04-01"})
    assert np.linalg.norm(result.arrival.position_au) == approx(30, abs=100 / AU_KM)
    assert result.transfer_days == approx(2079, rel=0.015)  # Earth's orbit is nearly the planar model's


def test_a_limited_speed_at_a_distance_in_any_direction_is_refused(run):
    status, _, err = run("validate real_mars.yaml --set 'arrival={radius_au: 30, relative_speed_km_s: 5}'")
    assert status == 2 and "arrival.relative_speed_km_s: cannot be limited" in err


def test_an_open_orbit_reports_its_speeds_by_vis_viva(solved):
    result = outward(solved, 30)
    speed, speeds = np.linalg.norm(result.arrival.velocity_km_s), result.open_orbit
    assert speeds.speed_at_infinity_km_s == approx((speed**2 - 2 * MU_SUN_KM3_S2 / (30 * AU_KM)) ** 0.5)
    assert (speeds.speed_km_s, speeds.speed_au_year) == approx((speed, speed / 4.74047), rel=1e-5)
    assert solved().open_orbit is None


@pytest.mark.slow
def test_the_probe_dives_as_near_as_its_film_can_bear(solved):
    result = solved("interstellar_probe.yaml")
    assert result.check.binding_limits == ["limits.max_temperature_k"]
    assert result.check.min_sun_distance_au < (263.2 / 513) ** 2  # nearer than it could go face-on


def test_a_dropped_sail_pushes_no_more(solved):
    result = solved("interstellar_probe.yaml")
    dropped, steering = result.jettison, result.steering
    assert dropped.distance_au == approx(5, rel=1e-4)
    assert (steering.time_days[-2], abs(steering.pitch_deg[-1])) == approx((dropped.time_days, 90))
    at_infinity = (dropped.speed_km_s**2 - 2 * MU_SUN_KM3_S2 / (dropped.distance_au * AU_KM)) ** 0.5
    assert result.open_orbit.speed_at_infinity_km_s == approx(at_infinity, rel=1e-6)


def test_an_outward_flights_steering_fills_its_plot_and_ends_with_the_sail(solved):
    result = solved("interstellar_probe.yaml")
    (axes,) = result.plot("steering").axes
    days, pitches = axes.lines[0].get_data()
    assert days[np.isfinite(pitches)].max() == approx(result.jettison.time_days, abs=10)
    assert (axes.transData - axes.transAxes).transform((result.jettison.time_days, 0))[0] > 0.5


def test_a_dive_that_brakes_first_wins_the_way_to_200_au(solved):
    result = outward(solved, 200, sail__characteristic_acceleration_mm_s2=1.5)
    assert result.transfer_days == approx(8026.5, rel=2e-3)  # a dive straight from 1 au takes 8171
    assert result.transfer_angle_deg > 1.8 * 360  # and makes 1.4 revolutions


def test_sail_symbols_never_overlap(solved):
    path = refly(outward(solved, 30)).track.thinned()
    places = path.states[sail_places(path, 0.1), :2]
    gaps = np.linalg.norm(places[:, None] - places, axis=2) + np.eye(len(places))
    assert len(places) > 10 and gaps.min() > 2 * 1.2 * 0.1


@pytest.mark.slow
def test_tops_p1_at_least_time_and_at_its_published_time():
    assert tops_p1(steering={"segments": 100}).transfer_days == approx(4326.9, abs=0.1)
    assert tops_p1(duration_days=10463.84).verified


@pytest.mark.parametrize(
    "keys", [{}, {"duration_days": 450}, {"steering.max_cone_deg": 55}, {"limits.min_sun_distance_au": 0.999}]
)
def test_a_search_that_finds_nothing_is_rescued_from_an_easier_mission(monkeypatch, solved, keys):
    route = Route(sailctl.load("earth_mars", keys))
    miss = solved(duration_days={"max": 200})
    lost = coasting_start(pose(route.mission))
    monkeypatch.setattr(diagnosis, "nearest_miss", lambda *_: (miss, lost))
    rescued = diagnosis.last_resort(route)
    assert rescued.verified
    assert ("found_by_relaxation" in rescued.warning_kinds) == ("duration_days" not in keys)
    assert rescued.transfer_days == approx(sailctl.optimize(route.mission).transfer_days, rel=1e-3)


@pytest.mark.slow
def test_a_kernel_that_ends_too_soon_is_named_as_the_cause(solved):
    message = solved("real_mars.yaml", kernel=DE421, departure__date="2053-03-01").message
    assert "longer kernel (this one ends on 2053-10-09, 222 days after" in message
    assert "sail" not in message


def test_advice_never_names_an_arrival_speed_that_is_already_free(solved):
    result = outward(solved, 100, sail__characteristic_acceleration_mm_s2=0.02, duration_days={"max": 20})
    assert not result.verified
    assert "arrival speed" not in result.message


def test_the_nearest_miss_is_sought_across_the_window(solved):
    result = solved("real_mars.yaml", duration_days={"max": 100})
    assert result.status == "failed"
    assert "2031-01" < result.departure.date < "2031-03"  # so as to arrive as Mars passes Earth, in May
