"""`sailctl tours`."""

import logging
from textwrap import fill
from typing import Any

import click

from sailctl.cli import options
from sailctl.errors import NoAnswerError, printable

log = logging.getLogger(__name__)


@click.command()
@click.argument("mission", type=options.FILE)
@options.catalogue_options
@click.option(
    "--visits", type=click.IntRange(1), metavar="N", help="Bodies in a tour. Default: as many as time allows."
)
@click.option(
    "--stay", type=click.FloatRange(0), default=0.0, metavar="DAYS", help="At least, at each body. Default: 0."
)
@click.option("--top", type=click.IntRange(1, 100), default=3, metavar="K", help="How many tours to list. Default: 3.")
@click.option(
    "--motion",
    type=click.Choice(["perturbed", "ellipse"]),
    help="Of the catalogue's bodies. Default: arrival.motion's.",
)
@options.study_options
def tours(
    mission: str,
    catalogue: str | None,
    max_h: float | None,
    max_uncertainty: float | None,
    visits: int | None,
    stay: float,
    top: int,
    motion: str | None,
    **values: Any,
) -> None:
    """Choose which bodies to visit, and in what order.

    MISSION gives the sail and the departure. It may give an arrival, such as a return to Earth, and stops that every
    tour must make.

    \b
    Example:
      sailctl tours which_asteroid.yaml --visits 2 --stay 60 --top 1
    """
    from sailctl.api.tours import tours as find_tours

    shared = options.StudyOptions(**values)
    with shared.study_of(document := shared.document(mission)) as (destination, running):
        study = find_tours(document, catalogue, visits, stay, top, max_h, max_uncertainty, motion, **running)
    destination.deliver(study)
    for number, row in enumerate([] if destination.as_json else study.rows, 1):
        # No name is broken across two lines.
        route = ", ".join(name.replace(" ", "\N{NO-BREAK SPACE}") for name in row["bodies"])
        print(printable(fill(f"{number}: {route}", 80, subsequent_indent="   ").replace("\N{NO-BREAK SPACE}", " ")))
    stages = (
        "Of {read:,} bodies, {filtered_out:,} were filtered out. {legs_scanned:,} legs were scanned, of which "
        "{legs_unresolved:,} stayed unresolved and were not used."
    )
    log.info("%s", fill(stages.format(**study.counts), 80))
    for warning in study.rows[0]["warnings"] if study.rows else []:
        log.warning("tour 1: %s", warning)
    destination.announce()
    if not study.rows:
        raise NoAnswerError("no tour was found", "Ask for fewer visits, allow more time, or use a larger sail.")
