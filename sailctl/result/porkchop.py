"""The cells of a porkchop plot, as its file holds them."""

from collections.abc import Iterable
from itertools import groupby

from sailctl.result.records import Row

NEEDED = "characteristic_acceleration_mm_s2"  # the field of the least sail that a cell needs


def quickest_for_each_date(rows: Iterable[Row], sail_mm_s2: float | None) -> list[Row]:
    """Return each date's first cell that this sail can fly; or where there is none, the one that needs the least."""
    chosen = []
    for _, cells in groupby((row for row in rows if row[NEEDED] is not None), lambda row: row["departure"]):
        chosen.append(min(cells, key=lambda cell: max(cell[NEEDED], sail_mm_s2 or 0)))
    return chosen
