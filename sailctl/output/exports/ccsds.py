"""What the CCSDS messages share: their heading, their epochs, and names that their readers accept."""

import unicodedata
import warnings
from datetime import UTC, datetime

import erfa
import numpy as np

_UTC_BEGAN_JD = 2_436_935.0  # 1960-01-01


def heading(message: str, version: str) -> list[str]:
    created = f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"
    return [f"CCSDS_{message}_VERS = {version}", created, "ORIGINATOR = sailctl"]


def metadata_opening(name: str, centre: str) -> list[str]:
    return [
        "",
        "META_START",
        f"OBJECT_NAME = {plain_text(name)}",
        "OBJECT_ID = SAIL",
        f"CENTER_NAME = {plain_text(centre.upper())}",
    ]


def time_system(departure_jd: float) -> str:
    return "UTC" if departure_jd > _UTC_BEGAN_JD else "TDB"


def epochs_of(departure_jd: float, days: np.ndarray) -> list[str]:
    """Write days of TDB from the departure in the message's time system, to a microsecond."""
    scale = time_system(departure_jd)
    with warnings.catch_warnings():
        # Past the last leap second it knows, ERFA assumes no more, which is all that anyone can do.
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        tt = erfa.tdbtt(departure_jd, days, erfa.dtdb(departure_jd, days, 0, 0, 0, 0))
        parts = erfa.taiutc(*erfa.tttai(*tt)) if scale == "UTC" else (departure_jd, days)
        fields = (field.tolist() for field in erfa.d2dtf(scale, 6, *parts))
    return [
        f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{fraction:06}"
        for year, month, day, (hour, minute, second, fraction) in zip(*fields, strict=True)
    ]


def plain_text(name: str) -> str:
    """Reduce a name to ASCII, with no "=", at which readers split a line, nor brackets, which mark a unit."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return " ".join(letters.translate(str.maketrans("=[]", "-()")).split()) or "SOLAR SAIL"
