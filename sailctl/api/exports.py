"""`sailctl.export`."""

import os
from functools import cache
from pathlib import Path

from sailctl.api.stored import chosen, one_flight, place_of, refuse_if_it_fails
from sailctl.errors import InputError
from sailctl.output.exports.data_files import orbit_columns, track_columns, write_columns_csv
from sailctl.output.exports.oem import Spacing, write_oem, write_orbit_oem
from sailctl.output.exports.spk import write_spk
from sailctl.output.view import View
from sailctl.physics.constants import DAY_S, TIME_DAYS
from sailctl.result import OrbitTransfer, SimulationResult, Source
from sailctl.simulation.orbiting.flight import flight_of
from sailctl.sky.calendar import iso_date
from sailctl.system.files import refuse_to_replace
from sailctl.system.progress import Progress, silent

MAX_ROWS = 1_000_000
_ORBIT_STEP_DAYS = 0.002  # three minutes: a thirtieth of a low orbit
File = str | os.PathLike[str] | None


def export(
    result: Source,
    oem: File = None,
    spk: File = None,
    csv: File = None,
    step: float | None = None,
    row: int | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write a trajectory as a CCSDS ephemeris, a SPICE kernel or a CSV file, and return the files written.

    `step` is the days between rows. By default it is 1, or 0.002 about a planet, and an ephemeris has more rows
    wherever they are needed to interpolate it. `row` picks from a study, counting from 1.
    """
    oem, spk, csv = (Path(file) if file else None for file in (oem, spk, csv))
    if not (oem or spk or csv):
        raise InputError("nothing to write", "Add --oem FILE, --spk FILE or --csv FILE.", "export")
    refuse_to_replace(Path(place := place_of(result)), oem, spk, csv)
    stored = one_flight(chosen(result, row), place)
    refuse_if_it_fails(stored, place)
    if isinstance(stored, SimulationResult | OrbitTransfer) and stored.orbit:
        if spk:
            raise InputError("cannot hold a flight about a planet", "Use --oem.", "--spk")
        days = stored.transfer_days if isinstance(stored, OrbitTransfer) else stored.flight_days
        spacing = _spacing(step, _ORBIT_STEP_DAYS, days)
        flown = cache(lambda step_days: flight_of(stored, progress, step_days * DAY_S))
        if oem:  # its rows are judged against a flight that is sampled closely
            write_orbit_oem(oem, flown(min(spacing.days, max(_ORBIT_STEP_DAYS, days / MAX_ROWS))), spacing)
        if csv:
            write_columns_csv(csv, orbit_columns(flown(spacing.days)))
    else:
        _export_about_the_sun(View.of(stored), place, oem, spk, csv, step)
    return [file for file in (oem, spk, csv) if file]


def _spacing(asked: float | None, default: float, days: float) -> Spacing:
    step = default if asked is None else asked
    if not step > 0:
        raise InputError("is no step", "Give a number of days above 0.", f"--step {step}")
    if not days / step <= MAX_ROWS:
        raise InputError(f"gives more than the limit of {MAX_ROWS:,} rows", "Use a longer step.", f"--step {step}")
    return Spacing(step, is_even=asked is not None)


def _export_about_the_sun(
    view: View, place: str, oem: Path | None, spk: Path | None, csv: Path | None, step: float | None
) -> None:
    days, jd = view.track.times[-1] * TIME_DAYS, view.departure_jd
    spacing = _spacing(step, 1.0, days)
    if (oem or spk) and not (jd and iso_date(jd + days)):
        raise InputError("has no dates, and an ephemeris needs them", "Give the mission a departure.date.", place)
    if spk and jd:
        write_spk(spk, view, jd)
    if oem and jd:
        write_oem(oem, view, jd, spacing)
    if csv:
        write_columns_csv(csv, track_columns(view, view.track.every(spacing.days / TIME_DAYS)))
