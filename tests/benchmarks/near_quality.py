"""Near a body, does the default effort find the best answer known? Run: python tests/benchmarks/near_quality.py

The best known is the least of that answer and of these, each of which reaches the same mission by another route:

- the mission with a deadline, which rules out the long flights that may have hidden a short one;
- the answer for a neighbouring date, as the only start;
- the answer for a weaker sail, as the only start;
- the mission with a tighter cone limit;
- from a bound orbit, in place of the two starts: the weaker sail's own answer, and other laws of escape.

Each mission is judged by as many of them as --judges says, taken in turn.
"""

import argparse
import math
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial

import near_missions
from trials import shortfall, sum_up

import sailctl

NEAR, FAR = 0.02, 0.05
TWO_DAYS = timedelta(days=2)
LABELS = {
    "outage": "Recoveries near their target",
    "moon": "Launches past the Moon",
    "bound": "Launches into a bound orbit",
}


def solved(mission, keys, seconds, **start):
    result = sailctl.optimize(sailctl.load(mission, keys | {"solver.time_limit_s": seconds}), **start)
    return result if result.verified else None


def judges(mission, days, seconds):
    """By name, functions that give a flight of this mission, or None."""

    def from_the_answer_to(keys):
        start = solved(mission, keys, seconds)
        return start and solved(mission, {}, seconds, start=start, search=False)

    departure = sailctl.load(mission).departure.date.min
    weaker = 0.9 * mission["sail"]["characteristic_acceleration_mm_s2"]
    # A state that is given about the Sun holds only on its own date.
    is_fixed = "position_au" in mission["departure"].get("state", {})
    found = {
        "a deadline": lambda: solved(mission, {"duration_days.max": min((1 - NEAR) * days, 3000)}, seconds),
        "a weaker sail": lambda: from_the_answer_to({"sail.characteristic_acceleration_mm_s2": weaker}),
        "a neighbouring date": lambda: from_the_answer_to({"departure.date": str(departure - TWO_DAYS)}),
        "a tighter cone": lambda: solved(mission, {"steering.max_cone_deg": 80}, seconds),
    }
    if is_fixed:
        del found["a neighbouring date"]
    elif "state" in mission["departure"]:  # a spiral cannot be followed from another's, so other laws are tried instead
        del found["a neighbouring date"]
        found["a weaker sail"] = lambda: solved(mission, {"sail.characteristic_acceleration_mm_s2": weaker}, seconds)
        found["other laws"] = lambda: solved(mission, {"solver.seed": 1}, seconds)
    return found


def trial(options, kind, number):
    mission = near_missions.KINDS[kind][0](number)
    began = time.process_time()
    result = solved(mission, {}, options.cap)
    seconds, days = time.process_time() - began, result.transfer_days if result else math.inf
    by_name = judges(mission, days, options.judge_within)
    names = list(by_name) * 2
    chosen = names[number % len(by_name) :][: min(options.judges, len(by_name))]
    rivals = {name: other.transfer_days for name in chosen if (other := by_name[name]())}
    return days, seconds, result and result.status, rivals


def report(kind, numbers, trials):
    near = called_optimal = 0
    seconds, shortfalls = [], []
    for number, (days, took, status, rivals) in zip(numbers, trials, strict=True):
        best = min([days, *rivals.values()])
        seconds.append(took)
        is_near = days <= best * (1 + NEAR) < math.inf
        near += is_near
        shortfalls += [] if is_near else [shortfall(days, best, status != "optimal")]
        called_optimal += status == "optimal" and days > best * (1 + FAR)
        if not is_near or status != "optimal":
            others = "; ".join(f"{name} {other:.1f}" for name, other in rivals.items())
            print(f"  {number}: {status}, {days:.1f} days in {took:.0f} s; {others}", flush=True)
    print(f"{kind}: {called_optimal} over {FAR:.0%} off and called optimal")
    sum_up(LABELS[kind], f"within {100 * NEAR:g} %", near, seconds, shortfalls)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=near_missions.KINDS, default=list(near_missions.KINDS))
    parser.add_argument("--every", type=int, default=1, help="take only every so many missions")
    parser.add_argument("--cap", type=float, default=120, help="the most seconds for one solve")
    parser.add_argument("--judge-within", type=float, default=10, help="the most seconds for a judge's solve")
    parser.add_argument("--judges", type=int, default=2, help="how many judge each mission")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        for kind in options.kinds:
            numbers = near_missions.KINDS[kind][1][:: options.every]
            report(kind, numbers, pool.map(partial(trial, options, kind), numbers))


if __name__ == "__main__":
    main()
