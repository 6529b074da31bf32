"""Comparing the figures that a file reports with those that the check finds."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from sailctl.check.tolerances import DATE_SLACK_DAYS, MISS_KM, MISS_KM_S
from sailctl.mission.blocks.sail import Sail
from sailctl.notices import Fault, Notice
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM
from sailctl.result import VERSION, Event, Record, SailFigures
from sailctl.result.records import Answer
from sailctl.sky.calendar import iso_date

# How far two machines may differ on a figure, by the end of its name. The first ending that fits is taken.
_ALLOWED = {
    "altitude_km": 1.0,
    "_km": MISS_KM,
    "_km_s": MISS_KM_S,
    "_km2_s2": 1e-3,
    "_au_year": MISS_KM_S,
    "_au": MISS_KM / AU_KM,
    "_deg": 0.01,
    "days": DATE_SLACK_DAYS,
    "jd_tdb": DATE_SLACK_DAYS,
    "_kg": 1e-6,
}
_ROUNDING = 1e-6  # relative
_WHOLE_TURNS = {"_deg": 360.0, "_h": 24.0}


def misreported(field: str, truth: str) -> Notice:
    return Fault.MISREPORTED(field=field, truth=truth)


def differences(
    block: str, reported: Record | Mapping[str, Any] | None, found: Mapping[str, Any] | None, **allowed: float
) -> Iterator[Notice]:
    """Yield a fault for each figure of a block that is not as it was found. `allowed` overrides the usual errors."""
    if reported is None or found is None:
        if reported is not found:
            yield misreported(block, "there, though the flight has it" if found else "a part of this flight")
        return
    figures = reported.to_dict() if isinstance(reported, Record) else reported
    for key, truth in found.items():
        if not agrees(key, figures.get(key), truth, allowed.get(key)):
            words = f"{truth:.9g}" if isinstance(truth, float) else "null" if truth is None else str(truth)
            yield misreported(f"{block}.{key}".lstrip("."), f"{words}, which the check finds")


def agrees(key: str, value: Any, truth: Any, allowed: float | None = None) -> bool:
    """Tell whether a figure of this name is as near its true value as its unit asks."""
    if not (isinstance(truth, float) and isinstance(value, int | float)):
        return bool(value == truth)
    if allowed is None:
        allowed = next((error for ending, error in _ALLOWED.items() if key.endswith(ending)), 0.0)
    turn = next((turn for ending, turn in _WHOLE_TURNS.items() if key.endswith(ending)), math.inf)
    rounding = 0.0 if key.endswith("jd_tdb") else _ROUNDING * abs(truth)
    return abs(math.remainder(value - truth, turn)) <= allowed + rounding


def status_faults(answer: Answer) -> Iterator[Notice]:
    """Yield the faults of a record that does not itself claim to be an answer, in a format that is known."""
    if answer.version != VERSION:
        yield misreported("version", str(VERSION))
    if not answer.verified:
        yield Fault.MARKED_FAILED()
    elif answer.is_placeholder or answer.outcome not in (None, "not_finished"):
        yield misreported("outcome", "that of an answer")


def date_faults(block: str, event: Event, jd: float | None) -> Iterator[Notice]:
    """Hold an event to the Julian date that it should have, and its calendar date to its own Julian date."""
    yield from differences(block, event, {"jd_tdb": jd, "date": iso_date(event.jd_tdb)})


def sail_faults(reported: SailFigures, sail: Sail, dose_years: float | None) -> Iterator[Notice]:
    """Hold a sail's figures to its acceleration, which is the one that is flown."""
    lightness = reported.characteristic_acceleration_mm_s2 / ACCELERATION_MM_S2
    found = SailFigures.of(sail, lightness, dose_years).to_dict() | {"dose_years": dose_years if sail.ageing else None}
    if reported.lightness_number is None:  # the earliest files have none
        del found["lightness_number"]
    yield from differences("sail", reported, found, dose_years=_ROUNDING)
