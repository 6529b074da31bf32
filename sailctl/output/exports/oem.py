"""CCSDS Orbit Ephemeris Messages, in the dialect that both GMAT and Orekit read."""

import math
import unicodedata
import warnings
from datetime import UTC, datetime
from pathlib import Path

import erfa
import numpy as np

from sailctl.mission.schema import Mission
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import TO_ECLIPTIC, turned
from sailctl.physics.track import Track
from sailctl.sky import opportunities
from sailctl.system.files import write_text


def _utc(departure_jd: float, days: np.ndarray) -> list[str]:
    with warnings.catch_warnings():
        # Past the last leap second it knows, ERFA assumes no more, which is all that anyone can do.
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        tt = erfa.tdbtt(departure_jd, days, erfa.dtdb(departure_jd, days, 0, 0, 0, 0))
        years, months, dates, clocks = erfa.d2dtf("UTC", 6, *erfa.taiutc(*erfa.tttai(*tt)))
    return [
        f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{fraction:06}"
        for year, month, day, (hour, minute, second, fraction) in zip(years, months, dates, clocks, strict=True)
    ]


def _ascii(name: str) -> str:
    # Readers split a line at "=", and take brackets for units.
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return " ".join(letters.translate(str.maketrans("=[]", "-()")).split()) or "SOLAR SAIL"


def write_oem(path: Path, mission: Mission, track: Track, departure_jd: float) -> None:
    states, notes = track.states, []
    if mission.planar:
        notes = ["COMMENT Planar model: the planets are on circles in the ecliptic, not at their real places."]
        if mission.departure.body:
            lag = opportunities.mean_longitude(mission.departure.body, departure_jd) - math.atan2(
                states[0, 1], states[0, 0]
            )
            states = turned(states, lag)
    equatorial = np.hstack([states[:, :3] @ TO_ECLIPTIC * AU_KM, states[:, 3:] @ TO_ECLIPTIC * SPEED_KM_S])
    epochs = _utc(departure_jd, track.times * TIME_DAYS)
    lines = [
        "CCSDS_OEM_VERS = 1.0",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = sailctl",
        "",
        "META_START",
        f"OBJECT_NAME = {_ascii(mission.name)}",
        "OBJECT_ID = SAIL",
        "CENTER_NAME = SUN",
        "REF_FRAME = EME2000",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {epochs[0]}",
        f"STOP_TIME = {epochs[-1]}",
        "INTERPOLATION = LAGRANGE",
        f"INTERPOLATION_DEGREE = {min(7, len(epochs) - 1)}",
        "META_STOP",
        "",
        *notes,
        *(
            " ".join([epoch, *(f"{number:.15e}" for number in state)])
            for epoch, state in zip(epochs, equatorial, strict=True)
        ),
    ]
    write_text(path, "\n".join(lines) + "\n")
