"""The Minor Planet Center's one-line records: MPCORB.DAT and its extracts for asteroids, and CometEls.txt."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache

from sailctl.mission.readers.orbits.names import unpacked
from sailctl.mission.readers.orbits.record import Lines, OrbitRecord, lacks
from sailctl.sky.calendar import to_julian

_DECIMAL = r"\s+(\d+\.\d+)"
# The MPC puts the argument of perihelion before the node.
ASTEROID = re.compile(r"\s([I-L]\d\d[1-9A-C][1-9A-V])" + _DECIMAL * 7, re.IGNORECASE)
COMET = re.compile(r"\s(\d{4})\s+(\d\d?)" + _DECIMAL * 6 + r"(?:\s+(\d{8}))?")
_ASTEROID_KEYS = ("mean_anomaly_deg", "periapsis_deg", "node_deg", "i_deg", "e", "daily_motion", "a_au")
_COMET_KEYS = ("q_au", "e", "periapsis_deg", "node_deg", "i_deg")
_ASTEROID_NAME, _COMET_NAME, _MAGNITUDE, _UNCERTAINTY = slice(166, 194), slice(102, 158), slice(8, 13), slice(105, 106)


def has_records(opening: str) -> bool:
    return any(ASTEROID.search(line) or COMET.search(line) for line in opening.split("\n"))


def read_mpc(lines: Lines, source: str, hint: str) -> Iterator[OrbitRecord]:
    """Yield each line's record.

    With a `hint`, a full-length asteroid line is parsed only if its name holds that: there are over a million.
    """
    begun = False
    for number, line in lines:
        if len(line) > _ASTEROID_NAME.stop and lacks(line[_ASTEROID_NAME], hint):
            continue
        if found := ASTEROID.search(line) or COMET.search(line):
            begun = True
            yield (_asteroid if found.re is ASTEROID else _comet)(found, f"{source}:{number}")
        elif begun and line.strip():  # MPCORB.DAT opens with a page of prose
            yield OrbitRecord("", {}, f"{source}:{number}")


@lru_cache(maxsize=4096)  # most records share one epoch
def _julian(year: int, month: int, day: float) -> str:
    """Return a date as the text of a Julian date. One that is not on the calendar is left for the record to refuse."""
    try:
        return repr(to_julian(datetime(year, month, int(day))) + day % 1)
    except ValueError:
        return f"{year}-{month}-{int(day)}"


def _asteroid(found: re.Match[str], place: str) -> OrbitRecord:
    line, packed = found.string, found[1]
    written = dict(zip(_ASTEROID_KEYS, found.groups()[1:], strict=True))
    written["epoch_jd"] = _julian(int(packed[0], 36) * 100 + int(packed[1:3]), int(packed[3], 36), int(packed[4], 36))
    written |= {"h": line[_MAGNITUDE], "uncertainty": line[_UNCERTAINTY]}
    return OrbitRecord(line[_ASTEROID_NAME].strip() or unpacked(line.split()[0]), written, place)


def _comet(found: re.Match[str], place: str) -> OrbitRecord:
    year, month, day, *shape, epoch = found.groups()
    written = dict(zip(_COMET_KEYS, shape, strict=True)) | {"perihelion_jd": _julian(int(year), int(month), float(day))}
    if epoch:
        written["epoch_jd"] = _julian(int(epoch[:4]), int(epoch[4:6]), int(epoch[6:]))
    return OrbitRecord(found.string[_COMET_NAME].strip() or found.string[:12].strip().lstrip("0"), written, place)
