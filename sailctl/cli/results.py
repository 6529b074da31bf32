"""`sailctl verify`, `plot` and `export`: the commands that take a stored result."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination
from sailctl.cli.progress import progress_display
from sailctl.errors import InputError
from sailctl.system.files import folder_of

if TYPE_CHECKING:
    from sailctl.result import Check, OrbitCheck

log = logging.getLogger(__name__)


@click.command()
@click.argument("result", type=options.FILE)
@options.row_option
@click.option("--json", "as_json", is_flag=True, help="Print the check as JSON.")
def verify(result: str, row: int | None, as_json: bool) -> None:
    """Re-fly a result from its steering table, and hold it to its mission.

    Given a sweep's or a window's JSON, it checks every row that claims a trajectory.

    \b
    Example:
      sailctl verify results/earth_mars/result.json
    """
    from sailctl.api import stored
    from sailctl.output.presenters import presenter_of
    from sailctl.result import Study, to_json

    saved = stored.chosen(result, row)
    if isinstance(saved, Study) and saved.has_flights:
        raise click.exceptions.Exit(_report_rows(stored.checks_of_rows(saved, result), result, as_json))
    flight = presenter_of(saved).as_one_flight(result)
    check = stored.check_of(flight, result)
    if as_json:
        sys.stdout.write(to_json({"verified": not check.faults, "check": check.to_dict()}))
    else:
        flight.print_check(check)
    stored.refuse_faults(check, result)


def _report_rows(checks: "list[Check | OrbitCheck | None]", path: str, as_json: bool) -> int:
    from sailctl.result import to_json

    made = {number: check for number, check in enumerate(checks, 1) if check}
    for number, check in made.items():
        for fault in check.faults:
            log.error("%s: row %d fails its check: %s", path, number, fault)
    passed = sum(not check.faults for check in made.values())
    verified = passed == len(made) > 0
    if as_json:
        rows = [{"row": row, "verified": not check.faults, "check": check.to_dict()} for row, check in made.items()]
        sys.stdout.write(to_json({"verified": verified, "rows": rows}))
    else:
        rest = f"; {len(checks) - len(made)} more have no trajectory" if len(checks) > len(made) else ""
        print(f"{passed} of {len(made)} rows pass the check{rest}.")
    return 0 if verified else options.NOT_FOUND


@click.command()
@click.argument("result", type=options.FILE)
@click.option(
    "--animate", type=options.OUTPUT, metavar="FILE", help="Write a .gif, .html or .mp4 instead of the plots."
)
@options.row_option
@options.file_options
def plot(result: str, row: int | None, animate: Path | None, out: Path | None, plots: list[str] | None) -> None:
    """Draw or animate a result, a simulation or a sweep, with no new solve.

    Plots go beside the result, or to --out.

    \b
    Example:
      sailctl plot results/earth_mars/result.json --plots pdf,eps
    """
    from sailctl.api import stored
    from sailctl.output.presenters import FlightPresenter, Presenter, presenter_of

    presenter: Presenter
    if animate:
        with progress_display() as progress:
            presenter = stored.flight_to_animate(result, animate, row, progress)
            presenter.animate(animate)
        log.info("wrote %s", animate)
    else:
        presenter = presenter_of(stored.chosen(result, row))
        if isinstance(presenter, FlightPresenter):
            stored.refuse_a_false_answer(presenter, result)
    if plots or out or not animate:
        is_a_flight = isinstance(presenter, FlightPresenter)
        # A row's plots get a folder of their own, where they cannot pass for those of a result beside the sweep.
        destination = Destination.open("", out or folder_of(result) / (f"row_{row}" if row else ""), plots, False)
        if canvas := destination.canvas(presenter.plot_prefix, new_answer=bool(row)):
            with progress_display() as presenter.progress, _if_it_was_changed(result, has_no_schema=not is_a_flight):
                presenter.draw(canvas)
            if not (canvas.saved or getattr(presenter.record, "is_grid", False)):
                presenter.as_one_flight(result)  # this says why there was nothing to draw
            destination.announce()


@contextmanager
def _if_it_was_changed(path: str, has_no_schema: bool) -> Iterator[None]:
    """Turn an error in drawing a file of rows into bad input.

    A file of rows is not checked as it is opened, so damage to it shows only as it is drawn.
    """
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        if isinstance(error, InputError) or not has_no_schema:
            raise
        raise InputError("has been changed since sailctl wrote it", "Run the study again.", path) from None


@click.command()
@click.argument("result", type=options.FILE)
@click.option("--oem", type=options.OUTPUT, metavar="FILE", help="Write a CCSDS ephemeris: EME2000, UTC.")
@click.option("--spk", type=options.OUTPUT, metavar="FILE", help="Write a SPICE kernel, for the body -999.")
@click.option("--csv", type=options.OUTPUT, metavar="FILE", help="Write states and attitude, against TDB.")
@click.option("--aem", type=options.OUTPUT, metavar="FILE", help="Write the attitude as a CCSDS message.")
@click.option("--ck", type=options.OUTPUT, metavar="FILE", help="Write the attitude as a SPICE CK, with .tsc and .tf.")
@click.option("--events", type=options.OUTPUT, metavar="FILE", help="Write the events as CSV.")
@click.option("--centre", "--center", metavar="BODY", help="Give states from this body: earth, moon, target, ...")
@click.option(
    "--step",
    type=click.FloatRange(1e-5, 1e5),
    metavar="DAYS",
    help="Between the rows of states. Default: 1, or 0.002 about a planet, with more in an OEM where it needs them.",
)
@options.row_option
def export(result: str, **wanted: Any) -> None:
    """Write a result's trajectory, attitude or events for other tools.

    \b
    Example:
      sailctl export results/earth_mars/result.json --oem mars.oem --csv mars.csv --step 2
    """
    from sailctl.api.stored import export as write_files

    with progress_display() as progress:
        written = write_files(result, progress=progress, **wanted)
    log.info("wrote %s", (" and " if len(written) < 3 else ", ").join(map(str, written)))


@click.command()
@click.argument("results", metavar="RESULT...", nargs=-1, required=True, type=options.FILE)
@click.option("--out", type=options.OUTPUT, metavar="FILE", help="The page. Default: report.html, beside the result.")
@options.row_option
def report(results: tuple[str, ...], out: Path | None, row: int | None) -> None:
    """Write one HTML page for a review: assumptions, answer, check, events, warnings and figures.

    Several results are set side by side, with the keys that differ marked. The page needs no network.

    \b
    Example:
      sailctl report results/earth_mars --out mars.html
    """
    from sailctl.api.reports import report as write_report

    page = out or (folder_of(results[0]) if len(results) == 1 else Path()) / "report.html"
    with progress_display() as progress:
        log.info("wrote %s", write_report(results, page, row, progress))
