"""The attitude as a SPICE CK, with the clock and frame kernels that it needs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from sailctl.output.exports.attitude_rows import AttitudeSegment
from sailctl.output.exports.spk import SAIL_CODE, companions_of_ck, new_kernel
from sailctl.physics.constants import DAY_S, J2000_JD
from sailctl.sky.spk_files import spice
from sailctl.system.files import write_text

_FRAME_CODE = 1000 * SAIL_CODE  # NAIF's convention for a spacecraft's bus
_TICKS_PER_S = 65_536  # a century of them is still a whole number in a double

_CLOCK_KERNEL = """KPL/SCLK

The clock of the sail's CK, written by sailctl. It counts seconds of TDB from the departure.

\\begindata

SCLK_KERNEL_ID = ( @2000-01-01 )
SCLK_DATA_TYPE_{clock} = ( 1 )
SCLK01_TIME_SYSTEM_{clock} = ( 1 )
SCLK01_N_FIELDS_{clock} = ( 2 )
SCLK01_MODULI_{clock} = ( {seconds} {ticks} )
SCLK01_OFFSETS_{clock} = ( 0 0 )
SCLK01_OUTPUT_DELIM_{clock} = ( 1 )
SCLK_PARTITION_START_{clock} = ( 0 )
SCLK_PARTITION_END_{clock} = ( {last_tick:.15E} )
SCLK01_COEFFICIENTS_{clock} = ( 0 {departure_s:.17E} 1 )

\\begintext
"""
_FRAME_KERNEL = f"""KPL/FK

The sail's body frame, written by sailctl. +Z is the sail's normal, away from the Sun.
Face-on, +X is transverse and +Y is along the pole of the orbit.

\\begindata

NAIF_BODY_NAME += ( 'SAIL' )
NAIF_BODY_CODE += ( {SAIL_CODE} )
FRAME_SAIL_BODY = {_FRAME_CODE}
FRAME_{_FRAME_CODE}_NAME = 'SAIL_BODY'
FRAME_{_FRAME_CODE}_CLASS = 3
FRAME_{_FRAME_CODE}_CLASS_ID = {_FRAME_CODE}
FRAME_{_FRAME_CODE}_CENTER = {SAIL_CODE}
CK_{_FRAME_CODE}_SCLK = {SAIL_CODE}
CK_{_FRAME_CODE}_SPK = {SAIL_CODE}

\\begintext
"""


def write_ck(path: Path, departure_jd: float, segments: Sequence[AttitudeSegment]) -> None:
    """Write a CK segment of type 3, which is interpolated linearly, for each stretch without a jump."""
    toolkit = spice()
    with new_kernel(path) as written:
        handle = toolkit.ckopn(written, "sailctl", 0)
        for seconds, quaternions in segments:
            ticks = np.round(seconds * _TICKS_PER_S)
            # SPICE puts the scalar first, and its quaternion is that of the matrix from J2000 to the body.
            own = np.ascontiguousarray(quaternions[:, [3, 0, 1, 2]] * (1, -1, -1, -1))
            rates = _angular_velocities(seconds, quaternions)
            span = ticks[0], ticks[-1]
            toolkit.ckw03(
                handle, *span, _FRAME_CODE, "J2000", True, "sail", len(ticks), ticks, own, rates, 1, ticks[:1]
            )
        toolkit.ckcls(handle)
    clock_path, frame_path = companions_of_ck(path)
    clock_s = int(segments[-1].seconds[-1] + DAY_S)
    clock = {"clock": -SAIL_CODE, "seconds": clock_s, "ticks": _TICKS_PER_S, "last_tick": clock_s * _TICKS_PER_S}
    write_text(clock_path, _CLOCK_KERNEL.format(**clock, departure_s=(departure_jd - J2000_JD) * DAY_S))
    write_text(frame_path, _FRAME_KERNEL)


def _angular_velocities(seconds: np.ndarray, quaternions: np.ndarray) -> np.ndarray:
    """Return the rate at each row, in rad/s on J2000, from the turns through the intervals on either side."""
    attitudes = Rotation.from_quat(quaternions)
    rates = (attitudes[1:] * attitudes[:-1].inv()).as_rotvec() / np.diff(seconds)[:, None]
    middles = (seconds[1:] + seconds[:-1]) / 2
    return np.column_stack([np.interp(seconds, middles, axis) for axis in rates.T])
