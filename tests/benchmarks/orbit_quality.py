"""Seeded random transfers about a planet: does the default effort find the best answer known?

Run: python tests/benchmarks/orbit_quality.py [--judge EFFORT] [NUMBER ...]

The best known is the least of that answer and of these, none of which should be quicker:

- the `raise` or `lower` law, if it happens to pass through the target;
- the same mission with a weaker sail, or with a tighter cone limit;
- with --judge, the same mission at that effort.
"""

import logging
import math
import time
from functools import partial

import numpy as np
from trials import parser_for, report

import sailctl

COUNT, FIRST_OF_THE_HARD = 84, 60
NEAR = 0.03
SIZE, EARTH_RADIUS_KM = "characteristic_acceleration_mm_s2", 6378.137


def mission(number):
    """Ten kinds in turn, and then three harder ones."""
    draw = np.random.default_rng(number)

    def between(low, high):
        return round(float(draw.uniform(low, high)), 3)

    low, angles = between(900, 1600), {"node_deg": between(0, 360), "periapsis_deg": between(0, 360)}
    polar = {"altitude_km": low, "i_deg": between(50, 105)} | angles
    high = {"altitude_km": between(15_000, 40_000), "i_deg": between(0, 60)} | angles
    tilt, air = {"i_deg": high["i_deg"] + between(2, 8)}, {"drag": True, "f107": between(70, 160)}
    geostationary = {"a_km": 42_164, "e": 0, "i_deg": 0}
    more = np.random.default_rng([number, 1])

    def also(low, high):
        return round(float(more.uniform(low, high)), 3)

    apogee, in_air = {"apoapsis_altitude_km": also(100_000, 300_000)}, also(800, 1000)
    lunar = {"a_km": also(4000, 12_000), "i_deg": also(0, 40)} | angles
    stretched = {"e": also(0.5, 0.72), "i_deg": also(0, 30)}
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
        ("earth", 0.2, polar | stretched, apogee, {"gravity": ["moon"]}),
        ("moon", 0.15, lunar, {"altitude_km": also(100, 300), "e": 0, "i_deg": also(30, 90)}, {}),
        ("earth", 0.15, polar | {"altitude_km": in_air}, {"altitude_km": in_air, "i_deg": polar["i_deg"] + 0.7}, air),
    ][number % 10 if number < FIRST_OF_THE_HARD else 10 + number % 3]  # fmt: skip
    optics, cone = str(draw.choice(["ideal", "wright"])), int(draw.choice([90, 90, 70, 55]))
    return {
        "sail": {"characteristic_acceleration_mm_s2": between(weakest, 3 * weakest), "optics": optics},
        "departure": {"body": body, "date": between(2_462_500, 2_463_000), "orbit": first},
        "arrival": {"orbit": last},
        "forces": forces,
        "steering": {"max_cone_deg": cone},
    }


def days_by_a_law(given, days):
    """When `raise` or `lower` first passes the target, if that is a size alone."""
    (key, wanted), *others = given["arrival"]["orbit"].items()
    if others or key not in ("altitude_km", "apoapsis_altitude_km"):
        return math.inf
    law = "raise" if wanted > given["departure"]["orbit"]["altitude_km"] else "lower"
    flown = sailctl.simulate(given | {"simulation": {"steering": law, "duration_days": days}}).trajectory
    heights = flown["a_km"] - EARTH_RADIUS_KM if key == "altitude_km" else flown[key]
    has_passed = heights >= wanted if law == "raise" else heights <= wanted
    return flown["time_days"][has_passed].min(initial=math.inf)


def judged(given, days, effort):
    """By name, the days that each judge takes."""
    changes = {
        "a weaker sail": {f"sail.{SIZE}": 0.9 * given["sail"][SIZE]},
        "a tighter cone": {"steering.max_cone_deg": given["steering"]["max_cone_deg"] - 5},
    } | ({effort: {"solver.effort": effort}} if effort else {})
    others = {name: sailctl.optimize(sailctl.load(given, keys)).objective for name, keys in changes.items()}
    return others | {"a law": days_by_a_law(given, min(days, 2000))}


def trial(effort, number):
    logging.disable(logging.WARNING)
    began = time.perf_counter()
    found = sailctl.optimize(mission(number))
    seconds = time.perf_counter() - began
    others = judged(mission(number), found.objective, effort)
    is_near = found.verified and found.objective < (1 + NEAR) * min(others.values())
    line = f"{number:3} {seconds:5.1f} s {found.status:8} {found.objective:8.2f} days; "
    line += ", ".join(f"{name} {days:.2f}" for name, days in others.items() if days < math.inf)
    return is_near, seconds, f"{line}{'' if is_near else ' SLOW'} {found.message or ''}"


if __name__ == "__main__":
    parser = parser_for(__doc__, COUNT)
    parser.add_argument("--judge", help="an effort to solve each mission at as well")
    options = parser.parse_args()
    report("Transfers about a planet", partial(trial, options.judge), options, f"within {100 * NEAR:g} %")
