"""`sailctl.dates`."""

import logging
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.document import Document
from sailctl.mission.loading import MissionSource, build, build_and_warn, document_of
from sailctl.mission.resolved.route import Route
from sailctl.mission.runs.capabilities import Run, refuse_features, warn_of_unused_keys
from sailctl.mission.runs.refusals import refuse_unsolvable
from sailctl.mission.schema import Mission
from sailctl.notices import Remark
from sailctl.result import Row, Source, Study, load_flight
from sailctl.solvers.driver import optimize
from sailctl.studies.dates import Porkchop, opportunities, opportunity_axis, refuse_undated, window_axis
from sailctl.studies.grid import Axis, Grid, axis_of
from sailctl.studies.restart import Restart
from sailctl.studies.running.session import Running, session
from sailctl.studies.running.store import Spool
from sailctl.studies.sweep import Sweep
from sailctl.system.long_work import Progress, silent
from sailctl.system.threads import one_thread_at_a_time

_STEP_DAYS = 10.0
log = logging.getLogger(__name__)


@one_thread_at_a_time()
def dates(
    mission: MissionSource,
    guess: str | date | None = None,
    count: int | None = None,
    window: str | Sequence[str | date] | None = None,
    step: float | None = None,
    durations: str | Iterable[float] | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Progress = silent,
    spare_folder: Path | None = None,
    start: Source | None = None,
    search: bool = True,
    row: int | None = None,
) -> Study:
    """Find when to leave. By default, list the next `count` opportunities on or after `guess`.

    With a `window`, as "A..B" or a pair of dates, it solves for a date every `step` days. With `durations` as well, it
    estimates the sail that each date and flight time needs: a porkchop plot.
    `start`, `search` and `row` are as for `optimize`, and apply to every date.
    """
    for option, misplaced in (
        ("--guess", window and guess),
        ("--count", window and count),
        ("--step", step and not window),
        ("--durations", durations is not None and not window),
    ):
        if misplaced:
            raise InputError("would be ignored", "Use either --guess and --count, or --window and --step.", option)
    if durations is not None and (start is not None or row is not None):
        raise InputError("would be ignored: a porkchop plot is of estimates, not solves", "Remove it.", "--start")
    restart = Restart(start, row, search)
    document = document_of(mission)
    if document.get("simulation") is not None:
        log.warning(Remark.UNUSED_KEY(document.place_of("simulation"), run="dates", what="this"))
    document = document.with_value("simulation", None)
    if window:
        span = window if isinstance(window, str) else "..".join(map(str, window))
        axis = window_axis(span, step or _STEP_DAYS)
        first = build(document.with_value(axis.key, axis.values[0], axis.place))
    else:
        document = _from_guess(document, guess)
        first = build(document)
        refuse_features(first, Run.OPPORTUNITIES)
        axis = opportunity_axis(first, count or 1)
    if durations is not None:
        refuse_features(first, Run.PORKCHOP)
    refuse_unsolvable(first)
    refuse_undated(first)
    running = Running.of(jobs, scheduler, fresh, spare_folder)
    if durations is not None:
        warn_of_unused_keys(build_and_warn(first.document), Run.PORKCHOP)
        return _porkchop(
            document, axis, axis_of("duration_days", durations, f"--durations {durations}"), running, progress
        )
    if first.planar and not window:
        return _repeated(build_and_warn(first.document), count or 1, restart, progress)
    return _on_each_date(document, axis, restart, running, progress)


def _from_guess(document: Document, guess: str | date | None) -> Document:
    written = own = document.get("departure.date")
    if isinstance(written, dict):
        own = written.get("guess") or written.get("min")
        if written.get("max") is not None:
            log.warning(Remark.DATES_PASS_THE_WINDOW(document.place_of("departure.date.max")))
    if not (guess or own):
        log.info("no date was given: looking from today")
    origin = f"--guess {guess}" if guess else document.places.get("departure.date")
    return document.with_value("departure.date", {"guess": str(guess or own or date.today())}, origin)


def _dated(mission: Mission, rows: Sequence[Row]) -> Study:
    period = None if mission.departure.orbit or mission.about_a_planet else Route(mission).synodic_days
    title = f"{mission.name}: synodic period {period:.4f} days" if period else mission.name
    return Study("dates", title, {"synodic_days": period}, rows, mission)


def _repeated(mission: Mission, count: int, restart: Restart, progress: Progress) -> Study:
    """List the opportunities of a planar mission.

    In the planar model every opportunity has the same transfer, so one solve serves them all.
    """
    result = load_flight(optimize(mission, progress=progress, **restart._asdict()))
    return _dated(mission, list(opportunities(result, count)) if result.verified else [result.to_dict()])


def _on_each_date(document: Document, axis: Axis, restart: Restart, running: Running, progress: Progress) -> Study:
    study = Sweep(Grid(document, [axis]), restart)
    with study.solved(running, progress):
        best = study.best()
        return _dated(study.mission, Spool(row | {"best": index == best} for index, row in enumerate(study.rows())))


def _porkchop(document: Document, days: Axis, durations: Axis, running: Running, progress: Progress) -> Study:
    study = Porkchop(document, days, durations)
    with session(document.data, study.mission.kernels, running) as solver:
        rows: list[dict[str, Any]] = study.run(solver, progress)
    if unresolved := sum(row["estimate"] == "unresolved" for row in rows):
        log.warning(Remark.CELLS_UNRESOLVED(count=unresolved))
    title = f"{study.mission.name}: the quickest cell within this sail's reach on each date"
    return Study("porkchop", title, study.heading, rows, study.mission)
