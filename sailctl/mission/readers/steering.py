"""A steering table from a CSV file or from an earlier result."""

import csv
import json
import re
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.blocks.values import parse_number

_COLUMNS = {"time": "time_days", "pitch": "pitch_deg", "cone": "cone_deg", "clock": "clock_deg"}
WEIGHT_COLUMNS = tuple(f"weight_{element}" for element in ("ln_p", "f", "g", "h", "k"))
_UNITS = ("", "d", "day", "days", "deg", "degree", "degrees")
_FIX = "Give a header row with time_days and pitch_deg, or with time_days, cone_deg and clock_deg."


def read_steering(text: str, source: str) -> dict[str, Any]:
    """Return the keys of a steering table or a `weights` law.

    A CSV is linear between rows; a repeated time makes a jump.
    """
    if text.lstrip().startswith("{"):
        try:
            return dict(json.loads(text)["steering"])
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError("holds no steering table", "Give a result.json from optimize.", source) from None
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        for delimiter in ";\t,| ":
            titles = _cells(line, delimiter, f"{source}:{number}")
            columns = {key: index for index, title in enumerate(titles) if (key := _column(title))}
            if "time_days" in columns and len(columns) > 1:
                if len(columns) < sum(bool(_column(title)) for title in titles):
                    raise InputError("a column is given twice", "Keep one of them.", f"{source}:{number}")
                table = _rows(lines, number, delimiter, columns, len(titles), source)
                if not table.keys() >= set(WEIGHT_COLUMNS):
                    return {"shape": "linear"} | table
                weights = list(zip(*(table[key] for key in WEIGHT_COLUMNS), strict=True))
                return {"law": "weights", "time_days": table["time_days"], "weights": weights}
    raise InputError("has no header row that names its columns", _FIX, f"{source}:1")


def _cells(line: str, delimiter: str, place: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error as error:
        raise InputError(f"is not CSV ({error})", _FIX, place) from None


def _column(title: str) -> str | None:
    if title.lower() in WEIGHT_COLUMNS:
        return title.lower()
    name, *unit = re.findall(r"[a-z]+", title.lower()) or [""]
    return _COLUMNS.get(name) if "".join(unit) in _UNITS else None


def _rows(
    lines: list[str], header: int, delimiter: str, columns: dict[str, int], width: int, source: str
) -> dict[str, list[float]]:
    table: dict[str, list[float]] = {key: [] for key in columns}
    for number, line in enumerate(lines[header:], header + 1):
        place = f"{source}:{number}"
        cells = _cells(line, delimiter, place)
        if not any(cells) or re.match(r"\s*#(?![A-Z][A-Z/0]+)", line):  # a spreadsheet's #N/A is no comment
            continue
        if any(cells[width:]) or len(cells) <= max(columns.values()):
            fix = "Fill every column; with decimal commas, separate the columns by semicolons."
            raise InputError(f"has {len(cells)} cells where the header has {width}", fix, place)
        for key, index in columns.items():
            # Between semicolons a comma can only be a decimal mark.
            cell = cells[index].replace(",", ".") if delimiter == ";" else cells[index]
            try:
                value = parse_number(cell)
                table[key].append(value)
            except InputError as error:
                raise error.at(f"{place}: {key}") from None
            if key in ("pitch_deg", "cone_deg") and abs(value) > 90:
                raise InputError(f"{value:g} turns the sail's back to the Sun", "Keep within 90.", f"{place}: {key}")
        times = table["time_days"]
        if times[0] != 0 or times[-1] < max(times[-2:]):
            raise InputError("times must start at 0 and never fall", "Sort the rows by time.", f"{place}: time_days")
    if len(table["time_days"]) < 2:
        cause = f"has a header but {'only one row' if table['time_days'] else 'no rows'}"
        raise InputError(cause, "Add at least two rows under it: the start and the end.", f"{source}:{header}")
    return table
