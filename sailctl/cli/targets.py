"""`sailctl targets`."""

import logging
from textwrap import fill
from typing import Any

import click

from sailctl.cli import options
from sailctl.cli.destination import progress_display

log = logging.getLogger(__name__)


@click.command()
@click.argument("mission", type=options.FILE)
@click.option("--catalogue", type=options.FILE, metavar="FILE", help="Default: the mission's, or the built-in bodies.")
@click.option("--top", type=click.IntRange(1, 10_000), default=20, metavar="N", help="How many to list. Default: 20.")
@click.option("--max-h", type=float, metavar="H", help="Keep bodies of at most this absolute magnitude.")
@click.option("--max-uncertainty", type=float, metavar="U", help="Keep orbits of at most this condition code, 0 to 9.")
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
    from sailctl.output.tables.columns import TARGET
    from sailctl.studies.running.session import session
    from sailctl.studies.targets import Screening

    shared = options.StudyOptions(**values)
    document = shared.document(mission)
    if catalogue:
        document = document.with_value("catalogue", catalogue, f"--catalogue {catalogue}")
    study, destination = Screening(document, top, max_h, max_uncertainty), shared.destination(document)
    with (
        session(document.data, study.mission.kernels, shared.running(destination)) as solver,
        progress_display() as progress,
    ):
        rows = study.run(solver, progress)
    title = f"{study.mission.name}: the quickest targets, each re-flown"
    destination.deliver_rows("targets", title, TARGET, lambda: rows, len(rows), study.heading)
    stages = (
        "Of {read:,} bodies, {filtered_out:,} were filtered out, {beyond_the_bound:,} discarded by the bound on time "
        "and {scanned:,} scanned. {solved:,} were solved, of which {failed:,} failed."
    )
    log.info("%s", fill(stages.format(**study.counts), 80))
    if unresolved := study.heading["unresolved"]:
        log.warning(
            "%d of the bodies could be neither flown in time for a place nor shown to be slower: %s. Try each with "
            "optimize, at a higher solver.effort.",
            len(unresolved),
            ", ".join(unresolved),
        )
    for row in rows:
        for warning in row["warnings"]:
            log.warning("%s", warning if row["body"] in warning else f"{row['body']}: {warning}")
    if canvas := destination.canvas("targets_"):
        from sailctl.output.plots.screening import plot_targets

        plot_targets(canvas, study.heading, rows, [candidate.orbit for candidate in study.candidates])
    destination.announce()
    if not rows:
        log.error("no body can be reached. Loosen the filters or the limits on time, or use a larger sail.")
        raise click.exceptions.Exit(options.NOT_FOUND)
