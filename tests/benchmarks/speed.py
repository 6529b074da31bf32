"""Whole-process times as ratios, side by side in one run. Run: python tests/benchmarks/speed.py (Linux or macOS)"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from made_up_mpcorb import write_mpcorb
from manual import publish
from swarm_rate import swarm_rates

import sailctl

HERE = Path(__file__).resolve().parent
SAILCTL = str(Path(sys.executable).with_name("sailctl"))
MARS = ["optimize", "earth_mars.yaml", "--json"]
REAL_MARS = ["optimize", "real_mars.yaml", "--json"]
EXAMPLES = "mars_round_trip mercury_by_venus nea_scout mars_with_margin solar_cruiser"
MERCURY = ["optimize", "real_mercury.yaml", "--json", "--set", "limits=null", "--set", "sail.optics=ideal"]
POLAR = [
    "--set=arrival.elements={a_au: 0.48, e: 0, i_deg: 82.75, node_deg: 255.8, periapsis_deg: 0}",
    "--set=departure.date=2015-01-01",
]
PROBE = [
    "--set=arrival={radius_au: 137.946, relative_speed_km_s: {}}",
    "--set=departure={body: earth, date: 2031-03-01}",
    "--set=limits={min_sun_distance_au: 0.126}",
    "--set=sail={characteristic_acceleration_mm_s2: 0.996, optics: wright}",
    "--set=steering=null",
]
SLOW_PEER_CAP_S = 120


class Bench:
    def __init__(self, scratch, options):
        self.scratch, self.options = scratch, options

    def figures_of(self, group):
        """Measure E and then one group of jobs, since a shared machine's speed drifts from minute to minute."""
        self.yardstick = self.median([sys.executable, HERE / "peers/expert.py"], 9)
        return getattr(self, group)()

    def once(self, command, cache="warm", cap=None, expected=0, **environment):
        """Seconds, and the peak megabytes of the largest process."""
        settings = os.environ | {"SAILCTL_CACHE": str(self.scratch / cache), "OPENBLAS_NUM_THREADS": "1"} | environment
        began = time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(command, cwd=self.scratch, env=settings, **quiet)
        stopper = threading.Timer(cap or 3600, process.kill)
        stopper.start()
        _, status, usage = os.wait4(process.pid, 0)
        stopper.cancel()
        seconds = time.perf_counter() - began
        while any(self.scratch.glob("*/native/*.job")):  # the compiler must not run on into the next job
            time.sleep(0.1)
        if os.waitstatus_to_exitcode(status) != expected and not (cap and seconds >= cap):
            raise SystemExit(f"failed: {command}")
        return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)

    def median(self, command, repeats=5):
        self.once(command)
        return statistics.median(self.once(command)[0] for _ in range(repeats))

    def ours(self, arguments, repeats=5):
        return self.median([SAILCTL, *arguments], repeats)

    def prompt(self):
        yield "E, in seconds", self.yardstick, None
        for name, arguments, target in (
            ("Earth to Mars", MARS, 2.2),
            ("Earth to Mars with its table and plots", MARS[:2], 5),
            ("Earth to Mars by `penalty`", [*MARS, "--method", "penalty"], 12),
            ("Earth to Mars by `indirect`", [*MARS, "--method", "indirect"], 12),
            ("`sweep --partitions 1..30`", ["sweep", "--partitions", "1..30", "--json", "--fresh"], 15),
            ("Earth to Mars in a window of real dates", REAL_MARS, 30),
            ("Earth to Mercury in a window of real dates", MERCURY, 6),
            ("`--help`", ["--help"], 1),
            ("`validate`", ["validate", "earth_mars.yaml"], 1.5),
        ):
            yield f"{name}, in E", self.ours(arguments, 3) / self.yardstick, ("at most", target)

    def margins(self):
        self.once([SAILCTL, *REAL_MARS, "--out", "plan", "--plots", "none"])
        seconds = self.ours(["margins", "plan", "--json", "--fresh"], 1)
        yield "`margins` of `real_mars.yaml`, in E", seconds / self.yardstick, ("at most", 60)

    def cold(self):
        for count, (name, arguments) in enumerate({"Earth to Mars": MARS, "Mars on real dates": REAL_MARS}.items()):
            first = self.once([SAILCTL, *arguments], f"empty{count}")[0]
            yield f"{name}: an empty cache over a warm one", first / self.ours(arguments, 3), ("at most", 2.5)

    def missions(self):
        for name in self.options.missions:
            # The first run of a mission may have equations to compile.
            seconds = min(self.once([SAILCTL, "optimize", name, "--json"])[0] for _ in range(2))
            yield f"`{name}`, in E", seconds / self.yardstick, None

    def peers(self):
        slow = self.once([sys.executable, HERE / "peers/finite_differences.py"], cap=SLOW_PEER_CAP_S)[0]
        yield (
            "Earth to Mars: times quicker than `solve_ivp` under SLSQP with finite differences",
            slow / self.ours(MARS),
            ("at least", 50),
        )

    def pykep(self):
        if self.options.pykep:
            script = [self.options.pykep, HERE / "peers/pykep_p0.py", "451.0827"]
            slow = statistics.median(self.once([*script, str(seed)], cap=SLOW_PEER_CAP_S)[0] for seed in range(5))
            ours = self.ours(["optimize", HERE.parent / "fixtures/tops_p0.yaml", "--json"])
            yield "TOPS P0: times quicker than pykep with IPOPT and random restarts", slow / ours, ("at least", 20)

    def no_compiler(self):
        for arguments in (MARS, MERCURY):
            slow = statistics.median(self.once([SAILCTL, *arguments], PATH="")[0] for _ in range(3))
            yield f"`{arguments[1]}`: no compiler over a warm cache", slow / self.ours(arguments, 3), ("at most", 2.5)

    def turns(self):
        def spiral(mm_s2):
            sail = f"sail.characteristic_acceleration_mm_s2={mm_s2}"
            return self.once([SAILCTL, *MARS, "--set", sail, "--set", "steering.segments=null"])

        _, few, many = spiral(1), spiral(0.255), spiral(0.0255)
        yield "Mars in 20 turns against 2: times the time", many[0] / few[0], ("at most", 15)
        yield "Mars in 20 turns: peak MB", many[1], ("at most", 500)

    def long_flights(self):
        def polar(mm_s2, *more):
            return ["solar_polar.yaml", f"--set=sail.characteristic_acceleration_mm_s2={mm_s2}", *POLAR, *more]

        linear, window = "--set=steering.shape=linear", "--set=departure.date={min: 2015-01-01, max: 2016-01-01}"
        venus = ["real_venus.yaml", "--set=sail={characteristic_acceleration_mm_s2: 0.03}", "--set=steering=null"]
        venus.append("--set=departure.date=2030-01-01")
        for name, arguments, status, target in (
            ("a polar orbit of 11 revolutions, in a year's window", polar(0.5, window), 0, 80),
            ("a polar orbit of 17 revolutions", polar(0.33), 0, 60),
            ("a polar orbit of 17 revolutions, with linear steering", polar(0.33, linear), 0, 60),
            ("refusing too early a deadline for 17 revolutions", polar(0.33, "--set=duration_days={max: 2000}"), 3, 60),
            ("a polar orbit of 49 revolutions", polar(0.12), 0, 60),
            ("refusing too early a deadline for 49 revolutions", polar(0.12, "--set=duration_days={max: 5500}"), 3, 60),
            ("Venus in 15 revolutions, with linear steering", [*venus, linear], 0, 60),
            ("refusing too early a deadline for Venus", [*venus, linear, "--set=duration_days={max: 3500}"], 3, 60),
            ("the interstellar probe", ["interstellar_probe.yaml"], 0, 25),
            ("a probe to 138 au", ["real_mars.yaml", *PROBE], 0, 50),
        ):
            seconds = min(self.once([SAILCTL, "optimize", *arguments, "--json"], expected=status)[0] for _ in range(2))
            yield f"{name}, in E", seconds / self.yardstick, ("at most", target)

    def orbits(self):
        def raised(mm_s2):
            keys = ["departure.orbit={altitude_km: 1400, i_deg: 101, node_deg: 10}", "forces=null", "limits=null"]
            keys += ["arrival.orbit={altitude_km: 2000, e: 0}", f"sail.characteristic_acceleration_mm_s2={mm_s2}"]
            return self.once(
                [SAILCTL, "optimize", "to_geostationary.yaml", "--json", *(f"--set={key}" for key in keys)]
            )

        seconds = self.ours(["optimize", "to_geostationary.yaml", "--json"], 1)
        yield "to the geostationary orbit, in E", seconds / self.yardstick, ("at most", 15)
        _, few, many = raised(0.2), raised(0.195), raised(0.0185)
        yield "a low transfer of 5000 revolutions against 500: times the time", many[0] / few[0], ("at most", 15)
        yield "a low transfer of 5000 revolutions: peak MB", many[1], ("at most", 500)

    def studies(self):
        porkchop = "dates real_mars.yaml --window 2030-01-01..2032-01-26 --step 13.5 --durations 200..900:20"
        for name, line, target in (
            ("a porkchop of 2016 cells", f"{porkchop} --fresh", 30),
            ("30 days at 1000 km", "simulate acs3.yaml", 15),
        ):
            yield f"{name}, in E", self.ours([*line.split(), "--json"], 1) / self.yardstick, ("at most", target)
        month, year = (
            self.once([SAILCTL, "simulate", "acs3.yaml", "--json", "--set", f"simulation.duration_days={days}"])
            for days in (30, 365)
        )
        yield "a year at 1000 km against 30 days", year[0] / month[0], ("at most", 12)
        yield "a year at 1000 km: peak MB", year[1], ("at most", 300)
        if self.options.catalogue:
            targets = [SAILCTL, "targets", "which_asteroid.yaml", "--catalogue", self.options.catalogue.resolve()]
            for motion in ("ellipse", "perturbed"):
                seconds, _ = self.once([*targets, "--json", "--fresh", "--set", f"arrival.motion={motion}"])
                yield (
                    f"`targets` among the near-Earth asteroids, with `motion: {motion}`, in E",
                    seconds / self.yardstick,
                    ("at most", 400),
                )

    def mpcorb(self):
        write_mpcorb(path := self.scratch / "MPCORB.DAT")
        seconds, peak = self.once([SAILCTL, "targets", "which_asteroid.yaml", "--catalogue", path, "--json", "--fresh"])
        yield "`targets` among 1.5 million made-up bodies, in E", seconds / self.yardstick, ("at most", 600)
        yield "`targets` among 1.5 million made-up bodies: peak MB", peak, ("at most", 2000)

    def swarm(self):
        ours, numpy = swarm_rates()
        yield "A swarm's trajectories: times quicker than vectorised NumPy", ours / numpy, ("at least", 4)

    def scaling(self):
        def sweep(points, jobs):
            values = f"sail.characteristic_acceleration_mm_s2={1 + 1 / points}..2:{1 / points}"
            return self.once([SAILCTL, "sweep", "--vary", values, "--jobs", str(jobs), "--json", "--fresh"])

        segments = [self.once([SAILCTL, *MARS, "--set", f"steering.segments={count}"]) for count in (250, 250, 2500)]
        points = [sweep(20, 2), sweep(200, 2)]
        for name, (small, large) in (("250 to 2500 segments", segments[1:]), ("20 to 200 points", points)):
            yield f"{name}: times the time", large[0] / small[0], ("at most", 15)
            yield f"{name}: peak MB", large[1], ("at most", 500)
        yield "200 points: two workers against one", sweep(200, 1)[0] / points[1][0], ("at least", 1.7)


def main():
    groups = [
        "prompt",
        "margins",
        "cold",
        "missions",
        "peers",
        "pykep",
        "no_compiler",
        "turns",
        "orbits",
        "studies",
        "swarm",
    ]
    groups += ["scaling", "long_flights", "mpcorb"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=groups, default=groups)
    parser.add_argument("--missions", nargs="+", default=[f"{name}.yaml" for name in EXAMPLES.split()], help="to time")
    parser.add_argument("--catalogue", type=Path, help="a catalogue of near-Earth asteroids, for targets")
    parser.add_argument("--pykep", help="the full path of a Python that has pykep 3.0.1")
    options = parser.parse_args()
    compileall.compile_dir(Path(sailctl.__file__).parent, quiet=1)  # as installing a wheel does
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), options)
        for group in options.only:
            for name, figure, target in bench.figures_of(group):
                aim = ""
                if target:
                    met = figure <= target[1] if target[0] == "at most" else figure >= target[1]
                    aim = f"{target[0]} {target[1]}{'' if met else ': missed'}"
                publish(
                    "speed",
                    name[0].upper() + name[1:],
                    f"{figure:.{2 if figure < 1 else 1 if figure < 20 else 0}f}",
                    aim,
                )


if __name__ == "__main__":
    main()
