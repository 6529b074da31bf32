"""`sailctl.baseline`. Each value may be a number or text, so that the command can pass on what was typed."""

import inspect
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any, TypeVar

from sailctl.errors import InputError, NoAnswerError, suggest
from sailctl.mission.blocks.ends import LOWEST_HALO_KM, End, HaloKeys
from sailctl.mission.blocks.fields import choose
from sailctl.mission.blocks.values import parse_date, parse_number
from sailctl.mission.resolved.halos import halo_figures, halo_orbit
from sailctl.physics.sail import FILMS
from sailctl.result import Baseline, Row, Study
from sailctl.sky import points
from sailctl.sky.planets import PLANETS
from sailctl.studies import baselines
from sailctl.studies.grid import axis_of
from sailctl.system.threads import one_thread_at_a_time

_USUAL_HEIGHT_KM = 300_000.0

Value = TypeVar("Value")
Number = float | str
Numbers = Number | Iterable[float]


@one_thread_at_a_time()
def baseline(kind: str, **options: Any) -> Baseline | Study:
    """Compute a classical baseline: `hohmann`, `spiral`, `flyby`, `equilibrium`, `displaced` or `halo`.

    The options are the command's, with `origin` and `target` for --from and --to. A spiral, a flyby and a family
    of halos give rows.
    """
    work_out = _KINDS[_read("baseline", lambda name: choose(name, _KINDS), kind)]
    known = list(inspect.signature(work_out).parameters)
    for name in options.keys() - known:
        raise InputError(f"is no option of the {kind} baseline", suggest(name, known), name)
    return work_out(**{name: value for name, value in options.items() if value is not None})


def _hohmann(origin: Number = "earth", target: Number = "mars", guess: str | date | None = None) -> Baseline:
    first, last = _orbits(origin, target)
    figures = baselines.hohmann_figures(first, last, _read("--guess", parse_date, guess or date.today()))
    title = f"Hohmann transfer, {first.label} to {last.label}"
    return Baseline(baseline="hohmann", title=title, **_radii(first, last), **figures)


def _spiral(
    origin: Number = "earth", target: Number = "mars", lightness: Numbers = "0.05,0.1,0.15", pitch: Number | None = None
) -> Study:
    first, last = _orbits(origin, target)
    pitch_deg = None if pitch is None else _number("--pitch", pitch, -90, 90)
    sails = _numbers("--lightness", lightness, 1e-6, 10)
    rows = [baselines.spiral_figures(first, last, each, pitch_deg) for each in sails]
    title = f"Logarithmic spirals, {first.label} to {last.label}"
    heading = {"title": title, **_radii(first, last), "hohmann": baselines.hohmann_figures(first, last, None)}
    return Study("spiral", title, heading, rows)


def _flyby(
    planet: str = "earth",
    craft_speed: Number = 12,
    planet_speed: Number | None = None,
    angle: Number = 0,
    periapsis: Numbers | None = None,
    clearance: Number = 0,
    burn: Number = 0,
    slowest: bool = False,
) -> Study:
    encounter = baselines.Encounter(
        planet=_planet("--planet", planet),
        craft_km_s=_number("--craft-speed", craft_speed, 0, 1000),
        planet_km_s=None if planet_speed is None else _number("--planet-speed", planet_speed, 0, 1000),
        angle_deg=_number("--angle", angle, -360, 360),
        clearance_km=_number("--clearance", clearance, 0, 1e8),
        burn_km_s=_number("--burn", burn, -100, 100),
        fastest=not slowest,
    )
    rows, best = encounter.passes(None if periapsis is None else _numbers("--periapsis", periapsis, 1, 1e9))
    title = f"Flyby of {encounter.planet.title()}"
    curve = rows if len(rows) > 1 else encounter.passes(None)[0]
    return Study("flyby", title, {"title": title, "lowest_km": encounter.lowest_km, "best": best}, rows, backdrop=curve)


def _equilibrium(planet: str = "earth", lightness: Number = 0.03) -> Baseline:
    planet = _planet("--planet", planet)
    figures = baselines.equilibrium_figures(planet, _number("--lightness", lightness, 0, 0.999))
    return Baseline(baseline="equilibrium", title=f"Hovering between {planet.title()} and the Sun", **figures)


def _displaced(radius_au: Number = 0.8, height_au: Number = 0.3, period_days: Number = 365.2569) -> Baseline:
    figures = baselines.displaced_figures(
        _number("--radius-au", radius_au, 0.005, 1000),
        _number("--height-au", height_au, -1000, 1000),
        _number("--period-days", period_days, 0.1, 1e9),
    )
    if not figures:
        raise NoAnswerError("this orbit needs thrust towards the Sun", "Use a longer period or a smaller radius.")
    return Baseline(baseline="displaced", title="A displaced orbit", **figures)


