"""How near are a porkchop's estimates to whole solves? Run: python tests/benchmarks/porkchop_error.py"""

import random

from manual import publish

import sailctl
from sailctl.sky.calendar import from_julian
from sailctl.solvers.screening import estimate

SAMPLE, FIRST_JD = 60, 2462502.5  # 2030-01-01
KEY = "characteristic_acceleration_mm_s2"

if __name__ == "__main__":
    draw = random.Random(0)
    cells = [(FIRST_JD + draw.randrange(756), draw.randrange(200, 900)) for _ in range(SAMPLE)]
    errors = []
    for (jd, days), (status, mm_s2) in zip(cells, estimate(sailctl.load("real_mars.yaml"), cells=cells), strict=True):
        if status == "estimated":
            keys = {"departure.date": from_julian(jd).isoformat(), "duration_days": days, "steering.segments": 200}
            least = sailctl.optimize(sailctl.load("real_mars.yaml", keys | {f"sail.{KEY}": {}, "objective": "sail"}))
            errors.append(abs(mm_s2 / getattr(least.sail, KEY) - 1))
            print(f"{keys['departure.date'][:10]} {days:4} days {mm_s2:7.3f} mm/s2 {errors[-1]:7.2%} {least.status}")
    near = sum(error < 0.01 for error in errors)
    figures = f"{len(errors)} of {SAMPLE} have an estimate, and {near} are within 1 %"
    figures += f"; the worst is out by {100 * max(errors):.1f} %"
    publish("estimates", "Random cells of a porkchop plot to Mars", figures)
