"""CCSDS Orbit Mean-elements Messages, in any of their four forms: KVN, XML, JSON and CSV."""

import html
import json
import logging
import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from sailctl.errors import InputError, quoted
from sailctl.mission.readers.csv_table import CsvTable
from sailctl.mission.readers.satellites.element_set import FIX, ElementSet, refuse_other_theories
from sailctl.notices import Remark
from sailctl.sky.satellites import OMM_KEYS, MeanElements

log = logging.getLogger(__name__)

Placed = Iterator[tuple[str, dict[str, Any]]]  # each message's place and its fields

_KEPT = (*OMM_KEYS, "OBJECT_NAME", "NORAD_CAT_ID")
_FOR_SGP4 = {"TIME_SYSTEM": "UTC", "REF_FRAME": "TEME", "CENTER_NAME": "EARTH"}
_KVN_LINE = re.compile(r"\s*([A-Z_0-9]+)\s*=\s*(.*?)\s*(?:\[[^\]]*\])?\s*")
_XML_FIELD = re.compile(r"<(?:\w+:)?([A-Z_]+)[^>]*>\s*([^<]*?)\s*</")
_FETCH_AGAIN = "Fetch the whole file again."


def looks_like_omms(text: str) -> bool:
    """Tell whether text holds OMMs. Some carry their TLE as well, in a field or a comment."""
    return bool(re.search("(?i)MEAN_MOTION|CCSDS_OMM_VERS|RA_OF_ASC_NODE|TLE_LINE1", text))


def read_omms(text: str, source: str) -> Iterator[ElementSet]:
    opening = text.lstrip()[:1]
    if opening in ("[", "{"):
        messages = _from_json(text, source)
    elif opening == "<":
        messages = _from_xml(text, source)
    elif re.search(r"(?m)^\s*(MEAN_MOTION|EPOCH|CCSDS_OMM_VERS)\s*=", text):
        messages = _from_kvn(text, source)
    else:
        messages = _from_csv(text, source)
    for place, written in messages:
        fields = {key: str(value).strip() for key, value in written.items() if value not in (None, "")}
        if fields.keys() & {*OMM_KEYS, "OBJECT_NAME"}:
            designator = re.sub(r"^\d\d(\d\d)-", r"\1", fields.get("OBJECT_ID", ""))
            name, number = fields.get("OBJECT_NAME", ""), fields.get("NORAD_CAT_ID", "")
            yield ElementSet(name, number, designator, place, partial(_checked, fields))


def _from_json(text: str, source: str) -> Placed:
    try:
        messages = json.loads(text)
        for message in messages if isinstance(messages, list) else [messages]:
            yield source, {str(key).upper(): value for key, value in dict(message).items()}
    except json.JSONDecodeError as error:
        cause = f"is not a whole OMM: its JSON is cut short or damaged ({error.msg})"
        raise InputError(cause, _FETCH_AGAIN, f"{source}:{error.lineno}") from None
    except (ValueError, TypeError, RecursionError):
        raise InputError("is not a whole OMM", FIX, source) from None


def _from_xml(text: str, source: str) -> Placed:
    root = re.search(r"<([\w:]+)", text)
    if not (root and re.search(rf"</{root[1]}\s*>", text[text.rfind("MEAN_MOTION") + 1 :])):
        raise InputError("is cut short: its XML is not closed", _FETCH_AGAIN, f"{source}:{text.count(chr(10)) + 1}")
    line = 1
    for part in re.split(r"<(?:\w+:)?segment", text):
        yield f"{source}:{line}", {key: html.unescape(value) for key, value in _XML_FIELD.findall(part)}
        line += part.count("\n")


def _from_kvn(text: str, source: str) -> Placed:
    """Split KVN text into its messages.

    Nothing marks the end of a message, so a key that comes again begins the next.
    """
    messages: list[tuple[str, dict[str, str]]] = []
    for number, line in enumerate(lines := text.split("\n"), 1):
        if (found := _KVN_LINE.fullmatch(line)) and found[1] != "COMMENT":
            if not messages or found[1] in messages[-1][1]:
                messages.append((f"{source}:{number}", {}))
            messages[-1][1][found[1]] = found[2]
    last = messages[-1][1]
    end = f"{source}:{len(lines)}"
    if not (last.get("BSTAR") or last.get("BTERM")):
        raise InputError("is cut short: it ends before BSTAR", f"{_FETCH_AGAIN} With no drag, add BSTAR = 0.", end)
    if (found := _KVN_LINE.fullmatch(lines[-1])) and found[1] in OMM_KEYS:
        # The services write more fields after those that are used, and end the last line.
        if "ELEMENT_SET_NO" in last and "MEAN_MOTION_DOT" not in last:
            raise InputError(f"is cut short, in {found[1]}", f"{_FETCH_AGAIN} If it is whole, end its last line.", end)
        log.warning(Remark.UNENDED_LINE(end, key=found[1]))
    yield from messages


def _from_csv(text: str, source: str) -> Placed:
    table = CsvTable(text, source, "MEAN_MOTION", FIX)
    for cells in table.rows():
        if len(cells) < len(table.titles):
            cause = f"is cut short: it has {len(cells)} cells where the header has {len(table.titles)}"
            raise InputError(cause, _FETCH_AGAIN, table.place)
        fields = dict(zip(table.titles, cells, strict=False))
        yield table.place, fields | {key: fields[key].replace(",", ".") for key in OMM_KEYS if key in fields}


def _checked(fields: dict[str, str]) -> MeanElements:
    theory = fields.get("MEAN_ELEMENT_THEORY", "SGP4").upper()
    if "SGP" not in theory or "XP" in theory:
        raise InputError(f"holds elements for {theory}, and not for SGP4", "Give a state in its place.")
    refuse_other_theories(fields.get("EPHEMERIS_TYPE", ""), "EPHEMERIS_TYPE")
    for key, needed in _FOR_SGP4.items():
        if not fields.get(key, needed).upper().startswith(needed):
            cause = f"has {key} = {fields[key]}, but SGP4's elements need {needed}"
            raise InputError(cause, "Give an OMM that was made for SGP4, or a state in its place.")
    for key in OMM_KEYS:
        if key not in fields and key != "BSTAR":
            raise InputError(f"has no {key}", "Give the whole OMM.")
        if key != "EPOCH" and not _is_a_number(fields.get(key, "0")):
            raise InputError(f"has {key} = {quoted(fields[key])}, which is no number", "Copy it again.")
    return {key: fields[key] for key in _KEPT if key in fields} | {"EPOCH": _in_utc(fields["EPOCH"])}


def _is_a_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _in_utc(epoch: str) -> str:
    """Rewrite an epoch as a calendar date with no zone. CCSDS allows the day of the year too."""
    try:
        text = epoch.upper().removesuffix("UTC").strip()
        if by_day := re.match(r"(\d{4})-(\d{3})(?!\d)", text):
            day = datetime(int(by_day[1]), 1, 1) + timedelta(days=int(by_day[2]) - 1)
            if day.year != int(by_day[1]):
                raise ValueError
            text = day.date().isoformat() + text[by_day.end() :]
        moment = datetime.fromisoformat(text)
        return (moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment).isoformat()
    except (ValueError, OverflowError):
        fix = "Write it as 2030-02-13T06:30:00.000, or as 2030-044T06:30:00.000."
        raise InputError(f"has EPOCH = {quoted(epoch)}, which is no date", fix) from None