def _halo(
    lightness: Numbers = 0.02,
    north_km: Numbers | None = None,
    min_angle: Numbers | None = None,
    optics: str = "ideal",
    planet: str = "earth",
    point: str = "L1",
    mass_ratio: Number | None = None,
) -> Baseline | Study:
    planet, point = _planet("--planet", planet), _read("--point", lambda name: choose(name, ("L1", "L2")), point)
    film = _read("--optics", lambda name: choose(name, ("ideal", *FILMS)), optics)
    face_on = FILMS[film].optics().face_on if film in FILMS else 1.0
    mu = points.mass_ratio(planet) if mass_ratio is None else _number("--mass-ratio", mass_ratio, 1e-8, 0.02)
    option, sizes = _halo_sizes(north_km, min_angle, point)

    def row(sail: float, size: HaloKeys) -> Row:
        try:
            orbit = halo_orbit(planet, point, mu, sail * face_on, size)
        except InputError as error:
            raise error.at(
                f"--lightness {sail:g} {option} {size.north_km or size.min_sun_earth_probe_deg:.10g}"
            ) from None
        return {"lightness_number": sail, "face_on_lightness": sail * face_on} | halo_figures(orbit, planet)

    rows = [row(sail, size) for sail in _numbers("--lightness", lightness, 0, 0.999) for size in sizes]
    title = f"{'Halos' if len(rows) > 1 else 'A halo'} about Sun-{planet.title()} {point}, with the sail facing the Sun"
    heading = {"title": title, "planet": planet, "point": point, "optics": film, "mass_ratio": mu}
    if len(rows) > 1:
        return Study("halo", title, {"study": "halo"} | heading, rows)
    return Baseline(baseline="halo", **heading, **rows[0])


def _halo_sizes(north_km: Numbers | None, min_angle: Numbers | None, point: str) -> tuple[str, list[HaloKeys]]:
    """Return the option that sizes the halos, and each size."""
    if min_angle is None:
        heights = _numbers("--north-km", _USUAL_HEIGHT_KM if north_km is None else north_km, -1e9, 1e9)
        if min(map(abs, heights)) < LOWEST_HALO_KM:
            fix = f"Give at least {LOWEST_HALO_KM:,.0f} km, north or south."
            raise InputError("is too low for a halo", fix, f"--north-km {north_km}")
        return "--north-km", [HaloKeys(north_km=km) for km in heights]
    if north_km is not None or point == "L2":
        raise InputError("sizes a halo about L1, in place of --north-km", "Give one of them.", "--min-angle")
    return "--min-angle", [
        HaloKeys(min_sun_earth_probe_deg=each) for each in _numbers("--min-angle", min_angle, 0.1, 80)
    ]


_KINDS: dict[str, Callable[..., Baseline | Study]] = {
    "hohmann": _hohmann,
    "spiral": _spiral,
    "flyby": _flyby,
    "equilibrium": _equilibrium,
    "displaced": _displaced,
    "halo": _halo,
}


def _read(option: str, parse: Callable[[Any], Value], given: object) -> Value:
    try:
        return parse(given)
    except InputError as error:
        raise error.at(f"{option} {given}") from None


def _planet(option: str, name: object) -> str:
    return _read(option, lambda given: choose(given, PLANETS), name)


def _numbers(option: str, given: Numbers, low: float, high: float) -> list[float]:
    values = axis_of(option, given if isinstance(given, Iterable) else [given], f"{option} {given}").values
    numbers = [_read(option, parse_number, value) for value in values]
    if not low <= min(numbers) <= max(numbers) <= high:
        raise InputError("is out of range", f"Keep it from {low:g} to {high:g}.", f"{option} {given}")
    return numbers


def _number(option: str, given: Number, low: float, high: float) -> float:
    return _numbers(option, _read(option, parse_number, given), low, high)[0]


def _orbits(origin: Number, target: Number) -> tuple[End, End]:
    first, last = (
        End(body=_planet(option, given))
        if str(given)[:1].isalpha()
        else End(radius_au=_number(option, given, 0.005, 1000))
        for option, given in (("--from", origin), ("--to", target))
    )
    if first.planar_radius == last.planar_radius:
        raise InputError("is the orbit of departure", "Choose another.", f"--to {target}")
    return first, last


def _radii(first: End, last: End) -> dict[str, float]:
    return {"origin_au": first.planar_radius, "target_au": last.planar_radius}
