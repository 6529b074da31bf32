"""Options that several commands share."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sailctl.cli.destination import Destination, folder_name
from sailctl.cli.progress import progress_display
from sailctl.errors import InputError, refuse_jobs_on_a_cluster, suggest
from sailctl.mission.blocks.methods import METHODS
from sailctl.notices import Caution
from sailctl.output.plots.canvas import FORMATS

if TYPE_CHECKING:
    from sailctl.mission.document import Document

BAD_INPUT, NOT_FOUND, INTERRUPTED, CLOSED_PIPE, TERMINATED = 2, 3, 130, 141, 143  # exit statuses
# An answer carries these warnings, but they were printed as its mission was read.
GIVEN_AT_LOADING = (Caution.BUILT_IN_ORBIT.code, Caution.BUILT_IN_EPHEMERIS.code)
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
log = logging.getLogger(__name__)


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _formats(context: click.Context, option: click.Parameter, text: str | None) -> list[str] | None:
    if text is None:
        return None
    names = [name.strip() for name in text.lower().split(",")]
    for name in names:
        if name not in FORMATS and names != ["none"]:
            raise InputError(f"{name!r} is no plot format", suggest(name, [*FORMATS, "none"]), "--plots")
    return [name for name in dict.fromkeys(names) if name != "none"]


def method_option(*more: str) -> Decorator:
    methods = click.Choice([*METHODS, *more], case_sensitive=False)
    return click.option("--method", type=methods, help="How to solve. Default: the mission's, or shooting.")


FILE = click.Path(allow_dash=True, readable=False)
OUTPUT = click.Path(path_type=Path, readable=False)
set_option = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Override a mission key. Repeatable."
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document; write files only with --out."
)
row_option = click.option(
    "--row", type=click.IntRange(1), metavar="N", help="Of a sweep, a window or targets: this row, from 1."
)
start_options = together(
    click.option("--start", type=FILE, metavar="RESULT", help="Begin from an earlier answer as well."),
    click.option("--row", type=click.IntRange(1), metavar="N", help="With --start: this row of a study, from 1."),
    click.option("--no-search", is_flag=True, help="With --start: follow that answer alone."),
)
file_options = together(
    click.option("--out", type=OUTPUT, metavar="DIR", help="Where to write files."),
    click.option(
        "--plots", callback=_formats, metavar="FORMATS", help="Any of png,eps,pdf,svg, or none. Default: png."
    ),
)
output_options = together(file_options, json_option)
_KEYS_WITH_UNITS = {"time_limit": "time_limit_s"}
search_options = together(
    click.option("--seed", metavar="N", help="Short for --set solver.seed=N."),
    click.option("--effort", metavar="LEVEL", help="low, normal, high or max: short for --set solver.effort=LEVEL."),
    click.option("--time-limit", metavar="SECONDS", help="Stop each solve then, and give its best flight so far."),
)
catalogue_options = together(
    click.option("--catalogue", type=FILE, metavar="FILE", help="Default: the mission's, or the built-in bodies."),
    click.option("--max-h", type=float, metavar="H", help="Keep bodies of at most this absolute magnitude."),
    click.option(
        "--max-uncertainty", type=float, metavar="U", help="Keep orbits of at most this condition code, 0 to 9."
    ),
)
worker_options = together(
    click.option("--jobs", type=click.IntRange(1, 1024), metavar="N", help="Worker processes. Default: all cores."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster."),
    click.option("--fresh", is_flag=True, help="Solve again the points that are already on disk."),
)
study_options = together(method_option(), search_options, worker_options, set_option, output_options)


@dataclass(frozen=True)
class StudyOptions:
    """The values of `study_options`, for the commands that solve many missions."""

    method: str | None
    seed: str | None
    effort: str | None
    time_limit: str | None
    jobs: int | None
    scheduler: str | None
    fresh: bool
    settings: tuple[str, ...]
    out: Path | None
    plots: list[str] | None
    as_json: bool

    def document(self, name: str | None) -> Document:
        return mission_document(
            name, self.settings, method=self.method, seed=self.seed, effort=self.effort, time_limit=self.time_limit
        )

    @contextmanager
    def study_of(self, document: Document) -> Iterator[tuple[Destination, dict[str, Any]]]:
        """Yield where the answers go, and the arguments that tell a study's function how to run."""
        refuse_jobs_on_a_cluster(self.jobs, self.scheduler)
        with (
            Destination.for_a_study(folder_name(document.source), self.out, self.plots, self.as_json) as destination,
            progress_display() as progress,
        ):
            running = {"jobs": self.jobs, "scheduler": self.scheduler, "fresh": self.fresh, "progress": progress}
            yield destination, running | {"spare_folder": destination.folder}


def refuse_no_search_alone(start: str | None, no_search: bool) -> None:
    if no_search and not start:
        raise InputError("leaves nothing to start from", "Add --start RESULT.", "--no-search")


def split_setting(text: str, option: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise InputError(
            "has no key and value", f"Write {option} KEY=VALUE, such as sail.area_m2=2e5.", f"{option} {text}"
        )
    return key.strip().lower(), value.strip()


def with_settings(document: Document, settings: Iterable[str]) -> Document:
    from sailctl.mission.readers.yaml_file import read_yaml

    for setting in settings:
        key, text = split_setting(setting, "--set")
        place = f"--set {setting}"
        value: Any = text
        if text.lower() in ("null", "~"):
            value = None
        elif key != "name" and text[:1] in "{['\"":
            value = read_yaml(text, place)[0] if text else text
        document = document.with_value(key, value, place)
    return document


def mission_document(name: str | None, settings: Iterable[str], **solver: str | None) -> Document:
    """Return the named mission, or the default example, with the command line's overrides."""
    from sailctl.mission.loading import DEFAULT, examples, read_document

    if name is None:
        log.info("no mission was given: using the shipped example %s", DEFAULT)
    document = with_settings(read_document(name or str(examples()[DEFAULT])), settings)
    for key, value in solver.items():
        if value is not None:
            document = document.with_value(
                f"solver.{_KEYS_WITH_UNITS.get(key, key)}", value, f"--{key.replace('_', '-')} {value}"
            )
    return document
