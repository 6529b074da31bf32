"""JPL Horizons output: the elements in its header, or a table of elements or of vectors."""

import math
import re
from collections.abc import Iterator

from sailctl.errors import InputError
from sailctl.mission.blocks.values import parse_date, parse_number
from sailctl.mission.readers.orbits.record import LEAST_JD, OrbitRecord, key_of
from sailctl.physics.constants import AU_KM, DAY_S, TIME_DAYS
from sailctl.sky.calendar import to_julian

NAME = "JPL's Horizons"
MARKS = re.compile(r"\$\$SOE|\bEC\s*=|\bVX\s*=", re.IGNORECASE)
_NUMBER = r"[-+]?[\d.]+(?:[ED][-+]?\d+)?"
_RECORD = re.compile(r"(?m)^[ \t]*(\d{7}\.\d+)\s*([=,])")
_VECTOR = ("X", "Y", "Z", "VX", "VY", "VZ")
_OLD_FRAME = re.compile("1950|fk4|of.date|body", re.IGNORECASE)


class _Header:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source

    def get(self, label: str) -> str:
        found = re.search(rf"(?im)^\s*(?:{label})\s*:\s*([^{{\n]*)", self.text)
        return found[1].strip() if found else ""

    def place(self, position: int) -> str:
        return f"{self.source}:{self.text.count(chr(10), 0, position) + 1}"

    def refuse(self, what: str, value: str, fix: str) -> InputError:
        return InputError(f"the {what} is {value}", fix, self.place(self.text.find(value)))

    def refuse_other_centres(self) -> None:
        if (centre := self.get("center body name")) and not centre.lower().startswith("sun"):
            raise self.refuse("elements' centre", f"{centre}", "Ask Horizons for the centre 500@10, the Sun's own.")

    def is_ecliptic(self, vectors: bool) -> bool:
        """Tell whether the table is on the ecliptic.

        Vectors may be on the equator of J2000 instead, and any other frame is refused.
        """
        frame = self.get("reference frame")
        plane = self.get("coordinate systm|coordinate system|reference plane")
        fix = "Ask Horizons for the ecliptic of J2000, in the ICRF."
        for named in (frame, plane):
            if _OLD_FRAME.search(named):
                raise self.refuse("elements' frame", named, fix)
        if vectors and not (plane or frame):
            raise InputError("no header says which frame the vectors are in", "Paste the header too.", self.place(0))
        ecliptic = "ecliptic" in (plane or frame or "ecliptic").lower()
        if not (ecliptic or vectors):
            raise self.refuse("elements' frame", plane or frame, fix)
        return ecliptic


def read_horizons(text: str, source: str) -> Iterator[OrbitRecord]:
    """Yield one record for each of the table's dates; or, if it has no table that will do, its header's."""
    text = re.sub(r"(?i)\$\$([se])oe", lambda mark: mark[0].upper(), text)
    header = _Header(text, source)
    titled = re.search(r"JPL/HORIZONS\s+(.+?)(?:\s{2,}|$)", text, re.MULTILINE)
    label = header.get("target body name") or (titled[1] if titled else "")
    begin = text.find("$$SOE") + 1
    end = text.find("$$EOE")
    rows = [row for row in _rows(text, begin, end if end > 0 else len(text)) if "EC" in row[1] or "VZ" in row[1]]
    if not rows:
        # The header's elements are always heliocentric, ecliptic and in au, whatever was asked of the table.
        values = _labelled(text[: begin or None])
        if "EC" not in values:
            raise InputError("the table holds no orbital elements", "Ask Horizons for elements or vectors.", source)
        place = header.place(re.search(r"(?i)\bEC\s*=", text).start())  # type: ignore[union-attr]
        yield OrbitRecord.of_fields(
            [("full_name", label), *((key_of(key), value) for key, value in values.items())], place
        )
        return
    header.refuse_other_centres()
    vectors = "EC" not in rows[0][1]
    units = header.get("output units").upper()
    ecliptic = header.is_ecliptic(vectors)
    if (kind := header.get("output type")) and re.search("(?i)astrometric|apparent|lt corr", kind):
        raise header.refuse("table's type", kind, "Ask Horizons for geometric states, with no light-time correction.")
    line, counted = 1, 0
    for position, values in rows:
        line = line + text.count("\n", counted, position)
        counted = position
        place = f"{source}:{line}"
        try:
            fields = _from_vector(values, units, ecliptic) if vectors else _from_elements(values, units)
        except InputError as error:
            raise error.at(place) from None
        yield OrbitRecord.of_fields([("full_name", label), *fields.items()], place)


