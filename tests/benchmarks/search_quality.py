"""Does the default effort find the best answer known? Run: python tests/benchmarks/search_quality.py

The best known is the least of the default effort's answer and of these, which do not rest on its search:

- the mission solved from the answer to a plainer one, with no search of its own;
- a mission with less freedom, taken in turn from `relations.py`;
- `earlier_releases.csv`, which holds the answers of two other searches: from random spirals, and by a simpler scan.

A mission with more freedom is solved too, and must not be slower.
"""

import argparse
import csv
import math
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import random_missions
import relations
from trials import shortfall, sum_up

import sailctl

NEAR, FAR = 0.005, 0.05
LABELS = {
    "transfer": "Transfers inside 5 au",
    "outward": "Flights to between 5 and 200 au",
    "cone": "Weak sails with a cone limit",
    "launch": "Weak sails with a launch",
    "flyby": "Flybys of eccentric bodies",
    "slew": "With a slew limit",
    "linear": "With linear steering",
}
# The warnings which tell the user that a better flight may exist.
DOUBTS = {"better_flight_may_exist", "better_flight_failed_check", "found_by_relaxation", "smooth_steering_is_better"}
DOUBTS |= {"search_cut_short", "few_segments"}


class Trial(NamedTuple):
    days: float
    seconds: float
    warned: bool  # that a better flight may exist
    rivals: dict  # days, by the judge's name
    freer: dict


def solved(mission, keys, cap, **start):
    """The result, or None if there is none within `cap` seconds."""
    (stopper := threading.Timer(cap, signal.raise_signal, [signal.SIGINT])).start()
    try:
        result = sailctl.optimize(sailctl.load(mission, keys), **start)
    except KeyboardInterrupt:
        return None
    finally:
        stopper.cancel()
    return result if result.verified else None


def days_of(result):
    return result.transfer_days if result else math.inf


def trial(options, number):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    mission, began = random_missions.mission(number), time.perf_counter()
    result = solved(mission, {}, options.cap)
    seconds, rivals, freer = time.perf_counter() - began, {}, {}
    if result and seconds < options.judge_within:
        solve = partial(solved, mission, cap=2 * options.judge_within)
        if (keys := relations.plainer(mission)) and (start := solve(keys)):
            rivals["a plainer start"] = days_of(solve({}, start=start, search=False))
        for figures, related in (
            (rivals, relations.less_free(mission, result.transfer_days)),
            (freer, relations.more_free(mission)),
        ):
            name = sorted(related)[number % len(related)]
            if other := solve(related[name]):
                figures[name] = other.transfer_days
    warned = bool(result and DOUBTS.intersection(result.warning_kinds))
    return Trial(days_of(result), seconds, warned, rivals, freer)


def report(kind, numbers, trials, earlier):
    near = silent = unsolved = slower = compared = 0
    seconds, shortfalls = [], []
    for number, (days, took, warned, rivals, freer) in zip(numbers, trials, strict=True):
        rivals |= earlier.get(number, {})
        best = min([days, *rivals.values()])
        seconds.append(took)
        near += days <= best * (1 + NEAR) < math.inf
        shortfalls += [shortfall(days, best, warned)] if best * (1 + NEAR) < days < math.inf else []
        unsolved += days == math.inf
        silent += best * (1 + FAR) < days < math.inf and not warned
        broken = {name: other for name, other in freer.items() if other > days * (1 + NEAR)}
        slower, compared = slower + len(broken), compared + len(freer)
        if broken or not days <= best * (1 + NEAR) < math.inf:
            others = "; ".join(f"{name} {other:.1f}" for name, other in (rivals | broken).items())
            print(f"  {number}: {days:.1f} days in {took:.0f} s{', with a warning' if warned else ''}; {others}")
    print(f"{kind}: {silent} over {FAR:.0%} off with no warning; {slower} of {compared} slower with more freedom")
    shortfalls += [f"{unsolved} with no answer in time"] * bool(unsolved)
    shortfalls += [f"{slower} slower with more freedom"] * bool(slower)
    sum_up(LABELS[kind], f"within {100 * NEAR:g} %", near, seconds, shortfalls)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=random_missions.KINDS, default=list(random_missions.KINDS))
    parser.add_argument("--cap", type=float, default=120, help="the most seconds for one solve")
    parser.add_argument(
        "--judge-within", type=float, default=4, help="related missions are solved for those this quick"
    )
    parser.add_argument("--every", type=int, default=1, help="take only every so many missions")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    with Path(__file__).with_name("earlier_releases.csv").open() as file:
        rows = {int(row.pop("mission")): row for row in csv.DictReader(file)}
    earlier = {number: {name: float(days) for name, days in row.items() if days} for number, row in rows.items()}
    with ProcessPoolExecutor(options.jobs) as pool:
        for kind in options.kinds:
            numbers = random_missions.KINDS[kind][1][:: options.every]
            report(kind, numbers, pool.map(partial(trial, options), numbers), earlier)


if __name__ == "__main__":
    main()
