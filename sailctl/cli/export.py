"""`sailctl export`."""

import logging
from pathlib import Path
from typing import Any

import click

from sailctl.cli import options
from sailctl.cli.stored import flown_again, is_about_a_planet, orbited_again, row_option, rows_of
from sailctl.errors import InputError
from sailctl.system.files import refuse_to_replace

MAX_ROWS = 1_000_000
_ORBIT_STEP_DAYS = 0.002  # three minutes: a thirtieth of a low orbit
log = logging.getLogger(__name__)


@click.command()
@click.argument("result", type=options.FILE)
@click.option("--oem", type=options.OUTPUT, metavar="FILE", help="Write a CCSDS ephemeris: EME2000, UTC.")
@click.option("--spk", type=options.OUTPUT, metavar="FILE", help="Write a SPICE kernel, for the body -999.")
@click.option("--csv", type=options.OUTPUT, metavar="FILE", help="Write states and attitude, against TDB.")
@click.option(
    "--step",
    type=click.FloatRange(1e-5, 1e5),
    metavar="DAYS",
    help="Between rows. Default: 1, or 0.002 about a planet.",
)
@row_option
def export(
    result: str, row: int | None, oem: Path | None, spk: Path | None, csv: Path | None, step: float | None
) -> None:
    """Write a result's trajectory for other tools.

    \b
    Example:
      sailctl export results/earth_mars/result.json --oem mars.oem --csv mars.csv --step 2
    """
    if not (oem or spk or csv):
        raise InputError("nothing to write", "Add --oem FILE, --spk FILE or --csv FILE.", "export")
    refuse_to_replace(Path(result), oem, spk, csv)
    rows, whole_study = rows_of(result, row)
    if whole_study:
        raise InputError(f"holds {len(rows)} rows", "Choose one with --row.", result)
    if is_about_a_planet(rows[0]):
        if spk:
            raise InputError("cannot hold a flight about a planet", "Use --oem.", "--spk")
        _export_orbit(rows[0], result, oem, csv, step or _ORBIT_STEP_DAYS)
    else:
        _export_flight(rows[0], result, oem, spk, csv, step or 1.0)
    log.info("wrote %s", " and ".join(str(path) for path in (oem, spk, csv) if path))


def _refuse_too_many(days: float, step: float) -> None:
    if not days / step <= MAX_ROWS:
        raise InputError(f"gives more than the limit of {MAX_ROWS:,} rows", "Use a longer step.", f"--step {step}")


def _export_orbit(data: dict[str, Any], result: str, oem: Path | None, csv: Path | None, step: float) -> None:
    from sailctl.output.exports.data_files import orbit_columns, write_columns_csv
    from sailctl.output.exports.oem import write_orbit_oem
    from sailctl.physics.constants import DAY_S
    from sailctl.result import stored_from

    _refuse_too_many(stored_from(data, result).to_dict()["flight_days"], step)
    flight = orbited_again(data, result, step * DAY_S)
    if oem:
        write_orbit_oem(oem, flight)
    if csv:
        write_columns_csv(csv, orbit_columns(flight))


def _export_flight(
    data: dict[str, Any], result: str, oem: Path | None, spk: Path | None, csv: Path | None, step: float
) -> None:
    from sailctl.output.exports.data_files import write_track_csv
    from sailctl.physics.constants import TIME_DAYS
    from sailctl.sky.calendar import iso_date

    _, view = flown_again(data, result)
    days, jd = view.track.times[-1] * TIME_DAYS, view.departure_jd
    _refuse_too_many(days, step)
    track = view.track.every(step / TIME_DAYS)
    if (oem or spk) and not (jd and iso_date(jd + days)):
        raise InputError("has no dates, and an ephemeris needs them", "Give the mission a departure.date.", result)
    if spk and jd:
        from sailctl.output.exports.spk import write_spk

        write_spk(spk, view, jd)
    if oem and jd:
        from sailctl.output.exports.oem import write_oem

        write_oem(oem, view, track, jd)
    if csv:
        write_track_csv(csv, track, view.flat, jd)
