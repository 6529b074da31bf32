"""`sailctl simulate`."""

from __future__ import annotations

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, folder_name, folder_of
from sailctl.cli.progress import progress_display

if TYPE_CHECKING:
    from sailctl.mission.schema import Mission
    from sailctl.output.view import View
    from sailctl.result import Optimum, SimulationResult
    from sailctl.simulation.orbiting.flight import OrbitFlight
    from sailctl.system.progress import Progress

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
    from sailctl.mission import unused
    from sailctl.mission.loading import build, build_and_warn
    from sailctl.result import OrbitTransfer, is_stored, load_flight, load_optimum, to_json
    from sailctl.simulation import flying

    stored = load_optimum(source) if is_stored(source) else None
    if stored:
        if isinstance(stored, OrbitTransfer):
            document = flying.its_own_flight(stored)
        else:
            document = flying.fuller_forces(load_flight(source))
        mission = build(options.with_settings(document, settings))
        destination = Destination.open("", out or (None if as_json else folder_of(source)), plots, as_json)
    else:
        mission = build_and_warn(options.mission_document(source, settings))
        flying.block_of(mission)
        unused.warn_of(mission, unused.by_a_simulation(mission))
        destination = Destination.open(folder_name(mission.document.source), out, plots, as_json)
    with destination.keeping_the_best("simulation"), progress_display() as progress:
        flown, shown = _fly(mission, stored, progress)
    if destination.folder:
        from sailctl.output.exports.data_files import flight_columns, write_columns_csv
        from sailctl.output.plots.drawing import draw_flight

        flown.save(destination.folder / "simulation.json")
        write_columns_csv(destination.folder / "simulation.csv", flight_columns(shown))
        if canvas := destination.canvas("simulation_"):
            draw_flight(canvas, flown, shown)
    for warning in flown.warnings:
        log.warning("%s: %s", mission.name, warning)
    if as_json:
        sys.stdout.write(to_json(flown.to_dict()))
    else:
        from sailctl.output.tables.results import print_simulation

        print_simulation(flown, shown)
    destination.announce()
    raise click.exceptions.Exit(options.NOT_FOUND if flown.status == "failed" else 0)


def _fly(mission: Mission, stored: Optimum | None, progress: Progress) -> tuple[SimulationResult, View | OrbitFlight]:
    from sailctl.output.view import View
    from sailctl.result import OrbitTransfer, Result
    from sailctl.simulation import flying
    from sailctl.simulation.orbiting.flight import equator_of, fly_orbit

    if flying.block_of(mission).orbit:
        equator_jd = equator_of(stored) if isinstance(stored, OrbitTransfer) else None
        flight = fly_orbit(mission, progress, equator_jd=equator_jd)
        return flight.record, flight
    progress("Flying", 0, 1)
    flown, propagation = (
        flying.fly_result(stored, mission) if isinstance(stored, Result) else flying.fly_mission(mission, progress)
    )
    return flown, View.of_simulation(flown, propagation)
