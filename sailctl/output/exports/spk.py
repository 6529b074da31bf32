"""A trajectory as an SPK kernel, for SPICE and the tools built on it."""

import shutil
import tempfile
from pathlib import Path

from sailctl.errors import InputError
from sailctl.output.exports.ephemeris import hermite_errors, parts_about_the_sun
from sailctl.output.view import View
from sailctl.physics.constants import DAY_S, J2000_JD
from sailctl.sky.kernel import SUN
from sailctl.sky.spk_files import spice
from sailctl.system.files import replacing

SAIL_CODE = -999  # NAIF gives spacecraft codes below zero
_DEGREE = 3  # each interval is interpolated from its own two ends, so that a jump of the thrust spoils no other


def write_spk(path: Path, view: View, departure_jd: float) -> None:
    """A segment of type 13 (Hermite) for each part of the flight, from the Sun on the ecliptic of J2000."""
    toolkit = spice()
    departure_s = (departure_jd - J2000_JD) * DAY_S
    # SPICE cuts a long path short, so it writes in a temporary folder.
    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
        try:
            written = str(Path(folder, "sail.bsp"))
            handle = toolkit.spkopn(written, "sailctl", 0)
            ended_s = 0.0
            for part in parts_about_the_sun(view):
                rows = part.accurate_rows(DAY_S, hermite_errors)
                rows[0], ended_s = ended_s, rows[-1]  # a stay too short for a segment must leave no gap
                states = part.states(rows)
                seconds = departure_s + rows
                span = seconds[0], seconds[-1]
                toolkit.spkw13(handle, SAIL_CODE, SUN, "ECLIPJ2000", *span, "sail", _DEGREE, len(rows), states, seconds)
            toolkit.spkcls(handle)
        except toolkit.utils.exceptions.SpiceyError as error:
            raise InputError(f"cannot be written ({error.short})", "Choose another place.", str(path)) from None
        shutil.copyfile(written, scratch)
