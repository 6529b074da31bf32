"""One body's orbit as a file gives it, and the `elements` block that it stands for."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from sailctl.errors import InputError
from sailctl.mission.blocks.values import parse_date, parse_number
from sailctl.mission.readers.orbits.names import label_from
from sailctl.sky.calendar import MJD_ZERO_JD, to_julian

Lines = Iterable[tuple[int, str]]  # each with its number

_SHAPE = ("e", "i_deg", "node_deg", "periapsis_deg")
_LEAST_DIGITS = 5
_FULL_DIGITS = 7  # if any element has this many, a short size is taken to end in zeros
_UNIT = re.compile(r"(?i)\s*[(\[]\s*(?:deg|degrees?|°|au|m?jd|tdb|mag)\s*[)\]]\s*$")
LEAST_JD, _MOST_AU = 1e6, 1e5  # a smaller date is an MJD, and a larger size is in km
# What JPL, the MPC, GTOC and spreadsheets call each element, in lower case and with only letters and digits.
_LABELS = {
    "a_au": "a aau semimajoraxis semimajoraxisau sma",
    "q_au": "q qr qau periheliondist periheliondistance periheliondistanceau",
    "e": "e ec ecc eccentricity",
    "i_deg": "i in ideg inc incl inclination inclinationdeg",
    "node_deg": "om node nodedeg lan raan ascendingnode ascnode ascnodelongitude ascendingnodelongitude "
    "longitudeofascendingnode longitudeoftheascendingnode longofascnode",
    "periapsis_deg": "w peri periapsisdeg argperi argperihelion argofperihelion argumentofperihelion "
    "argumentofperiapsis perihelionarg perihelionargument",
    "mean_anomaly_deg": "ma m meananomaly meananomalydeg",
    "epoch_jd": "epoch epochjd epochmjd epochcal epochosculation orbitepoch",
    "perihelion_jd": "tp tpcal peritime perihelionjd periheliondatejd periheliontime timeofperihelion",
    "h": "h absolutemagnitude absolutemagnitudeh",
    "uncertainty": "u conditioncode uncertainty orbituncertainty",
    "equinox": "equinox",
    "full_name": "fullname designationandname object objectname",
    "number": "number num id",
    "name": "name",
    "designation": "pdes principaldesig designation des",
    "prefix": "prefix",
    "spk_id": "spkid neoreferenceid",
}
_KEY_OF_LABEL = {label: key for key, labels in _LABELS.items() for label in labels.split()}


def key_of(label: str) -> str | None:
    """Return the element that a column or a field holds. `Q`, the aphelion, differs from `q` by its case alone."""
    label = _UNIT.sub("", label).strip()
    return "aphelion_au" if label == "Q" else _KEY_OF_LABEL.get(re.sub(r"[\W_]", "", label.lower()))


def lacks(line: str, hint: str) -> bool:
    """Tell whether a line cannot hold a name with this hint, which is far quicker than parsing it."""
    return bool(hint) and hint not in line.lower().replace(" ", "")


def _significant_digits(number: str) -> int:
    digits = number.replace(".", "")
    if not digits.isdecimal():  # the usual case needs no pattern, and a catalogue has millions of numbers
        digits = re.sub(r"\D", "", number.lower().split("e")[0])
    return len(digits.lstrip("0"))


class OrbitRecord(NamedTuple):
    label: str  # its number, name and designation, as far as they are known: 433 Eros (A898 PA)
    written: Mapping[str, str]  # by the keys of `_LABELS`
    place: str  # file:line
    motion: str = "perturbed"
    format: str = ""  # as `validate` names it

    @classmethod
    def of_fields(
        cls, fields: Iterable[tuple[str | None, Any]], place: str, motion: str = "perturbed"
    ) -> "OrbitRecord":
        """Make a record from keys and values.

        Of two fields for one key the first is kept, unless only the second is a number.
        """
        written: dict[str, str] = {}
        for key, value in fields:
            text = "" if value is None else str(value).strip()
            if key and text and (key not in written or "-" in written[key][1:5]):
                written[key] = text
        with suppress(KeyError, ValueError):  # a change of the header's case makes q and Q change places
            if 0 < float(written["aphelion_au"]) < float(written["q_au"]):
                written["q_au"] = written["aphelion_au"]
        parts = (written.get(key, "") for key in ("number", "name", "designation", "prefix"))
        label = " ".join(written.get("full_name", "").split()) or label_from(*parts)
        return cls(label, written, place, motion)

    @property
    def has_elements(self) -> bool:
        return any(key in self.written for key in _SHAPE)

    def number_at(self, key: str) -> float | None:
        """Return an optional figure, such as H; None if it is missing or is a letter code."""
        try:
            return float(self.written.get(key, "").replace(",", "."))
        except ValueError:
            return None

    def elements(self) -> dict[str, Any]:
        """Return the keys of an `elements` block. Raises `InputError` if the record will not do."""
        written = self.written
        if not self.has_elements:
            fix = "If it only lists bodies, as NHATS does, fetch their orbits from JPL's SBDB or the MPC."
            raise InputError("has no orbital elements", fix, self.place)
        if "2000" not in written.get("equinox", "2000"):
            raise InputError(f"the equinox is {written['equinox']}", "Fetch J2000 elements.", self.place)
        by_anomaly = all(key in written for key in ("a_au", "mean_anomaly_deg", "epoch_jd"))
        if by_anomaly and "q_au" in written and "perihelion_jd" in written:
            by_anomaly = self._value("e") < 0.99  # near a parabola, a and the mean anomaly have lost their digits
        size = "a_au" if by_anomaly or ("a_au" in written and "q_au" not in written) else "q_au"
        timing = ["mean_anomaly_deg"] if by_anomaly else ["perihelion_jd"]
        keys = [*_SHAPE, size, *timing, *(["epoch_jd"] if "epoch_jd" in written else [])]
        elements = {key: self._value(key) for key in keys}
        digits = [_significant_digits(written[key]) for key in keys[:5]]
        typical = sorted(digits)[2]
        of_size = digits[-1]
        rounded = typical < _LEAST_DIGITS or (of_size < _LEAST_DIGITS and max(digits) < _FULL_DIGITS)
        if rounded and self.motion == "perturbed":
            cause = "the elements have too few digits: the body could be a million km from where they put it"
            raise InputError(cause, "Fetch them at full precision (for SBDB, add full-prec=true).", self.place)
        if abs(elements[size]) > _MOST_AU:
            fix = "Paste the header too, or ask for au."
            raise InputError("the units look like km, and no header says so", fix, self.place)
        return elements | {"name": self.label or None}

    def _value(self, key: str) -> float:
        if key not in self.written:
            raise InputError(f"the elements lack {key}", "Save the whole output, header included.", self.place)
        text = self.written[key]
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        try:
            if key.endswith("_jd") and not value < 10 * LEAST_JD:
                return to_julian(parse_date(text))
            value = value if math.isfinite(value) else parse_number(text)
        except InputError as error:
            raise error.at(f"{self.place}: {key}") from None
        return value + MJD_ZERO_JD if key.endswith("_jd") and value < LEAST_JD else value
