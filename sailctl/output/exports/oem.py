"""CCSDS Orbit Ephemeris Messages, in the dialect that both GMAT and Orekit read."""

import unicodedata
import warnings
from datetime import UTC, datetime
from pathlib import Path

import erfa
import numpy as np

from sailctl.output.view import View
from sailctl.physics.constants import AU_KM, DAY_S, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import TO_ECLIPTIC
from sailctl.physics.track import Track
from sailctl.simulation.orbiting.flight import OrbitFlight
from sailctl.system.files import write_text

_UTC_BEGAN_JD = 2_436_935.0  # 1960-01-01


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


def write_oem(path: Path, view: View, track: Track, departure_jd: float) -> None:
    mission, states = view.mission, view.in_the_sky(track.states)
    notes = []
    if mission.planar:
        notes.append("COMMENT Planar model: the planets are on circles in the ecliptic, not at their real places.")
    equatorial = np.hstack([states[:, :3] @ TO_ECLIPTIC * AU_KM, states[:, 3:] @ TO_ECLIPTIC * SPEED_KM_S])
    _write(path, mission.name, "SUN", departure_jd, track.times * TIME_DAYS, equatorial, notes)


def write_orbit_oem(path: Path, flight: OrbitFlight) -> None:
    """Centred on the planet."""
    around, track = flight.around, flight.track
    equatorial = track.states @ np.kron(np.eye(2), around.axes)
    _write(path, flight.record.mission.name, around.name.upper(), around.jd, track.times / DAY_S, equatorial, [])


def _write(
    path: Path, name: str, centre: str, jd: float, days: np.ndarray, equatorial: np.ndarray, notes: list[str]
) -> None:
    scale = "UTC" if jd > _UTC_BEGAN_JD else "TDB"
    epochs = _epochs(scale, jd, days)
    lines = [
        "CCSDS_OEM_VERS = 1.0",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = sailctl",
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
