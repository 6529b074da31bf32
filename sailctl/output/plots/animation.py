"""A flight in motion, seen from above: as a GIF, an MP4, or a web page that needs nothing else."""

import html
import json
import shutil
import subprocess
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

import numpy as np

from sailctl.errors import InputError
from sailctl.geometry.view import View
from sailctl.output.plots.canvas import EXTRA, ORIGIN, SAIL, SUN, TARGET, legend_below, styled_figure
from sailctl.output.plots.flights import SQUARE, draw_orbits
from sailctl.output.plots.tours import kind_of, leg_colour, mark_pass
from sailctl.output.series import MOON_ORBIT_AU
from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.bodies import outline
from sailctl.sky.calendar import iso_date
from sailctl.sky.points import collinear_scale
from sailctl.system.files import replacing, write_text
from sailctl.system.long_work import Progress

_FRAMES_A_SECOND = 20
_FINER_ON_A_PAGE = 4  # times as many frames as a film has, since a page can be zoomed
_DECIMALS = 7  # of an au: 15 km
_SAIL_SIZE = 0.07  # of a film's reach from the Sun


class Frames(NamedTuple):
    """A row of x and y for each frame."""

    times: np.ndarray
    craft: np.ndarray
    sail: np.ndarray  # along the sail, and shorter than 1 where it leans out of the plane
    origin: np.ndarray
    target: np.ndarray
    stops: np.ndarray  # a tour's, each with its rows
    captions: list[str]

    @classmethod
    def of(cls, view: View, fineness: int) -> "Frames":
        """Choose the frames, half by time and half by the angle travelled, so that no dive is skipped."""
        whole = view.track
        count = fineness * int(np.clip(whole.swept_angles[-1] * 12, 100, 400))
        progress = whole.times / whole.times[-1] + whole.swept_angles / max(whole.swept_angles[-1], 1e-9)
        track = whole.at(np.interp(np.linspace(0, progress[-1], count), progress, whole.times))
        origin, target = (
            np.array([body(time)[:2] for time in track.times]) for body in (view.scene.origin, view.scene.target)
        )
        tips = view.normals(track)[:, 1::-1] * (-1, 1) * view.has_sail(track.times)[:, None]
        stops = np.array([[stay.body(time)[:2] for time in track.times] for stay in view.stays]).reshape(-1, count, 2)
        dates = [iso_date(view.departure_jd and view.departure_jd + time * TIME_DAYS) or "" for time in track.times]
        captions = [
            f"{date[:10]}  day {time * TIME_DAYS:.0f}".strip() for date, time in zip(dates, track.times, strict=True)
        ]
        return cls(
            track.times,
            track.states[:, :2],
            tips,
            origin,
            target if view.meets_a_body else track.states[[-1] * count, :2],
            stops,
            captions,
        )


def refuse_unknown_kind(path: Path) -> None:
    if path.suffix.lower() not in (".gif", ".html", ".mp4"):
        raise InputError(
            "is no kind of animation that sailctl writes", "End the name in .gif, .html or .mp4.", str(path)
        )
    if path.suffix.lower() == ".mp4" and not shutil.which("ffmpeg"):
        raise InputError(
            "MP4 needs ffmpeg, which is not on the PATH", "Install it, or ask for .gif or .html.", str(path)
        )


def animate(path: Path, view: View, progress: Progress) -> None:
    if path.suffix.lower() == ".html":
        write_text(path, _page(view, Frames.of(view, _FINER_ON_A_PAGE)))
    else:
        _film(path, view, Frames.of(view, 1), progress)


