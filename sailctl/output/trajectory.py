"""The columns of `trajectory.csv`, as arrays by name."""

from typing import Any

import numpy as np

from sailctl.geometry.centres import SUN, TO_KM, Origin, origin_named
from sailctl.geometry.view import View
from sailctl.output.series import (
    Series,
    attitude_series,
    earth_series,
    orbit_sunlight_series,
    polar_series,
    sunlight_series,
    target_series,
)
from sailctl.physics.constants import DAY_S, SPEED_KM_S, TIME_DAYS, TIME_S
from sailctl.physics.frames import TO_ECLIPTIC, angles_between, on_axes
from sailctl.physics.track import Track
from sailctl.simulation.orbiting.flight import OrbitFlight
from sailctl.sky.calendar import iso_date

Columns = dict[str, np.ndarray]


def _time_columns(days: np.ndarray, departure_jd: float | None) -> dict[str, Any]:
    if not departure_jd:
        return {"time_days": days}
    dates = np.array([iso_date(departure_jd + day) for day in days.tolist()])
    return {"time_days": days, "jd_tdb": departure_jd + days, "date_tdb": dates}


def _vector_columns(name: str, vectors: np.ndarray) -> Columns:
    """Name the three parts of rows of vectors. `name` has a place for the axis."""
    return {name.format(axis): values for axis, values in zip("xyz", vectors.T, strict=True)}


def _named(stack: list[Series]) -> Columns:
    return {series.name: series.values for series in stack}


def orbit_columns(flight: OrbitFlight, shift: np.ndarray | None = None) -> Columns:
    """Return the columns of a flight about a planet. About Earth, the vectors are on EME2000.

    The states are from the planet, unless a `shift` is given: the planet's own from another body, on the ecliptic.
    """
    track, around = flight.track, flight.around
    from_ecliptic = around.axes @ TO_ECLIPTIC.T
    states = track.states if shift is None else track.states + on_axes(shift, from_ecliptic)
    states, normals = (on_axes(vectors, around.state_axes.T) for vectors in (states, track.attitudes))
    table = _time_columns(track.times / DAY_S, around.jd)
    table |= _vector_columns("{}_km", states[:, :3]) | _vector_columns("v{}_km_s", states[:, 3:])
    table |= _vector_columns("normal_{}", normals)
    table |= {"altitude_km": track.radii - around.planet.radius_km} | flight.elements
    table |= _named(orbit_sunlight_series(flight))
    to_earth = -track.states[:, :3]
    if around.name != "earth":
        mission, days = flight.record.mission, flight.record.flight_days
        earth, planet = (origin_named(name, mission, around.jd, days) for name in ("earth", around.name))
        to_earth = to_earth + on_axes((earth.states(track.times) - planet.states(track.times))[:, :3], from_ecliptic)
    if flight.has_an_attitude:
        table["earth_sail_angle_deg"] = np.degrees(angles_between(track.attitudes, to_earth))
    return table


def track_columns(view: View, track: Track, origin: Origin = SUN) -> Columns:
    """Return the columns of a flight about the Sun, at the times of `track`, with the states from `origin`."""
    has_sail = view.has_sail(track.times)
    normals = np.where(has_sail[:, None], view.normals(track), np.nan)
    states = track.states - origin.states(track.times * TIME_S) / TO_KM
    table = _time_columns(track.times * TIME_DAYS, view.departure_jd)
    table |= _vector_columns("{}_au", states[:, :3]) | _vector_columns("v{}_km_s", states[:, 3:] * SPEED_KM_S)
    table |= _named([*polar_series(track), *attitude_series(track, view.flat)])
    from_earth = None if view.mission.planar else view.from_earth(track.times)
    if from_earth:
        table |= _named(earth_series(from_earth))
    if view.mission.sail.ageing:
        table["dose_years"] = view.doses(track.times)
    table |= {"sail_deployed": has_sail.astype(int)} | _vector_columns("normal_{}", normals)
    table |= _named(sunlight_series(view, track))
    if from_earth:
        table["earth_sail_angle_deg"] = np.where(has_sail, from_earth.sail_angles_deg(view.normals(track)), np.nan)
    if from_target := view.from_target(track.times):
        table |= _named(target_series(from_target))
    if origin is not SUN:
        table |= _vector_columns("{}_km", (states * TO_KM)[:, :3])
    return table
