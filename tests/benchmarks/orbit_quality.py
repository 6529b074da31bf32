"""Seeded random transfers about a planet, at the default effort and beside a higher one.

Run: python tests/benchmarks/orbit_quality.py [--judge EFFORT] [NUMBER ...]
"""

import argparse
import logging
import statistics
import time

import numpy as np

import sailctl

COUNT = 60


def mission(number):
    """Ten kinds, in turn."""
    draw = np.random.default_rng(number)

    def between(low, high):
        return round(float(draw.uniform(low, high)), 3)

    low, angles = between(900, 1600), {"node_deg": between(0, 360), "periapsis_deg": between(0, 360)}
    polar = {"altitude_km": low, "i_deg": between(50, 105)} | angles
    high = {"altitude_km": between(15_000, 40_000), "i_deg": between(0, 60)} | angles
    tilt, air = {"i_deg": high["i_deg"] + between(2, 8)}, {"drag": True, "f107": between(70, 160)}
    geostationary = {"a_km": 42_164, "e": 0, "i_deg": 0}
    body, weakest, first, last, forces = [
        ("earth", 0.05, polar, {"altitude_km": low + between(30, 400)}, {}),
        ("earth", 0.1, polar, {"altitude_km": low + between(100, 400), "e": 0}, {"gravity": ["moon"]}),
        ("earth", 0.1, high, {"altitude_km": high["altitude_km"] + between(-3000, 3000), "e": 0} | tilt, {}),
        ("earth", 0.3, polar | {"e": between(0.5, 0.7), "i_deg": between(3, 28)}, geostationary, {}),
        ("earth", 0.1, high, {"e": between(0.1, 0.5)}, {"gravity": ["moon"]}),
        ("earth", 0.05, polar | {"altitude_km": between(700, 850)}, {"altitude_km": between(880, 1000)}, air),
        ("earth", 0.05, polar | {"altitude_km": between(650, 900)}, {"altitude_km": between(300, 550)}, air),
        ("earth", 0.15, polar, {"altitude_km": low + 100, "i_deg": polar["i_deg"], "node_deg": between(0, 360)}, {}),
        ("moon", 0.1, polar, {"altitude_km": low + between(200, 1500), "e": between(0, 0.1)}, {}),
        ("mars", 0.3, high | {"e": 0.3}, {"a_km": 25_495, "e": 0.2, "periapsis_deg": between(0, 360)} | tilt, {}),
    ][number % 10]  # fmt: skip
    optics, cone = str(draw.choice(["ideal", "wright"])), int(draw.choice([90, 90, 70, 55]))
    return {
        "sail": {"characteristic_acceleration_mm_s2": between(weakest, 3 * weakest), "optics": optics},
        "departure": {"body": body, "date": between(2_462_500, 2_463_000), "orbit": first},
        "arrival": {"orbit": last},
        "forces": forces,
        "steering": {"max_cone_deg": cone},
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, default=range(COUNT))
    parser.add_argument("--judge", help="an effort to solve each mission at as well")
    options, seconds = parser.parse_args(), []
    logging.disable(logging.WARNING)
    for number in options.numbers:
        began = time.perf_counter()
        found = sailctl.optimize(mission(number))
        seconds.append(time.perf_counter() - began)
        line = f"{number:3} {seconds[-1]:5.1f} s {found.status:8} {float(found.transfer_days):8.2f} days"
        missed = 1 if found.check.miss_share is None else found.check.miss_share
        line += f" {found.revolutions:6.0f} revolutions, missing by {missed:.2%}"
        if (
            options.judge
            and (other := sailctl.optimize(mission(number) | {"solver": {"effort": options.judge}})).verified
        ):
            line += f", {found.transfer_days / other.transfer_days - 1:+.2%} on {options.judge}"
        print(line, found.message or "", flush=True)
    print(f"Median {statistics.median(seconds):.1f} s, at worst {max(seconds):.1f} s")
