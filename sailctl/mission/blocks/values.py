"""Numbers and dates as people type them."""

import math
import re
from datetime import date, datetime, timedelta
from numbers import Real

from sailctl.errors import InputError, quoted
from sailctl.sky.calendar import LAST_JD, MJD_ZERO_JD, from_julian, tdb_minus_utc_s

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_MONTHS = ("january", "february", "march", "april", "may", "june",
           "july", "august", "september", "october", "november", "december")  # fmt: skip
_CLOCK = re.compile(r"[t\s]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.(\d+))?)?\s*(am|pm)?$")
_ZONE = re.compile(
    r"(?P<before>:\d\d(?:\.\d+)?|\d(?=\s*[zug]))\s*"
    r"(?:(?:utc|gmt)?(?P<sign>[-+])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?|z|utc|gmt)$"
)
_DATE_FIX = "Write it as year-month-day, such as 2020-01-31."
_YEAR_1000_JD = 2_086_302.5


def plain_digits(text: str) -> str:
    """Undo Fortran exponents, typeset minus signs and digit separators."""
    text = text.strip().lower().replace("\u2212", "-").replace("\u2013", "-")
    text = re.sub(r"(?<=\d)[_ \u202f\u2009](?=\d{3}(?!\d))", "", text)
    return re.sub(r"(?<=[\d.])d(?=[-+]?\d)", "e", text)


def parse_number(value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        value = str(value)
    text = plain_digits(value) if isinstance(value, str) else ""
    if _THOUSANDS.fullmatch(text):
        fix = f"Write {text.replace(',', '')} or {text.replace(',', '.')}."
        raise InputError(f"the comma in {quoted(value)} could mark thousands or decimals", fix)
    if not NUMBER.fullmatch(text) or not math.isfinite(number := float(text.replace(",", "."))):
        fix = "Write a plain number such as 1.5 or 2e5; the unit is in the key's name."
        raise InputError(f"{quoted(value)} is not a finite number", fix)
    return number


def parse_integer(value: object) -> int:
    number = parse_number(value)
    if not number.is_integer():
        raise InputError(f"{quoted(value)} is not a whole number", "Leave out the fraction.")
    return int(number)


def parse_date(value: object) -> datetime:
    """Parse a TDB date: year first, with a month's name, a JD or MJD, or day and month in an order that is certain.

    A time with a zone is a civil time, and is converted.
    """
    text = (value.isoformat() if isinstance(value, date) else str(value)).strip().lower()
    text = re.sub(r"^.*a\.d\.\s*|\s*\(?tdb\)?$", "", text)  # as Horizons prints them
    if zone := _ZONE.search(text):
        offset = timedelta(hours=int(zone["hours"] or 0), minutes=int(zone["minutes"] or 0))
        civil = parse_date(text[: zone.end("before")])
        return _utc_to_tdb(civil + offset if zone["sign"] == "-" else civil - offset, value)
    if julian := re.fullmatch(r"(?:jd\s*)?(\d{7}(?:[.,]\d*)?)|mjd\s*(\d{1,6}(?:[.,]\d*)?)", text):
        jd = float((julian[1] or julian[2]).replace(",", ".")) + (MJD_ZERO_JD if julian[2] else 0)
        if not _YEAR_1000_JD <= jd <= LAST_JD:
            raise InputError(f"the Julian date {jd} is outside the years 1000 to 9999", _DATE_FIX)
        return from_julian(jd)
    if fraction := re.fullmatch(r"(\d{4}[- ]\w+[- ]\d\d?|\d{8})(\.\d*)", text):
        return parse_date(fraction[1]) + timedelta(days=float(f"0{fraction[2]}"))
    hour = minute = second = microsecond = 0
    if clock := _CLOCK.search(text):
        text = text[: clock.start()]
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        microsecond = int((clock[4] or "").ljust(6, "0")[:6])
        if clock[5] and hour <= 12:
            hour = hour % 12 + 12 if clock[5] == "pm" else hour % 12
    year, month, day = _year_month_day(text, value)
    try:
        return datetime(year, month, day, hour, minute, second, microsecond)
    except ValueError as error:
        raise InputError(f"{quoted(value)} is not on the calendar ({error})", "Correct the date.") from None


def _utc_to_tdb(moment: datetime, value: object) -> datetime:
    if not 1960 <= moment.year < 9999:
        raise InputError(f"{quoted(value)} has a time zone, but UTC began in 1960", "Give it in TDB, with no zone.")
    return moment + timedelta(seconds=tdb_minus_utc_s(moment))


def _year_month_day(text: str, value: object) -> tuple[int, int, int]:
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    parts = list(compact.groups()) if compact else re.split(r"[-/.,\s]+", text)
    named = [n for part in parts for n, name in enumerate(_MONTHS, 1) if len(part) > 2 and name.startswith(part)]
    years = [part for part in parts if re.fullmatch(r"[1-9]\d{3}", part, re.ASCII)]
    small = [int(part) for part in parts if re.fullmatch(r"\d\d?", part, re.ASCII)]
    if len(parts) != 3 or len(years) != 1 or len(named + small) != 2 or not small or years[0] == parts[1]:
        raise InputError(f"{quoted(value)} is not a date", _DATE_FIX)
    year = int(years[0])
    first, second = named + small
    if named or years[0] == parts[0] or second > 12 or first == second:
        return year, first, second
    if first > 12:
        return year, second, first
    fix = f"Write {year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}."
    raise InputError(f"{quoted(value)} could be day first or month first", fix)


def format_date(moment: datetime) -> str:
    return moment.isoformat().removesuffix("T00:00:00")
