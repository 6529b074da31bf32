"""`sailctl sweep`."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, folder_name, progress_display
from sailctl.errors import InputError

if TYPE_CHECKING:
    from sailctl.studies.sweep import Sweep

log = logging.getLogger(__name__)


@click.command()
@click.argument("mission", required=False, type=options.FILE)
@click.option("--partitions", metavar="VALUES", help="Numbers of segments: short for --vary steering.segments=VALUES.")
@click.option("--vary", multiple=True, metavar="KEY=VALUES", help="Vary any mission key. Several make a grid.")
@click.option("--pareto", is_flag=True, help="Keep the front of flight time against sail area and payload.")
@options.method_option()
@options.search_options
@options.worker_options
@options.set_option
@options.output_options
def sweep(
    mission: str | None,
    partitions: str | None,
    vary: tuple[str, ...],
    pareto: bool,
    jobs: int | None,
    scheduler: str | None,
    fresh: bool,
    settings: tuple[str, ...],
    out: Path | None,
    plots: list[str] | None,
    as_json: bool,
    **solver: str | None,
) -> None:
    """Solve, or simulate, a mission over a grid of values.

    VALUES are 1,2,3 or 1..30 or 0.5..2:0.25. Finished points are kept, so after an interruption the same command
    carries on. A mission with a simulation block is simulated at each point.

    \b
    Example:
      sailctl sweep --partitions 3..6
    """
    from sailctl.output import columns
    from sailctl.studies.grid import Axis, Grid, parse_values
    from sailctl.studies.sweep import Sweep

    given = [("steering.segments", partitions, f"--partitions {partitions}")] if partitions is not None else []
    given += [(*options.split_setting(text, "--vary"), f"--vary {text}") for text in vary]
    axes = [Axis(key, parse_values(values, place), place) for key, values, place in given]
    if not (axes or pareto):
        raise InputError("nothing is varied", "Add --partitions 1..30, --vary KEY=VALUES or --pareto.", "sweep")
    document = options.mission_document(mission, settings, **solver)
    if pareto and document.get("simulation"):
        raise InputError("compares optimised missions, not simulations", "Add --set simulation=null.", "--pareto")
    if not axes:
        from sailctl.studies.pareto import size_axis

        document, axis = size_axis(document)
        axes = [axis]
    study = Sweep(Grid(document, axes))
    destination = Destination.open(folder_name(document.source), out, plots, as_json)
    with solved(study, destination, jobs, scheduler, fresh):
        name, keys = study.mission.name, [axis.key for axis in axes]
        wanted = [*columns.varied(keys), *(columns.SIMULATED if study.mission.simulation else columns.OPTIMISED)]
        if pareto:
            from sailctl.studies.pareto import front

            kept = front(study.rows())
            destination.deliver_rows("pareto", f"{name}: Pareto front", wanted, lambda: study.rows(kept), len(kept), {})
        else:
            destination.deliver_rows("sweep", name, wanted, study.rows, study.grid.size, {})
        if canvas := destination.canvas("pareto_" if pareto else "sweep_"):
            from sailctl.output.sweep_plots import plot_front, plot_sweep

            plot_front(canvas, name, study.rows(kept)) if pareto else plot_sweep(canvas, study)
    destination.announce()


@contextmanager
def solved(
    study: Sweep, destination: Destination, jobs: int | None, scheduler: str | None, fresh: bool
) -> Iterator[None]:
    """Run a sweep. Its rows can be read inside the block."""
    from sailctl.studies.store import digest, open_store
    from sailctl.studies.workers import Workers, usable_cores

    if scheduler and jobs:
        raise InputError("would be ignored: the cluster has its own workers", "Remove it.", "--jobs")
    with open_store(digest(study.grid.base.data), destination.folder) as store:
        if scheduler:
            from sailctl.studies.cluster import Cluster

            workers: Workers = Cluster(scheduler, study.kernels)
        else:
            workers = Workers(min(jobs or usable_cores(), study.grid.size))
        try:
            with closing(workers), progress_display() as progress:
                study.run(store, workers, fresh, progress)
        except KeyboardInterrupt:
            if store.lasting:
                log.info("the finished points are kept: the same command carries on")
            raise
        yield
