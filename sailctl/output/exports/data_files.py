"""CSV files."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sailctl.check.tolerances import DATE_SLACK_DAYS
from sailctl.mission.blocks.simulation import Law
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.readers.steering import WEIGHT_COLUMNS
from sailctl.output.series import Series, attitude_series, earth_series, polar_series
from sailctl.output.tables.columns import Column
from sailctl.output.view import View
from sailctl.physics.constants import DAY_S, SPEED_KM_S, TIME_DAYS
from sailctl.physics.track import Track
from sailctl.result import Result
from sailctl.simulation.orbiting.flight import OrbitFlight
from sailctl.sky.calendar import iso_date
from sailctl.system.files import replacing

_EDGE_ON_DEG = 90.0
_STAY = 0  # in the column of the legs' numbers


def _inert(cell: Any) -> Any:
    """A spreadsheet runs text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(cell, list):
        cell = "; ".join(cell)
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def write_rows_csv(path: Path, columns: Sequence[Column], rows: Iterable[dict[str, Any]]) -> None:
    write_csv(path, [column.name for column in columns], ([column.of(row) for column in columns] for row in rows))


def _time_columns(days: np.ndarray, departure_jd: float | None) -> dict[str, Any]:
    if not departure_jd:
        return {"time_days": days}
    dates = np.array([iso_date(departure_jd + day) for day in days.tolist()])
    return {"time_days": days, "jd_tdb": departure_jd + days, "date_tdb": dates}


def orbit_columns(flight: OrbitFlight) -> dict[str, np.ndarray]:
    """From the planet. About Earth the vectors are on EME2000, and the elements on the equator of the flight."""
    track = flight.track
    names = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s", "normal_x", "normal_y", "normal_z")
    as_typed = np.hstack([track.states, track.attitudes]) @ np.kron(np.eye(3), flight.around.state_axes)
    vectors = dict(zip(names, as_typed.T, strict=True))
    altitude = {"altitude_km": track.radii - flight.around.planet.radius_km}
    return _time_columns(track.times / DAY_S, flight.around.jd) | vectors | altitude | flight.elements


def track_columns(view: View, track: Track) -> dict[str, np.ndarray]:
    """`track` is the view's own, at the times wanted."""
    table = _time_columns(track.times * TIME_DAYS, view.departure_jd)
    table |= dict(zip(("x_au", "y_au", "z_au"), track.states[:, :3].T, strict=True))
    table |= dict(zip(("vx_km_s", "vy_km_s", "vz_km_s"), track.states[:, 3:].T * SPEED_KM_S, strict=True))
    stack = [*polar_series(track), *attitude_series(track, view.flat)]
    if not view.mission.planar and (seen := view.from_earth(track.times)):
        stack += earth_series(seen)
    if view.mission.sail.ageing:
        doses = view.track.doses(view.mission.sail.model.first_dose)
        stack.append(Series("dose", "years", np.interp(track.times, view.track.times, doses)))
    return table | {series.name: series.values for series in stack}


def write_columns_csv(path: Path, table: dict[str, np.ndarray]) -> None:
    write_csv(path, list(table), zip(*(column.tolist() for column in table.values()), strict=True))


def write_steering_csv(path: Path, legs: Sequence[Result]) -> None:
    """Write a tour's legs on one clock, numbered from 1. In a stay that is not flown, the sail is edge-on."""
    rows: list[list[float]] = []
    for number, leg in enumerate(legs, 1):
        start = (leg.departure.jd_tdb or 0) - (legs[0].departure.jd_tdb or 0)
        if rows:
            arrival = rows[-1][0]
            start = start if start > arrival + DATE_SLACK_DAYS else arrival  # a pass takes no time, but for rounding
            edge_on = [_EDGE_ON_DEG] * len(leg.steering.columns)
            rows += [[day, *edge_on, _STAY] for day in (arrival, start) if start > arrival]
        rows += _steering_rows(leg.steering, start, number)
        if leg.stay:
            rows += _steering_rows(leg.stay.steering, rows[-1][0], _STAY)
    header = ["time_days", *legs[0].steering.columns]
    if len(legs) > 1 or legs[0].stay:
        write_csv(path, [*header, "leg"], rows)
    else:
        write_csv(path, header, (row[:-1] for row in rows))


def _steering_rows(steering: SteeringTable, first_day: float, leg: int) -> list[list[float]]:
    table = steering.as_shape("linear")  # a constant segment has a point at each end
    return [
        [first_day + day, *angles, leg] for day, *angles in zip(table.time_days, *table.columns.values(), strict=True)
    ]


def write_weights_csv(path: Path, law: Law) -> None:
    rows = zip(law.time_days or (), law.weights or (), strict=True)
    write_csv(path, ["time_days", *WEIGHT_COLUMNS], ([day, *weights] for day, weights in rows))
