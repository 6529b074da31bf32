"""CCSDS Orbit Ephemeris Messages, in the dialect that both GMAT and Orekit read."""

import logging
import unicodedata
import warnings
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np

from sailctl.notices import Remark
from sailctl.output.exports.ephemeris import (
    ALLOWED_ERROR_KM,
    LAGRANGE_DEGREE,
    Part,
    oem_errors,
    part_about_a_planet,
    parts_about_the_sun,
)
from sailctl.output.view import View
from sailctl.physics.constants import DAY_S
from sailctl.physics.frames import TO_ECLIPTIC
from sailctl.simulation.orbiting.flight import OrbitFlight
from sailctl.system.files import write_text

log = logging.getLogger(__name__)

_UTC_BEGAN_JD = 2_436_935.0  # 1960-01-01


class Spacing(NamedTuple):
    days: float
    is_even: bool  # if not, more rows are put wherever they are needed


def _epochs(scale: str, departure_jd: float, days: np.ndarray) -> list[str]:
    with warnings.catch_warnings():
        # Past the last leap second it knows, ERFA assumes no more, which is all that anyone can do.
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        tt = erfa.tdbtt(departure_jd, days, erfa.dtdb(departure_jd, days, 0, 0, 0, 0))
        parts = erfa.taiutc(*erfa.tttai(*tt)) if scale == "UTC" else (departure_jd, days)
        years, months, dates, clocks = erfa.d2dtf(scale, 6, *parts)
    return [
        f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{fraction:06}"
        for year, month, day, (hour, minute, second, fraction) in zip(years, months, dates, clocks, strict=True)
    ]


def _ascii(name: str) -> str:
    # Readers split a line at "=", and take brackets for units.
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return " ".join(letters.translate(str.maketrans("=[]", "-()")).split()) or "SOLAR SAIL"


def write_oem(path: Path, view: View, departure_jd: float, spacing: Spacing) -> None:
    """Centred on the Sun."""
    to_eme2000 = np.kron(np.eye(2), TO_ECLIPTIC)

    def on_eme2000(part: Part) -> Part:
        planar = "Planar model: the planets are on circles in the ecliptic, not at their real places."
        note = f"{part.note} {planar}".strip() if view.mission.planar else part.note
        return replace(part, note=note, states=lambda seconds: part.states(seconds) @ to_eme2000)

    _write(path, view.mission.name, "SUN", departure_jd, list(map(on_eme2000, parts_about_the_sun(view))), spacing)


def write_orbit_oem(path: Path, flight: OrbitFlight, spacing: Spacing) -> None:
    """Centred on the planet."""
    around = flight.around
    _write(path, flight.record.mission.name, around.name.upper(), around.jd, [part_about_a_planet(flight)], spacing)


def _write(path: Path, name: str, centre: str, jd: float, parts: list[Part], spacing: Spacing) -> None:
    scale = "UTC" if jd > _UTC_BEGAN_JD else "TDB"
    step_s = spacing.days * DAY_S
    lines = ["CCSDS_OEM_VERS = 1.0", f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR = sailctl"]
    worst_km, ended_s = 0.0, 0.0
    for part in parts:
        rows = part.even_rows(step_s) if spacing.is_even else part.accurate_rows(step_s, oem_errors)
        worst_km = max(worst_km, oem_errors(rows, part.states).max())
        rows[0], ended_s = max(rows[0], ended_s), rows[-1]  # readers refuse segments that overlap, even by rounding
        epochs = _epochs(scale, jd, rows / DAY_S)
        lines += [
            "",
            "META_START",
            f"OBJECT_NAME = {_ascii(name)}",
            "OBJECT_ID = SAIL",
            f"CENTER_NAME = {centre}",
            "REF_FRAME = EME2000",
            f"TIME_SYSTEM = {scale}",
            f"START_TIME = {epochs[0]}",
            f"STOP_TIME = {epochs[-1]}",
            "INTERPOLATION = LAGRANGE",
            f"INTERPOLATION_DEGREE = {min(LAGRANGE_DEGREE, len(epochs) - 1)}",
            "META_STOP",
            "",
            *([f"COMMENT {_ascii(part.note)}"] if part.note else []),
        ]
        for epoch, state in zip(epochs, part.states(rows), strict=True):
            lines.append(" ".join([epoch, *(f"{number:.15e}" for number in state)]))
    write_text(path, "\n".join(lines) + "\n")
    if worst_km > ALLOWED_ERROR_KM:
        fix = " Leave out --step, and rows are placed where they are needed." if spacing.is_even else ""
        log.warning(Remark.COARSE_EPHEMERIS(str(path), error_km=worst_km, fix=fix))
