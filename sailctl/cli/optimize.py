"""`sailctl optimize`."""

from __future__ import annotations

import logging
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, folder_name
from sailctl.cli.progress import progress_display
from sailctl.errors import InputError
from sailctl.system.long_work import Interrupted

if TYPE_CHECKING:
    from sailctl.mission.schema import Mission
    from sailctl.result import Optimum, Row

SolveBy = Callable[["Mission", str | None], "Optimum"]
log = logging.getLogger(__name__)


@click.command()
@click.argument("missions", nargs=-1, required=True, type=options.FILE, metavar="MISSION...")
@options.method_option("all")
@options.start_options
@options.search_options
@options.set_option
@options.output_options
def optimize(
    missions: tuple[str, ...],
    method: str | None,
    start: str | None,
    row: int | None,
    no_search: bool,
    seed: str | None,
    effort: str | None,
    time_limit: str | None,
    settings: tuple[str, ...],
    out: Path | None,
    plots: list[str] | None,
    as_json: bool,
) -> None:
    """Find the best trajectory for each mission.

    Files go to results/<mission>/. With several missions, a bad one does not stop the rest.

    \b
    Example:
      sailctl optimize earth_mars.yaml --set sail.characteristic_acceleration_mm_s2=0.5
    """
    from sailctl.mission.loading import build_and_warn
    from sailctl.mission.runs.refusals import refuse_unsolvable
    from sailctl.result import load_start, refuse_a_stray_row

    options.refuse_no_search_alone(start, no_search)
    refuse_a_stray_row(start, row)
    earlier = load_start(start, row) if start else None  # read now, since a new answer may replace its file

    def load(name: str) -> Mission:
        first_method = "shooting" if method == "all" else method
        mission = build_and_warn(
            options.mission_document(
                name, settings, method=first_method, seed=seed, effort=effort, time_limit=time_limit
            )
        )
        refuse_unsolvable(mission)
        return mission

    def solve(mission: Mission, chosen: str | None) -> Optimum:
        from sailctl.solvers import driver

        with progress_display() as progress:
            return driver.optimize(mission, chosen, earlier, not no_search, progress)

    if len(missions) > 1:
        status = _several(missions, load, solve, method == "all", Destination.open("", out, plots, as_json))
    else:
        mission = load(missions[0])
        destination = Destination.open(folder_name(mission.document.source), out, plots, as_json)
        status = _compare(mission, solve, destination) if method == "all" else _one(mission, solve, destination)
    raise click.exceptions.Exit(status)


def _one(mission: Mission, solve: SolveBy, destination: Destination) -> int:
    if not _solve_and_keep(mission, None, solve, destination).verified:
        return options.NOT_FOUND
    destination.announce()
    return 0


def _solve_and_keep(mission: Mission, method: str | None, solve: SolveBy, destination: Destination) -> Optimum:
    """Solve a mission, give its warnings, and write its files. A failure has no tables or plots."""
    from sailctl.result import to_json

    with destination.keeping_the_best("result"):
        result = solve(mission, method)
    for kind, warning in result.warnings_by_kind:
        if kind not in options.GIVEN_AT_LOADING:
            log.warning("%s: %s", result.mission.name, warning)
    if destination.is_json_alone and result.verified:  # so that a script need not wait for the presenters to load
        sys.stdout.write(to_json(result.to_dict()))
        return result
    from sailctl.output.presenters import presenter_of

    presenter = presenter_of(result)
    if result.verified:
        destination.write(presenter)
        destination.forget_failures()
    else:
        if not destination.is_a_part:
            log.error("%s: %s", result.mission.name, result.message)
        destination.keep_a_failure(result)
    if not destination.is_a_part and (result.verified or destination.as_json):
        destination.show(presenter)
    if result.verified:
        destination.draw(presenter)
    return result


def _by_each_method(mission: Mission, solve: SolveBy, destination: Destination) -> list[Row]:
    from sailctl.studies.comparisons import by_each_method

    return by_each_method(lambda method: _solve_and_keep(mission, method, solve, destination.inside(method)))


def _deliver_rows(
    kind: str, title_of: Callable[[list[Row]], str], find: Callable[[], list[Row]], destination: Destination
) -> list[Row]:
    """Show and save the rows of a job with several parts, also if it is interrupted."""
    from sailctl.result import Study

    with destination.keeping_the_best(kind):
        try:
            rows = find()
        except Interrupted as interrupted:
            raise Interrupted(Study(kind, title_of(interrupted.best), {}, interrupted.best)) from None
    destination.deliver(Study(kind, title_of(rows), {}, rows))
    destination.announce()
    return rows


def _compare(mission: Mission, solve: SolveBy, destination: Destination) -> int:
    title = f"{mission.name}: the methods side by side"
    rows = _deliver_rows("methods", lambda _: title, partial(_by_each_method, mission, solve, destination), destination)
    return 0 if any(row["status"] in ("optimal", "feasible") for row in rows) else options.NOT_FOUND


def _several(
    names: tuple[str, ...], load: Callable[[str], Mission], solve: SolveBy, every_method: bool, destination: Destination
) -> int:
    from sailctl.output.tables.columns import STATUS
    from sailctl.studies.comparisons import one_after_another

    taken: set[str] = set()

    def rows_of(name: str) -> list[Row]:
        stem = folder_name(name)
        while stem.lower() in taken:  # a.yaml and old/a.yaml must not share a folder
            stem += "_2"
        taken.add(stem.lower())
        try:
            if every_method:
                return _by_each_method(load(name), solve, destination.inside(stem))
            return [_solve_and_keep(load(name), None, solve, destination.inside(stem)).to_dict()]
        except InputError as error:
            log.error("%s", error)
            return [{"status": "invalid", "message": str(error)}]

    def title_of(rows: list[Row]) -> str:
        counts = Counter(map(STATUS.text, rows))
        return f"{len(names)} missions: " + ", ".join(f"{count} {status}" for status, count in counts.items())

    rows = _deliver_rows("summary", title_of, partial(one_after_another, "file", names, rows_of), destination)
    statuses = {row["status"] for row in rows}
    return options.BAD_INPUT if "invalid" in statuses else options.NOT_FOUND if "failed" in statuses else 0
