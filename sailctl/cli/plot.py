"""`sailctl plot`."""

import logging
import math
from pathlib import Path
from typing import Any

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, folder_of, progress_display
from sailctl.cli.stored import flown_again, is_about_a_planet, orbited_again, row_option, rows_of
from sailctl.errors import InputError

log = logging.getLogger(__name__)


@click.command()
@click.argument("result", type=options.FILE)
@click.option(
    "--animate", type=options.OUTPUT, metavar="FILE", help="Write a .gif, .html or .mp4 instead of the plots."
)
@row_option
@options.file_options
def plot(result: str, row: int | None, animate: Path | None, out: Path | None, plots: list[str] | None) -> None:
    """Draw or animate a result, a simulation or a sweep, with no new solve.

    Plots go beside the result, or to --out.

    \b
    Example:
      sailctl plot results/earth_mars/result.json --plots pdf,eps
    """
    from sailctl.output.plots import animation
    from sailctl.output.plots.flights import plot_result, plot_simulation
    from sailctl.output.plots.orbits import plot_orbit
    from sailctl.result import SimulationResult, read_stored
    from sailctl.system.files import prepare_folder

    if animate:
        animation.refuse_unknown_kind(animate)
    if not (row or animate) and (data := read_stored(result)[0]).get("study") in ("targets", "porkchop"):
        _plot_screening(data, result, Destination.open("", out or folder_of(result), plots, False))
        return
    rows, whole_study = rows_of(result, row)
    if whole_study:
        if animate:
            raise InputError("shows one flight, and the file holds many", "Choose one with --row.", "--animate")
        _plot_study(rows, result, Destination.open("", out or folder_of(result), plots, False))
        return
    # A row's plots get a folder of their own, where they cannot pass for those of a result beside the sweep.
    folder = out or folder_of(result) / (f"row_{row}" if row else "")
    if is_about_a_planet(rows[0]):
        if animate:
            raise InputError("cannot show a flight about a planet", "Use the plots, or export --oem.", "--animate")
        if canvas := (destination := Destination.open("", folder, plots, False)).canvas("simulation_", bool(row)):
            plot_orbit(canvas, orbited_again(rows[0], result))
            destination.announce()
        return
    stored, view = flown_again(rows[0], result)
    if plots or out or not animate:
        destination = Destination.open("", folder, plots, False)
        if canvas := destination.canvas("simulation_" * isinstance(stored, SimulationResult), new_answer=bool(row)):
            plot_simulation(canvas, view) if isinstance(stored, SimulationResult) else plot_result(canvas, stored)
            destination.announce()
    if animate:
        prepare_folder(animate.parent)
        with progress_display() as progress:
            animation.animate(animate, view, progress)
        log.info("wrote %s", animate)


def _plot_screening(study: dict[str, Any], path: str, destination: Destination) -> None:
    from sailctl.output.plots.screening import plot_porkchop, plot_targets

    prefix, draw = ("targets_", plot_targets) if study["study"] == "targets" else ("dates_", plot_porkchop)
    if canvas := destination.canvas(prefix, new_answer=False):
        try:
            draw(canvas, study, study["rows"])
        except (KeyError, TypeError, ValueError):
            raise InputError("has been changed since sailctl wrote it", "Run the study again.", path) from None
    destination.announce()


def _plot_study(rows: list[dict[str, Any]], path: str, destination: Destination) -> None:
    from sailctl.output.plots.sweeps import plot_front, plot_stored_sweep
    from sailctl.result import read_stored, stored_from

    if not all(isinstance(row.get("point"), dict) and row["point"].keys() == rows[0]["point"].keys() for row in rows):
        raise InputError("holds results, but no sweep", "Choose one with --row.", path)
    missions = [stored_from(row, path).mission for row in rows if "format" in row]
    kind = read_stored(path)[0].get("study") or ("dates" if "best" in rows[0] else "sweep")
    values = [{str(row["point"][key]) for row in rows} for key in rows[0]["point"]]
    if kind == "pareto" or math.prod(map(len, values)) != len(rows):
        if canvas := destination.canvas("pareto_", new_answer=False):
            plot_front(canvas, missions[0].name, rows)
    elif canvas := destination.canvas("dates_" if kind == "dates" else "sweep_", new_answer=False):
        plot_stored_sweep(canvas, rows)
    destination.announce()
