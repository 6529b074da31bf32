"""The stored answers that `verify`, `plot` and `export` are given: one result, or the rows of a study."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, Any

import click

from sailctl.cli import options
from sailctl.cli.destination import progress_display
from sailctl.errors import InputError

if TYPE_CHECKING:
    from sailctl.output.view import View
    from sailctl.result import Check, Stored
    from sailctl.simulation.orbiting.flight import OrbitFlight

log = logging.getLogger(__name__)
row_option = click.option(
    "--row", type=click.IntRange(1), metavar="N", help="Of a sweep, a window or targets: this row, from 1."
)


def rows_of(path: str, row: int | None) -> tuple[list[dict[str, Any]], bool]:
    """The answers that are meant, and whether they are a whole study."""
    from sailctl.result import read_stored

    data, _ = read_stored(path)
    if "rows" not in data:
        if row:
            raise InputError("would be ignored: the file holds one result", "Remove it.", "--row")
        return [data], False
    rows = data["rows"]
    if not (isinstance(rows, list) and all(isinstance(each, dict) for each in rows)):
        raise InputError("is not a sailctl result", "Give a JSON file that sailctl wrote.", path)
    if row and row > len(rows):
        raise InputError(f"{path} has {len(rows)} rows", "Count them from 1.", f"--row {row}")
    for each in rows[row - 1 : row] if row else []:
        if "format" not in each:
            raise InputError(f"row {row} holds no flight", each.get("message") or "Solve it with optimize.", path)
    if not any("format" in each for each in rows):
        raise InputError("holds dates or figures, but no flights", "Solve one of them with optimize.", path)
    return (rows[row - 1 : row], False) if row else (rows, True)


def exit_on_faults(check: Check, place: str) -> None:
    for fault in check.faults:
        log.error("%s fails its check: %s", place, fault)
    if check.faults:
        raise click.exceptions.Exit(options.NOT_FOUND)


def flown_again(data: dict[str, Any], path: str) -> tuple[Stored, View]:
    """A stored result or simulation, and its flight. A result that fails its check goes no further."""
    from sailctl.check.verdict import verify
    from sailctl.output.view import View
    from sailctl.result import SimulationResult, stored_from

    stored = stored_from(data, path)
    if not isinstance(stored, SimulationResult):
        exit_on_faults(verify(stored), path)
    return stored, View.of(stored)


def is_about_a_planet(data: dict[str, Any]) -> bool:
    return data.get("format") == "sailctl-simulation" and bool(data.get("orbit"))


def orbited_again(data: dict[str, Any], path: str, every_s: float | None = None) -> OrbitFlight:
    from sailctl.result import stored_from
    from sailctl.simulation.orbiting.flight import fly_orbit

    with progress_display() as progress:
        return fly_orbit(stored_from(data, path).mission, progress, every_s)
