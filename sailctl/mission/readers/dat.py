"""Input files of ss2d_opt: thirteen values in a fixed order, each under a label in any words."""

import re
from itertools import pairwise
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.blocks.values import NUMBER, parse_date, parse_integer, parse_number, plain_digits

_KEYS = (
    "steering.segments",
    "sail.characteristic_acceleration_mm_s2",
    "sail.optics.b1",
    "sail.optics.b2",
    "sail.optics.b3",
    "arrival.body",
    "duration_days.guess",
    "duration_days.min",
    "duration_days.max",
    "steering.pitch_deg.guess",
    "steering.pitch_deg.min",
    "steering.pitch_deg.max",
    "departure.date.guess",
)
_DATE = re.compile(r"\d+([-/.,;\s]+)(\d+|[a-z]{3,9})[-/.,;\s]+\d+|\d{7}(\.\d*)?")
_MONTH_DAY_YEAR = re.compile(r"(\d\d?)[,;\s]+(\d\d?)[,;\s]+(\d{4})")


def _bare(line: str) -> str:
    return plain_digits(re.split(r"[%#!]", line)[0]).rstrip(" \t;,")


def _value_lines(text: str) -> dict[int, str]:
    lines = {number: _bare(line) for number, line in enumerate(text.split("\n"), 1)}
    values = {number: line for number, line in lines.items() if NUMBER.fullmatch(line) or _DATE.fullmatch(line)}
    # A year or a date may stand alone in the header, above its closing rule.
    second = min(sorted(values)[2:3], default=0)
    header_end = max((n for n, line in lines.items() if n < second and re.fullmatch(r"[*=-]{5,}", line)), default=0)
    in_body = {number: line for number, line in values.items() if number > header_end}
    return in_body if len(in_body) >= len(_KEYS) - 1 else values


def looks_like_dat(text: str) -> bool:
    return not text.lstrip().startswith("{") and len(_value_lines(text)) >= 8


def read_dat(text: str, source: str) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the mission, and `source:line` for each dotted key."""
    values = _value_lines(text)
    _hold_complete(values, text.split("\n"), source)
    data: dict[str, Any] = {"sail": {}, "departure": {"body": "earth"}, "arrival": {}}
    places: dict[str, str] = {}
    for key, (line, written) in zip(_KEYS, values.items(), strict=False):
        *parents, last = key.split(".")
        block = data
        for depth, part in enumerate(parents, 1):
            block = block.setdefault(part, {})
            places.setdefault(".".join(parents[:depth]), f"{source}:{line}")
        places[key] = f"{source}:{line}"
        try:
            block[last] = _convert(key, written)
        except InputError as error:
            raise error.at(f"{places[key]}: {key}") from None
    if data["sail"]["optics"] == {"b1": 0, "b2": 1, "b3": 0}:
        data["sail"]["optics"] = "ideal"
    return data, places


def _convert(key: str, written: str) -> Any:
    if key == "departure.date.guess":
        ordered = _MONTH_DAY_YEAR.fullmatch(written)
        return parse_date(ordered.expand(r"\3-\1-\2") if ordered else written).date()
    if key == "steering.segments":
        return parse_integer(written)
    number = parse_number(written)
    if key == "arrival.body":
        if number not in (1, 2):
            raise InputError(f"planet {number:g} is not known", "Use 1 for Venus or 2 for Mars.")
        return "venus" if number == 1 else "mars"
    return float(f"{number * 1000:.15g}") if key.startswith("sail.char") else number  # the file has m/s²


def _hold_complete(values: dict[int, str], lines: list[str], source: str) -> None:
    """Refuse a file that lacks a value. That would shift all later ones, so the label that has none is named."""
    numbers = list(values)
    dated = bool(values) and bool(_DATE.fullmatch(values[numbers[-1]]))
    wanted = len(_KEYS) if dated else len(_KEYS) - 1
    if len(values) > wanted:
        cause = f"has {len(values)} values where ss2d_opt reads 12, then a date"
        raise InputError(cause, "Remove the extra one; write the date as month, day, year.", f"{source}:{numbers[-1]}")
    if len(values) == wanted:
        trailing = [n for n in range(numbers[-1] + 1, len(lines) + 1) if re.match(r"\s*\d+\s*[,/-]", lines[n - 1])]
        if trailing and not dated:
            raise InputError("the date cannot be read", "Write it as month, day, year.", f"{source}:{trailing[0]}")
        return
    index, line = len(values), len(lines)
    if values and not values[numbers[0]].rstrip(".0").isdigit():
        index = 0
        line = max((n for n in range(1, numbers[0] - 1) if lines[n - 1].strip()), default=1)
    else:
        for position, (before, after) in enumerate(pairwise([*numbers, len(lines) + 1]), 1):
            labels = [n for n in range(before + 1, after) if lines[n - 1].strip()]
            if len(labels) > 1 or (labels and position == len(values)):
                index = position
                line = labels[0]
                break
    cause = f"the value is missing or is no number (found {len(values)} of {wanted} values)"
    raise InputError(cause, "Put each value on its own line, under its label.", f"{source}:{line}: {_KEYS[index]}")
