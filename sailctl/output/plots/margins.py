"""Plots of what outages cost a plan."""

import numpy as np

from sailctl.output.plots.canvas import ORIGIN, SAIL, TARGET, Canvas, legend_below
from sailctl.result import Study, is_unfinished

_MOST_BINS = 40
_DASHES = ("--", "-.", ":")


def plot_delays(canvas: Canvas, study: Study) -> None:
    starts, delays = np.array([(row["outage_start_days"], row["delay_days"]) for row in study.rows], dtype=float).T
    unfinished = np.array([is_unfinished(row) for row in study.rows])
    worst = study.heading["worst"]
    with canvas.plot("delay", study.title, footer=0.3) as axes:
        axes.plot(starts, delays, "o-", color=ORIGIN, markersize=3, linewidth=1, label="Best recovery")
        at_the_top = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        for days, mark, colour, label in (
            (starts[np.isnan(delays) & ~unfinished], "x", TARGET, "None was found"),
            (starts[unfinished], "s", SAIL, "Not finished"),
        ):
            if len(days):
                axes.plot(days, np.ones(len(days)), mark, color=colour, fillstyle="none", label=label, **at_the_top)
        if worst["delay_days"] is not None:
            which = "The worst finished" if worst.get("not_finished") else "The worst"
            label = f"{which}: {worst['delay_days']:.1f} days"
            axes.plot(worst["outage_start_days"], worst["delay_days"], "*", color=TARGET, markersize=12, label=label)
        axes.set(xlabel="Day on which the outage begins", ylabel="Delay of the arrival (days)")
        axes.set_xlim(0, study.heading["plan_days"])
        axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
        legend_below(axes)


def plot_histogram(canvas: Canvas, study: Study) -> None:
    delays = [row["delay_days"] for row in study.rows if row["delay_days"] is not None]
    unfinished = sum(map(is_unfinished, study.rows))
    lost = sum(row["delay_days"] is None and not is_unfinished(row) for row in study.rows)
    counts = [
        f"{count} {what}" for count, what in ((lost, "had no recovery"), (unfinished, "were not finished")) if count
    ]
    title = f"{study.title}, of which {' and '.join(counts)}" if counts else study.title
    with canvas.plot("histogram", title, footer=0.3) as axes:
        axes.hist(delays, bins=min(_MOST_BINS, 5 + len(delays) // 5), color=ORIGIN, edgecolor="white", linewidth=0.5)
        for (share, days), dashes in zip(study.heading["delay_days"].items(), _DASHES, strict=True):
            if days is not None:
                axes.axvline(days, color=SAIL, linestyle=dashes, linewidth=1, label=f"{share} % within {days:.1f} days")
        axes.set(xlabel="Delay of the arrival (days)", ylabel="Samples")
        axes.yaxis.get_major_locator().set_params(integer=True)
        legend_below(axes)
