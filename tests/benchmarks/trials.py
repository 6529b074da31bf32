"""Runs a benchmark's numbered trials side by side, prints each as it ends, and sums them up for the manual."""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor

from manual import publish


def parser_for(description, count):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("numbers", nargs="*", type=int, default=range(count), help="of the missions; default: all")
    parser.add_argument("--jobs", type=int)
    return parser


def sum_up(label, passing, passed, seconds, others=()):
    """`passing` is what a pass means, in words, and `others` says how each of the rest fell short."""
    times = f"{statistics.median(seconds):.1f}; {max(seconds):.0f}"
    publish("quality", label, f"{passed} of {len(seconds)} {passing}", "; ".join(others), times)


def shortfall(days, best, is_flagged):
    if days == float("inf"):
        return "no answer"
    return f"{100 * (days / best - 1):.1f} %{'' if is_flagged else ' (silent)'}"


def report(label, trial, options, passing):
    """A trial gives whether it passed, its seconds and its line."""
    seconds, failed = [], []
    with ProcessPoolExecutor(options.jobs) as pool:
        for number, (has_passed, took, line) in zip(options.numbers, pool.map(trial, options.numbers), strict=True):
            failed += [] if has_passed else [f"mission {number}"]
            seconds.append(took)
            print(line, flush=True)
    sum_up(label, passing, len(seconds) - len(failed), seconds, failed)
