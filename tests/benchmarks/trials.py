"""Runs a benchmark's numbered trials side by side, and prints each as it ends."""

import statistics
from concurrent.futures import ProcessPoolExecutor


def report(trial, numbers, jobs, passing):
    """A trial gives whether it passed, its seconds and its line. `passing` is what a pass means, in words."""
    passed, seconds = 0, []
    with ProcessPoolExecutor(jobs) as pool:
        for has_passed, took, line in pool.map(trial, numbers):
            passed += has_passed
            seconds.append(took)
            print(line, flush=True)
    times = f"median {statistics.median(seconds):.1f} s, longest {max(seconds):.0f} s"
    print(f"{passed} of {len(seconds)} {passing}; {times}")