def _labelled(text: str) -> dict[str, str]:
    """Return the first value given for each `LABEL=`."""
    return dict(reversed(re.findall(rf"\b([A-Z]{{1,5}})\s*=\s*({_NUMBER})", text.upper())))


def _rows(text: str, begin: int, end: int) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield where each of a table's records starts, and its values by their labels."""
    heading = text[:begin].upper()
    titles = [line for line in heading.split("\n") if re.search(r"JD\w+\s*,", line)]
    starts = list(_RECORD.finditer(text, begin, end))
    for start, stop in zip(starts, [*(later.start() for later in starts[1:]), end], strict=False):
        first_line, _, rest = text[start.start() : stop].partition("\n")
        if start[2] == ",":
            labels = titles[-1].split(",") if titles else []
            values = {label.strip(): value.strip() for label, value in zip(labels, first_line.split(","), strict=False)}
        elif "=" not in rest and re.search(r"\bVX\s+VY\s+VZ\b", heading):
            values = dict(zip(_VECTOR, rest.split(), strict=False))
        else:
            values = _labelled(rest)
        in_utc = re.search(r"(?i)\bUTC?\b", first_line) or "JDUT" in heading
        yield start.start(), values | {"EPOCH": _in_tdb(start[1]) if in_utc else start[1]}


def _in_tdb(jd_utc: str) -> str:
    """Convert a table's epoch from UT to TDB. The 69 s between the two scales are 2,000 km of a body's motion."""
    return repr(to_julian(parse_date(f"{parse_date(jd_utc).isoformat()}Z")))


def _from_elements(values: dict[str, str], units: str) -> dict[str | None, str]:
    fields = {key_of(label): value for label, value in values.items()}
    if units.startswith("KM"):
        fields |= {key: repr(parse_number(fields[key]) / AU_KM) for key in ("a_au", "q_au") if key in fields}
    if "perihelion_jd" in fields and abs(days := parse_number(fields["perihelion_jd"])) < LEAST_JD:
        fields["perihelion_jd"] = repr(float(values["EPOCH"]) + days)  # asked for with TP_TYPE=RELATIVE
    return fields


def _from_vector(values: dict[str, str], units: str, ecliptic: bool) -> dict[str | None, str]:
    from sailctl.physics.frames import TO_ECLIPTIC
    from sailctl.physics.orbits import to_classical

    if not re.match("(AU|KM)-[DS]", units):
        raise InputError("no header gives the vectors' units", "Paste the header too.")
    numbers = [parse_number(values.get(label, "")) / (AU_KM if units.startswith("KM") else 1) for label in _VECTOR]
    per_time = TIME_DAYS * (DAY_S if units[3] == "S" else 1)
    position = numbers[:3]
    velocity = [speed * per_time for speed in numbers[3:]]
    state = [*position, *velocity] if ecliptic else [*TO_ECLIPTIC @ position, *TO_ECLIPTIC @ velocity]
    q, e, *angles, anomaly = to_classical([float(part) for part in state])
    mean_motion = (abs(1 - e) / q) ** 1.5
    figures: dict[str, float] = dict(
        zip(("i_deg", "node_deg", "periapsis_deg"), map(math.degrees, angles), strict=True)
    )
    figures |= {"e": e, "q_au": q, "perihelion_jd": float(values["EPOCH"]) - anomaly / mean_motion * TIME_DAYS}
    if e < 1:
        figures |= {"a_au": q / (1 - e), "mean_anomaly_deg": math.degrees(anomaly) % 360}
    return {**{key: f"{value:.16e}" for key, value in figures.items()}, "epoch_jd": values["EPOCH"]}
