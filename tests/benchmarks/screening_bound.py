"""Does the bound on time discard a winner? Run: python tests/benchmarks/screening_bound.py CATALOGUE

A seeded sample of the bodies that the bound puts nearest is scanned with no bound, for three kinds of mission.
"""

import sys
from pathlib import Path

import numpy as np
from manual import publish

import sailctl
from sailctl.mission.readers.orbits.catalogue import records_in, usable
from sailctl.mission.readers.orbits.orbit_table import ListedBody, OrbitTable
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.screening import aimed_at
from sailctl.solvers.search.scan.ranking import scan
from sailctl.solvers.time_bound import TimeBound

SAMPLE, NEAREST, CEILING_DAYS = 60, 600, 700
SHORT_WINDOW = {"departure.date.max": "2030-07-01"}
MISSIONS = {
    "rendezvous at 0.2 mm/s2": {},
    "rendezvous at 1 mm/s2, launched at 1 km/s": {
        "sail.characteristic_acceleration_mm_s2": 1,
        "departure.excess_speed_km_s.max": 1,
    },
    "flyby at 0.2 mm/s2": {"arrival.relative_speed_km_s": {}},
}

if __name__ == "__main__":
    path = Path(sys.argv[1])
    bodies = [{"elements": elements, "motion": "ellipse"} for _, elements in usable(records_in(path), path)][::4]
    for name, keys in MISSIONS.items():
        mission = sailctl.load("which_asteroid.yaml", SHORT_WINDOW | keys)
        bounds = TimeBound(mission).of(OrbitTable(map(ListedBody, bodies)))
        rows = np.random.default_rng(0).choice(np.argsort(bounds)[:NEAREST], SAMPLE, replace=False)
        problems = [pose(aimed_at(mission, bodies[row])) for row in rows]
        with np.errstate(all="ignore"):
            days = np.array([found.best_cost for found in scan(problems[0], problems, ceiling=CEILING_DAYS)])
        ratios = (bounds[rows] / days)[np.isfinite(days)]
        publish("bound", f"A {name}", f"{len(ratios)} of {SAMPLE}", f"{ratios.max(initial=0):.2f}")
