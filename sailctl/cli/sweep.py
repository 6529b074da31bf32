"""`sailctl sweep`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, progress_display
from sailctl.errors import InputError

if TYPE_CHECKING:
    from sailctl.studies.sweep import Sweep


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
    from sailctl.studies.grid import Axis, Grid, parse_values, title_of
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
        name, keys = title_of(study.mission, axes), [axis.key for axis in axes]
        wanted = [
            *columns.varied(keys),
            *(columns.simulated if study.mission.simulation else columns.optimised)(study.mission),
        ]
        if pareto:
            from sailctl.studies.pareto import front

            kept = front(study.rows())
            destination.deliver_rows(
                "pareto", f"{name}: Pareto front", wanted, lambda: study.rows(kept), len(kept), {"study": "pareto"}
            )
        else:
            destination.deliver_rows("sweep", name, wanted, study.rows, study.grid.size, {})
        if canvas := destination.canvas("pareto_" if pareto else "sweep_"):
            from sailctl.output.plots.sweeps import plot_front, plot_sweep

            plot_front(canvas, name, study.rows(kept)) if pareto else plot_sweep(
                canvas, study.mission, axes, study.rows
            )
    destination.announce()


@contextmanager
def solved(study: Sweep, destination: Destination, shared: options.StudyOptions) -> Iterator[None]:
    """Run a sweep. Its rows can be read inside the block."""
    from sailctl.studies.running.session import session

    with session(study.grid.base.data, study.kernels, shared.running(destination), study.grid.size) as solver:
        with progress_display() as progress:
            study.run(solver, progress)
        yield
