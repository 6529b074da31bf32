"""The files that `export` writes, and the spacing of their rows."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sailctl.errors import InputError
from sailctl.geometry.centres import SUN, Origin, origin_named
from sailctl.geometry.orbit_view import OrbitView
from sailctl.geometry.view import View
from sailctl.output.exports.data_files import write_columns_csv
from sailctl.output.exports.ephemeris import Part, part_about_a_planet, parts_about_the_sun
from sailctl.output.exports.oem import Spacing, write_oem
from sailctl.output.exports.spk import write_spk
from sailctl.output.trajectory import orbit_columns, track_columns
from sailctl.physics.constants import DAY_S, TIME_DAYS
from sailctl.sky.calendar import iso_date
from sailctl.system.long_work import Progress

if TYPE_CHECKING:
    from sailctl.geometry.attitude import AttitudeHistory

MAX_ROWS = 1_000_000
_STEP_DAYS = 1.0
_ORBIT_STEP_DAYS = 0.002  # three minutes: a thirtieth of a low orbit


class ExportFiles(NamedTuple):
    oem: Path | None
    spk: Path | None
    csv: Path | None
    aem: Path | None
    ck: Path | None
    step_days: float | None
    centre: str | None


def export_about_the_sun(view: View, files: ExportFiles, place: str, spiral: OrbitView | None = None) -> None:
    days = view.track.times[-1] * TIME_DAYS
    jd = view.departure_jd
    spacing = _spacing(files.step_days, _STEP_DAYS, days)
    if (files.oem or files.spk or files.aem or files.ck) and not (jd and iso_date(jd + days)):
        raise InputError("has no dates, and an ephemeris needs them", "Give the mission a departure.date.", place)
    origin = origin_named(files.centre or SUN.name, view.mission, jd, days, view)
    name = view.mission.name
    if jd and (files.oem or files.spk):
        parts = [part.moved(SUN, origin) for part in parts_about_the_sun(view)]
        _write_ephemerides(files, name, origin, jd, parts, spacing, _STEP_DAYS)
    if jd and (files.aem or files.ck):
        from sailctl.geometry import attitude

        histories = chain(attitude.about_a_planet(spiral) if spiral else (), attitude.about_the_sun(view))
        _write_attitudes(files, name, origin, jd, histories)
    if files.csv:
        write_columns_csv(files.csv, track_columns(view, view.track.every(spacing.days / TIME_DAYS), origin))


def export_about_a_planet(view: OrbitView, files: ExportFiles, progress: Progress) -> None:
    spacing = _spacing(files.step_days, _ORBIT_STEP_DAYS, view.days)
    name, jd = view.mission.name, view.around.jd
    planet = origin_named(view.around.name, view.mission, jd, view.days)
    origin = origin_named(files.centre, view.mission, jd, view.days) if files.centre else planet
    sampled: Callable = cache(lambda step_days: view.sampled(step_days * DAY_S, progress))
    if files.oem or files.spk:  # their rows are judged against a flight that is sampled closely
        closely = sampled(min(spacing.days, max(_ORBIT_STEP_DAYS, view.days / MAX_ROWS)))
        parts = [part_about_a_planet(closely).moved(planet, origin)]
        _write_ephemerides(files, name, origin, jd, parts, spacing, _ORBIT_STEP_DAYS)
    if files.aem or files.ck:
        from sailctl.geometry import attitude

        _write_attitudes(files, name, origin, jd, attitude.about_a_planet(view))
    if files.csv:
        flight = sampled(spacing.days)
        seconds = flight.track.times
        shift = None if origin.name == planet.name else planet.states(seconds) - origin.states(seconds)
        write_columns_csv(files.csv, orbit_columns(flight, shift))


def _write_ephemerides(
    files: ExportFiles, name: str, origin: Origin, jd: float, parts: list[Part], spacing: Spacing, spk_step_days: float
) -> None:
    if files.spk:
        if origin.naif_code is None:
            fix = "Use --oem or --csv, or leave out --centre."
            raise InputError(f"SPICE has no code for {origin.name}, whose orbit is from no kernel", fix, "--spk")
        write_spk(files.spk, origin.naif_code, jd, parts, spk_step_days * DAY_S)
    if files.oem:
        write_oem(files.oem, name, origin.name, jd, parts, spacing)


def _write_attitudes(
    files: ExportFiles, name: str, origin: Origin, jd: float, histories: "Iterable[AttitudeHistory]"
) -> None:
    # These load SciPy, which no other output needs.
    from sailctl.output.exports.aem import write_aem
    from sailctl.output.exports.attitude_rows import segments_of
    from sailctl.output.exports.ck import write_ck

    segments = segments_of(histories)
    if files.ck:
        write_ck(files.ck, jd, segments)
    if files.aem:
        write_aem(files.aem, name, origin.name, jd, segments)


def _spacing(asked: float | None, default: float, days: float) -> Spacing:
    step = default if asked is None else asked
    if not step > 0:
        raise InputError("is no step", "Give a number of days above 0.", f"--step {step}")
    if not days / step <= MAX_ROWS:
        raise InputError(f"gives more than the limit of {MAX_ROWS:,} rows", "Use a longer step.", f"--step {step}")
    return Spacing(step, is_even=asked is not None)
