"""JPL's ELEMENTS.NUMBR, ELEMENTS.UNNUM and ELEMENTS.COMET: a line for each body, under a fixed header."""

import re
from collections.abc import Iterator

from sailctl.mission.readers.orbits.record import Lines, OrbitRecord, lacks

ASTEROID_HEADER = re.compile(r"(?i)\bEpoch +a +e +i +w +Node +M +H +G +Ref\b")
COMET_HEADER = re.compile(r"(?i)\bEpoch +q +e +i +w +Node +Tp +Ref\b")
_ANGLES = ("i_deg", "periapsis_deg", "node_deg")
# The name may have spaces and numbers of its own, so a row is known by its epoch and the six figures after that.
_ROW = re.compile(r"\s(-?\d+)" + r"\s+(-?\d+\.\d+)" * 6 + r"(?:\s+(-?\d+\.\d+))?(?!\S)")


def read_asteroids(lines: Lines, source: str, hint: str) -> Iterator[OrbitRecord]:
    return _read(lines, source, hint, ASTEROID_HEADER, ("epoch_jd", "a_au", "e", *_ANGLES, "mean_anomaly_deg", "h"))


def read_comets(lines: Lines, source: str, hint: str) -> Iterator[OrbitRecord]:
    return _read(lines, source, hint, COMET_HEADER, ("epoch_jd", "q_au", "e", *_ANGLES, "perihelion_jd"))


def _read(
    lines: Lines, source: str, hint: str, header: re.Pattern[str], keys: tuple[str, ...]
) -> Iterator[OrbitRecord]:
    lines = iter(lines)
    next(line for _, line in lines if header.search(line))
    for number, line in lines:
        if not line.strip("- \t\r\n") or lacks(line, hint):
            continue
        row = _ROW.search(line)
        fields = [("full_name", line[: row.start()]), *zip(keys, row.groups(), strict=False)] if row else []
        yield OrbitRecord.of_fields(fields, f"{source}:{number}")
