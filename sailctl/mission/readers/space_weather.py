"""The Sun's activity day by day, from CelesTrak's SW-All.csv."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from sailctl.errors import InputError, quoted
from sailctl.mission.blocks.values import parse_date, parse_number
from sailctl.mission.readers.csv_table import CsvTable
from sailctl.sky.calendar import to_julian
from sailctl.system.files import read_once, read_text

_COLUMNS = {"jd": "DATE", "f107": "F10.7_OBS", "f107_81_days": "F10.7_OBS_CENTER81", "ap": "AP_AVG"}
_KIND = "F10.7_DATA_TYPE"  # OBS or INT for the past; PRD or PRM for a forecast by days or by months
_FIX = "Give CelesTrak's SW-All.csv or SW-Last5Years.csv."
_MAX_MB = 20
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ](\d{4}|\d\d)(?:\s+0?0:00(?::00)?)?")
_SPREADSHEET_ZERO_JD = 2_415_018.5  # a cell that has lost its format shows the days since 1899-12-30
_FIRST_YEAR = 1957  # of CelesTrak's record, which settles the century of a year of two digits


class _Day(NamedTuple):
    jd: float
    f107: float
    f107_81_days: float
    ap: float | None
    is_forecast: bool


def read_space_weather(path: Path, first_jd: float, last_jd: float) -> dict[str, Any]:
    """Return the rows that span these dates, as far as the file goes."""
    days = read_once(_days_in, path)
    jds = [day.jd for day in days]
    first = max(bisect_right(jds, first_jd - 1) - 1, 0)  # the atmosphere follows the flux of the day before
    kept = days[first : bisect_left(jds, last_jd) + 1]
    table: dict[str, Any] = {key: [getattr(day, key) for day in kept] for key in _COLUMNS}
    return table | {"forecast_jd": next((day.jd for day in days if day.is_forecast), None)}


def _days_in(path: Path) -> list[_Day]:
    rows = list(_rows_in(read_text(path, _MAX_MB), str(path)))
    if not rows:
        raise InputError("has a header but no rows", _FIX, f"{path}:1")
    julian = _reader_of_dates([cells[0] for _, cells in rows])
    days = list[_Day]()
    for place, (date, flux, mean_flux, ap, kind) in rows:
        try:
            figures = parse_number(flux), parse_number(mean_flux), parse_number(ap) if ap else None
            day = _Day(julian(date), *figures, is_forecast=kind.upper().startswith("PR"))
            if day.jd <= (days[-1].jd if days else -math.inf):
                raise InputError("is not after the row before it", "Sort the rows by date.")
            if min(day.f107, day.f107_81_days) <= 0 or (day.ap or 0) < 0:
                raise InputError("has a flux or an Ap that is not positive", "Correct the row, or remove it.")
        except InputError as error:
            raise error.at(place) from None
        days.append(day)
    return days


def _rows_in(text: str, source: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each row's place, and its cells for `_COLUMNS` and for the kind of its data."""
    table = CsvTable(text, source, _COLUMNS["f107"], _FIX)
    for missing in (title for title in _COLUMNS.values() if title not in table.titles):
        raise InputError(f"has no column {missing}", _FIX, table.place)
    for cells in table.rows():
        by_title = dict(zip(table.titles, cells, strict=False))
        if not by_title.keys() >= set(_COLUMNS.values()):
            raise InputError(f"has {len(cells)} cells where the header has {len(table.titles)}", _FIX, table.place)
        wanted = [by_title.get(title, "").strip().replace(",", ".") for title in (*_COLUMNS.values(), _KIND)]
        if wanted[1] and wanted[2]:  # a day with no flux is a gap, of which a flight that crosses it is warned
            yield table.place, wanted


def _reader_of_dates(column: list[str]) -> Callable[[str], float]:
    """Choose how to parse a column of dates.

    A spreadsheet writes dates in its own way. One day past the 12th settles the order for the whole column.
    """
    numbered = [found for found in map(_YEAR_LAST.fullmatch, column) if found and found[2].isdecimal()]
    is_day_first = any(int(found[1]) > 12 for found in numbered)
    is_month_first = any(int(found[2]) > 12 for found in numbered)

    def julian(date: str) -> float:
        if re.fullmatch(r"\d{5}", date):
            return _SPREADSHEET_ZERO_JD + int(date)
        if not (found := _YEAR_LAST.fullmatch(date)):
            try:
                return to_julian(datetime.fromisoformat(date))  # ten times as quick, for CelesTrak's own 25,000 rows
            except (ValueError, TypeError):
                return to_julian(parse_date(date))
        day, month, year = found.groups()
        if month.isdecimal() and is_day_first == is_month_first and int(day) != int(month):
            cause = f"{quoted(date)} could be day first or month first, and the other rows do not settle which"
            raise InputError(cause, "Save the dates as year-month-day.")
        if month.isdecimal() and is_month_first:
            day, month = month, day
        if len(year) == 2:
            year = str(_FIRST_YEAR + (int(year) - _FIRST_YEAR) % 100)
        return to_julian(parse_date(f"{year}-{month}-{day}"))

    return julian
