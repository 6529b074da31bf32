"""Halos, stations and stays in the rotating frame: from above, from the side, and as the planet sees them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sailctl.geometry.sightlines import Sightline
from sailctl.geometry.view import View
from sailctl.mission.resolved.gates import WITH_ITS_PLANET, hill_radius
from sailctl.mission.resolved.places import halo_of, planets_of
from sailctl.output.plots.canvas import EXTRA, ORIGIN, SAIL, SUN, TARGET, Canvas, legend_below
from sailctl.physics.constants import AU_KM, TIME_DAYS
from sailctl.physics.halos import halo_of_height
from sailctl.physics.track import Track
from sailctl.result import Row, Study
from sailctl.sky.perturbers import NAMES
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import collinear_scale

EXCLUSION_DEG = 4.0  # nearer the Sun than this, its radio noise drowns a craft's signal: DSCOVR's limit
_PALE_SUN = "#FBE8BF"
_SAMPLES = 3000
_MOST_HALOS = 12
_NEARLY_THERE = 0.5  # of the place's distance: the planet's view leaves out what is nearer, which crosses its whole sky


class DrawnPath(NamedTuple):
    places_km: np.ndarray  # rows, from the planet: away from the Sun, ahead and north
    style: dict[str, Any]


def _three_views(
    canvas: Canvas, name: str, title: str, planet: str, place_km: np.ndarray, curves: list[DrawnPath]
) -> None:
    """Draw the curves about this place. The planet's view is projected on the plane through it."""
    from matplotlib.patches import Circle
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    body, depth = planet.title(), float(place_km[0])
    point = "L1" if depth < 0 else "L2"
    point_km = (collinear_scale(planet, point) - 1) * PLANETS[planet].orbit_au * AU_KM
    with canvas.plot(name, title, size=(12.6, 4.8), columns=3) as (above, side, seen):
        for places, style in curves:
            x, y, z = places.T
            above.plot(x, y, **style)
            side.plot(x, z, **style)
            scale = depth / np.where(x / depth > _NEARLY_THERE, x, np.nan)
            seen.plot(y * scale, z * scale, **style)
        for panel, heading, upwards in ((above, "From above", "Ahead"), (side, "From the side", "North")):
            panel.plot(0, 0, "o", color=ORIGIN, label=body)
            panel.plot(point_km, 0, "+", color=ORIGIN, markersize=9, label=point)
            panel.set(title=heading, xlabel=f"From {body}, away from the Sun (km)", ylabel=f"{upwards} (km)")
        if depth < 0:
            zone = f"Within {EXCLUSION_DEG:g}° of the Sun"
            seen.add_patch(Circle((0, 0), -depth * math.tan(math.radians(EXCLUSION_DEG)), color=_PALE_SUN, label=zone))
            seen.plot(0, 0, "o", color=SUN, markersize=5, label="Sun")
        else:
            seen.invert_xaxis()  # looking away from the Sun, ahead is to the left
        seen.set(title=f"As {body} sees it", xlabel=f"Ahead (km, at {abs(depth):,.0f} km)", ylabel="North (km)")
        for panel in (above, side, seen):
            panel.set_aspect("equal", adjustable="datalim")
            panel.xaxis.set(major_locator=MaxNLocator(3), major_formatter=StrMethodFormatter("{x:,.0f}"))
            panel.yaxis.set(major_locator=MaxNLocator(5), major_formatter=StrMethodFormatter("{x:,.0f}"))
        legend_below([above, seen], 8)


def plot_flight_by_a_point(canvas: Canvas, view: View) -> None:
    """Draw the part of a flight that is near its last halo or station, if it has one."""
    end = next((place for place in reversed(view.mission.places) if place.needs_thrust), None)
    if not (end and view.departure_jd):
        return
    planet = str(end.body)
    orbit_km = PLANETS[planet].orbit_au * AU_KM
    halo = halo_of(view.mission, end).orbit if end.halo else None
    place_km = (np.array(halo.centre if halo else end.station) - [1, 0, 0]) * orbit_km
    extent_km = max(WITH_ITS_PLANET * hill_radius(planet) * AU_KM, 2 * abs(place_km[0]))

    def near_the_planet(track: Track) -> np.ndarray:
        times = track.some_times(_SAMPLES)
        centre = planets_of(view.mission).states(view.departure_jd or 0.0, times * TIME_DAYS)[:, NAMES.index(planet)]
        seen = Sightline(times, view.track.at(times).states, centre)
        return np.where(
            seen.distances_au[:, None] * AU_KM < extent_km, seen.in_rotating_frame(seen.craft) * AU_KM, np.nan
        )

    stays = [*(stay.track for stay in view.stays if stay.is_flown), *filter(None, [view.last_stay])]
    thin = {"linewidth": 0.9}
    curves = [DrawnPath(near_the_planet(stay), thin | {"color": EXTRA, "label": "Stay"}) for stay in stays]
    curves += [
        DrawnPath(near_the_planet(leg), {"color": SAIL, "label": "Transfer"}) for leg in view.legs or [view.track]
    ]
    if halo:
        style = thin | {"color": TARGET, "linestyle": "--", "label": "Halo of the circular problem"}
        curves.append(DrawnPath(halo.from_the_planet[:, :3] * orbit_km, style))
    else:
        curves.append(DrawnPath(place_km[None], {"color": TARGET, "marker": "x", "linestyle": "", "label": "Station"}))
    _three_views(canvas, "halo" if halo else "station", view.title, planet, place_km, curves)


def plot_halos(canvas: Canvas, heading: Row, rows: Sequence[Row]) -> None:
    """Draw one halo of the circular problem, or a family of them."""
    from matplotlib import colormaps

    planet = heading["planet"]
    orbit_km = PLANETS[planet].orbit_au * AU_KM
    shown = rows[:: math.ceil(len(rows) / _MOST_HALOS)]
    is_one_sail = len({row["lightness_number"] for row in rows}) == 1
    curves = []
    for row, colour in zip(shown, colormaps["viridis"](np.linspace(0, 0.85, len(shown))), strict=True):
        orbit = halo_of_height(
            heading["point"], heading["mass_ratio"], row["face_on_lightness"], row["north_km"] / orbit_km
        )
        label = f"{row['north_km']:,.0f} km" + ("" if is_one_sail else f", β = {row['lightness_number']:g}")
        places = orbit.from_the_planet[:, :3] * orbit_km
        curves.append(DrawnPath(np.vstack([places, places[:1]]), {"color": colour, "label": label, "linewidth": 1.1}))
    place_km = np.mean([curve.places_km.mean(axis=0) for curve in curves], axis=0)
    _three_views(canvas, "", heading["title"], planet, place_km, curves)


def plot_keeping(canvas: Canvas, study: Study) -> None:
    """Draw each sample's greatest offset against its greatest cone angle."""
    with canvas.plot("samples", f"{study.title}; {study.heading['lost']:.1%} lost") as axes:
        for is_lost, mark, colour, label in ((False, ".", ORIGIN, "Kept"), (True, "x", TARGET, "Lost")):
            if rows := [row for row in study.rows if row["lost"] == is_lost]:
                cones, offsets = np.array([(row["cone_deg"], row["offset_km"]) for row in rows]).T
                axes.plot(cones, offsets, mark, color=colour, label=label)
        axes.set(xlabel="Greatest cone angle (deg)", ylabel="Greatest offset from the plan (km)")
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        legend_below(axes)
