"""`sailctl simulate`."""

from __future__ import annotations

import logging
from pathlib import Path

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, folder_name
from sailctl.cli.progress import progress_display
from sailctl.system.files import folder_of

log = logging.getLogger(__name__)


@click.command()
@click.argument("source", type=options.FILE, metavar="MISSION")
@options.set_option
@options.output_options
def simulate(source: str, settings: tuple[str, ...], out: Path | None, plots: list[str] | None, as_json: bool) -> None:
    """Fly a given steering law.

    MISSION needs a simulation block. Given a result.json instead, it flies that result under the planets' gravity,
    the Sun's disc and the target's light, and reports how far it drifts. A transfer about a planet keeps its forces.

    \b
    Example:
      sailctl simulate team_892.yaml
    """
    from sailctl.mission.loading import build, build_and_warn
    from sailctl.mission.runs.capabilities import simulation_of, warn_of_unused_keys
    from sailctl.output.presenters import presenter_of
    from sailctl.result import is_stored, load_optimum
    from sailctl.simulation import flying

    stored = load_optimum(source) if is_stored(source) else None
    if stored:
        mission = build(options.with_settings(flying.as_a_simulation(stored, source), settings))
        flying.refuse_unflyable(mission)
        destination = Destination.open("", out or (None if as_json else folder_of(source)), plots, as_json)
    else:
        mission = build_and_warn(options.mission_document(source, settings))
        flying.refuse_unflyable(mission)
        warn_of_unused_keys(mission, simulation_of(mission))
        destination = Destination.open(folder_name(mission.document.source), out, plots, as_json)
    with destination.keeping_the_best("simulation"), progress_display() as progress:
        progress("Flying", 0, 1)
        record, flight = flying.fly(mission, stored, progress)
    for warning in record.warnings:
        log.warning("%s: %s", mission.name, warning)
    presenter = presenter_of(record)
    presenter.keep(flight)
    destination.present(presenter)
    destination.announce()
    raise click.exceptions.Exit(options.NOT_FOUND if record.status == "failed" else 0)
