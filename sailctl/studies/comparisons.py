"""Answers side by side: the trade of flight time against the sail's size, and one mission by each method."""

import logging
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.methods import METHODS
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.notices import Remark
from sailctl.result import Optimum, Row, failed_row, is_unfinished
from sailctl.solvers.driver import optimize
from sailctl.studies.grid import Axis
from sailctl.system.long_work import Interrupted, InterruptedEarly

_POINTS = 12
_JUST_ENOUGH = 1.0005  # of the least sail, so that rounding it leaves a flight
_PLACE = "--pareto"

log = logging.getLogger(__name__)


def size_axis(document: Document) -> tuple[Document, Axis]:
    """Return the mission as one of least time, and sizes across its range, or from half to twice a fixed size."""
    mission = build(document)
    sail = mission.sail
    key = sail.size_key
    if sail.is_free:
        low, high = map(sail.size_of, sail.lightness_bounds)
        if sail.size.max is None and not sail.areal_density_g_m2:
            raise mission.fault(f"sail.{key}", "has no upper limit to end the front", "Give a max.")
        if mission.time_is_limited and (least := optimize(build(document.with_value("objective", "sail")))).verified:
            low = min(sail.size_of(least.sail.lightness) * _JUST_ENOUGH, high)
        low = low or high / 4
    else:
        size = sail.size.min or 0.0
        low = size / 2
        high = min(2 * size, sail.size_of(sail.largest_lightness))
    if mission.objective.weighs_the_sail:
        run = "a Pareto front, which finds the least time for each size,"
        log.warning(Remark.UNUSED_KEY(document.place_of("objective"), run=run, what="this"))
    sizes = [min(float(f"{size:.5g}"), high) for size in np.geomspace(low, high, _POINTS)]
    return document.with_value("objective", "time", _PLACE), Axis(f"sail.{key}", list(dict.fromkeys(sizes)), _PLACE)


def front(rows: Iterable[Row]) -> list[int]:
    """Return the numbers of the rows on the Pareto front of time, size and payload, the quickest first."""
    costs = sorted(
        (
            row["transfer_days"],
            sail["area_m2"] or sail["characteristic_acceleration_mm_s2"],
            -(sail["payload_kg"] or 0),
            index,
        )
        for index, row in enumerate(rows)
        if row["status"] != "failed" and (sail := row["sail"])
    )
    kept: list[tuple[float, float, int]] = []
    for _, size, burden, index in costs:
        if not any(other[0] <= size and other[1] <= burden for other in reversed(kept)):
            kept.append((size, burden, index))
    return [index for _, _, index in kept]


def one_after_another(key: str, names: Sequence[str], rows_of: Callable[[str], list[Row]]) -> list[Row]:
    """Do each part of a job, and give each of its rows its name under this key.

    Ctrl-C raises `Interrupted` with every row, and each of those that was cut short or never begun says so.
    """
    rows: list[Row] = []
    for number, name in enumerate(names):
        try:
            rows += [{key: name} | row for row in rows_of(name)]
        except KeyboardInterrupt as interruption:
            rows += [{key: name} | row for row in _rows_in_hand(interruption)]
            untried = failed_row("It was not begun, since the run was interrupted.", "not_searched")
            raise Interrupted(rows + [{key: later} | untried for later in names[number + 1 :]]) from None
    return rows


def _rows_in_hand(interruption: KeyboardInterrupt) -> list[Row]:
    if isinstance(interruption, Interrupted):
        return interruption.best if isinstance(interruption.best, list) else [interruption.best.to_dict()]
    if isinstance(interruption, InterruptedEarly):
        return [interruption.failure.to_dict()]
    return [failed_row("The search was interrupted, before it had a trajectory.", "not_finished")]


def by_each_method(solve: Callable[[str], Optimum]) -> list[Row]:
    """Solve by each method. The indirect one steers smoothly, so the others' extra time is the cost of segments."""

    def rows_of(method: str) -> list[Row]:
        try:
            return [solve(method).to_dict()]
        except InputError as error:
            return [{"status": "refused", "message": str(error)}]

    rows = one_after_another("method", METHODS, rows_of)
    smooth = rows[METHODS.index("indirect")]
    for row in rows if smooth["status"] == "optimal" else ():
        if row is not smooth and row["status"] in ("optimal", "feasible") and not is_unfinished(row):
            row["segment_cost_days"] = row["transfer_days"] - smooth["transfer_days"]
    return rows
