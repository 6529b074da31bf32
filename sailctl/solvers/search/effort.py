"""What each level of `solver.effort` buys."""

import math
from typing import NamedTuple


class Effort(NamedTuple):
    date_spacing: float  # between departure dates, in radians of the origin's motion
    revolutions: int  # counts of them listed on each side of the estimate, and on each side of every leader
    widenings: int  # how often the list may grow
    margin: float  # how far behind the leader, as a share of its cost, a candidate is still followed to its end
    candidates: int  # the most that are given to the method, unless they fail
    work: float  # a solver's iterations times its steps, after which a search that has a flight tries no more starts
    swings: int  # tries at moving an abrupt slew of the sail to the next segment
    laws: int  # steering laws flown in search of a dive
    tours: int  # that are kept at each step in choosing a tour's bodies
    passing_speeds: int  # at which a gravity assist is tried beside the quickest way's; and as many later dates
    lower: str  # for each of the many legs that a tour with passes is put together from, and for a very long scan


EFFORTS = {
    "low": Effort(2.0, 1, 6, 0.01, 2, 2e5, 2, 600, 12, 1, "low"),
    "normal": Effort(1.0, 2, 12, 0.03, 6, 6e5, 8, 1500, 80, 4, "low"),
    "high": Effort(0.5, 3, 20, 0.08, 12, 6e6, 30, 4000, 200, 6, "normal"),
    "max": Effort(0.25, 4, 40, 0.15, 24, math.inf, 80, 10_000, 600, 7, "high"),
}
