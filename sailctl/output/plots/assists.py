"""The hyperbola of each gravity assist, in its own plane, with its planet to scale."""

import math
from typing import Any

import numpy as np

from sailctl.mission.resolved.gates import mu_of
from sailctl.output.plots.canvas import ORIGIN, SAIL, Canvas
from sailctl.physics import conics
from sailctl.physics.constants import AU_KM, SPEED_KM_S
from sailctl.result import Pass, Tour
from sailctl.sky.planets import PLANETS

_EXTENT = 5.0  # of the picture, in periapsis distances
_PANEL_INCHES = 4.6
_THOUSAND_KM = AU_KM / 1000


def plot_assists(canvas: Canvas, tour: Tour) -> None:
    passes = zip(tour.mission.stops or [], tour.pass_at_each_stop, strict=True)
    assists = [(str(stop.planet), each) for stop, each in passes if each and each.altitude_km is not None]
    if not (assists and tour.verified):
        return
    size = _PANEL_INCHES * len(assists) + 1, _PANEL_INCHES + 1
    with canvas.plot("assists", tour.mission.name, size=size, columns=len(assists)) as panels:
        for axes, (planet, assist) in zip(np.atleast_1d(panels), assists, strict=True):
            _draw_hyperbola(axes, planet, assist)


def _draw_hyperbola(axes: Any, planet: str, assist: Pass) -> None:
    radius = PLANETS[planet].radius_km / AU_KM
    periapsis = radius + (assist.altitude_km or 0.0) / AU_KM
    conic = periapsis, (assist.relative_speed_km_s / SPEED_KM_S) ** 2, mu_of(planet)
    anomalies = np.linspace(-1, 1, 301) * conics.anomaly_at(_EXTENT * periapsis, *conic)
    places = conics.states_in_its_plane(anomalies, *conic)[:, :2] * _THOUSAND_KM
    round_it = np.linspace(0, math.tau, 121)
    axes.fill(*(radius * _THOUSAND_KM * np.array([np.cos(round_it), np.sin(round_it)])), color=ORIGIN)
    axes.plot(*places.T, color=SAIL)
    for row in (4, len(places) - 2):
        axes.annotate(
            "", places[row + 1], places[row], arrowprops={"arrowstyle": "-|>", "color": SAIL, "mutation_scale": 18}
        )
    figures = (
        f"{assist.body}, {(assist.date or '')[:10]}\n{assist.relative_speed_km_s:.2f} km/s\n"
        f"{assist.altitude_km:,.0f} km up\nturned by {assist.deflection_deg:.1f}°"
    )
    axes.text(0.97, 0.5, figures, transform=axes.transAxes, ha="right", va="center", fontsize=9)
    extent = _EXTENT * periapsis * _THOUSAND_KM
    axes.set(xlim=(-extent, extent), ylim=(-extent, extent), aspect="equal")
    axes.set(xlabel="Towards the periapsis (1000 km)", ylabel="Along the motion there (1000 km)")
