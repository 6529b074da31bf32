"""One look for every plot, and saving it. Nothing here is translucent, because EPS cannot be."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from textwrap import wrap
from typing import Any

from sailctl.system.files import replacing

logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it talks about its font cache

# Okabe and Ito's colours, which stay apart for colour-blind readers.
SAIL, ORIGIN, TARGET, SUN, EXTRA = "#000000", "#0072B2", "#D55E00", "#E69F00", "#009E73"
ORBITS = (ORIGIN, TARGET, "#CC79A7", "#56B4E9", "#777777")
FORMATS = ("png", "eps", "pdf", "svg")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name may hold a dollar sign
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "legend.framealpha": 1.0,
    "legend.fontsize": 9,
    "lines.linewidth": 1.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.hashsalt": "sailctl",
}


@contextmanager
def styled_figure(
    title: str,
    rows: int = 1,
    size: tuple[float, float] = (6.4, 4.0),
    columns: int = 1,
    footer: float | None = None,
    projection: str | None = None,
    has_wide_labels: bool = False,
) -> Iterator[tuple[Any, Any]]:
    """Yield a figure and its axes, in one column or one row. The user's own matplotlibrc is set aside.

    Fitting the layout takes as long as drawing, so a plain figure may instead give the inches to leave as a `footer`.
    """
    from matplotlib import rc_context, rcParamsDefault
    from matplotlib.figure import Figure

    defaults = {key: value for key, value in dict.items(rcParamsDefault) if key != "backend"}
    with rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks is drawn as a box
        fitted = footer is None
        lines = wrap(title, 64)
        figure = Figure(figsize=size, layout="constrained" if fitted else None)
        if footer is not None:
            (width, height), top = size, 0.2 + 0.18 * len(lines) + 0.35 * (columns > 1)  # inches
            figure.subplots_adjust(
                0.85 / width, (0.55 + footer) / height, 1 - 0.25 / width, 1 - top / height, hspace=0.1, wspace=0.22
            )
        axes = figure.subplots(
            rows, columns, sharex=columns == 1, squeeze=False, subplot_kw={"projection": projection}
        ).ravel()
        if columns == 1 and not has_wide_labels:  # which would push a title over the axes off the figure
            axes[0].set_title("\n".join(lines), y=None if fitted else 1.0)
        else:
            figure.suptitle("\n".join(lines))
        yield figure, axes if len(axes) > 1 else axes[0]


class Canvas:
    """A folder into which each plot is saved, in each format."""

    def __init__(self, folder: Path, formats: Sequence[str], prefix: str = "") -> None:
        self.folder, self.formats, self.prefix = folder, formats, prefix
        self.saved: list[Path] = []

    @contextmanager
    def plot(
        self, name: str, title: str, rows: int = 1, size: tuple[float, float] = (6.4, 4.0), **layout: Any
    ) -> Iterator[Any]:
        with styled_figure(title, rows, size, **layout) as (figure, axes):
            yield axes
            self.save(figure, name)

    def save(self, figure: Any, name: str) -> None:
        for suffix in self.formats:
            path = self.folder / f"{self.prefix}{name}.{suffix}"
            options: dict[str, Any] = {"metadata": {"Creator": _signature(self.prefix, path)}}
            if suffix == "png":
                options["pil_kwargs"] = {"compress_level": 1}  # a third of the time, for a fifth more bytes
            with replacing(path) as scratch:
                figure.savefig(scratch, format=suffix, **options)
            self.saved.append(path)


def _signature(prefix: str, path: Path) -> str:
    """Return the mark that is written into a plot.

    It holds the file's name, so that a copy kept under another is never removed.
    """
    return f"sailctl: {path.name} of the {prefix.rstrip('_') or 'result'}"


def remove_plots(folder: Path, prefix: str) -> None:
    """Remove the plots that sailctl drew here of an earlier answer of this kind, and nothing else."""
    for path in folder.glob(f"{prefix}*.*"):
        with suppress(OSError):
            if path.suffix[1:] in FORMATS and _signature(prefix, path).encode(errors="replace") in path.read_bytes():
                path.unlink()


def legend_below(axes: Any, columns: int = 4, title: str | None = None) -> None:
    """Put the legend of one panel, or of a list of them, below the figure."""
    panels = axes if isinstance(axes, list) else [axes]
    entries = {
        label: handle for panel in panels for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure = panels[0].figure
    place = "outside lower center" if figure.get_layout_engine() else "lower center"
    figure.legend(list(entries.values()), list(entries), loc=place, ncols=columns, frameon=False, title=title)


def draw_sun(axes: Any, names: str = "xy") -> None:
    axes.plot(0, 0, "o", color=SUN, markersize=9, label="Sun")
    axes.set(xlabel=f"{names[0]} (au)", ylabel=f"{names[1]} (au)")
    axes.set_aspect("equal", adjustable="datalim")


def label_contours(axes: Any, contours: Any) -> list[Any]:
    """Label contours on white, so that they can be read against any colour."""
    texts = list(axes.clabel(contours, fmt="%.5g", fontsize=8, colors="black", inline=False))
    for text in texts:
        text.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 1})
    return texts
