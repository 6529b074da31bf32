"""Orbital elements as people have them: JPL Horizons output, SBDB JSON and MPC one-line records."""

import json
import re
from datetime import datetime
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.values import parse_number
from sailctl.physics.constants import AU_KM
from sailctl.sky.calendar import to_julian

_HORIZONS = {"a_au": "A", "q_au": "QR", "e": "EC", "i_deg": "IN", "node_deg": "OM", "periapsis_deg": "W",
             "mean_anomaly_deg": "MA", "epoch_jd": "EPOCH", "perihelion_jd": "TP"}  # fmt: skip
_SBDB = {"a_au": "a", "q_au": "q", "e": "e", "i_deg": "i", "node_deg": "om", "periapsis_deg": "w",
         "mean_anomaly_deg": "ma", "epoch_jd": "epoch", "perihelion_jd": "tp"}  # fmt: skip
_DECIMAL = r"\s+(\d+\.\d+)"
# The MPC puts the argument of perihelion before the node.
_MPC_ASTEROID = re.compile(r"\s([I-L]\d\d[1-9A-C][1-9A-V])" + _DECIMAL * 7, re.IGNORECASE)
_MPC_COMET = re.compile(r"\s(\d{4})\s+(\d\d?)" + _DECIMAL * 6)
_LEAST_DIGITS = 5


def read_elements(text: str, source: str) -> dict[str, Any]:
    """The keys of an `elements` block."""
    if text.lstrip().startswith(("{", "[")):
        written, name = _from_json(text, source)
    elif re.search(r"\$\$SOE|\bEC\s*=", text, re.IGNORECASE):
        written, name = _from_horizons(text, source)
    else:
        written, name = _from_mpc(text, source)
    return _chosen(written, text, source) | {"name": name}


def _line_of(fragment: str, text: str, source: str) -> str:
    line = text.count("\n", 0, max(text.lower().find(fragment.lower()), 0)) + 1
    return f"{source}:{line}"


def _chosen(written: dict[str, str], text: str, source: str) -> dict[str, Any]:
    by_anomaly = all(key in written for key in ("a_au", "mean_anomaly_deg", "epoch_jd"))
    size_and_timing = ("a_au", "mean_anomaly_deg", "epoch_jd") if by_anomaly else ("q_au", "perihelion_jd")
    elements = {}
    for key in ("e", "i_deg", "node_deg", "periapsis_deg", *size_and_timing):
        if key not in written:
            raise InputError(f"the elements lack {key}", "Paste the whole output, header included.", source)
        try:
            elements[key] = parse_number(written[key])
        except InputError as error:
            raise error.at(f"{_line_of(written[key], text, source)}: {key}") from None
        if key == "e" and elements[key] >= 1:
            fix = "Only ellipses about the Sun are taken; give a point on it as a fixed state."
            raise InputError(f"the orbit is open (e = {elements[key]:g})", fix, _line_of(written[key], text, source))
    digits = [len(re.sub(r"\D", "", written[key].lower().split("e")[0]).lstrip("0")) for key in list(elements)[:5]]
    if sorted(digits)[2] < _LEAST_DIGITS:
        cause = "the elements have too few digits: the body could be a million km from where they put it"
        fix = "Fetch them at full precision (for SBDB, add full-prec=true)."
        raise InputError(cause, fix, _line_of(written["e"], text, source))
    if elements[size_and_timing[0]] > 1e5:
        place = _line_of(written[size_and_timing[0]], text, source)
        raise InputError("the units look like km, and no header says so", "Paste the header too, or ask for au.", place)
    return elements


def _from_json(text: str, source: str) -> tuple[dict[str, str], str | None]:
    try:
        reply = json.loads(text, parse_float=str, parse_int=str)
        if "result" in reply:
            return _from_horizons(reply["result"], source)
        orbit = reply.get("orbit", reply)
        # `q` and `Q` differ by case alone, so names are matched exactly.
        values = {element["name"]: element["value"] for element in orbit["elements"]} | {"epoch": orbit.get("epoch")}
        name = reply.get("object", {}).get("fullname")
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON ({error.msg})"
        raise InputError(cause, "Save the whole reply.", f"{source}:{error.lineno}") from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("holds no orbit.elements", "Save the SBDB API's reply for one body.", source) from None
    if str(orbit.get("equinox", "J2000")).upper() != "J2000":
        raise InputError(f"the equinox is {orbit['equinox']}", "Fetch J2000 elements.", source)
    return {key: str(values[label]) for key, label in _SBDB.items() if values.get(label) is not None}, name


