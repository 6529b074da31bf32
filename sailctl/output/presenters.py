"""One presenter for each stored format. It knows how that format is checked, printed, drawn and written out.

Drawing is imported only when it is asked for, since matplotlib takes longer to load than a short flight to solve.
"""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from sailctl.check.stored.answers import verify_orbit_transfer, verify_result, verify_tour
from sailctl.errors import InputError
from sailctl.geometry.orbit_view import OrbitView
from sailctl.geometry.view import View
from sailctl.mission.document import Document
from sailctl.output.exports import data_files
from sailctl.output.exports.exporting import ExportFiles, export_about_a_planet, export_about_the_sun
from sailctl.output.tables import baselines, margins, orbits, results, stays, studies
from sailctl.output.tables.console import Line, filled, say
from sailctl.output.trajectory import orbit_columns, track_columns
from sailctl.result import (
    Baseline,
    Check,
    OrbitCheck,
    OrbitTransfer,
    Result,
    Saved,
    SimulationResult,
    Stored,
    Study,
    Tour,
    record_from,
    rows_json,
    to_json,
)
from sailctl.result.records import Answer
from sailctl.simulation.flying import replay
from sailctl.simulation.orbiting.flight import OrbitFlight
from sailctl.system.long_work import Progress, silent

if TYPE_CHECKING:
    from sailctl.output.plots.canvas import Canvas

Shown = TypeVar("Shown", bound=Saved)
Flown = TypeVar("Flown", bound=Stored)
Orbiting = TypeVar("Orbiting", bound=OrbitTransfer | SimulationResult)
FAILURE_PREFIX = "failed_"  # so that no plot of a failure takes the place of an answer's
Page = tuple[str, Sequence[Sequence[str]]]  # the title and the rows of a table for a notebook


class Presenter(ABC, Generic[Shown]):
    first_figure: str | None = None  # the one that shows the whole of it, if that is not the first to be drawn

    def __init__(self, record: Shown, progress: Progress = silent) -> None:
        self.record, self.progress = record, progress

    @property
    def plot_prefix(self) -> str:
        """What the names of its plots' files begin with."""
        return ""

    @abstractmethod
    def print_tables(self) -> None: ...

    @abstractmethod
    def draw(self, canvas: Canvas) -> None: ...

    @abstractmethod
    def write_files(self, folder: Path) -> None:
        """Write its JSON file and its CSV files."""

    def print_json(self) -> None:
        sys.stdout.write(to_json(self.record.to_dict()))

    def as_one_flight(self, place: str) -> FlightPresenter:
        raise InputError("holds dates or figures, but no flights", "Solve one of them with optimize.", place)


class FlightPresenter(Presenter[Flown]):
    """A presenter of one flight, which is propagated again when a file or a figure first needs it."""

    @property
    def is_a_failure(self) -> bool:
        return self.record.status == "failed"

    @property
    def plot_prefix(self) -> str:
        return FAILURE_PREFIX if self.is_a_failure else ""

    @property
    @abstractmethod
    def columns(self) -> dict[str, np.ndarray]:
        """The columns of `trajectory.csv`."""

    @abstractmethod
    def export(self, files: ExportFiles, place: str) -> None: ...

    @abstractmethod
    def animate(self, path: Path) -> None: ...

    def check(self) -> Check | OrbitCheck | None:
        """Check the record by an independent re-flight. A simulation claims nothing, and so has none."""
        return None

    def as_one_flight(self, place: str) -> FlightPresenter:
        return self


class _AboutTheSun(FlightPresenter[Flown]):
    @abstractmethod
    def _flown_again(self) -> View: ...

    @cached_property
    def flight(self) -> View:
        return self._flown_again()

    @property
    def _earth_lines(self) -> list[Line]:
        """A flight that was interrupted has no files, and is not flown again for the sake of these."""
        return results.earth_lines(self.flight) if "flight" in vars(self) else []

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return track_columns(self.flight, self.flight.track.thinned())

    def print_check(self, check: Check) -> None:
        results.print_check(check)

    def export(self, files: ExportFiles, place: str) -> None:
        export_about_the_sun(self.flight, files, place)

    def animate(self, path: Path) -> None:
        from sailctl.output.plots.animation import animate

        animate(path, self.flight, self.progress)


class _AboutAPlanet(FlightPresenter[Orbiting]):
    first_figure = "spiral"

    @cached_property
    def view(self) -> OrbitView:
        return OrbitView.of(self.record)

    @cached_property
    def flight(self) -> OrbitFlight:
        return self.view.sampled(progress=self.progress)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return orbit_columns(self.flight)

    def draw(self, canvas: Canvas) -> None:
        from sailctl.output.plots.orbits import plot_orbit

        plot_orbit(canvas, self.flight, self.is_a_failure)

    def export(self, files: ExportFiles, place: str) -> None:
        export_about_a_planet(self.view, files, self.progress)

    def animate(self, path: Path) -> None:
        raise InputError("cannot show a flight about a planet", "Use the plots, or export --oem.", "--animate")


