"""Is a range of orbits ever slower than an exact orbit inside it? Run it as a script; it takes several minutes.

Each seeded mission has ranges, or free elements. It is judged by three exact orbits that are drawn from them.
"""

import random
import time

from trials import parser_for, report

import sailctl

MISSIONS, EXACT_ORBITS = 30, 3
SAME = 1.001  # two searches of one optimum may differ by this ratio


def ranges_of(seed, draw):
    """Return the mission's elements, and a function that draws an exact orbit near the easy edge of them."""

    def beyond(edge, width):
        return edge + width * draw.random()

    tilt, inner, outer, shape = (draw.uniform(*ends) for ends in ((5, 25), (0.4, 0.8), (1.15, 1.6), (0.15, 0.4)))
    kinds = [
        ({"i_deg": {"min": tilt}}, lambda: (draw.uniform(0.5, 1), draw.uniform(0, 0.25), beyond(tilt, 1))),
        ({"q_au": {"max": inner}}, lambda: (beyond(inner, -0.02), draw.uniform(0.05, 0.35), 0)),
        ({"a_au": {"min": outer}, "e": {"max": 0.1}}, lambda: (beyond(outer, 0.02), draw.uniform(0, 0.1), 0)),
        ({"e": {"min": shape}}, lambda: (draw.uniform(0.55, 1), beyond(shape, 0.02), 0)),
        (
            {"q_au": {"min": inner, "max": inner + 0.1}, "e": {"max": 0.15}, "i_deg": {"min": tilt / 2}},
            lambda: (beyond(inner, 0.1), draw.uniform(0, 0.15), beyond(tilt / 2, 1)),
        ),
    ]
    return kinds[seed % len(kinds)]


def trial(seed):
    draw = random.Random(seed)
    ranges, exact = ranges_of(seed, draw)
    mission = {
        "sail": {"characteristic_acceleration_mm_s2": round(draw.uniform(0.15, 0.6), 3)},
        "departure": {"body": "earth", "date": 2462502.5 + draw.randrange(365)},
        "steering": {"max_cone_deg": draw.choice([90, 70])},
        "limits": {"min_sun_distance_au": 0.35},
    }

    def flown(elements):
        return sailctl.optimize(mission | {"arrival": {"match": "orbit", "elements": elements}})

    began = time.process_time()
    free = flown(ranges)
    seconds = time.process_time() - began
    least = min(flown(dict(zip(("q_au", "e", "i_deg"), exact(), strict=True))).objective for _ in range(EXACT_ORBITS))
    line = f"{seed:3} {seconds:5.1f} s {free.status:8} {free.objective:7.1f} days; the best exact orbit {least:7.1f}"
    return free.verified and free.objective < SAME * least, seconds, line


if __name__ == "__main__":
    report("Orbits given by ranges", trial, parser_for(__doc__, MISSIONS).parse_args(), "no slower")