def _page(view: View, frames: Frames) -> str:
    def rounded(points: np.ndarray) -> list:
        return np.round(points, _DECIMALS).tolist()

    mission = view.mission
    sun = np.zeros_like(frames.craft)
    bodies = [(mission.departure.short_label, ORIGIN, frames.origin)]
    bodies += [(mission.arrival.short_label, TARGET, frames.target)] * view.meets_a_body
    bodies += [(stay.stop.short_label, leg_colour(at), frames.stops[at]) for at, stay in enumerate(view.stays)]
    for number, stay in enumerate(view.stays):
        if stay.stop.is_passed:  # a mark that stands still
            bodies.append((f"{kind_of(stay.stop)} {number + 1}", "grey", sun + stay.track.states[0, :2]))
    choices = [("Fixed, about the Sun", sun, False)]
    if seen := view.from_earth(frames.times):
        choices.append(("Turning with Earth", seen.body[:, :2], True))
        bodies.append(("Earth", ORIGIN, seen.body[:, :2]))
    if view.meets_a_body and mission.arrival.body != "earth":
        choices.append((f"Fixed, about {mission.arrival.short_label}", frames.target, False))
    colours = {id(mission.departure): ORIGIN, id(mission.arrival): TARGET}
    data = {
        "craft": rounded(frames.craft),
        "sail": rounded(frames.sail),
        "captions": frames.captions,
        "frames": [{"name": name, "origin": rounded(places), "turns": turns} for name, places, turns in choices],
        "bodies": list(
            {
                name: {"name": name, "colour": colour, "places": rounded(places)} for name, colour, places in bodies
            }.values()
        ),
        "orbits": [
            {"places": rounded(outline(state)[:, :2]), "colour": colours.get(id(end), "grey")}
            for end, state in view.orbits
        ],
        "moon": MOON_ORBIT_AU,
        "points": {point: collinear_scale("earth", point) - 1 for point in ("L1", "L2")},
        "sunColour": SUN,
        "sailColour": EXTRA,
    }
    template = Template(files("sailctl.output.plots").joinpath("animation.html").read_text(encoding="utf-8"))
    return template.substitute(title=html.escape(mission.name), data=json.dumps(data).replace("<", "\\u003c"))


def _film(path: Path, view: View, frames: Frames, progress: Progress) -> None:
    with styled_figure(view.mission.name, size=SQUARE) as (figure, axes), replacing(path) as scratch:
        draw_orbits(axes, view)
        (trail,) = axes.plot(*frames.craft.T, color=SAIL, linewidth=1.1, label="Trajectory")
        (sail,) = axes.plot([], [], color=EXTRA, linewidth=3, label="Sail", zorder=5)
        origin, target = (axes.plot([], [], "o", color=colour)[0] for colour in (ORIGIN, TARGET))
        stops = [
            axes.plot([], [], "o", color=leg_colour(number), markersize=5, label=stay.stop.short_label)[0]
            for number, stay in enumerate(view.stays)
        ]
        for stay in (stay for stay in view.stays if stay.stop.is_passed):
            mark_pass(axes, stay.track.states[0, :2], stay.stop, kind_of(stay.stop))
        caption = axes.text(0.02, 0.98, "", transform=axes.transAxes, va="top", family="monospace")
        legend_below(axes, 3)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # laid out once, the picture holds still and draws faster

        def moves() -> Iterator[None]:
            tips = frames.sail * _SAIL_SIZE * np.abs(frames.craft).max()
            for count, (craft, tip) in enumerate(zip(frames.craft, tips, strict=True)):
                progress("Drawing", count, len(frames.craft))
                trail.set_data(*frames.craft[: count + 1].T)
                sail.set_data(*np.transpose([craft - tip, craft + tip]))
                origin.set_data(*frames.origin[count, :, None])
                target.set_data(*frames.target[count, :, None])
                for stop, places in zip(stops, frames.stops, strict=True):
                    stop.set_data(*places[count, :, None])
                caption.set_text(frames.captions[count])
                yield

        if path.suffix.lower() == ".gif":
            _write_gif(scratch, figure, [trail, origin, target, *stops, sail, caption], moves())
            return
        try:
            _write_mp4(scratch, figure, moves())
        except subprocess.CalledProcessError:
            raise InputError("ffmpeg could not write it", "Check the disk, or ask for .gif.", str(path)) from None


def _write_gif(path: Path, figure: Any, moving: list[Any], moves: Iterator[None]) -> None:
    """Write an animation as a GIF. What stands still is drawn only once, which saves most of the time."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas = FigureCanvasAgg(figure)
    pictures = []
    for artist in moving:
        artist.set_animated(True)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for _ in moves:
        canvas.restore_region(background)
        for artist in moving:
            figure.draw_artist(artist)
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pictures.append(picture.quantize(method=Image.Quantize.FASTOCTREE))
    pictures[0].save(path, "GIF", save_all=True, append_images=pictures[1:], duration=1000 // _FRAMES_A_SECOND, loop=0)


def _write_mp4(path: Path, figure: Any, moves: Iterator[None]) -> None:
    from matplotlib.animation import FFMpegWriter

    writer = FFMpegWriter(fps=_FRAMES_A_SECOND)
    with writer.saving(figure, str(path.absolute()), dpi=100):
        for _ in moves:
            writer.grab_frame()
