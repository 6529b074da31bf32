"""CSV and JSON files."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sailctl.mission.steering_table import SteeringTable
from sailctl.output.series import attitude_series, polar_series
from sailctl.output.tables.columns import Column
from sailctl.physics.constants import SPEED_KM_S, TIME_DAYS
from sailctl.physics.track import Track
from sailctl.result import Result
from sailctl.sky.calendar import iso_date
from sailctl.system.files import replacing


def _inert(cell: Any) -> Any:
    """A spreadsheet runs text that starts like a formula; an apostrophe keeps it text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def write_rows_csv(path: Path, columns: Sequence[Column], rows: Iterable[dict[str, Any]]) -> None:
    write_csv(path, [column.name for column in columns], ([column.of(row) for column in columns] for row in rows))


def track_columns(track: Track, planar: bool, departure_jd: float | None) -> dict[str, np.ndarray]:
    days = track.times * TIME_DAYS
    table: dict[str, Any] = {"time_days": days}
    if departure_jd:
        table |= {"jd_tdb": departure_jd + days, "date_tdb": np.array([iso_date(departure_jd + day) for day in days])}
    table |= dict(zip(("x_au", "y_au", "z_au"), track.states[:, :3].T, strict=True))
    table |= dict(zip(("vx_km_s", "vy_km_s", "vz_km_s"), track.states[:, 3:].T * SPEED_KM_S, strict=True))
    return table | {series.name: series.values for series in [*polar_series(track), *attitude_series(track, planar)]}


def write_track_csv(path: Path, track: Track, planar: bool, departure_jd: float | None) -> None:
    table = track_columns(track, planar, departure_jd)
    write_csv(path, list(table), zip(*(column.tolist() for column in table.values()), strict=True))


def corners(table: SteeringTable) -> dict[str, list[float]]:
    """The table as points to join with straight lines: a constant segment has one at each end."""
    if table.shape == "linear":
        return {"time_days": table.time_days} | table.columns
    doubled = {key: np.repeat(angles, 2).tolist() for key, angles in table.columns.items()}
    return {"time_days": np.repeat(table.time_days, 2)[1:-1].tolist()} | doubled


def write_steering_csv(path: Path, legs: Sequence[Result]) -> None:
    """A tour's legs follow each other on one clock, and are numbered."""
    rows: list[list[float]] = []
    for number, leg in enumerate(legs, 1):
        points, start = corners(leg.steering), (leg.departure.jd_tdb or 0) - (legs[0].departure.jd_tdb or 0)
        for day, *angles in zip(*points.values(), strict=True):
            rows.append([start + day, *angles, *[number] * (len(legs) > 1)])
    write_csv(path, [*points, *["leg"] * (len(legs) > 1)], rows)


def rows_json(heading: dict[str, Any], rows: Iterable[dict[str, Any]]) -> Iterator[str]:
    """One JSON document, in pieces, so that a sweep of any size fits in memory."""
    yield json.dumps(heading | {"rows": []}, allow_nan=False).removesuffix("]}")
    for count, row in enumerate(rows):
        yield (",\n" if count else "\n") + json.dumps(row, allow_nan=False)
    yield "\n]}\n"


def write_rows_json(path: Path, heading: dict[str, Any], rows: Iterable[dict[str, Any]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(rows_json(heading, rows))
