"""Does `targets` omit a body? Run: python tests/benchmarks/targets_quality.py

Its list is set beside a whole search for every built-in body, on perturbed orbits. That search looks among flights of
up to half as long again as the last on the list.
"""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from manual import publish

import sailctl
from sailctl.mission.readers.orbits.catalogue import BUILT_IN, records_in, usable
from sailctl.mission.readers.orbits.names import short_name
from sailctl.mission.runs.capabilities import Run
from sailctl.solvers.driver import Request, perform
from sailctl.solvers.screening import aimed_at

TOP = 15
MISSION = {
    "model": "ephemeris",
    "sail": {"characteristic_acceleration_mm_s2": 0.3, "optics": "wright"},
    "departure": {"body": "earth", "date": "2030-01-01"},
}
KINDS = {
    f"{arrival}, {limit}": MISSION | {"arrival": speeds, "steering": {"segments": 40, "max_cone_deg": cone}}
    for arrival, speeds in (("rendezvous", {}), ("flybys", {"relative_speed_km_s": {}}))
    for limit, cone in (("no cone limit", 90), ("a cone limit of 50°", 50))
}


def days_to(mission, longest, elements):
    if elements["i_deg"] > 90:
        return None  # reversing an orbit takes this sail far longer than any flight on the list
    aimed = aimed_at(
        sailctl.load(mission, {"duration_days.max": longest}), {"elements": elements, "motion": "perturbed"}
    )
    return result.transfer_days if (result := perform(Run.TRANSFER, aimed, Request(explain=False))) else None


if __name__ == "__main__":
    bodies = [elements for _, elements in usable(records_in(BUILT_IN), BUILT_IN)]
    for name, mission in KINDS.items():
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "mission.yaml").write_text(json.dumps(mission))
            command = [sys.executable, *f"-m sailctl targets mission.yaml --top {TOP} --json --fresh".split()]
            study = json.loads(subprocess.run(command, cwd=scratch, capture_output=True, check=True).stdout)
        listed = {row["body"]: row["transfer_days"] for row in study["rows"]}
        last = max(listed.values())
        with ProcessPoolExecutor() as pool:
            solved = zip(bodies, pool.map(partial(days_to, mission, 1.5 * last), bodies), strict=True)
            days = {short_name(body["name"]): found for body, found in solved if found}
        omitted = {body: found for body, found in days.items() if body not in listed and found < 0.995 * last}
        slow = {body: found for body, found in days.items() if found < 0.995 * listed.get(body, 0)}
        print(f"{name}: {len(days)} of {len(bodies)} bodies reached; the list ends at {last:.0f} days; ", end="")
        print(f"omitted {omitted}; listed too slow {slow}; unresolved {study['unresolved']}", flush=True)
        figures = f"{len(omitted)} omitted, {len(slow)} listed too slow, {len(study['unresolved'])} unresolved"
        publish("estimates", f"`targets`: {name}", figures)
