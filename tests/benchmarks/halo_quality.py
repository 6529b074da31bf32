"""Is the best phase of a halo found? Run it as a script; it takes about a quarter of an hour on two cores.

Each seeded launch or rideshare is solved with the phase free, and is judged by the best of twelve fixed phases.
"""

import random
import time
from datetime import date, timedelta

from trials import parser_for, report

import sailctl

MISSIONS, PHASES = 30, 12
SECONDS_FOR_A_PHASE = 6  # one that has no flight is slow to show it
# Solar Cruiser's separation, on the axes that turn with Earth.
SEPARATION = {
    "centre": "earth",
    "frame": "rotating",
    "position_km": [1058.7, 9367.6, -1461.6],
    "velocity_km_s": [-6.94423, 5.85992, -0.5669],
}


def mission_of(seed):
    draw = random.Random(seed)
    first = date(2030, 1, 1) + timedelta(draw.randrange(1000))
    if seed % 3:
        window = {"min": str(first), "max": str(first + timedelta(draw.choice([0, 0, 20])))}
        departure = {"body": "earth", "date": window, "c3_km2_s2": {"min": -1, "max": draw.choice([-0.5, 0])}}
    else:
        faster = 1 + draw.uniform(3, 12) / 9100  # by some m/s, so that it coasts on past L1 on any date
        state = SEPARATION | {"velocity_km_s": [faster * part for part in SEPARATION["velocity_km_s"]]}
        departure = {"state": state, "date": str(first)}
    halo = {"north_km": draw.choice([-1, 1]) * draw.randrange(100_000, 500_000, 10_000)}
    sail = {"characteristic_acceleration_mm_s2": round(draw.uniform(0.08, 0.25), 3)}
    return {
        "forces": {"gravity": "all"},
        "sail": sail | {"optics": draw.choice(["ideal", "nea-scout"])},
        "departure": departure | {"deploy_days": draw.choice([5, 15])},
        "arrival": {"body": "earth", "halo": halo},
        "steering": {"segments": 20, "max_cone_deg": draw.choice([60, 75, 90])},
    }


def trial(seed):
    mission, began = mission_of(seed), time.process_time()
    free = sailctl.optimize(sailctl.load(mission, {"solver.time_limit_s": 120}))
    seconds = time.process_time() - began
    fixed = (
        {"arrival.halo.phase_deg": 360 * k / PHASES, "solver.time_limit_s": SECONDS_FOR_A_PHASE} for k in range(PHASES)
    )
    days = [sailctl.optimize(sailctl.load(mission, keys)).objective for keys in fixed]
    solved = sum(each < float("inf") for each in days)
    line = (
        f"{seed:3} {seconds:5.1f} s {free.status:8} {free.objective:6.1f} days; of {solved:2} fixed, {min(days):6.1f}"
    )
    return free.verified and free.objective < 1.02 * min(days), seconds, line


if __name__ == "__main__":
    report("Halos, with the phase free", trial, parser_for(__doc__, MISSIONS).parse_args(), "within 2 %")
