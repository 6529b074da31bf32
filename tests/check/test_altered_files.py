"""Every figure in a stored answer is checked, or is on the manual's list of those that cannot be."""

import json
import re
from copy import deepcopy
from datetime import datetime, timedelta
from fnmatch import fnmatch
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

import sailctl
from sailctl.errors import InputError

FIXTURES = Path(__file__).parents[1] / "fixtures"
MANUAL = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
_LIST = MANUAL.partition("### What cannot be checked")[2].partition("\n## ")[0]
NOT_CHECKED = [name for row in re.findall(r"^\| (.*?) \|", _LIST, re.M) for name in re.findall(r"`([\w.*]+)`", row)]
QUICK = "aged margins orbit_transfer outage_plan passes ranges result station sweep targets tour tours window"
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("escape", "orbit_range", "spiral", "halo", "events")]
BLOCKS = (
    "escape",
    "whole_mission",
    "hovering",
    "launch",
    "jettison",
    "open_orbit",
    "margins",
    "passes",
    "halo",
    "stay",
    "final_orbit",
)


def altered(key, value):
    """A figure that is wrong by well over the check's tolerance for its unit; or None, for what is no figure."""
    if isinstance(value, bool):
        return not value
    if key == "status":
        return "failed"
    if isinstance(value, int):
        return value + 1
    if isinstance(value, float):
        least = {"_km": 500.0, "_deg": 20.0, "_h": 1.0, "days": 1.0, "_day": 1.0}
        step = next((size for unit, size in least.items() if key.endswith(unit)), 0.05)
        return value + (1.0 if key.endswith(("jd", "jd_tdb")) else max(0.1 * abs(value), step))
    if isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\dT", value):
        return (datetime.fromisoformat(value) + timedelta(days=2)).isoformat()
    return "other" if key == "body" and value else None


def alterations(value, path=()):
    """Yield each path with a false value for it. Of a list, the middle entry stands for all."""
    key = next((part for part in reversed(path) if isinstance(part, str)), "")
    if key in BLOCKS and path[-1] == key and value:
        yield path, None
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from alterations(inner, (*path, name))
    elif isinstance(value, list) and value:
        yield from alterations(value[len(value) // 2], (*path, len(value) // 2))
    elif (false := altered(key, value)) is not None:
        yield path, false


def is_listed(path):
    names = [part for part in path if isinstance(part, str)]
    pieces = (".".join(names[first:last]) for first in range(len(names)) for last in range(first + 1, len(names) + 1))
    return any(fnmatch(piece, listed) for piece in pieces for listed in NOT_CHECKED)


def passes(stored):
    Path("altered.json").write_text(json.dumps(stored))
    try:
        checks = sailctl.verify("altered.json")
    except InputError:
        return False
    return not any(check.faults for check in (checks if isinstance(checks, list) else [checks]) if check)


def uncaught(stored):
    assert passes(stored)
    missed = []
    for path, false in alterations(stored):
        is_a_rows_status = path[0] == "rows" and path[2:] == ("status",)  # such a row then claims nothing
        if not (is_listed(path) or is_a_rows_status):
            copy = deepcopy(stored)
            reduce(getitem, path[:-1], copy)[path[-1]] = false
            missed += [".".join(map(str, path))] * passes(copy)
    return missed


@pytest.mark.parametrize("name", [*QUICK.split(), *SLOW])
def test_each_figure_of_each_stored_format(name):
    stored = json.loads((FIXTURES / f"version_1_{name}.json").read_text(encoding="utf-8"))
    missed = uncaught(stored)
    if name == "outage_plan":  # it is from before plans kept their worst recovery
        missed = [path for path in missed if path not in ("margins.latest_days", "margins.worst_start_days")]
    assert missed == []


@pytest.mark.slow
def test_each_figure_of_a_launch_and_of_a_dropped_sail(solved):
    assert uncaught(solved("nea_scout.yaml").to_dict()) == []
    assert uncaught(solved("interstellar_probe.yaml", arrival__radius_au=50).to_dict()) == []


@pytest.mark.slow
def test_a_plan_for_an_outage_is_held_to_its_worst_recovery(solved):
    plan = solved("mars_with_margin.yaml").to_dict()
    assert plan["margins"]["worst_recovery"] and uncaught(plan) == []
