"""`sailctl.verify`, `export` and `animate`: choosing among stored answers, checking them again, writing them out."""

import os
from pathlib import Path
from typing import cast

from sailctl.check.stored.rows import Flights, row_faults
from sailctl.errors import InputError, NoAnswerError
from sailctl.geometry.events import is_on_real_dates, with_fresh_events
from sailctl.output.exports.data_files import write_events_csv
from sailctl.output.exports.exporting import ExportFiles
from sailctl.output.exports.spk import companions_of_ck
from sailctl.output.presenters import FlightPresenter, presenter_of
from sailctl.result import (
    Check,
    FlightEvent,
    OrbitCheck,
    SimulationResult,
    Source,
    Stored,
    Study,
    chosen,
    place_of,
    stored_from,
)
from sailctl.result.flights import FIX
from sailctl.system.files import all_or_none, prepare_folder, refuse_to_replace
from sailctl.system.long_work import Progress, silent
from sailctl.system.threads import one_thread_at_a_time

AnyCheck = Check | OrbitCheck

File = str | os.PathLike[str] | None


@one_thread_at_a_time()
def verify(result: Source, row: int | None = None) -> AnyCheck | list[AnyCheck | None]:
    """Re-fly a result or a tour from its own steering table. It passes if the check's `faults` are empty.

    A study gives a check for each row, or None where a row claims no trajectory. `row` picks one, counting from 1.
    """
    place = place_of(result)
    found = chosen(result, row)
    if isinstance(found, Study) and found.has_flights:
        return checks_of_rows(found, place)
    return check_of(presenter_of(found).as_one_flight(place), place)


def checks_of_rows(study: Study, place: str) -> list[AnyCheck | None]:
    claims = ((number, row) for number, row in enumerate(study.rows, 1) if _claims_a_flight(row))
    records = {number: (row, stored_from(row, f"{place}: row {number}")) for number, row in claims}
    checks = {number: check_of(presenter_of(record), place) for number, (_, record) in records.items()}
    for number, fault in row_faults(study, cast(Flights, records)):  # a simulation has been refused by now
        checks[number].add_faults([fault])
    return [checks.get(number) for number in range(1, len(study) + 1)]


def _claims_a_flight(row: dict) -> bool:
    return "format" in row and row.get("status") != "failed"


def check_of(flight: FlightPresenter, place: str) -> AnyCheck:
    check = flight.check()
    if check is None:
        raise InputError("is a simulation", FIX, place)
    return check


def refuse_if_it_fails(flight: FlightPresenter, place: str) -> None:
    """Raise the faults of a result that fails its check."""
    if check := flight.check():
        refuse_faults(check, place)


def refuse_a_false_answer(flight: FlightPresenter, place: str) -> None:
    """Refuse to draw a result that fails its check, unless it says that it failed and will be marked so."""
    if not flight.is_a_failure:
        refuse_if_it_fails(flight, place)


def refuse_faults(check: AnyCheck, place: str) -> None:
    faults = [InputError(f"{place} fails its check: {fault}", "Solve its mission again.") for fault in check.faults]
    if faults:
        raise NoAnswerError.of_all(faults)


@one_thread_at_a_time()
def export(
    result: Source,
    oem: File = None,
    spk: File = None,
    csv: File = None,
    step: float | None = None,
    row: int | None = None,
    progress: Progress = silent,
    *,
    aem: File = None,
    ck: File = None,
    events: File = None,
    centre: str | None = None,
) -> list[Path]:
    """Write a trajectory, its attitude or its events for other tools, and return the files written.

    `oem` and `aem` are CCSDS messages, and `spk` and `ck` are SPICE kernels. A CK has its clock and frame kernels
    beside it. `centre` names the body that states are measured from. `row` picks from a study, counting from 1.

    `step` is the days between the rows of states. By default it is 1, or 0.002 about a planet, and an ephemeris has
    more rows wherever they are needed to interpolate it. An attitude's rows are always placed where they are needed.
    """
    oem, spk, csv, aem, ck, events = (Path(file) if file else None for file in (oem, spk, csv, aem, ck, events))
    written = [file for file in (oem, spk, csv, aem, ck, *(companions_of_ck(ck) if ck else ()), events) if file]
    if not written:
        raise InputError("nothing to write", "Add --oem, --spk, --csv, --aem, --ck or --events, with a file.", "export")
    if not (oem or spk or csv):
        for option, value in (("--step", step), ("--centre", None if aem else centre)):
            if value is not None:
                raise InputError(
                    "would be ignored: it is for states", "Remove it, or add --oem, --spk or --csv.", option
                )
    place = place_of(result)
    refuse_to_replace(Path(place), *written)
    flight = presenter_of(chosen(result, row), progress).as_one_flight(place)
    refuse_if_it_fails(flight, place)
    with all_or_none():
        if events:
            write_events_csv(events, _events_found_again(flight.record, place))
        if written != [events]:
            flight.export(ExportFiles(oem, spk, csv, aem, ck, step, centre), place)
    return written


def _events_found_again(record: Stored, place: str) -> list[FlightEvent]:
    if isinstance(record, SimulationResult) or not is_on_real_dates(record):
        fix = "Give the result of optimize, for a mission with model: ephemeris and a departure.date."
        raise InputError("has no events, which are found for answers on real dates", fix, place)
    return with_fresh_events(record).events or []


@one_thread_at_a_time()
def animate(result: Source, file: str | os.PathLike[str], row: int | None = None, progress: Progress = silent) -> Path:
    """Write a flight about the Sun as a .gif, an .html page or an .mp4, and return the file written.

    `row` picks from a study, counting from 1.
    """
    path = Path(file)
    flight_to_animate(result, path, row, progress).animate(path)
    return path


def flight_to_animate(result: Source, path: Path, row: int | None, progress: Progress) -> FlightPresenter:
    """Return the checked flight that is to be animated, and make its file's folder ready."""
    from sailctl.output.plots.animation import refuse_unknown_kind

    refuse_unknown_kind(path)
    flight = presenter_of(chosen(result, row), progress)
    if not isinstance(flight, FlightPresenter):
        raise InputError("shows one flight, and the file holds many", "Choose one with --row.", "--animate")
    refuse_a_false_answer(flight, place_of(result))
    prepare_folder(path.parent)
    return flight
