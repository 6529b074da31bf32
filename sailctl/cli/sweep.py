"""`sailctl sweep`."""

from typing import Any

import click

from sailctl.cli import options
from sailctl.errors import InputError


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
    from sailctl.api.sweeps import sweep_study
    from sailctl.studies.grid import axis_of

    shared = options.StudyOptions(**values)
    given = [("steering.segments", partitions, f"--partitions {partitions}")] if partitions is not None else []
    given += [(*options.split_setting(text, "--vary"), f"--vary {text}") for text in vary]
    axes = [axis_of(key, text, place) for key, text, place in given]
    if not (axes or pareto):
        raise InputError("nothing is varied", "Add --partitions 1..30, --vary KEY=VALUES or --pareto.", "sweep")
    with shared.study_of(document := shared.document(mission)) as (destination, running):
        study = sweep_study(document, axes, pareto, **running)
    destination.deliver(study)
    destination.announce()
