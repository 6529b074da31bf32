"""`sailctl plot`."""

import logging
from pathlib import Path

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination, folder_of, progress_display
from sailctl.cli.verify import flown_again

log = logging.getLogger(__name__)


@click.command()
@click.argument("result", type=options.FILE)
@click.option(
    "--animate", type=options.OUTPUT, metavar="FILE", help="Write a .gif, .html or .mp4 instead of the plots."
)
@options.file_options
def plot(result: str, animate: Path | None, out: Path | None, plots: list[str] | None) -> None:
    """Draw or animate a result or a simulation, with no new solve.

    Plots go beside the result, or to --out.

    \b
    Example:
      sailctl plot results/earth_mars/result.json --plots pdf,eps
    """
    from sailctl.output.plots import animation
    from sailctl.output.plots.flights import plot_result, plot_simulation
    from sailctl.result import Result
    from sailctl.system.files import prepare_folder

    if animate:
        animation.refuse_unknown_kind(animate)
    stored, view = flown_again(result)
    if plots or out or not animate:
        destination = Destination.open("", out or folder_of(result), plots, False)
        if canvas := destination.canvas("" if isinstance(stored, Result) else "simulation_"):
            plot_result(canvas, stored) if isinstance(stored, Result) else plot_simulation(canvas, view)
            destination.announce()
    if animate:
        prepare_folder(animate.parent)
        with progress_display() as progress:
            animation.animate(animate, view, progress)
        log.info("wrote %s", animate)
