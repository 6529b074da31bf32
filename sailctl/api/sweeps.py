"""`sailctl.sweep`."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.loading import MissionSource, document_of
from sailctl.notices import Remark
from sailctl.result import Points, Source, Study
from sailctl.studies.comparisons import front, size_axis
from sailctl.studies.grid import Axis, Grid, axis_of, title_of
from sailctl.studies.restart import Restart
from sailctl.studies.running.session import Running
from sailctl.studies.running.store import Spool
from sailctl.studies.sweep import Sweep
from sailctl.system.long_work import Progress, silent
from sailctl.system.threads import one_thread_at_a_time

log = logging.getLogger(__name__)


@one_thread_at_a_time()
def sweep(
    mission: MissionSource,
    vary: Mapping[str, Iterable[Any] | str] | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Progress = silent,
    pareto: bool = False,
    start: Source | None = None,
    search: bool = True,
    row: int | None = None,
) -> Points:
    """Solve, or simulate, a mission at every combination of some keys' values, with the last key running fastest.

    `vary` maps dotted keys to their values, or to text such as "0.5..2:0.25". Each answer has its own values as
    `point`. `pareto` keeps the front of flight time against the sail's size. With `jobs` above 1, or None for every
    core, a script must call this under `if __name__ == "__main__":`.
    `start`, `search` and `row` are as for `optimize`, and apply to every point.
    """
    if not (vary or pareto):
        raise InputError("nothing is varied", 'Give keys and values, such as {"steering.segments": [5, 10]}.', "vary")
    axes = [axis_of(key, values, key) for key, values in (vary or {}).items()]
    restart = Restart(start, row, search)
    points = Points(
        sweep_study(mission, axes, pareto, restart, None if scheduler else jobs, scheduler, fresh, progress)
    )
    if failures := sum(point.status == "failed" and point.outcome != "not_finished" for point in points):
        log.warning(Remark.POINTS_FAILED(failed=failures, count=len(points)))
    return points


def sweep_study(
    mission: MissionSource,
    axes: Sequence[Axis],
    pareto: bool,
    restart: Restart,
    jobs: int | None,
    scheduler: str | None,
    fresh: bool,
    progress: Progress,
    spare_folder: Path | None = None,
) -> Study:
    """Run a sweep as `sweep` does, but leave the rows on disk, so that a sweep of any size fits in memory."""
    document = document_of(mission)
    if pareto and document.get("simulation"):
        raise InputError("compares optimised missions, not simulations", "Add --set simulation=null.", "--pareto")
    if not axes:
        document, axis = size_axis(document)
        axes = [axis]
    study = Sweep(Grid(document, list(axes)), restart)
    title = title_of(study.mission, study.grid.axes)
    with study.solved(Running.of(jobs, scheduler, fresh, spare_folder), progress):
        if pareto:
            kept = Spool(study.rows(front(study.rows())))
            return Study("pareto", f"{title}: Pareto front", {"study": "pareto"}, kept, study.mission)
        return Study("sweep", title, {}, Spool(study.rows()), study.mission)
