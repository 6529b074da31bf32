"""Calendar dates and Julian dates, both in TDB."""

import warnings
from datetime import datetime, timedelta

from sailctl.physics.constants import DAY_S, J2000_JD

_J2000 = datetime(2000, 1, 1, 12)
FIRST_JD, LAST_JD = 1_721_426.5, 5_373_483.5  # the years 1 to 9999
MJD_ZERO_JD = 2_400_000.5
_TT_MINUS_TAI_S = 32.184


def to_julian(moment: datetime) -> float:
    return J2000_JD + (moment - _J2000) / timedelta(days=1)


def from_julian(jd: float) -> datetime:
    return _J2000 + timedelta(milliseconds=round((jd - J2000_JD) * DAY_S * 1000))


def iso_date(jd: float | None) -> str | None:
    """Write a Julian date to the nearest second; or return None for no date, or one outside the calendar."""
    if jd is None or not FIRST_JD <= jd <= LAST_JD:
        return None
    return from_julian(jd + 0.5 / DAY_S).isoformat(timespec="seconds")


def tdb_minus_utc_s(moment: datetime) -> float:
    """Return TDB less UTC, in seconds.

    TDB is within 2 ms of TT. Past the last leap second that ERFA knows, no more are assumed.
    """
    import erfa

    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):
        return float(erfa.dat(moment.year, moment.month, moment.day, 0.0)) + _TT_MINUS_TAI_S


def iso_day(jd: float | None) -> str:
    """Return the date with no time of day; empty where `iso_date` gives none."""
    return (iso_date(jd) or "")[:10]
