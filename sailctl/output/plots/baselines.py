"""Plots of the classical yardsticks."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sailctl.output.plots.canvas import ORIGIN, SAIL, TARGET, Canvas, draw_sun, legend_below


def _polar(axes: Any, radii: np.ndarray | float, angles: np.ndarray, **style: Any) -> None:
    axes.plot(radii * np.cos(angles), radii * np.sin(angles), **style)


def plot_transfers(
    canvas: Canvas, name: str, title: str, origin: float, target: float, spirals: Sequence[dict[str, Any]]
) -> None:
    """The Hohmann ellipse between two circles, with any spirals."""
    with canvas.plot(name, title, size=(6.0, 6.4)) as axes:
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
    stack = {"outgoing_speed_km_s": "Outgoing speed (km/s)", "turn_deg": "Turn (deg)"}
    with canvas.plot("flyby", title, 2, (6.4, 5.6)) as panels:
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
