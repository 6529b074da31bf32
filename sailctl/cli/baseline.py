"""`sailctl baseline`."""

import logging
import sys
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination
from sailctl.errors import InputError

Value = TypeVar("Value")
log = logging.getLogger(__name__)
_ends = options.together(
    click.option(
        "--from", "origin", default="earth", metavar="ORBIT", help="A planet, or a radius in au. Default: earth."
    ),
    click.option("--to", "target", default="mars", metavar="ORBIT", help="A planet, or a radius in au. Default: mars."),
)


def _read(option: str, parse: Callable[[Any], Value], text: object) -> Value:
    try:
        return parse(text)
    except InputError as error:
        raise error.at(f"{option} {text}") from None


def _numbers(option: str, text: str, low: float, high: float) -> list[float]:
    from sailctl.mission.blocks.values import parse_number
    from sailctl.studies.grid import parse_values

    numbers = [_read(option, parse_number, value) for value in parse_values(text, f"{option} {text}")]
    if not low <= min(numbers) <= max(numbers) <= high:
        raise InputError("is out of range", f"Keep it from {low:g} to {high:g}.", f"{option} {text}")
    return numbers


def _number(option: str, text: str, low: float, high: float) -> float:
    from sailctl.mission.blocks.values import parse_number

    return _numbers(option, str(_read(option, parse_number, text)), low, high)[0]


def _orbits(origin: str, target: str) -> list[Any]:
    from sailctl.mission.blocks.ends import End
    from sailctl.mission.blocks.fields import choose
    from sailctl.sky.planets import PLANETS

    ends = [
        End(body=_read(option, lambda name: choose(name, PLANETS), text))
        if text[:1].isalpha()
        else End(radius_au=_number(option, text, 0.005, 1000))
        for option, text in (("--from", origin), ("--to", target))
    ]
    if ends[0].planar_radius == ends[1].planar_radius:
        raise InputError("is the orbit of departure", "Choose another.", f"--to {target}")
    return ends


def _deliver(destination: Destination, stem: str, title: str, wanted: list[Any], figures: dict[str, Any]) -> None:
    from sailctl.output.exports.data_files import write_rows_csv
    from sailctl.output.tables.baselines import print_one
    from sailctl.result import to_json
    from sailctl.system.files import write_text

    if destination.folder:
        write_text(destination.folder / f"{stem}.json", to_json(figures))
        write_rows_csv(destination.folder / f"{stem}.csv", wanted, [figures])
    sys.stdout.write(to_json(figures)) if destination.as_json else print_one(title, wanted, figures)


@click.group()
def baseline() -> None:
    """Work out classical transfers and hovering points. Speeds are in km/s, times in days and angles in degrees.

    \b
    Example:
      sailctl baseline hohmann --from earth --to venus
    """


@baseline.command()
@_ends
@click.option("--guess", metavar="DATE", help="Give the first opportunity on or after this date. Default: today.")
@options.output_options
def hohmann(
    origin: str, target: str, guess: str | None, out: Path | None, plots: list[str] | None, as_json: bool
) -> None:
    """Two burns and half an ellipse.

    \b
    Example:
      sailctl baseline hohmann --from earth --to mars --guess 2020-01-01
    """
    from sailctl.mission.blocks.values import parse_date
    from sailctl.output.plots import baselines as baseline_plots
    from sailctl.output.tables import baselines as baseline_tables
    from sailctl.studies.baselines import hohmann_figures

    first, last = _orbits(origin, target)
    figures = hohmann_figures(first, last, _read("--guess", parse_date, guess or date.today()))
    destination, title = (
        Destination.open("baseline", out, plots, as_json),
        f"Hohmann transfer, {first.label} to {last.label}",
    )
    _deliver(destination, "hohmann", title, baseline_tables.HOHMANN, figures)
    if canvas := destination.canvas("hohmann"):
        baseline_plots.plot_transfers(canvas, title, first.planar_radius, last.planar_radius, [])
    destination.announce()


