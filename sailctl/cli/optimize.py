"""`sailctl optimize`."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, folder_name
from sailctl.cli.progress import progress_display
from sailctl.errors import InputError

if TYPE_CHECKING:
    from sailctl.mission.schema import Mission
    from sailctl.result import Optimum

SolveBy = Callable[["Mission", str | None], "Optimum"]
log = logging.getLogger(__name__)


@click.command()
@click.argument("missions", nargs=-1, required=True, type=options.FILE, metavar="MISSION...")
@options.method_option("all")
@click.option("--start", type=options.FILE, metavar="RESULT", help="Begin from an earlier answer as well.")
@click.option("--no-search", is_flag=True, help="With --start: follow that answer alone.")
@options.search_options
@options.set_option
@options.output_options
def optimize(
    missions: tuple[str, ...],
    method: str | None,
    start: str | None,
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
    from sailctl.result import load_optimum

    if no_search and not start:
        raise InputError("leaves nothing to start from", "Add --start RESULT.", "--no-search")
    earlier = load_optimum(start) if start else None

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
        with destination.keeping_the_best("result"):
            if method == "all":
                status = _compare(mission, solve, destination)
            else:
                status = _one(solve(mission, None), destination)
    raise click.exceptions.Exit(status)


def _one(result: Optimum, destination: Destination) -> int:
    _keep(result, destination, show=True)
    if not result.verified:
        log.error("%s: %s", result.mission.name, result.message)
        if destination.folder:
            log.info("the nearest miss is in %s; earlier results are unchanged", destination.folder / "failed.json")
        return options.NOT_FOUND
    destination.announce()
    return 0


def _keep(result: Optimum, destination: Destination, show: bool = False) -> None:
    """Give its warnings, and write its files. A failure has no tables or plots."""
    from sailctl.output.presenters import presenter_of

    for kind, warning in result.warnings_by_kind:
        if kind not in options.GIVEN_AT_LOADING:
            log.warning("%s: %s", result.mission.name, warning)
    presenter = presenter_of(result)
    folder = destination.folder
    if folder and result.verified:
        presenter.write_files(folder)
        (folder / "failed.json").unlink(missing_ok=True)
    elif folder:
        result.save(folder / "failed.json")
    if show and (result.verified or destination.as_json):
        destination.show(presenter)
    if result.verified:
        destination.draw(presenter)


def _by_each_method(mission: Mission, solve: SolveBy, destination: Destination) -> list[dict[str, Any]]:
    from sailctl.studies.comparisons import by_each_method

    def solve_and_keep(method: str) -> Optimum:
        result = solve(mission, method)
        _keep(result, destination.inside(method))
        return result

    return by_each_method(solve_and_keep)


def _compare(mission: Mission, solve: SolveBy, destination: Destination) -> int:
    from sailctl.result import Study

    rows = _by_each_method(mission, solve, destination)
    destination.deliver(Study("methods", f"{mission.name}: the methods side by side", {}, rows))
    destination.announce()
    return 0 if any(row["status"] in ("optimal", "feasible") for row in rows) else options.NOT_FOUND


def _several(
    names: tuple[str, ...], load: Callable[[str], Mission], solve: SolveBy, every_method: bool, destination: Destination
) -> int:
    from sailctl.result import Study

    rows: list[dict[str, Any]] = []
    taken: Counter[str] = Counter()
    for name in names:
        stem = folder_name(name)
        while taken[stem.lower()]:  # a.yaml and old/a.yaml must not share a folder
            stem += "_2"
        taken[stem.lower()] += 1
        try:
            if every_method:
                found = _by_each_method(load(name), solve, destination.inside(stem))
            else:
                with destination.inside(stem).keeping_the_best("result"):
                    result = solve(load(name), None)
                _keep(result, destination.inside(stem))
                found = [result.to_dict()]
        except InputError as error:
            log.error("%s", error)
            found = [{"status": "invalid", "message": str(error)}]
        rows += [{"file": name} | row for row in found]
    statuses = Counter(row["status"] for row in rows)
    title = f"{len(names)} missions: " + ", ".join(f"{count} {status}" for status, count in statuses.items())
    destination.deliver(Study("summary", title, {}, rows))
    destination.announce()
    return options.BAD_INPUT if statuses["invalid"] else options.NOT_FOUND if statuses["failed"] else 0
