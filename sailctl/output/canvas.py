"""One look for every plot, and saving it. Nothing here is translucent, because EPS cannot be."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from textwrap import fill
from typing import Any

from sailctl.files import replacing

logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it talks about its font cache

# Okabe and Ito's colours, which stay apart for colour-blind readers.
SAIL, ORIGIN, TARGET, SUN, EXTRA = "#000000", "#0072B2", "#D55E00", "#E69F00", "#009E73"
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
def styled_figure(title: str, rows: int = 1, size: tuple[float, float] = (6.4, 4.0)) -> Iterator[tuple[Any, Any]]:
    """A figure and its axes, one above another. The user's own matplotlibrc is set aside."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks is drawn as a box
        figure = Figure(figsize=size, layout="constrained")
        axes = figure.subplots(rows, sharex=True, squeeze=False)[:, 0]
        axes[0].set_title(fill(title, 64))
        yield figure, axes if rows > 1 else axes[0]


class Canvas:
    """Saves each plot drawn on it into a folder, in each format."""

    def __init__(self, folder: Path, formats: Sequence[str], prefix: str = "") -> None:
        self.folder, self.formats, self.prefix = folder, formats, prefix

    @contextmanager
    def plot(self, name: str, title: str, rows: int = 1, size: tuple[float, float] = (6.4, 4.0)) -> Iterator[Any]:
        with styled_figure(title, rows, size) as (figure, axes):
            yield axes
            for suffix in self.formats:
                with replacing(self.folder / f"{self.prefix}{name}.{suffix}") as scratch:
                    figure.savefig(scratch, format=suffix)


def legend_below(axes: Any, columns: int = 4, title: str | None = None) -> None:
    axes.figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns, frameon=False, title=title
    )


def draw_sun(axes: Any, names: str = "xy") -> None:
    axes.plot(0, 0, "o", color=SUN, markersize=9, label="Sun")
    axes.set(xlabel=f"{names[0]} (au)", ylabel=f"{names[1]} (au)")
    axes.set_aspect("equal", adjustable="datalim")
