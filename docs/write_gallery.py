"""Write gallery.md and its pictures, by running each shipped example. Run: python docs/write_gallery.py"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import sailctl
from sailctl.mission.loading import examples, summary
from sailctl.output.plots.canvas import ORIGIN, TARGET, legend_below, styled_figure
from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.search.scan.ranking import scan

HERE = Path(__file__).resolve().parent
TURNING_OVER = ("halley.yaml", "head_on_impact.yaml")  # which their inclination shows best
SHRINK, COLOURS = 2, 256  # enough for a page, and small enough to keep


def recipe(name):
    """The command, and the plot to show."""
    mission = sailctl.load(name)
    if mission.simulation:
        return "simulate", "simulation_heights" if mission.about_a_planet else "simulation_transfer"
    if mission.about_a_planet:
        return "optimize", "spiral"
    if not mission.arrival.placed:
        return "targets --top 5", "targets_orbits"
    if mission.arrival.halo:
        return "optimize", "halo"
    if name in TURNING_OVER:
        return "optimize", "elements"
    if mission.has_passes or mission.assists:
        return "optimize", "transfer"
    if mission.third_bodies or mission.stops or mission.arrival.point:
        return "optimize", "transfer" if "mars" in (place.body for place in mission.places) else "rotating"
    return "optimize", "perspective" if mission.arrives_anywhere and not mission.arrival.radius_au else "transfer"


def page():
    lines = [
        "# Gallery",
        "",
        "To start from a shipped example, find it here, and copy it with `sailctl init NAME`.",
    ]
    for name, path in examples().items():
        lines += ["", f"## {path.stem}", "", summary(path), "", f"`sailctl {recipe(name)[0]} {name}`", ""]
        lines.append(f'<img src="gallery/{path.stem}.png" height="420" alt="The plot of {name}">')
    return "\n".join(lines) + "\n"


def keep(source, target):
    picture = Image.open(source).convert("RGB")
    picture.reduce(SHRINK).quantize(COLOURS, Image.FASTOCTREE).save(target)


def draw_search(path):
    """The picture in methods.md: where the scan's candidates come to rest, none being dropped."""
    problem = pose(sailctl.load("real_mars", {"sail.characteristic_acceleration_mm_s2": 0.3}))
    found = [rough for rough in scan(problem, to_beat=math.inf)[0].rough_optima if rough.settled]
    days = np.array([rough.departure_offset * TIME_DAYS for rough in found])
    costs, revolutions = np.array([[rough.cost, rough.swept_angle / math.tau] for rough in found]).T
    with styled_figure("The scan's rough optima: Earth to Mars at 0.3 mm/s²") as (figure, axes):
        axes.plot(days, costs, "o", color=ORIGIN, label="Rough optimum; the quickest have their revolutions")
        axes.plot(days[costs.argmin()], costs.min(), "*", markersize=15, color=TARGET, label="Finished by IPOPT")
        quick = costs < 1.8 * costs.min()  # the slower ones crowd together, and their labels would overlap
        for day, cost, count in zip(days[quick], costs[quick], revolutions[quick], strict=True):
            axes.annotate(f"{count:.1f}", (day, cost), (6, 2), textcoords="offset points", fontsize=8)
        axes.set(xlabel="Departure (days into the window)", ylabel="Flight time (days)")
        legend_below(axes)
        figure.savefig(path)


def draw_delays(path):
    """The picture in margins.md."""
    plans = {"The quickest plan": {"margins": None}, "The plan for an outage": {}}
    with styled_figure("Earth to Mars: the arrival after an outage of 7 days") as (figure, axes):
        for (label, keys), colour in zip(plans.items(), (TARGET, ORIGIN), strict=True):
            curve = sailctl.margins(sailctl.optimize(sailctl.load("mars_with_margin", keys)), step=5, jobs=None)
            starts, delays = np.array([(row["outage_start_days"], row["delay_days"]) for row in curve.rows]).T
            axes.plot(starts, curve.plan_days + delays, color=colour, label=label)
            axes.axhline(curve.plan_days, color=colour, linestyle=":", label=f"{label}, with none")
        axes.set(xlabel="Day on which the outage begins", ylabel="Day of arrival")
        legend_below(axes, 2)
        figure.savefig(path)


if __name__ == "__main__":
    (HERE / "gallery").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for file, draw in () if sys.argv[1:] else (("search.png", draw_search), ("margins_delay.png", draw_delays)):
            draw(Path(scratch, file))
            keep(Path(scratch, file), HERE / file)
        for name in sys.argv[1:] or examples():
            command, plot = recipe(name)
            subprocess.run(
                [sys.executable, "-m", "sailctl", *command.split(), name, "--out", "."], cwd=scratch, check=True
            )
            keep(Path(scratch, f"{plot}.png"), HERE / "gallery" / f"{Path(name).stem}.png")
    (HERE / "gallery.md").write_text(page(), encoding="utf-8")
