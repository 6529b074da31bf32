"""`sailctl sweep`."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, progress_display
from sailctl.errors import InputError

if TYPE_CHECKING:
    from sailctl.studies.sweep import Sweep

log = logging.getLogger(__name__)


@click.command()
@click.argument("mission", required=False, type=options.FILE)
@click.option("--partitions", metavar="VALUES", help="Numbers of segments: short for --vary steering.segments=VALUES.")
@click.option("--vary", multiple=True, metavar="KEY=VALUES", help="Vary any mission key. Several make a grid.")
@click.option("--pareto", is_flag=True, help="Keep the front of flight time against sail area and payload.")
@options.study_options
def sweep(
    mission: str | None,
    partitions: str | None,
    vary: tuple[str, ...],
    pareto: bool,
    **values: Any,
) -> None:
    """Solve, or simulate, a mission over a grid of values.

    VALUES are 1,2,3 or 1..30 or 0.5..2:0.25. Finished points are kept, so after an interruption the same command
    carries on. A mission with a simulation block is simulated at each point.

    \b
    Example:
      sailctl sweep --partitions 3..6
    """
    from sailctl.output.tables import columns
    from sailctl.studies.grid import Axis, Grid, parse_values
    from sailctl.studies.sweep import Sweep

    shared = options.StudyOptions(**values)
    given = [("steering.segments", partitions, f"--partitions {partitions}")] if partitions is not None else []
    given += [(*options.split_setting(text, "--vary"), f"--vary {text}") for text in vary]
    axes = [Axis(key, parse_values(text, place), place) for key, text, place in given]
    if not (axes or pareto):
        raise InputError("nothing is varied", "Add --partitions 1..30, --vary KEY=VALUES or --pareto.", "sweep")
    document = shared.document(mission)
    if pareto and document.get("simulation"):
        raise InputError("compares optimised missions, not simulations", "Add --set simulation=null.", "--pareto")
    if not axes:
        from sailctl.studies.pareto import size_axis

        document, axis = size_axis(document)
        axes = [axis]
    study = Sweep(Grid(document, axes))
    destination = shared.destination(document)
    with solved(study, destination, shared):
        name, keys = study.mission.name, [axis.key for axis in axes]
        wanted = [*columns.varied(keys), *(columns.SIMULATED if study.mission.simulation else columns.OPTIMISED)]
        if pareto:
            from sailctl.studies.pareto import front

            kept = front(study.rows())
            destination.deliver_rows("pareto", f"{name}: Pareto front", wanted, lambda: study.rows(kept), len(kept), {})
        else:
            destination.deliver_rows("sweep", name, wanted, study.rows, study.grid.size, {})
        if canvas := destination.canvas("pareto_" if pareto else "sweep_"):
            from sailctl.output.plots.sweeps import plot_front, plot_sweep

            plot_front(canvas, name, study.rows(kept)) if pareto else plot_sweep(canvas, study)
    destination.announce()


@contextmanager
def solved(study: Sweep, destination: Destination, shared: options.StudyOptions) -> Iterator[None]:
    """Run a sweep. Its rows can be read inside the block."""
    from sailctl.studies.running.store import digest, open_store
    from sailctl.studies.running.workers import Workers, usable_cores

    jobs, scheduler = shared.jobs, shared.scheduler
    if scheduler and jobs:
        raise InputError("would be ignored: the cluster has its own workers", "Remove it.", "--jobs")
    with open_store(digest(study.grid.base.data), destination.folder) as store:
        if scheduler:
            from sailctl.studies.running.cluster import Cluster

            workers: Workers = Cluster(scheduler, study.kernels)
        else:
            workers = Workers(min(jobs or usable_cores(), study.grid.size))
        try:
            with closing(workers), progress_display() as progress:
                study.run(store, workers, shared.fresh, progress)
        except KeyboardInterrupt:
            if store.lasting:
                log.info("the finished points are kept: the same command carries on")
            raise
        yield
