"""`sailctl targets`."""

import logging
from textwrap import fill
from typing import Any

import click

from sailctl.cli import options

log = logging.getLogger(__name__)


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
    from sailctl.api.targets import targets as find_targets

    shared = options.StudyOptions(**values)
    with shared.study_of(document := shared.document(mission)) as (destination, running):
        study = find_targets(document, catalogue, top, max_h, max_uncertainty, **running)
    destination.deliver(study)
    stages = (
        "Of {read:,} bodies, {filtered_out:,} were filtered out, {beyond_the_bound:,} discarded by the bound on time "
        "and {scanned:,} scanned. {solved:,} were solved, of which {failed:,} failed."
    )
    log.info("%s", fill(stages.format(**study.counts), 80))
    for row in study.rows:
        # What a planet's pull is worth is nearly the same for every row, so it is said for the first alone.
        for warning in (each for each in row["warnings"] if row is study.rows[0] or "forces.gravity" not in each):
            log.warning("%s", warning if row["body"] in warning else f"{row['body']}: {warning}")
    destination.announce()
    if not study.rows:
        log.error("no body can be reached. Loosen the filters or the limits on time, or use a larger sail.")
        raise click.exceptions.Exit(options.NOT_FOUND)
