"""Choosing among stored answers, and checking them again."""

import os

from sailctl.check import verdict
from sailctl.errors import InputError, NoAnswerError
from sailctl.result import (
    Baseline,
    Check,
    OrbitCheck,
    OrbitTransfer,
    Saved,
    SimulationResult,
    Source,
    Stored,
    Study,
    load_result,
    stored_from,
)
from sailctl.result.flights import FIX

AnyCheck = Check | OrbitCheck


def verify(result: Source, row: int | None = None) -> AnyCheck | list[AnyCheck | None]:
    """Re-fly a result or a tour from its own steering table. It passes if the check's `faults` are empty.

    A study gives a check for each row, or None where a row claims no trajectory. `row` picks one, counting from 1.
    """
    place = place_of(result)
    if isinstance(found := chosen(result, row), Study):
        _refuse_without_flights(found, place)
        return [
            _check(stored_from(each, f"{place}: row {number}"), place) if _claims_a_flight(each) else None
            for number, each in enumerate(found.rows, 1)
        ]
    return _check(one_flight(found, place), place)


def _claims_a_flight(row: dict) -> bool:
    return "format" in row and row.get("status") != "failed"


def _check(stored: Stored, place: str) -> AnyCheck:
    if isinstance(stored, SimulationResult):
        raise InputError("is a simulation", FIX, place)
    if isinstance(stored, OrbitTransfer):
        from sailctl.check.about_planet.verdict import verify_orbit_transfer

        return verify_orbit_transfer(stored)
    return verdict.verify(stored)


def place_of(source: Source) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the result"


def chosen(source: Source, row: int | None) -> Saved:
    """The whole of what is stored, or the flight in one row of a study."""
    saved, place = load_result(source), place_of(source)
    if row is None:
        return saved
    if not isinstance(saved, Study):
        raise InputError("would be ignored: the file holds one result", "Remove it.", "--row")
    if not 1 <= row <= len(saved):
        raise InputError(f"{place} has {len(saved)} rows", "Count them from 1.", f"--row {row}")
    if "format" not in (data := saved.rows[row - 1]):
        raise InputError(f"row {row} holds no flight", data.get("message") or "Solve it with optimize.", place)
    return stored_from(data, place)


def one_flight(saved: Saved, place: str) -> Stored:
    if isinstance(saved, Study | Baseline):
        _refuse_without_flights(saved, place)
        raise InputError("holds many rows", "Choose one with --row.", place)
    return saved


def _refuse_without_flights(saved: Study | Baseline, place: str) -> None:
    if isinstance(saved, Baseline) or not any("format" in row for row in saved.rows):
        raise InputError("holds dates or figures, but no flights", "Solve one of them with optimize.", place)


def refuse_if_it_fails(stored: Stored, place: str) -> None:
    """A result that fails its check is neither exported nor drawn by a command."""
    if not isinstance(stored, SimulationResult):
        refuse_faults(_check(stored, place), place)


def refuse_faults(check: AnyCheck, place: str) -> None:
    faults = [InputError(f"{place} fails its check: {fault}", "Solve its mission again.") for fault in check.faults]
    if faults:
        raise NoAnswerError.of_all(faults)
