"""Does `tours` at the default effort come near `high`? Run: python tests/benchmarks/tours_quality.py CATALOGUE

Five sails and windows each make four visits among the catalogue's bodies of H up to 23, on fixed ellipses.
"""

import argparse
import time

from trials import shortfall, sum_up

import sailctl

CASES = ((0.3, 2030, 365), (0.2, 2033, 180), (0.5, 2028, 30), (0.15, 2036, 730), (0.8, 2031, 90))  # mm/s², year, days


def quickest(options, acceleration, year, days, effort):
    first_jd = 2451544.5 + 365.25 * (year - 2000)
    mission = {
        "sail": {"characteristic_acceleration_mm_s2": acceleration},
        "departure": {"body": "earth", "date": {"min": first_jd, "max": first_jd + days}},
        "steering": {"segments": 20},
        "solver": {"effort": effort},
    }
    began = time.perf_counter()
    choice = {"catalogue": options.catalogue, "max_h": 23, "motion": "ellipse", "visits": 4, "top": 1}
    (tour,) = sailctl.tours(mission, **choice, jobs=options.jobs, fresh=True)
    return tour.total_days, time.perf_counter() - began


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("catalogue")
    parser.add_argument("--cases", type=int, default=len(CASES), help="take only the first so many")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    seconds, others = [], []
    for case in CASES[: options.cases]:
        (days, took), (best, _) = (quickest(options, *case, effort) for effort in ("normal", "high"))
        print(case, f"{days:.1f} days in {took:.0f} s; high {best:.1f}", flush=True)
        seconds.append(took)
        others += [shortfall(days, best, is_flagged=False)] if days > 1.005 * best else []
    sum_up("Chosen tours of four bodies", "within 0.5 %", len(seconds) - len(others), seconds, others)
