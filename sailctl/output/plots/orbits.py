"""Plots of a flight about a planet."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sailctl.output.plots.canvas import ORIGIN, SAIL, TARGET, Canvas, legend_below, styled_figure
from sailctl.physics.constants import DAY_S
from sailctl.simulation.orbiting.flight import OrbitFlight

_TIME = "Time from departure (days)"
_LOGARITHMIC = 10.0  # a quantity that grows by more than this factor is drawn so
_TIGHT = 1.15  # a spiral that grows by less than this is drawn by its height, or its revolutions would merge
_REVOLUTIONS_DRAWN = 8
_MANY_REVOLUTIONS = 60


def _title(flight: OrbitFlight) -> str:
    return f"{flight.record.mission.name}: {flight.record.flight_days:.2f} days"


def _scale(axes: Any, values: np.ndarray) -> None:
    if np.nanmax(values) > _LOGARITHMIC * np.nanmax(values[..., 0]):
        axes.set_yscale("log", nonpositive="mask")
        axes.yaxis.set(major_formatter="{x:,.0f}", minor_formatter="")


def _draw_history(axes: Any, flight: OrbitFlight, values: np.ndarray, colour: str, label: str | None = None) -> None:
    """Over many revolutions, the swing within each is a pale band, and the line is the mean of each revolution."""
    from matplotlib.colors import to_rgb

    days, revolutions = flight.track.times / DAY_S, (flight.track.swept_angles // (2 * np.pi)).astype(int)
    if _MANY_REVOLUTIONS < revolutions[-1] < len(revolutions) / 8:
        axes.plot(days, values, color=0.75 + 0.25 * np.array(to_rgb(colour)), linewidth=0.8, zorder=1)
        counts = np.bincount(revolutions)[:-1]
        days, values = (np.bincount(revolutions, each)[:-1] / counts for each in (days, values))
    axes.plot(days, values, color=colour, linewidth=1.2, label=label)


def _shown(values: np.ndarray, farthest_km: float) -> np.ndarray:
    """Just before an escape, the size of the orbit runs off to infinity."""
    return np.where(values < _LOGARITHMIC * farthest_km, values, np.nan)


@contextmanager
def _spiral(flight: OrbitFlight) -> Iterator[Any]:
    """The figure, inside its style. The orbit's plane is laid flat, so that its drift hides nothing."""
    track, radius_km = flight.track, flight.around.planet.radius_km
    angles, radii = track.swept_angles, track.radii
    with styled_figure(_title(flight), size=(6.0, 6.4), projection="polar") as (figure, axes):
        if radii.max() > _TIGHT * radii.min():
            axes.fill(
                np.linspace(0, 2 * np.pi, 100), np.full(100, radius_km), color=ORIGIN, label=flight.around.name.title()
            )
            axes.plot(angles, radii, color=SAIL, linewidth=0.6, label="Distance from the centre (km)")
        else:
            revolutions, radii = angles // (2 * np.pi), radii - radius_km
            for revolution in np.unique(np.linspace(0, max(revolutions[-1] - 1, 0), _REVOLUTIONS_DRAWN).round()):
                on = np.flatnonzero(revolutions == revolution)
                on = np.append(on, min(on[-1] + 1, len(revolutions) - 1))
                shade = str(0.75 * (1 - revolution / max(revolutions[-1], 1)))
                axes.plot(angles[on], radii[on], color=shade, linewidth=1)
            axes.plot([], [], color=SAIL, linewidth=1, label="Height (km) on some revolutions, the latest darkest")
            axes.set_rlim(radii.min() - np.ptp(radii) - 1, radii.max() + 0.05 * np.ptp(radii) + 1)
        axes.plot(angles[-1], radii[-1], "o", color=TARGET, label="End", clip_on=False)
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.locator_params(axis="y", nbins=5)
        axes.set_rlabel_position(90)
        axes.set_xlabel("Angle travelled in the orbit's plane")
        legend_below(axes, 3)
        yield figure


def plot_orbit(canvas: Canvas, flight: OrbitFlight) -> None:
    days, elements, farthest = flight.track.times / DAY_S, flight.elements, flight.track.radii.max()
    with canvas.plot("heights", _title(flight), footer=0.3) as axes:
        heights = np.array([_shown(elements[f"{apsis}_altitude_km"], farthest) for apsis in ("apoapsis", "periapsis")])
        for values, name, colour in zip(heights, ("Apoapsis", "Periapsis"), (TARGET, ORIGIN), strict=True):
            _draw_history(axes, flight, values, colour, name)
        _scale(axes, heights)
        axes.set(xlabel=_TIME, ylabel="Osculating height (km)", xlim=(0, days[-1]))
        axes.figure.subplots_adjust(left=0.18)
        legend_below(axes)
    stack = {"Semi-major axis (km)": _shown(elements["a_km"], farthest), "Eccentricity": elements["e"]}
    with canvas.plot("elements", _title(flight), 3, (6.4, 7.0), footer=0) as panels:
        for panel, (label, values) in zip(
            panels, (stack | {"Inclination (deg)": elements["i_deg"]}).items(), strict=True
        ):
            _draw_history(panel, flight, values, ORIGIN)
            panel.set(ylabel=label, xlim=(0, days[-1]))
        _scale(panels[0], stack["Semi-major axis (km)"])
        panel.figure.subplots_adjust(left=0.18)
        panel.set_xlabel(_TIME)
    with _spiral(flight) as figure:
        canvas.save(figure, "spiral")
