"""`sailctl baseline`."""

from pathlib import Path
from typing import Any

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination
from sailctl.errors import NoAnswerError

_ends = options.together(
    click.option(
        "--from", "origin", default="earth", metavar="ORBIT", help="A planet, or a radius in au. Default: earth."
    ),
    click.option("--to", "target", default="mars", metavar="ORBIT", help="A planet, or a radius in au. Default: mars."),
)


def _run(kind: str, out: Path | None, plots: list[str] | None, as_json: bool, **values: Any) -> None:
    from sailctl.api.baselines import baseline as work_out

    found = work_out(kind, **values)
    destination = Destination.open("baseline", out, plots, as_json)
    destination.deliver(found)
    destination.announce()
    if kind == "flyby" and not found["best"]:
        raise NoAnswerError("no pass both clears the surface and escapes", "Raise --periapsis or --burn.")


@click.group()
def baseline() -> None:
    """Work out classical transfers, hovering points and halos. Speeds are in km/s, times in days and angles in degrees.

    \b
    Example:
      sailctl baseline hohmann --from earth --to venus
    """


@baseline.command()
@_ends
@click.option("--guess", metavar="DATE", help="Give the first opportunity on or after this date. Default: today.")
@options.output_options
def hohmann(**values: Any) -> None:
    """Compute a Hohmann transfer: two burns and half an ellipse.

    
    Example:
      sailctl baseline hohmann --from earth --to mars --guess 2020-01-01
    """
    _run("hohmann", **values)


@baseline.command()
@_ends
@click.option(
    "--lightness", default="0.05,0.1,0.15", metavar="VALUES", help="Lightness numbers. Default: 0.05,0.1,0.15."
)
@click.option("--pitch", metavar="DEG", help="The size of the pitch angle. Default: the quickest.")
@options.output_options
def spiral(**values: Any) -> None:
    """Compute an ideal sail's logarithmic spiral, with the burns to enter and leave it.

    
    Example:
      sailctl baseline spiral --from earth --to mars --lightness 0.05,0.1,0.15
    """
    _run("spiral", **values)


@baseline.command()
@click.option("--planet", default="earth", metavar="NAME", help="Whose mass and size. Default: earth.")
@click.option("--craft-speed", default="12", metavar="KM_S", help="The craft's speed about the Sun. Default: 12.")
@click.option("--planet-speed", metavar="KM_S", help="Default: that of its circular orbit.")
@click.option("--angle", default="0", metavar="DEG", help="From the planet's velocity to the craft's. Default: 0.")
@click.option("--periapsis", metavar="VALUES", help="From the centre, in km. Default: from the lowest to ten radii.")
@click.option("--clearance", default="0", metavar="KM", help="The least altitude allowed. Default: 0.")
@click.option("--burn", default="0", metavar="KM_S", help="Along the velocity, at periapsis. Default: 0.")
@click.option("--slowest", is_flag=True, help="The best pass is the slowest afterwards, not the fastest.")
@options.output_options
def flyby(**values: Any) -> None:
    """Compute a patched-conic gravity assist, and the best pass that clears the surface.

    
    Example:
      sailctl baseline flyby --craft-speed 12 --planet-speed 24 --periapsis 6700
    """
    _run("flyby", **values)


@baseline.command()
@click.option("--planet", default="earth", metavar="NAME", help="Default: earth.")
@click.option("--lightness", default="0.03", metavar="NUMBER", help="The sail's, below 1. Default: 0.03.")
@options.output_options
def equilibrium(**values: Any) -> None:
    """Find how far sunward of L1 an ideal sail hovers, facing the Sun.

    
    Example:
      sailctl baseline equilibrium --planet earth --lightness 0.03
    """
    _run("equilibrium", **values)


@baseline.command()
@click.option("--radius-au", default="0.8", metavar="AU", help="From the Sun's polar axis. Default: 0.8.")
@click.option("--height-au", default="0.3", metavar="AU", help="Above the ecliptic. Default: 0.3.")
@click.option("--period-days", default="365.2569", metavar="DAYS", help="Default: Earth's, 365.2569.")
@options.output_options
def displaced(**values: Any) -> None:
    """Find the ideal sail, and its cone angle, for a circular orbit lifted out of the plane.

    
    Example:
      sailctl baseline displaced --radius-au 0.8 --height-au 0.3 --period-days 365.2569
    """
    _run("displaced", **values)


@baseline.command()
@click.option("--lightness", default="0.02", metavar="VALUES", help="The sail's lightness numbers. Default: 0.02.")
@click.option(
    "--north-km", metavar="VALUES", help="Heights, farthest from the planet. South is negative. Default: 300000."
)
@click.option("--min-angle", metavar="VALUES", help="In their place: least angles from the Sun, as the planet sees it.")
@click.option("--optics", default="ideal", metavar="FILM", help="ideal, wright or nea-scout. Default: ideal.")
@click.option("--planet", default="earth", metavar="NAME", help="Default: earth.")
@click.option("--point", default="L1", metavar="L1|L2", help="Default: L1.")
@click.option("--mass-ratio", metavar="MU", help="Default: that of the planet with its moons.")
@options.output_options
def halo(**values: Any) -> None:
    """Compute a halo orbit of a sail that faces the Sun, or a family of them, in the circular restricted problem.

    
    Example:
      sailctl baseline halo --lightness 0.02 --north-km 200000,400000
    """
    _run("halo", **values)