def _from_horizons(text: str, source: str) -> tuple[dict[str, str], str | None]:
    def header(label: str) -> str:
        found = re.search(rf"(?im)^\s*(?:{label})\s*:\s*([^{{\n]*)", text)
        return found[1].strip() if found else ""

    before, marked, table = text.replace("$$soe", "$$SOE").partition("$$SOE")
    values = _horizons_table(before, table) if marked else {}
    if "EC" not in values and not marked:
        values = _horizons_table("", text) if re.search(r"(?im)^\s*\d{7}\.\d+\s*=", text) else _labelled(text)
    if "EC" not in values:
        raise InputError("the table holds no orbital elements", "Ask Horizons for osculating elements.", source)
    centre = header("center body name")
    if centre and not centre.lower().startswith("sun"):
        fix = "Ask Horizons for the centre 500@10, the Sun's own."
        raise InputError(f"the elements' centre is {centre}, not the Sun", fix, _line_of(centre, text, source))
    plane = header("coordinate systm|coordinate system|reference plane") or header("reference frame")
    if plane and (not re.search("ecliptic", plane, re.IGNORECASE) or re.search("1950|of.date", plane, re.IGNORECASE)):
        fix = "Ask Horizons for the ecliptic of J2000 as the reference plane."
        raise InputError(f"the elements' frame is {plane}", fix, _line_of(plane, text, source))
    written = {key: values[label] for key, label in _HORIZONS.items() if label in values}
    if header("output units").upper().startswith("KM"):
        written |= {key: repr(parse_number(written[key]) / AU_KM) for key in ("a_au", "q_au") if key in written}
    titled = re.search(r"JPL/HORIZONS\s+(.+?)\s{2,}", text)
    return written, header("target body name") or (titled[1] if titled else None)


def _labelled(text: str) -> dict[str, str]:
    """The first value given for each `LABEL=`."""
    pairs = re.findall(r"\b([A-Z]{1,5})\s*=\s*([-+]?[\d.]+(?:[ED][-+]?\d+)?)", text.upper())
    return dict(reversed(pairs))


def _horizons_table(before: str, table: str) -> dict[str, str]:
    """The first record of a table, labelled or comma-separated."""
    record = re.search(r"(?m)^\s*(\d{7}\.\d+)\s*([=,])", table)
    if not record:
        return {}
    if record[2] == "=":
        return _labelled(table[record.end() :].split("$$")[0]) | {"EPOCH": record[1]}
    titles = [line for line in before.upper().split("\n") if re.search(r"JD\w+\s*,", line)]
    row = table[record.start(1) :].split("\n")[0].split(",")
    labels = titles[-1].split(",") if titles else []
    return {label.strip(): value.strip() for label, value in zip(labels, row, strict=False)} | {"EPOCH": record[1]}


def _from_mpc(text: str, source: str) -> tuple[dict[str, str], str | None]:
    records = [found for line in text.split("\n") if (found := _MPC_ASTEROID.search(line) or _MPC_COMET.search(line))]
    if not records:
        fix = "Paste JPL Horizons elements, an SBDB API reply or an MPC one-line record."
        raise InputError("holds no orbital elements that can be read", fix, f"{source}:1")
    if len(records) > 1:
        place = _line_of(records[1].string, text, source)
        raise InputError(f"holds {len(records)} bodies", "Keep only the target's line.", place)
    record = records[0]
    try:
        if record.re is _MPC_ASTEROID:
            packed = record[1]
            epoch = datetime(int(packed[0], 36) * 100 + int(packed[1:3]), int(packed[3], 36), int(packed[4], 36))
            keys = ("mean_anomaly_deg", "periapsis_deg", "node_deg", "i_deg", "e", "daily_motion", "a_au")
            written = dict(zip(keys, record.groups()[1:], strict=True)) | {"epoch_jd": str(to_julian(epoch))}
            return written, record.string[166:194].strip() or None
        perihelion = to_julian(datetime(int(record[1]), int(record[2]), 1)) + float(record[3]) - 1
    except ValueError:
        place = _line_of(record.string, text, source)
        raise InputError("the record's date is not on the calendar", "Paste the line unchanged.", place) from None
    written = dict(zip(("q_au", "e", "periapsis_deg", "node_deg", "i_deg"), record.groups()[3:], strict=True))
    return written | {"perihelion_jd": str(perihelion)}, record.string[102:158].strip() or None
