"""The files that `export` writes, and the spacing of their rows."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sailctl.errors import InputError
from sailctl.output.exports.data_files import orbit_columns, track_columns, write_columns_csv
from sailctl.output.exports.oem import Spacing, write_oem, write_orbit_oem
from sailctl.output.exports.spk import write_spk
from sailctl.output.view import View
from sailctl.physics.constants import DAY_S, TIME_DAYS
from sailctl.simulation.orbiting.flight import OrbitFlight
from sailctl.sky.calendar import iso_date

MAX_ROWS = 1_000_000
_ORBIT_STEP_DAYS = 0.002  # three minutes: a thirtieth of a low orbit


class ExportFiles(NamedTuple):
    oem: Path | None
    spk: Path | None
    csv: Path | None
    step_days: float | None


def export_about_the_sun(view: View, files: ExportFiles, place: str) -> None:
    days = view.track.times[-1] * TIME_DAYS
    jd = view.departure_jd
    spacing = _spacing(files.step_days, 1.0, days)
    if (files.oem or files.spk) and not (jd and iso_date(jd + days)):
        raise InputError("has no dates, and an ephemeris needs them", "Give the mission a departure.date.", place)
    if files.spk and jd:
        write_spk(files.spk, view, jd)
    if files.oem and jd:
        write_oem(files.oem, view, jd, spacing)
    if files.csv:
        write_columns_csv(files.csv, track_columns(view, view.track.every(spacing.days / TIME_DAYS)))


def export_about_a_planet(fly: Callable[[float], OrbitFlight], days: float, files: ExportFiles) -> None:
    """`fly` gives the flight with samples so many seconds apart."""
    if files.spk:
        raise InputError("cannot hold a flight about a planet", "Use --oem.", "--spk")
    spacing = _spacing(files.step_days, _ORBIT_STEP_DAYS, days)
    fly = cache(fly)
    if files.oem:  # its rows are judged against a flight that is sampled closely
        closely_days = min(spacing.days, max(_ORBIT_STEP_DAYS, days / MAX_ROWS))
        write_orbit_oem(files.oem, fly(closely_days * DAY_S), spacing)
    if files.csv:
        write_columns_csv(files.csv, orbit_columns(fly(spacing.days * DAY_S)))


def _spacing(asked: float | None, default: float, days: float) -> Spacing:
    step = default if asked is None else asked
    if not step > 0:
        raise InputError("is no step", "Give a number of days above 0.", f"--step {step}")
    if not days / step <= MAX_ROWS:
        raise InputError(f"gives more than the limit of {MAX_ROWS:,} rows", "Use a longer step.", f"--step {step}")
    return Spacing(step, is_even=asked is not None)
