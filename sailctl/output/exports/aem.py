"""The attitude as a CCSDS Attitude Ephemeris Message, version 2.0."""

from collections.abc import Sequence
from pathlib import Path

from sailctl.output.exports.attitude_rows import AttitudeSegment
from sailctl.output.exports.ccsds import epochs_of, heading, metadata_opening, time_system
from sailctl.physics.constants import DAY_S
from sailctl.system.files import write_text


def write_aem(path: Path, name: str, centre: str, departure_jd: float, segments: Sequence[AttitudeSegment]) -> None:
    lines = heading("AEM", "2.0")
    lines.insert(1, "COMMENT +Z is the sail's normal. A new segment begins wherever the attitude jumps.")
    for segment in segments:
        epochs = epochs_of(departure_jd, segment.seconds / DAY_S)
        lines += [
            *metadata_opening(name, centre),
            "REF_FRAME_A = EME2000",
            "REF_FRAME_B = SC_BODY_1",
            f"TIME_SYSTEM = {time_system(departure_jd)}",
            f"START_TIME = {epochs[0]}",
            f"STOP_TIME = {epochs[-1]}",
            "ATTITUDE_TYPE = QUATERNION",
            "INTERPOLATION_METHOD = LINEAR",
            "INTERPOLATION_DEGREE = 1",
            "META_STOP",
            "",
            "DATA_START",
        ]
        for epoch, (x, y, z, scalar) in zip(epochs, segment.quaternions.tolist(), strict=True):
            lines.append(f"{epoch} {x: .12f} {y: .12f} {z: .12f} {scalar: .12f}")
        lines.append("DATA_STOP")
    write_text(path, "\n".join(lines) + "\n")
