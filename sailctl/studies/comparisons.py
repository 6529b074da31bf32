"""Answers side by side: the trade of flight time against the sail's size, and one mission by each method."""

import logging
from collections.abc import Callable, Iterable

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.methods import METHODS
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.notices import Remark
from sailctl.result import Optimum, Row
from sailctl.solvers.driver import optimize
from sailctl.studies.grid import Axis

_POINTS = 12
_JUST_ENOUGH = 1.0005  # of the least sail, so that rounding it leaves a flight
_PLACE = "--pareto"

log = logging.getLogger(__name__)


def size_axis(document: Document) -> tuple[Document, Axis]:
    """The mission as one of least time, and sizes across its range: or from half to twice, if its size is fixed."""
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
    """The numbers of the rows that no other beats or equals in time, size and payload at once; the quickest first."""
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


def by_each_method(solve: Callable[[str], Optimum]) -> list[Row]:
    """The indirect method steers smoothly, so what the others take beyond its time is what their segments cost."""
    results, rows = {}, {}
    for method in METHODS:
        try:
            results[method] = solve(method)
            rows[method] = results[method].to_dict()
        except InputError as error:
            rows[method] = {"method": method, "status": "refused", "message": str(error)}
    if (smooth := results.pop("indirect", None)) and smooth.status == "optimal":
        for method, result in results.items():
            if result.verified:
                rows[method]["segment_cost_days"] = result.transfer_days - smooth.transfer_days
    return list(rows.values())
