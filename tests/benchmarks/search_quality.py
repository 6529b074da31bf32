"""Does the default effort find the best answer known? Run: python tests/benchmarks/search_quality.py

The best known is the least of each effort tried here and of `release_1_0_days.csv`, which holds what sailctl 1.0
found with its search of random spirals on the missions that it solved within 50 s.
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

import random_missions

import sailctl

TOLERANCE = 5e-4
SEGMENT_TOLERANCE = 3e-3  # where the number of segments is the solver's choice
FIRST_OUTWARD = 1000


def trial(efforts, cap, number):
    """The days and the seconds for each effort. One that takes longer than `cap` seconds has failed."""
    mission = (random_missions.outward if number >= FIRST_OUTWARD else random_missions.transfer)(number)
    figures = {}
    for effort in efforts:
        began = time.perf_counter()
        (stopper := threading.Timer(cap, signal.raise_signal, [signal.SIGINT])).start()
        try:
            days = sailctl.optimize(sailctl.load(mission, {"solver.effort": effort})).objective
        except KeyboardInterrupt:
            days = math.inf
        stopper.cancel()
        figures[effort] = days, time.perf_counter() - began
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transfers", type=int, default=200, help="how many missions inside 5 au")
    parser.add_argument("--outward", type=int, default=20, help="how many beyond it")
    parser.add_argument("--against", nargs="*", default=["high"], help="the other efforts to try")
    parser.add_argument("--first", type=int, default=0, help="the number of the first transfer")
    parser.add_argument("--cap", type=float, default=600, help="the most seconds for one solve")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    with Path(__file__).with_name("release_1_0_days.csv").open() as file:
        earlier = {int(row["mission"]): float(row["days"]) for row in csv.DictReader(file)}
    kinds = (
        ("transfers", range(options.first, options.transfers), TOLERANCE),
        ("outward flights", range(FIRST_OUTWARD, FIRST_OUTWARD + options.outward), SEGMENT_TOLERANCE),
    )
    with ProcessPoolExecutor(options.jobs) as pool:
        for kind, numbers, tolerance in kinds:
            within = missed = 0
            trials = pool.map(partial(trial, ["normal", *options.against], options.cap), numbers)
            for number, figures in zip(numbers, trials, strict=True):
                days = figures["normal"][0]
                best = min(earlier.get(number, math.inf), *(found for found, _ in figures.values()))
                within += days <= best * (1 + tolerance) < math.inf
                missed += best < days == math.inf
                tried = "".join(f"  {name} {found:10.3f} in {took:5.1f} s" for name, (found, took) in figures.items())
                print(
                    f"{number:4}{tried}  1.0: {earlier.get(number, math.nan):9.3f}  {days / best - 1:+.3%}", flush=True
                )
            print(
                f"{within} of {len(numbers)} {kind} within {tolerance:.2%} of the best known; {missed} wrongly failed"
            )


if __name__ == "__main__":
    main()
