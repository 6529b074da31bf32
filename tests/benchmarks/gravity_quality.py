"""Are missions under the planets solved? Run: python tests/benchmarks/gravity_quality.py [--effort high]

Sixty seeded missions go to asteroids, to and from planets, and to points, at 0.05 to 1 mm/s².
"""

import math
import random
import time
from datetime import date, timedelta
from functools import partial

from trials import parser_for, report

import sailctl

COUNT = 60
NEAR_EARTH = ("2000 SG344", "1991 VG", "2020 GE", "2001 CQ36", "2008 EV5", "1998 KY26", "itokawa", "ryugu", "bennu")


def mission(number):
    draw = random.Random(number)

    def sail(least, most):
        acceleration = math.exp(draw.uniform(math.log(least), math.log(most)))
        return {"characteristic_acceleration_mm_s2": acceleration, "optics": draw.choice(["ideal", "nea-scout"])}

    first = date(2028, 1, 1) + timedelta(days=draw.randrange(3000))
    window = {"min": str(first), "max": str(first + timedelta(days=draw.choice([0, 30, 365])))}
    departure = {"body": "earth", "date": window, "c3_km2_s2": {"max": draw.choice([0, 0, 1, 4])}}
    keys = {"forces": {"gravity": "all"}, "steering": {"segments": 40, "max_cone_deg": draw.choice([90, 90, 60])}}
    if number % 3 == 0:
        keys["sail"] = sail(0.05, 1)
        within_reach = 3 if keys["sail"]["characteristic_acceleration_mm_s2"] < 0.15 else len(NEAR_EARTH)
        speed = draw.choice([0, 0, {"max": 1}])
        arrival = {"body": draw.choice(NEAR_EARTH[:within_reach]), "relative_speed_km_s": speed}
    elif number % 3 == 1:
        keys["sail"], planet = sail(0.3, 1), draw.choice(["venus", "mars", "mars", "mercury"])
        arrival = {"body": planet, "relative_speed_km_s": draw.choice([0, {"max": 2}, {}])}
        if draw.random() < 0.25:
            departure["body"], arrival["body"] = planet, "earth"
    else:
        keys["sail"] = sail(0.05, 0.5)
        point = draw.choice(["L1", "L2", "L4", "L5", None, None])
        # A station is one that the sail can hold: from L1, each mm/s² takes it over 2.5 million km farther.
        sunward_km = 1.5e6 + draw.uniform(0.5e6, 2.5e6) * keys["sail"]["characteristic_acceleration_mm_s2"]
        arrival = {"body": "earth"} | ({"point": point} if point else {"sunward_km": sunward_km})
        if point not in ("L4", "L5"):
            departure["c3_km2_s2"] = {"min": -1, "max": draw.choice([-0.4, 0, 1])}
    return keys | {"departure": departure, "arrival": arrival}


def trial(effort, number):
    began = time.process_time()
    result = sailctl.optimize(sailctl.load(mission(number), {"solver.effort": effort}))
    doubts = [warning for kind, warning in result.warnings_by_kind if kind == "better_flight_may_exist"]
    return result.verified, time.process_time() - began, f"{number}: {result!r} {result.message or ''} {doubts or ''}"


if __name__ == "__main__":
    parser = parser_for(__doc__, COUNT)
    parser.add_argument("--effort", default="normal")
    options = parser.parse_args()
    report("With third-body gravity", partial(trial, options.effort), options, "found")
