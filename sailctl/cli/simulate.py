"""`sailctl simulate`."""

import sys
from pathlib import Path

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, folder_name, folder_of, progress_display


@click.command()
@click.argument("source", type=options.FILE, metavar="MISSION")
@options.set_option
@options.output_options
def simulate(source: str, settings: tuple[str, ...], out: Path | None, plots: list[str] | None, as_json: bool) -> None:
    """Fly a given steering law.

    MISSION needs a simulation block. Given a result.json instead, it flies that result under the planets' gravity,
    the Sun's disc and the target's light, and reports how far it drifts.

    \b
    Example:
      sailctl simulate team_892.yaml
    """
    from sailctl.mission.loading import build, build_and_warn
    from sailctl.result import is_stored, load_flight, to_json
    from sailctl.simulation import flying

    result = load_flight(source) if is_stored(source) else None
    if result:
        mission = build(options.with_settings(flying.fuller_forces(result), settings))
        destination = Destination.open("", out or (None if as_json else folder_of(source)), plots, as_json)
    else:
        mission = build_and_warn(options.mission_document(source, settings))
        flying.block_of(mission)
        destination = Destination.open(folder_name(mission.document.source), out, plots, as_json)
    with progress_display() as progress:
        progress("Flying", 0, 1)
        flown, propagation = flying.fly_result(result, mission) if result else flying.fly_mission(mission)
    if destination.folder:
        from sailctl.output.exports.data_files import write_track_csv
        from sailctl.output.plots.flights import plot_simulation
        from sailctl.output.view import View

        view = View.of_simulation(flown, propagation)
        flown.save(destination.folder / "simulation.json")
        write_track_csv(destination.folder / "simulation.csv", view.track.thinned(), view.flat, view.departure_jd)
        if canvas := destination.canvas("simulation_"):
            plot_simulation(canvas, view)
    if as_json:
        sys.stdout.write(to_json(flown.to_dict()))
    else:
        from sailctl.output.tables.results import print_simulation

        print_simulation(flown)
    destination.announce()
    raise click.exceptions.Exit(options.NOT_FOUND if flown.status == "failed" else 0)
