"""A trajectory as an SPK kernel, for SPICE and the tools built on it."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from sailctl.errors import InputError
from sailctl.output.view import View
from sailctl.physics.constants import AU_KM, DAY_S, J2000_JD, SPEED_KM_S, TIME_DAYS
from sailctl.sky.kernel import SUN
from sailctl.sky.spk_files import spice
from sailctl.system.files import replacing

SAIL_CODE = -999  # NAIF gives spacecraft codes below zero
_DEGREE = 3  # each interval is interpolated from its own two ends, so that a jump of the thrust spoils no other


def write_spk(path: Path, view: View, departure_jd: float) -> None:
    """One segment of type 13 (Hermite), from the Sun on the ecliptic of J2000, at the check's own samples."""
    toolkit = spice()
    seconds = ((departure_jd - J2000_JD) + view.track.times * TIME_DAYS) * DAY_S
    apart = np.diff(seconds, prepend=-np.inf) > 1e-3
    states = view.in_the_sky(view.track.states[apart]) * np.repeat([AU_KM, SPEED_KM_S], 3)
    seconds = seconds[apart]
    # SPICE cuts a long path short, so it writes in a temporary folder.
    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
        try:
            handle = toolkit.spkopn(written := str(Path(folder, "sail.bsp")), "sailctl", 0)
            span = seconds[0], seconds[-1]
            toolkit.spkw13(handle, SAIL_CODE, SUN, "ECLIPJ2000", *span, "sail", _DEGREE, len(seconds), states, seconds)
            toolkit.spkcls(handle)
        except toolkit.utils.exceptions.SpiceyError as error:
            raise InputError(f"cannot be written ({error.short})", "Choose another place.", str(path)) from None
        shutil.copyfile(written, scratch)
