"""`sailctl verify`."""

import logging
import sys
from typing import Any

import click

from sailctl.cli import options
from sailctl.cli.stored import exit_on_faults, row_option, rows_of

log = logging.getLogger(__name__)


@click.command()
@click.argument("result", type=options.FILE)
@row_option
@click.option("--json", "as_json", is_flag=True, help="Print the check as JSON.")
def verify(result: str, row: int | None, as_json: bool) -> None:
    """Re-fly a result from its steering table, and hold it to its mission.

    Given a sweep's or a window's JSON, it checks every row that claims a trajectory.

    \b
    Example:
      sailctl verify results/earth_mars/result.json
    """
    from sailctl.check import verdict
    from sailctl.result import result_from, to_json

    rows, whole_study = rows_of(result, row)
    if whole_study:
        raise click.exceptions.Exit(_verify_rows(rows, result, as_json))
    found = verdict.verify(result_from(rows[0], result))
    if as_json:
        sys.stdout.write(to_json({"verified": not found.faults, "check": found.to_dict()}))
    else:
        from sailctl.output.tables.results import print_check

        print_check(found)
    exit_on_faults(found, result)


def _verify_rows(rows: list[dict[str, Any]], path: str, as_json: bool) -> int:
    from sailctl.check import verdict
    from sailctl.result import result_from, to_json

    checked: list[dict[str, Any]] = []
    for number, row in enumerate(rows, 1):
        if row.get("status") != "failed" and "format" in row:
            found = verdict.verify(result_from(row, f"{path}: row {number}"))
            checked.append({"row": number, "verified": not found.faults, "check": found.to_dict()})
            for fault in found.faults:
                log.error("%s: row %d fails its check: %s", path, number, fault)
    passed = sum(row["verified"] for row in checked)
    verified = passed == len(checked) > 0
    if as_json:
        sys.stdout.write(to_json({"verified": verified, "rows": checked}))
    else:
        rest = len(rows) - len(checked)
        print(
            f"{passed} of {len(checked)} rows pass the check" + f"; {rest} more have no trajectory" * bool(rest) + "."
        )
    return 0 if verified else options.NOT_FOUND