def _page_of(answer: Answer, lines: list[Line]) -> Page:
    notes = [("Note", note) for note in (answer.message, *answer.warnings) if note]
    return results.result_title(answer), [*(filled(lines) if answer.verified else []), *notes]


def _write_answer(folder: Path, presenter: FlightPresenter) -> None:
    presenter.record.save(folder / "result.json")
    data_files.write_columns_csv(folder / "trajectory.csv", presenter.columns)
    events, path = presenter.record.events, folder / "events.csv"
    if events is not None or data_files.is_an_events_csv(path):  # an earlier answer's must not pass for this one's
        data_files.write_events_csv(path, events or [])


def _write_simulation(folder: Path, presenter: FlightPresenter) -> None:
    presenter.record.save(folder / "simulation.json")
    data_files.write_columns_csv(folder / "simulation.csv", presenter.columns)


class ResultPresenter(_AboutTheSun[Result]):
    def _flown_again(self) -> View:
        return View.of_result(self.record)

    def check(self) -> Check:
        return verify_result(self.record)

    def print_tables(self) -> None:
        results.print_result(self.record, self._earth_lines)

    def page(self) -> Page:
        result = self.record
        return _page_of(result, [*results.result_lines(result), *results.check_lines(result.check, result.mission)])

    def draw(self, canvas: Canvas) -> None:
        from sailctl.output.plots.flights import plot_costates, plot_flight

        plot_flight(canvas, self.flight)
        if self.record.indirect:
            plot_costates(canvas, self.record.mission.name, self.record.indirect)

    def write_files(self, folder: Path) -> None:
        _write_answer(folder, self)
        data_files.write_steering_csv(folder / "steering.csv", [self.record])


class SpiralPresenter(ResultPresenter):
    """A presenter of a spiral and its cruise.

    Its files and figures about the Sun run through both parts. Those about the planet are named for the escape.
    """

    @cached_property
    def _spiral(self) -> OrbitTransferPresenter:
        assert self.record.escape
        return OrbitTransferPresenter(self.record.escape, self.progress)

    def _flown_again(self) -> View:
        return View.after_a_spiral(self.record, self._spiral.flight.track_about_the_sun)

    def export(self, files: ExportFiles, place: str) -> None:
        export_about_the_sun(self.flight, files, place, self._spiral.view)

    def print_tables(self) -> None:
        orbits.print_spiral(results.result_title(self.record), self.record, self._earth_lines)
        results.print_result(self.record, [])

    def page(self) -> Page:
        result = self.record
        return _page_of(
            result, [*orbits.whole_flight_lines(result), *results.check_lines(result.check, result.mission)]
        )

    def draw(self, canvas: Canvas) -> None:
        from sailctl.output.plots.orbits import plot_orbit

        super().draw(canvas)
        plot_orbit(canvas, self._spiral.flight, self.is_a_failure, prefix="escape_")

    def write_files(self, folder: Path) -> None:
        super().write_files(folder)
        data_files.write_columns_csv(folder / "escape_trajectory.csv", self._spiral.columns)
        data_files.write_weights_csv(folder / "escape_steering.csv", self._spiral.record.steering)


class TourPresenter(_AboutTheSun[Tour]):
    def _flown_again(self) -> View:
        return View.of_tour(self.record)

    def check(self) -> Check:
        return verify_tour(self.record)

    def print_tables(self) -> None:
        results.print_tour(self.record, self._earth_lines)

    def page(self) -> Page:
        return _page_of(self.record, results.tour_lines(self.record))

    def draw(self, canvas: Canvas) -> None:
        from sailctl.output.plots.assists import plot_assists
        from sailctl.output.plots.flights import plot_flight
        from sailctl.output.plots.tours import plot_timeline

        plot_flight(canvas, self.flight)
        plot_timeline(canvas, self.record)
        plot_assists(canvas, self.record)

    def write_files(self, folder: Path) -> None:
        _write_answer(folder, self)
        data_files.write_steering_csv(folder / "steering.csv", self.record.legs)


class OrbitTransferPresenter(_AboutAPlanet[OrbitTransfer]):
    def check(self) -> OrbitCheck:
        return verify_orbit_transfer(self.record)

    def print_check(self, check: OrbitCheck) -> None:
        orbits.print_orbit_check(check)

    def print_tables(self) -> None:
        orbits.print_orbit_transfer(results.result_title(self.record), self.record)

    def page(self) -> Page:
        transfer = self.record
        return _page_of(transfer, [*orbits.transfer_lines(transfer), *orbits.orbit_check_lines(transfer.check)])

    def write_files(self, folder: Path) -> None:
        _write_answer(folder, self)
        data_files.write_weights_csv(folder / "steering.csv", self.record.steering)


