"""`sailctl sweep`, `dates`, `targets` and `tours`: the commands that solve many missions."""

import logging
from collections import Counter
from textwrap import fill
from typing import TYPE_CHECKING, Any

import click

from sailctl.cli import options
from sailctl.errors import InputError, NoAnswerError, printable
from sailctl.notices import Caution

if TYPE_CHECKING:
    from sailctl.result import Row, Study

log = logging.getLogger(__name__)


@click.command()
@click.argument("mission", required=False, type=options.FILE)
@click.option("--partitions", metavar="VALUES", help="Numbers of segments: short for --vary steering.segments=VALUES.")
@click.option("--vary", multiple=True, metavar="KEY=VALUES", help="Vary any mission key. Several make a grid.")
@click.option("--pareto", is_flag=True, help="Keep the front of flight time against sail area and payload.")
@options.start_options
@options.study_options
def sweep(
    mission: str | None,
    partitions: str | None,
    vary: tuple[str, ...],
    pareto: bool,
    start: str | None,
    row: int | None,
    no_search: bool,
    **values: Any,
) -> None:
    """Solve, or simulate, a mission over a grid of values.

    VALUES are 1,2,3 or 1..30 or 0.5..2:0.25. Finished points are kept, so after an interruption the same command
    carries on. A mission with a simulation block is simulated at each point.

    \b
    Example:
      sailctl sweep --partitions 3..6
    """
    from sailctl.api.sweeps import sweep_study
    from sailctl.studies.grid import axis_of
    from sailctl.studies.restart import Restart

    options.refuse_no_search_alone(start, no_search)
    shared = options.StudyOptions(**values)
    given = [("steering.segments", partitions, f"--partitions {partitions}")] if partitions is not None else []
    given += [(*options.split_setting(text, "--vary"), f"--vary {text}") for text in vary]
    axes = [axis_of(key, text, place) for key, text, place in given]
    if not (axes or pareto):
        raise InputError("nothing is varied", "Add --partitions 1..30, --vary KEY=VALUES or --pareto.", "sweep")
    with shared.study_of(document := shared.document(mission)) as (destination, running):
        study = sweep_study(document, axes, pareto, Restart(start, row, not no_search), **running)
    destination.deliver(study)
    _warn_of_each_kind_once(study)
    destination.announce()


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
@options.start_options
@options.study_options
def dates(
    mission: str | None,
    guess: str | None,
    count: int | None,
    window: str | None,
    step: float | None,
    durations: str | None,
    start: str | None,
    row: int | None,
    no_search: bool,
    **values: Any,
) -> None:
    """Find when to leave: the next opportunities, flight time across a window, or a porkchop plot.

    \b
    Example:
      sailctl dates --guess 2020-01-01 --count 3
    """
    from sailctl.api.dates import dates as find_dates

    options.refuse_no_search_alone(start, no_search)
    shared = options.StudyOptions(**values)
    with shared.study_of(document := shared.document(mission)) as (destination, running):
        study = find_dates(
            document, guess, count, window, step, durations, start=start, search=not no_search, row=row, **running
        )
    destination.deliver(study)
    _warn_of_each_kind_once(study)
    destination.announce()
    # A window is a sweep, which may have failed points. One transfer that fails leaves nothing to show.
    if "point" not in study.rows[0] and study.rows[0].get("status") == "failed":
        raise click.exceptions.Exit(options.NOT_FOUND)


@click.command()
@click.argument("mission", type=options.FILE)
@options.catalogue_options
@click.option("--top", type=click.IntRange(1, 10_000), default=20, metavar="N", help="How many to list. Default: 20.")
@options.study_options
def targets(
    mission: str, catalogue: str | None, top: int, max_h: float | None, max_uncertainty: float | None, **values: Any
) -> None:
    """Find the bodies that this sail reaches soonest.

    MISSION gives the sail, the departure and any kind of arrival, but names no target.

    \b
    Example:
      sailctl targets which_asteroid.yaml --top 3
    """
    from sailctl.api.catalogues import targets as find_targets

    shared = options.StudyOptions(**values)
    with shared.study_of(document := shared.document(mission)) as (destination, running):
        study = find_targets(document, catalogue, top, max_h, max_uncertainty, **running)
    destination.deliver(study)
    stages = (
        "Of {read:,} bodies, {filtered_out:,} were filtered out, {beyond_the_bound:,} discarded by the bound on time "
        "and {scanned:,} scanned. {solved:,} were solved, of which {failed:,} failed."
    )
    if study.counts["not_finished"]:
        stages += " {not_finished:,} were not finished."
    log.info("%s", fill(stages.format(**study.counts), 80))
    _warn_of_each_body(study)
    destination.announce()
    if not study.rows:
        fix = "Loosen the filters or the limits on time, or use a larger sail."
        raise _nothing_found("no flight to any body", study, fix)


