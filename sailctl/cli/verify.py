"""`sailctl verify`, and the same check for the commands that use a stored result."""

from __future__ import annotations

import logging
import sys
from typing import TYPE_CHECKING

import click

from sailctl.cli import options

if TYPE_CHECKING:
    from sailctl.output.view import View
    from sailctl.result import Check, Result, SimulationResult

log = logging.getLogger(__name__)


@click.command()
@click.argument("result", type=options.FILE)
@click.option("--json", "as_json", is_flag=True, help="Print the check as JSON.")
def verify(result: str, as_json: bool) -> None:
    """Re-fly a result from its steering table, and hold it to its mission.

    \b
    Example:
      sailctl verify results/earth_mars/result.json
    """
    from sailctl.check import verdict
    from sailctl.result import load_result, to_json

    found = verdict.verify(load_result(result))
    if as_json:
        sys.stdout.write(to_json({"verified": not found.faults, "check": found.to_dict()}))
    else:
        from sailctl.output.tables.results import print_check

        print_check(found)
    _exit_on_faults(found, result)


def _exit_on_faults(check: Check, path: str) -> None:
    for fault in check.faults:
        log.error("%s fails its check: %s", path, fault)
    if check.faults:
        raise click.exceptions.Exit(options.NOT_FOUND)


def flown_again(path: str) -> tuple[Result | SimulationResult, View]:
    """A stored result or simulation, and its flight. A result that fails its check goes no further."""
    from sailctl.check import verdict
    from sailctl.output.view import View
    from sailctl.result import Result, load_stored

    stored = load_stored(path)
    if isinstance(stored, Result):
        _exit_on_faults(verdict.verify(stored), path)
    return stored, View.of(stored)