class SimulationPresenter(_AboutTheSun[SimulationResult]):
    plot_prefix = "simulation_"

    def _flown_again(self) -> View:
        flown = self.record
        return View.of_simulation(*replay(flown.mission, flown.departure, flown.phase_deg))

    def keep(self, propagation: Any) -> None:
        """Keep a flight that has just been propagated, to spare doing that again."""
        self.flight = View.of_simulation(self.record, propagation)

    def print_tables(self) -> None:
        results.print_simulation(self.record, self._earth_lines)

    def draw(self, canvas: Canvas) -> None:
        from sailctl.output.plots.flights import plot_flight

        plot_flight(canvas, self.flight)

    def write_files(self, folder: Path) -> None:
        _write_simulation(folder, self)


class OrbitSimulationPresenter(_AboutAPlanet[SimulationResult]):
    plot_prefix = "simulation_"

    def keep(self, flight: OrbitFlight) -> None:
        """Keep a flight that has just been propagated, to spare doing that again."""
        self.flight = flight

    def print_tables(self) -> None:
        orbits.print_orbit_flight(self.record)

    def write_files(self, folder: Path) -> None:
        _write_simulation(folder, self)


class StudyPresenter(Presenter[Study]):
    @property
    def _stem(self) -> str:
        return "dates" if self.record.kind == "porkchop" else self.record.kind

    @property
    def plot_prefix(self) -> str:
        """A baseline has one plot, and this is its whole name."""
        return self._stem if self._stem in ("spiral", "flyby", "halo") else f"{self._stem}_"

    def print_json(self) -> None:
        sys.stdout.writelines(rows_json(self.record.heading, self.record.rows))

    def print_tables(self) -> None:
        study = self.record
        if study.kind == "samples":
            margins.print_samples(study)
            return
        if study.kind == "stationkeeping":
            stays.print_keeping(study)
            return
        shown = studies.rows_to_show(study)
        results.print_rows(study.title, studies.columns_of(study), shown, len(shown))
        if study.kind == "spiral":
            baselines.print_hohmann(study.heading["hohmann"])
        if study.kind == "margins":
            margins.print_worst(study)
        if study.kind == "porkchop":
            say(f"All {len(study)} cells are estimates, and none was re-flown. Solve the one you choose with optimize.")

    def page(self) -> Page:
        columns = studies.columns_of(self.record)
        rows = islice(studies.rows_to_show(self.record), results.MOST_ROWS)
        header = [column.label for column in columns]
        return self.record.title, [header, *([column.text(row) for column in columns] for row in rows)]

    def draw(self, canvas: Canvas) -> None:
        from sailctl.output.plots.studies import draw_study

        draw_study(canvas, self.record, lambda row: presenter_of(record_from(Document(row))).flight)
        if self.record.kind == "tours" and self.record.rows:
            TourPresenter(self.record[0]).draw(canvas)

    def write_files(self, folder: Path) -> None:
        self.record.save(folder / f"{self._stem}.json")
        data_files.write_rows_csv(folder / f"{self._stem}.csv", studies.file_columns_of(self.record), self.record.rows)

    def as_one_flight(self, place: str) -> FlightPresenter:
        if self.record.has_flights:
            raise InputError("holds many rows", "Choose one with --row.", place)
        return super().as_one_flight(place)


class BaselinePresenter(Presenter[Baseline]):
    @property
    def plot_prefix(self) -> str:
        """The whole name of its one plot."""
        return self.record.baseline

    def print_tables(self) -> None:
        figures = self.record.to_dict()
        baselines.print_one(figures["title"], baselines.FIGURES[self.record.baseline], figures)

    def draw(self, canvas: Canvas) -> None:
        from sailctl.output.plots.studies import draw_baseline

        draw_baseline(canvas, self.record)

    def write_files(self, folder: Path) -> None:
        kind = self.record.baseline
        self.record.save(folder / f"{kind}.json")
        data_files.write_rows_csv(folder / f"{kind}.csv", baselines.FIGURES[kind], [self.record.to_dict()])


_PRESENTERS: dict[type, Any] = {
    Result: ResultPresenter,
    Tour: TourPresenter,
    OrbitTransfer: OrbitTransferPresenter,
    SimulationResult: SimulationPresenter,
    Study: StudyPresenter,
    Baseline: BaselinePresenter,
}


def presenter_of(saved: Saved, progress: Progress = silent) -> Any:
    if isinstance(saved, SimulationResult) and saved.orbit:  # one format holds simulations about either centre
        return OrbitSimulationPresenter(saved, progress)
    if isinstance(saved, Result) and saved.escape:
        return SpiralPresenter(saved, progress)
    return _PRESENTERS[type(saved)](saved, progress)
