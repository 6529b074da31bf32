"""Does the default effort find what the highest does? Run: python tests/benchmarks/search_quality.py"""

import argparse
import math
import random
import time
from concurrent.futures import ProcessPoolExecutor

import sailctl

TOLERANCE = 5e-4


def random_mission(number):
    """0.1 to 3 mm/s², from 1 au to between 0.4 and 5 au, either optics, free or fixed phase."""
    draw = random.Random(number)

    def spread(low, high):
        return round(math.exp(draw.uniform(math.log(low), math.log(high))), 3)

    sail = {"characteristic_acceleration_mm_s2": spread(0.1, 3), "optics": draw.choice(["ideal", "wright"])}
    arrival = {"radius_au": spread(0.4, 5), "phase_deg": draw.choice([None, draw.randrange(-180, 180)])}
    return {"sail": sail, "departure": {"body": "earth"}, "arrival": arrival}


def trial(number):
    figures = []
    for effort in ("normal", "max"):
        began = time.perf_counter()
        result = sailctl.optimize(sailctl.load(random_mission(number), {"solver.effort": effort}))
        figures += [result.objective, time.perf_counter() - began]
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first mission")
    parser.add_argument("--count", type=int, default=30)
    options = parser.parse_args()
    numbers, within = range(options.first, options.first + options.count), 0
    with ProcessPoolExecutor() as pool:
        for number, (days, seconds, best, best_seconds) in zip(numbers, pool.map(trial, numbers), strict=True):
            mission = random_mission(number)
            within += days / best - 1 <= TOLERANCE
            described = " ".join(str(value) for block in ("sail", "arrival") for value in mission[block].values())
            print(
                f"{number:3} {described:28} normal {days:10.3f} days in {seconds:5.1f} s, "
                f"max {best:10.3f} in {best_seconds:5.1f} s: {days / best - 1:+.3%}",
                flush=True,
            )
    print(f"{within} of {options.count} within {TOLERANCE:.2%} of the highest effort")


if __name__ == "__main__":
    main()
