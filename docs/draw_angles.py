"""Draw the attitude's angles for accuracy.md. Run: python docs/draw_angles.py"""

from pathlib import Path

import numpy as np

from sailctl.output.plots.canvas import EXTRA, ORIGIN, SAIL, SUN, TARGET, styled_figure


def direction(degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def arrow(axes, tip, label, colour=SAIL):
    axes.annotate("", tip, (0, 0), arrowprops={"arrowstyle": "-|>", "color": colour, "shrinkA": 0})
    axes.text(*(tip + 0.17 * tip / np.linalg.norm(tip)), label, color=colour, ha="center", va="center")


def arc(axes, first_deg, last_deg, label):
    axes.plot(*(0.45 * direction(np.linspace(first_deg, last_deg))), color=TARGET)
    axes.text(*(0.68 * direction((first_deg + last_deg) / 2)), label, color=TARGET, ha="center", va="center")


def side_view(axes, title, upwards, angle):
    """The Sun is on the left, and the sail is seen edge-on."""
    axes.set_title(title)
    axes.plot(-1.05, 0, "o", color=SUN, markersize=16)
    axes.plot([-0.9, 0], [0, 0], ":", color=SUN)
    axes.text(-1.05, -0.25, "Sun", ha="center")
    axes.plot(*np.transpose([0.7 * direction(130), 0.7 * direction(-50)]), color=ORIGIN, linewidth=4)
    axes.text(*(0.85 * direction(-50)), "Sail", color=ORIGIN, ha="center", va="top")
    arrow(axes, direction(0), "          Radial")
    arrow(axes, direction(90), upwards)
    arrow(axes, 1.1 * direction(40), "Normal", EXTRA)
    arc(axes, 0, 40, angle)


if __name__ == "__main__":
    with styled_figure("The sail's attitude", size=(10.5, 3.7), columns=3) as (figure, (cone, clock, pitch)):
        side_view(cone, "Cone: from the Sun line", "Across the Sun line", "Cone")
        side_view(pitch, "Pitch: in the plane of the orbit", "Transverse (the way of travel)", "Pitch")
        clock.set_title("Clock: looking back at the Sun")
        clock.plot(0, 0, "o", color=SUN, markersize=16)
        arrow(clock, direction(90), "Orbit normal")
        arrow(clock, direction(0), "               Transverse")
        arrow(clock, 1.1 * direction(35), "Normal", EXTRA)
        arc(clock, 35, 90, "Clock")
        for axes in (cone, clock, pitch):
            axes.set(xlim=(-1.25, 1.6), ylim=(-0.8, 1.35), aspect="equal")
            axes.axis("off")
        figure.savefig(Path(__file__).with_name("angles.png"), dpi=100)