@baseline.command()
@_ends
@click.option(
    "--lightness", default="0.05,0.1,0.15", metavar="VALUES", help="Lightness numbers. Default: 0.05,0.1,0.15."
)
@click.option("--pitch", metavar="DEG", help="The size of the pitch angle. Default: the quickest.")
@options.output_options
def spiral(
    origin: str,
    target: str,
    lightness: str,
    pitch: str | None,
    out: Path | None,
    plots: list[str] | None,
    as_json: bool,
) -> None:
    """An ideal sail's logarithmic spiral, with the burns to enter and leave it.

    \b
    Example:
      sailctl baseline spiral --from earth --to mars --lightness 0.05,0.1,0.15
    """
    from sailctl.output.plots import baselines as baseline_plots
    from sailctl.output.tables import baselines as baseline_tables
    from sailctl.studies.baselines import hohmann_figures, spiral_figures

    first, last = _orbits(origin, target)
    pitch_deg = _number("--pitch", pitch, -90, 90) if pitch else None
    rows = [spiral_figures(first, last, beta, pitch_deg) for beta in _numbers("--lightness", lightness, 1e-6, 10)]
    destination, title = (
        Destination.open("baseline", out, plots, as_json),
        f"Logarithmic spirals, {first.label} to {last.label}",
    )
    rocket = hohmann_figures(first, last, None)
    destination.deliver_rows("spiral", title, baseline_tables.SPIRAL, lambda: rows, len(rows), {"hohmann": rocket})
    if not as_json:
        baseline_tables.print_hohmann(rocket)
    if canvas := destination.canvas("spiral"):
        baseline_plots.plot_transfers(canvas, title, first.planar_radius, last.planar_radius, rows[:12])
    destination.announce()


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
def flyby(
    planet: str,
    craft_speed: str,
    planet_speed: str | None,
    angle: str,
    periapsis: str | None,
    clearance: str,
    burn: str,
    slowest: bool,
    out: Path | None,
    plots: list[str] | None,
    as_json: bool,
) -> None:
    """A patched-conic gravity assist, and the best pass that clears the surface.

    \b
    Example:
      sailctl baseline flyby --craft-speed 12 --planet-speed 24 --periapsis 6700
    """
    from sailctl.mission.blocks.fields import choose
    from sailctl.output.plots import baselines as baseline_plots
    from sailctl.output.tables import baselines as baseline_tables
    from sailctl.sky.planets import PLANETS
    from sailctl.studies.baselines import Encounter

    encounter = Encounter(
        planet=_read("--planet", lambda name: choose(name, PLANETS), planet),
        craft_km_s=_number("--craft-speed", craft_speed, 0, 1000),
        planet_km_s=_number("--planet-speed", planet_speed, 0, 1000) if planet_speed else None,
        angle_deg=_number("--angle", angle, -360, 360),
        clearance_km=_number("--clearance", clearance, 0, 1e8),
        burn_km_s=_number("--burn", burn, -100, 100),
        fastest=not slowest,
    )
    rows, best = encounter.passes(_numbers("--periapsis", periapsis, 1, 1e9) if periapsis else None)
    destination, title = Destination.open("baseline", out, plots, as_json), f"Flyby of {encounter.planet.title()}"
    destination.deliver_rows("flyby", title, baseline_tables.FLYBY, lambda: rows, len(rows), {"best": best})
    if best and (canvas := destination.canvas("flyby")):
        curve = rows if len(rows) > 1 else encounter.passes(None)[0]
        baseline_plots.plot_flyby(canvas, title, curve, best, encounter.lowest_km)
    destination.announce()
    if not best:
        log.error("no pass both clears the surface and escapes. Raise --periapsis or --burn.")
        raise click.exceptions.Exit(options.NOT_FOUND)


@baseline.command()
@click.option("--planet", default="earth", metavar="NAME", help="Default: earth.")
@click.option("--lightness", default="0.03", metavar="NUMBER", help="The sail's, below 1. Default: 0.03.")
@options.output_options
def equilibrium(planet: str, lightness: str, out: Path | None, plots: list[str] | None, as_json: bool) -> None:
    """How far sunward of L1 an ideal sail hovers, facing the Sun.

    \b
    Example:
      sailctl baseline equilibrium --planet earth --lightness 0.03
    """
    from sailctl.mission.blocks.fields import choose
    from sailctl.output.plots.baselines import plot_equilibrium
    from sailctl.output.tables.baselines import EQUILIBRIUM
    from sailctl.sky.planets import PLANETS
    from sailctl.studies.baselines import equilibrium_figures

    planet = _read("--planet", lambda name: choose(name, PLANETS), planet)
    figures = equilibrium_figures(planet, _number("--lightness", lightness, 0, 0.999))
    destination, title = (
        Destination.open("baseline", out, plots, as_json),
        f"Hovering between {planet.title()} and the Sun",
    )
    _deliver(destination, "equilibrium", title, EQUILIBRIUM, figures)
    if canvas := destination.canvas("equilibrium"):
        plot_equilibrium(canvas, title, figures)
    destination.announce()


@baseline.command()
@click.option("--radius-au", default="0.8", metavar="AU", help="From the Sun's polar axis. Default: 0.8.")
@click.option("--height-au", default="0.3", metavar="AU", help="Above the ecliptic. Default: 0.3.")
@click.option("--period-days", default="365.2569", metavar="DAYS", help="Default: Earth's, 365.2569.")
@options.output_options
def displaced(
    radius_au: str, height_au: str, period_days: str, out: Path | None, plots: list[str] | None, as_json: bool
) -> None:
    """The ideal sail, and its cone angle, for a circular orbit lifted out of the plane.

    \b
    Example:
      sailctl baseline displaced --radius-au 0.8 --height-au 0.3 --period-days 365.2569
    """
    from sailctl.output.plots.baselines import plot_displaced
    from sailctl.output.tables.baselines import DISPLACED
    from sailctl.studies.baselines import displaced_figures

    figures = displaced_figures(
        _number("--radius-au", radius_au, 0.005, 1000),
        _number("--height-au", height_au, -1000, 1000),
        _number("--period-days", period_days, 0.1, 1e9),
    )
    if not figures:
        log.error("this orbit needs a push towards the Sun. Use a longer period or a smaller radius.")
        raise click.exceptions.Exit(options.NOT_FOUND)
    destination, title = Destination.open("baseline", out, plots, as_json), "A displaced orbit"
    _deliver(destination, "displaced", title, DISPLACED, figures)
    if canvas := destination.canvas("displaced"):
        plot_displaced(canvas, title, figures)
    destination.announce()
