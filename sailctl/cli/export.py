"""`sailctl export`."""

import logging
from pathlib import Path

import click

from sailctl.cli import options
from sailctl.cli.progress import progress_display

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
    help="Between rows. Default: 1, or 0.002 about a planet, with more in an OEM where it needs them.",
)
@options.row_option
def export(
    result: str, row: int | None, oem: Path | None, spk: Path | None, csv: Path | None, step: float | None
) -> None:
    """Write a result's trajectory for other tools.

    \b
    Example:
      sailctl export results/earth_mars/result.json --oem mars.oem --csv mars.csv --step 2
    """
    from sailctl.api.exports import export as write_files

    with progress_display() as progress:
        written = write_files(result, oem, spk, csv, step, row, progress)
    log.info("wrote %s", " and ".join(map(str, written)))
