"""OrbFit's OEF files, as ESA's NEOCC and NEODyS serve them: Keplerian, cometary or equinoctial; one body or many."""

import math
import re
from collections.abc import Iterator

from sailctl.errors import InputError
from sailctl.mission.blocks.values import parse_number
from sailctl.mission.readers.orbits.record import Lines, OrbitRecord

MARKS = re.compile(r"(?im)^\s*format\s*=\s*'?OEF|^END_OF_HEADER")
_ANGLES = ("i_deg", "node_deg", "periapsis_deg")
_KEYS = {"KEP": ("a_au", "e", *_ANGLES, "mean_anomaly_deg"), "COM": ("q_au", "e", *_ANGLES, "perihelion_jd")}


def read_oef(lines: Lines, source: str) -> Iterator[OrbitRecord]:
    settings: dict[str, str] = {}
    label = ""
    place = source
    in_header = True
    written: dict[str, str] = {}
    for number, line in lines:
        words = line.partition("!")[0].replace("'", " ").split()
        if not words:
            continue
        kind = words[0].upper()
        if in_header:
            key, _, value = " ".join(words).partition("=")
            settings[key.strip().lower()] = value.strip()
            in_header = kind != "END_OF_HEADER"
            if key.strip().lower() == "refsys" and value.upper().split() != ["ECLM", "J2000"]:
                cause = f"the elements' frame is {value.strip()}"
                raise InputError(cause, "Fetch them in ECLM J2000.", f"{source}:{number}")
        elif settings.get("rectype", "").upper() == "1L":  # a name, the epoch, the elements and H, on one line
            place = f"{source}:{number}"
            one_line = _elements(settings.get("elem", "KEP").upper(), words[2:8])
            yield OrbitRecord(words[0], one_line | dict(zip(("epoch_jd", "h"), words[1::7], strict=False)), place)
        elif kind in (*_KEYS, "EQU"):
            written = written | _elements(kind, words[1:])
            place = f"{source}:{number}"
        elif kind in ("MJD", "MAG") and len(words) > 1:
            written["epoch_jd" if kind == "MJD" else "h"] = words[1]
        elif not line[0].isspace() and len(words) <= 3:
            yield from [OrbitRecord(label, written, place)] if label else []
            label = " ".join(words)
            written = {}
            place = f"{source}:{number}"
    yield from [OrbitRecord(label, written, place)] if label else []


def _elements(kind: str, values: list[str]) -> dict[str, str]:
    if kind != "EQU" or len(values) < 6:
        return dict(zip(_KEYS.get(kind, ()), values, strict=False))
    try:
        a, e_sin, e_cos, node_sin, node_cos, mean_longitude = map(parse_number, values[:6])
    except InputError:
        return {"e": " ".join(values)}  # for the record to refuse
    apse = math.degrees(math.atan2(e_sin, e_cos))
    node = math.degrees(math.atan2(node_sin, node_cos))
    inclination = 2 * math.degrees(math.atan(math.hypot(node_sin, node_cos)))
    figures = (a, math.hypot(e_sin, e_cos), inclination, node % 360, (apse - node) % 360, (mean_longitude - apse) % 360)
    return {key: f"{figure:.16e}" for key, figure in zip(_KEYS["KEP"], figures, strict=True)}
