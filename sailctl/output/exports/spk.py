"""A trajectory as an SPK kernel, for SPICE and the tools built on it."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sailctl.errors import InputError
from sailctl.output.exports.ephemeris import Part, hermite_errors
from sailctl.physics.constants import DAY_S, J2000_JD
from sailctl.sky.spk_files import spice
from sailctl.system.files import replacing

SAIL_CODE = -999  # NAIF gives spacecraft codes below zero
_DEGREE = 3  # each interval is interpolated from its own two ends, so that a jump of the thrust spoils no other


@contextmanager
def new_kernel(path: Path) -> Iterator[str]:
    """Yield a name for SPICE to write to, and then move that file to `path`. SPICE would cut a long path short."""
    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
        try:
            yield (written := str(Path(folder, "kernel")))
        except spice().utils.exceptions.SpiceyError as error:
            raise InputError(f"cannot be written ({error.short})", "Choose another place.", str(path)) from None
        shutil.copyfile(written, scratch)


def companions_of_ck(path: Path) -> tuple[Path, Path]:
    """Return the files of a CK's clock kernel and frame kernel."""
    return path.with_suffix(".tsc"), path.with_suffix(".tf")


def write_spk(path: Path, centre_code: int, departure_jd: float, parts: Sequence[Part], step_s: float) -> None:
    """Write a segment of type 13 (Hermite) for each part of the flight, on the ecliptic of J2000."""
    toolkit = spice()
    departure_s = (departure_jd - J2000_JD) * DAY_S
    with new_kernel(path) as written:
        handle = toolkit.spkopn(written, "sailctl", 0)
        ended_s = 0.0
        for part in parts:
            rows = part.accurate_rows(step_s, hermite_errors)
            rows[0], ended_s = ended_s, rows[-1]  # a stay too short for a segment must leave no gap
            states = part.states(rows)
            seconds = departure_s + rows
            heading = SAIL_CODE, centre_code, "ECLIPJ2000", seconds[0], seconds[-1], "sail"
            toolkit.spkw13(handle, *heading, _DEGREE, len(rows), states, seconds)
        toolkit.spkcls(handle)
