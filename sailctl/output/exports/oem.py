"""CCSDS Orbit Ephemeris Messages, in the dialect that both GMAT and Orekit read."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sailctl.notices import Remark
from sailctl.output.exports.ccsds import epochs_of, heading, metadata_opening, plain_text, time_system
from sailctl.output.exports.ephemeris import ALLOWED_ERROR_KM, LAGRANGE_DEGREE, Part, oem_errors
from sailctl.physics.constants import DAY_S
from sailctl.physics.frames import TO_ECLIPTIC, on_axes
from sailctl.system.files import write_text

log = logging.getLogger(__name__)


class Spacing(NamedTuple):
    days: float
    is_even: bool  # if not, more rows are put wherever they are needed


def write_oem(path: Path, name: str, centre: str, jd: float, parts: Sequence[Part], spacing: Spacing) -> None:
    """Write a segment on EME2000 for each part of the flight."""
    step_s = spacing.days * DAY_S
    lines = heading("OEM", "1.0")
    worst_km, ended_s = 0.0, 0.0
    for part in parts:
        rows = part.even_rows(step_s) if spacing.is_even else part.accurate_rows(step_s, oem_errors)
        worst_km = max(worst_km, oem_errors(rows, part.states).max())
        rows[0], ended_s = max(rows[0], ended_s), rows[-1]  # readers refuse segments that overlap, even by rounding
        epochs = epochs_of(jd, rows / DAY_S)
        lines += [
            *metadata_opening(name, centre),
            "REF_FRAME = EME2000",
            f"TIME_SYSTEM = {time_system(jd)}",
            f"START_TIME = {epochs[0]}",
            f"STOP_TIME = {epochs[-1]}",
            "INTERPOLATION = LAGRANGE",
            f"INTERPOLATION_DEGREE = {min(LAGRANGE_DEGREE, len(epochs) - 1)}",
            "META_STOP",
            "",
            *([f"COMMENT {plain_text(part.note)}"] if part.note else []),
        ]
        for epoch, state in zip(epochs, on_axes(part.states(rows), TO_ECLIPTIC.T), strict=True):
            lines.append(" ".join([epoch, *(f"{number:.15e}" for number in state)]))
    write_text(path, "\n".join(lines) + "\n")
    if worst_km > ALLOWED_ERROR_KM:
        fix = " Leave out --step, and rows are placed where they are needed." if spacing.is_even else ""
        log.warning(Remark.COARSE_EPHEMERIS(str(path), error_km=worst_km, fix=fix))
