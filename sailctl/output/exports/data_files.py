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
from sailctl.output.tables.columns import Column
from sailctl.result import FlightEvent, Result
from sailctl.system.files import replacing

_EVENT_COLUMNS = list(FlightEvent.model_fields)
_EDGE_ON_DEG = 90.0
_STAY = 0  # in the column of the legs' numbers


def _inert(cell: Any) -> Any:
    """Keep a cell from being run as a formula.

    A spreadsheet runs text that starts like a formula; an apostrophe keeps it text.
    """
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


def write_events_csv(path: Path, events: Sequence[FlightEvent]) -> None:
    write_csv(path, _EVENT_COLUMNS, ([getattr(event, name) for name in _EVENT_COLUMNS] for event in events))


def is_an_events_csv(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.readline().rstrip() == ",".join(_EVENT_COLUMNS).encode()
    except OSError:
        return False


def write_weights_csv(path: Path, law: Law) -> None:
    rows = zip(law.time_days or (), law.weights or (), strict=True)
    write_csv(path, ["time_days", *WEIGHT_COLUMNS], ([day, *weights] for day, weights in rows))
