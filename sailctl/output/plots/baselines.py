"""Plots of the classical baselines. Each is the only one on its canvas, whose prefix names the file."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sailctl.output.plots.canvas import EXTRA, ORIGIN, SAIL, SUN, TARGET, Canvas, draw_sun, label_contours, legend_below
from sailctl.studies.baselines import displaced_figures, equilibrium_figures

_LIGHTNESS_LEVELS = (0.1, 0.2, 0.4, 0.6, 0.8, 1, 1.5, 3)


def _polar(axes: Any, radii: np.ndarray | float, angles: np.ndarray, **style: Any) -> None:
    axes.plot(radii * np.cos(angles), radii * np.sin(angles), **style)


def plot_transfers(canvas: Canvas, title: str, origin: float, target: float, spirals: Sequence[dict[str, Any]]) -> None:
    """Draw the Hohmann ellipse between two circles, with any spirals."""
    with canvas.plot("", title, size=(6.0, 6.4)) as axes:
        draw_sun(axes)
        for radius, colour in ((origin, ORIGIN), (target, TARGET)):
            _polar(
                axes,
                radius,
                np.linspace(0, math.tau, 361),
                color=colour,
                linestyle="--",
                linewidth=0.9,
                label=f"{radius:g} au",
            )
        angles = np.linspace(0, math.pi, 361)
        _polar(
            axes,
            2 * origin * target / (origin + target + (target - origin) * np.cos(angles)),
            angles,
            color=SAIL,
            label="Hohmann",
        )
        for count, row in enumerate(spirals):
            if "spiral_angle_deg" in row:
                slope = math.tan(math.radians(row["spiral_angle_deg"]))
                angles = np.linspace(0, math.log(target / origin) / slope, 4000)
                label = f"β = {row['lightness_number']:g}: {row['transfer_days']:.0f} days"
                _polar(
                    axes,
                    origin * np.exp(angles * slope),
                    angles,
                    color=f"C{(2, 4, 9, 6, 5, 8)[count % 6]}",
                    label=label,
                )
        legend_below(axes, 3)


def plot_flyby(
    canvas: Canvas, title: str, rows: Sequence[dict[str, Any]], best: dict[str, Any], lowest_km: float
) -> None:
    stack = {"outgoing_speed_km_s": "Outgoing speed (km/s)", "turn_deg": "Deflection (deg)"}
    with canvas.plot("", title, 2, (6.4, 5.6)) as panels:
        for panel, (key, label) in zip(panels, stack.items(), strict=True):
            panel.plot(
                [row["periapsis_km"] for row in rows],
                np.array([row.get(key) for row in rows], dtype=float),
                color=ORIGIN,
            )
            panel.axvline(lowest_km, color=SAIL, linestyle=":", label="Lowest allowed")
            panel.plot(best["periapsis_km"], best[key], "*", markersize=13, color=TARGET, label="Best pass")
            panel.set_ylabel(label)
        panel.set_xlabel("Periapsis distance from the centre (km)")
        legend_below(panel)


def plot_equilibrium(canvas: Canvas, title: str, own: dict[str, Any]) -> None:
    sails = np.linspace(0, np.clip(2 * own["lightness_number"], 0.02, 0.999), 100)
    distances = [equilibrium_figures(own["planet"], lightness)["distance_km"] / 1e6 for lightness in sails]
    with canvas.plot("", title) as axes:
        axes.plot(sails, distances, color=ORIGIN)
        axes.axhline(own["l1_km"] / 1e6, color=SAIL, linestyle=":", label="L1")
        axes.plot(
            own["lightness_number"], own["distance_km"] / 1e6, "*", markersize=13, color=TARGET, label="This sail"
        )
        axes.set(xlabel="Lightness number", ylabel="Distance from the planet (million km)")
        legend_below(axes)


def plot_displaced(canvas: Canvas, title: str, own: dict[str, Any]) -> None:
    """Draw the sails needed for every orbit of this period, in a plane through the Sun's pole."""
    radius, height, period = own["radius_au"], own["height_au"], own["period_days"]
    reach = 1.5 * math.hypot(radius, height)
    side = math.copysign(1, height)
    radii = np.linspace(reach / 120, reach, 120)
    figures = [[displaced_figures(across, side * up, period) or {} for across in radii] for up in radii]
    needed = np.array([[cell.get("lightness_number", np.nan) for cell in row] for row in figures])
    with canvas.plot("", f"{title}: lightness numbers for {period:.6g} days", size=(6.0, 6.4)) as axes:
        contours = axes.contour(radii, side * radii, needed, _LIGHTNESS_LEVELS, colors=ORIGIN, linewidths=0.9)
        label_contours(axes, contours)
        tilt = math.atan2(height, radius) + side * math.radians(own["cone_deg"])
        tip = radius + 0.1 * reach * math.cos(tilt), height + 0.1 * reach * math.sin(tilt)
        axes.plot(*zip((radius, height), tip, strict=True), color=EXTRA, label="Sail normal")
        axes.plot(radius, height, "*", markersize=13, color=TARGET, label=f"This orbit: {own['lightness_number']:.3g}")
        axes.plot(0, 0, "o", color=SUN, markersize=9, label="Sun", clip_on=False)
        axes.set(xlabel="Radius (au)", ylabel="Height above the plane (au)", aspect="equal")
        legend_below(axes)
