"""`sailctl dates`."""

from __future__ import annotations

import logging
from datetime import date
from typing import TYPE_CHECKING, Any

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, progress_display
from sailctl.cli.sweep import solved
from sailctl.errors import InputError

if TYPE_CHECKING:
    from sailctl.mission.document import Document
    from sailctl.mission.schema import Mission
    from sailctl.studies.grid import Axis

log = logging.getLogger(__name__)


@click.command()
@click.argument("mission", required=False, type=options.FILE)
@click.option(
    "--guess", metavar="DATE", help="List opportunities on or after this date. Default: the mission's, or today."
)
@click.option("--count", type=click.IntRange(1, 1000), metavar="N", help="How many opportunities. Default: 1.")
@click.option("--window", metavar="A..B", help="Solve for each departure date from A to B.")
@click.option(
    "--step", type=click.FloatRange(1e-3, 1e5), metavar="DAYS", help="Between the window's dates. Default: 10."
)
@click.option(
    "--durations", metavar="VALUES", help="With --window: map the sail needed for these flight times, as 200..900:20."
)
@options.study_options
def dates(
    mission: str | None,
    guess: str | None,
    count: int | None,
    window: str | None,
    step: float | None,
    durations: str | None,
    **values: Any,
) -> None:
    """Find when to leave: the next opportunities, flight time across a window, or a porkchop plot.

    \b
    Example:
      sailctl dates --guess 2020-01-01 --count 3
    """
    from sailctl.mission import unused
    from sailctl.mission.loading import build, build_and_warn
    from sailctl.mission.refusals import refuse_unsolvable
    from sailctl.studies import launch_dates

    shared = options.StudyOptions(**values)
    for option, misplaced in (
        ("--guess", window and guess),
        ("--count", window and count),
        ("--step", step and not window),
        ("--durations", durations and not window),
    ):
        if misplaced:
            fix = "Use either --guess and --count, or --window and --step."
            raise InputError("would be ignored", fix, option)
    document = shared.document(mission)
    if document.get("simulation") is not None:
        log.warning("%s: dates does not use this, so it is ignored.", document.place_of("simulation"))
    document = document.with_value("simulation", None)
    if window:
        axis = launch_dates.window_axis(window, step or 10.0)
        first = build(document.with_value(axis.key, axis.values[0], axis.place))
    else:
        document = _from_guess(document, guess)
        first = build(document)
        axis = launch_dates.opportunity_axis(first, count or 1)
    if first.stops and (durations or not window):
        raise first.fault("stops", "a tour has no one season or flight time to map", "Use --window alone, or optimize.")
    refuse_unsolvable(first)
    launch_dates.refuse_undated(first)
    destination = shared.destination(document)
    if durations:
        unused.warn_of(build_and_warn(first.document), unused.by_a_porkchop(first))
        status = _porkchop(document, axis, durations, destination, shared)
    elif first.planar and not window:
        status = _repeat(build_and_warn(first.document), count or 1, destination)
    else:
        status = _scan(document, axis, destination, shared)
    raise click.exceptions.Exit(status)


def _from_guess(document: Document, guess: str | None) -> Document:
    written = document.get("departure.date")
    own = written.get("guess") or written.get("min") if isinstance(written, dict) else written
    if isinstance(written, dict) and written.get("max") is not None:
        log.warning(
            "%s: dates looks past this. To keep within it, use --window.", document.place_of("departure.date.max")
        )
    if not (guess or own):
        log.info("no date was given: looking from today")
    place = f"--guess {guess}" if guess else document.places.get("departure.date")
    return document.with_value("departure.date", {"guess": guess or own or date.today()}, place)


def _heading(mission: Mission) -> tuple[str, dict[str, Any]]:
    from sailctl.mission.places import synodic_days

    period = synodic_days(mission)
    return mission.name + (f": synodic period {period:.4f} days" if period else ""), {"synodic_days": period}


def _repeat(mission: Mission, count: int, destination: Destination) -> int:
    """In the planar model every opportunity has the same transfer, so one solve serves them all."""
    from sailctl.output.tables.columns import DATED
    from sailctl.result import load_flight
    from sailctl.solvers.driver import optimize
    from sailctl.studies.launch_dates import opportunities

    with progress_display() as progress:
        result = load_flight(optimize(mission, progress=progress))
    title, heading = _heading(mission)
    rows = list(opportunities(result, count)) if result.verified else [result.to_dict()]
    destination.deliver_rows("dates", title, DATED, lambda: rows, len(rows), heading)
    destination.canvas("dates_")  # there is nothing to draw, but a window's plots are now outdated
    destination.announce()
    return 0 if result.verified else options.NOT_FOUND


def _scan(document: Document, axis: Axis, destination: Destination, shared: options.StudyOptions) -> int:
    from sailctl.output.tables import columns
    from sailctl.studies.grid import Grid
    from sailctl.studies.sweep import Sweep

    study = Sweep(Grid(document, [axis]))
    with solved(study, destination, shared):
        (title, heading), best = _heading(study.mission), study.best()
        area = (
            [columns.AREA if study.mission.sail.area_m2 else columns.ACCELERATION] if study.mission.sail.is_free else []
        )
        # A point that failed has no departure of its own to show.
        leaves = (
            columns.DEPARTURE._replace(path=f"point/{axis.key}") if axis.key == "departure.date" else columns.DEPARTURE
        )
        wanted = [leaves, *columns.DATED[1:], *area, columns.BEST]
        destination.deliver_rows(
            "dates",
            title,
            wanted,
            lambda: (row | {"best": index == best} for index, row in enumerate(study.rows())),
            study.grid.size,
            heading,
        )
        if canvas := destination.canvas("dates_"):
            from sailctl.output.plots.sweeps import plot_sweep

            plot_sweep(canvas, study.mission, [axis], study.rows)
    destination.announce()
    return 0


def _porkchop(
    document: Document, dates: Axis, durations: str, destination: Destination, shared: options.StudyOptions
) -> int:
    from sailctl.output.tables import columns
    from sailctl.output.tables.console import say
    from sailctl.studies.porkchop import Porkchop, quickest_for_each_date
    from sailctl.studies.running.session import session

    study = Porkchop(document, dates, durations)
    with (
        session(document.data, study.mission.kernels, shared.running(destination)) as solver,
        progress_display() as progress,
    ):
        rows = study.run(solver, progress)
    wanted = [
        columns.DEPARTURE,
        columns.DAYS._replace(style="g"),
        columns.ACCELERATION._replace(path="characteristic_acceleration_mm_s2", style=".3f"),
    ]
    in_files = [*wanted, columns.Column("estimate", "Estimate", "", "")]
    title = f"{study.mission.name}: the quickest cell within this sail's reach on each date"
    shown = [row | {"estimate": None} for row in quickest_for_each_date(rows, study.heading["sail_mm_s2"])]
    destination.deliver_rows("dates", title, in_files, lambda: rows, len(rows), study.heading, shown)
    if not destination.as_json:
        say(f"All {len(rows)} cells are estimates, and none was re-flown. Solve the one you choose with optimize.")
    if unresolved := sum(row["estimate"] == "unresolved" for row in rows):
        log.warning("%d of the cells are unresolved: the sail that they need is not known.", unresolved)
    if canvas := destination.canvas("dates_"):
        from sailctl.output.plots.screening import plot_porkchop

        plot_porkchop(canvas, study.heading, rows)
    destination.announce()
    return 0