@click.command()
@click.argument("mission", type=options.FILE)
@options.catalogue_options
@click.option(
    "--visits", type=click.IntRange(1), metavar="N", help="Bodies in a tour. Default: as many as time allows."
)
@click.option(
    "--stay", type=click.FloatRange(0), default=0.0, metavar="DAYS", help="At least, at each body. Default: 0."
)
@click.option("--top", type=click.IntRange(1, 100), default=3, metavar="K", help="How many tours to list. Default: 3.")
@click.option(
    "--motion",
    type=click.Choice(["perturbed", "ellipse"]),
    help="Of the catalogue's bodies. Default: arrival.motion's.",
)
@options.study_options
def tours(
    mission: str,
    catalogue: str | None,
    max_h: float | None,
    max_uncertainty: float | None,
    visits: int | None,
    stay: float,
    top: int,
    motion: str | None,
    **values: Any,
) -> None:
    """Choose which bodies to visit, and in what order.

    MISSION gives the sail and the departure. It may give an arrival, such as a return to Earth, and stops that every
    tour must make.

    \b
    Example:
      sailctl tours which_asteroid.yaml --visits 2 --stay 60 --top 1
    """
    from sailctl.api.catalogues import tours as find_tours

    shared = options.StudyOptions(**values)
    with shared.study_of(document := shared.document(mission)) as (destination, running):
        study = find_tours(document, catalogue, visits, stay, top, max_h, max_uncertainty, motion, **running)
    destination.deliver(study)
    for number, row in enumerate([] if destination.as_json else study.rows, 1):
        # No name is broken across two lines.
        route = ", ".join(name.replace(" ", "\N{NO-BREAK SPACE}") for name in row["bodies"])
        print(printable(fill(f"{number}: {route}", 80, subsequent_indent="   ").replace("\N{NO-BREAK SPACE}", " ")))
    stages = (
        "Of {read:,} bodies, {filtered_out:,} were filtered out. {legs_scanned:,} legs were scanned, of which "
        "{legs_unresolved:,} stayed unresolved and were not used."
    )
    log.info("%s", fill(stages.format(**study.counts), 80))
    _warn_of_each_kind_once(study, "tour")
    destination.announce()
    if not study.rows:
        raise _nothing_found("no tour", study, "Ask for fewer visits, allow more time, or use a larger sail.")


def _nothing_found(what: str, study: "Study", fix: str) -> NoAnswerError:
    if study.counts["not_finished"]:
        return NoAnswerError(f"{what} was found within the time limit", "Raise solver.time_limit_s, or leave it out.")
    return NoAnswerError(f"{what} was found", fix)


def _warnings_in(row: "Row") -> list[tuple[str, str]]:
    """Return the kind and the words of each of a row's warnings. A row that is no flight has none."""
    pairs = zip(row.get("warning_kinds", ()), row.get("warnings", ()), strict=True)
    return [(kind, words) for kind, words in pairs if kind not in options.GIVEN_AT_LOADING]


def _warn_of_each_kind_once(study: "Study", noun: str = "row") -> None:
    """Log each kind of warning once, in the words of the first row that has it. Those that matter most come first."""
    firsts: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for number, row in enumerate(study.rows, 1):
        warnings = _warnings_in(row)
        counts.update({kind for kind, _ in warnings})
        for kind, words in warnings:
            firsts.setdefault(kind, f"{noun} {number}: {words}")
    for kind in (kind.code for kind in Caution if kind.code in firsts):
        others = f" ({counts[kind]} {noun}s have a warning of this kind.)" if counts[kind] > 1 else ""
        log.warning("%s%s", firsts[kind], others)


def _warn_of_each_body(study: "Study") -> None:
    for row in study.rows:
        for kind, words in _warnings_in(row):
            # What a planet's gravity is worth is nearly the same for every body, so it is said for the first alone.
            if kind == Caution.GRAVITY_LEFT_OUT.code and row is not study.rows[0]:
                continue
            names_its_body = kind == Caution.CLOSE_PASS.code
            log.warning("%s", words if names_its_body else f"{row['body']}: {words}")
