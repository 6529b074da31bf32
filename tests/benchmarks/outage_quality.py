"""Is a plan for an outage found, and does it keep its word? Run: python tests/benchmarks/outage_quality.py

Each seeded mission has 50,000 km and 50 m/s of room, and an outage of a week. A plan counts as found if it is
`optimal`. With --step, it is also measured afresh by `margins`, at outages so many days apart.
"""

import logging
import time
from functools import partial

import numpy as np
from trials import parser_for, report

import sailctl

COUNT = 30


def mission(number):
    """To a planet, and to two asteroids, in turn. Half of them choose their own segments."""
    draw = np.random.default_rng(number)

    def between(low, high):
        return round(float(draw.uniform(low, high)), 3)

    first_jd = between(2_462_500, 2_464_000)
    elements = {"a_au": between(0.92, 1.12), "e": between(0.02, 0.12), "i_deg": between(0, 3), "epoch_jd": first_jd}
    elements |= {key: between(0, 360) for key in ("node_deg", "periapsis_deg")}
    longitude = 100.5 + 0.9856 * (first_jd - 2_451_545) + between(-25, 25)  # near Earth's
    elements["mean_anomaly_deg"] = (longitude - elements["node_deg"] - elements["periapsis_deg"]) % 360
    is_a_planet = number % 3 == 0
    target = {"body": str(draw.choice(["mars", "venus"]))} if is_a_planet else {"elements": elements}
    return {
        "model": "ephemeris",
        "sail": {
            "characteristic_acceleration_mm_s2": between(0.3, 1.0) if is_a_planet else between(0.08, 0.3),
            "optics": str(draw.choice(["ideal", "wright"])),
        },
        "departure": {"body": "earth", "date": {"min": first_jd, "max": first_jd + float(draw.choice([0, 200]))}},
        "arrival": target | {"distance_km": {"max": 50_000}, "relative_speed_km_s": {"max": 0.05}},
        "steering": {"segments": 30 if number % 2 else None, "max_cone_deg": int(draw.choice([90, 90, 90, 75]))},
        "margins": {"outage_days": 7},
    }


def trial(step, number):
    logging.disable(logging.WARNING)
    began = time.perf_counter()
    plan = sailctl.optimize(mission(number))
    seconds = time.perf_counter() - began
    line = f"{number:3} {seconds:5.1f} s {plan.status:8} {float(plan.transfer_days):7.1f} days"
    if figures := plan.margins:
        line += f", latest {figures.latest_days or np.inf:7.1f}; "
        line += f"the quickest {figures.quickest_days:7.1f}, latest {figures.quickest_latest_days or np.inf:7.1f}"
    if figures and step:
        delay = sailctl.margins(plan, step=step).worst["delay_days"]
        line += f"; afresh {np.inf if delay is None else plan.transfer_days + delay:7.1f}"
    return plan.status == "optimal", seconds, f"{line} {plan.message or ''}"


if __name__ == "__main__":
    parser = parser_for(__doc__, COUNT)
    parser.add_argument("--step", type=float)
    options = parser.parse_args()
    report("Plans for an outage", partial(trial, options.step), options, "found")
