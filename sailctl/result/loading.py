"""Opening any file that sailctl wrote."""

import json
import os
from pathlib import Path

from sailctl.errors import InputError
from sailctl.mission.loading import MAX_RESULT_MB
from sailctl.result.flights import FIX, Optimum, Stored, result_from, stored_from
from sailctl.result.orbit_transfer import OrbitTransfer
from sailctl.result.records import Row
from sailctl.result.study import Baseline, Points, Study
from sailctl.result.tour import Tour
from sailctl.result.transfer import Result
from sailctl.system.files import read_text
from sailctl.system.threads import one_thread_at_a_time

Saved = Stored | Study | Baseline
Source = str | os.PathLike[str] | Saved | Points
_STEMS = (
    "result",
    "simulation",
    "sweep",
    "dates",
    "pareto",
    "targets",
    "tours",
    "margins",
    "samples",
    "stationkeeping",
    "methods",
    "summary",
    "interrupted",
    "failed",
)
# Files of rows name their kind only where a later release needed it. The others are known by a field of their own.
_KIND_BY_HEADING = {"hohmann": "spiral", "best": "flyby", "synodic_days": "dates"}
_KIND_BY_ROW = {"file": "summary", "point": "sweep", "method": "methods"}
_BASELINE_BY_FIELD = {
    "total_dv_km_s": "hohmann",
    "l1_km": "equilibrium",
    "height_au": "displaced",
    "floquet_multiplier": "halo",
}


@one_thread_at_a_time()
def load_result(path: Source) -> Saved:
    """Open any JSON file that sailctl wrote, or the one in a folder. What is already open is given back."""
    if isinstance(path, Points):
        return path.study
    if isinstance(path, Saved):
        return path
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a {type(path).__name__} is neither a result nor a path", FIX)
    data, place = read_stored(os.fspath(path))
    if "rows" in data:
        return _study_from(data, place)
    if "format" not in data and (kind := _first_match(_BASELINE_BY_FIELD, data)):
        return Baseline.model_validate({"baseline": kind, "sailctl_version": None} | data)
    return stored_from(data, place)


def read_stored(path: str | Path) -> tuple[Row, str]:
    """Return the JSON of a file that sailctl wrote, or of the one that stands for a folder; and that file's name."""
    inside = [Path(path, f"{stem}.json") for stem in _STEMS] if os.path.isdir(path) else []  # noqa: PTH112
    path = next((file for file in inside if file.exists()), path)
    try:
        data = json.loads(read_text(path, MAX_RESULT_MB))
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid JSON ({error.msg})", FIX, f"{path}:{error.lineno}") from None
    except RecursionError:
        raise InputError("is nested too deeply", FIX, str(path)) from None
    if not isinstance(data, dict):
        raise InputError("is not a sailctl result", FIX, str(path))
    return data, str(path)


def _first_match(kinds: dict[str, str], fields: Row) -> str | None:
    return next((kind for field, kind in kinds.items() if field in fields), None)


def _study_from(data: Row, place: str) -> Study:
    rows = data["rows"]
    heading = {key: value for key, value in data.items() if key != "rows"}
    if not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        raise InputError("is not a sailctl result", "Give a JSON file that sailctl wrote.", place)
    kind = heading.get("study") or _first_match(_KIND_BY_HEADING, heading)
    kind = kind or _first_match(_KIND_BY_ROW, rows[0] if rows else {}) or "sweep"
    mission = next((stored_from(row, place).mission for row in rows if "format" in row), None)
    title = heading.get("title") or heading.get("name") or (mission.name if mission else Path(place).stem)
    return Study(str(kind), str(title), heading, rows, mission, sailctl_version=heading.get("sailctl_version"))


def load_stored(path: str | Path) -> Stored:
    """Open a file as `load_result` does, but refuse a study."""
    return stored_from(*read_stored(path))


def load_optimum(path: str | Path | Optimum) -> Optimum:
    """Open a file as `load_result` does, but refuse all except the answer of an optimisation."""
    if isinstance(path, Optimum):
        return path
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a {type(path).__name__} is neither a result nor a path", FIX)
    return result_from(*read_stored(path))


def load_flight(path: str | Path | Optimum) -> Result:
    """Open a file as `load_result` does, but refuse all except one flight about the Sun."""
    result = load_optimum(path)
    place = "" if path is result else str(path)
    if isinstance(result, OrbitTransfer):
        raise InputError("is a transfer about a planet, where one about the Sun is needed", FIX, place)
    if isinstance(result, Tour):
        raise InputError("is a tour, where one flight is needed", "Solve one of its legs as a mission.", place)
    return result


def load_start(source: Source, row: int | None) -> Optimum:
    """Open the answer that a solve is to begin from: a whole file, or one row of a study."""
    start = chosen(source, row)
    if isinstance(start, Study) and start.has_flights:
        raise InputError("holds many rows", "Choose one with --row.", place_of(source))
    if not isinstance(start, Optimum):
        raise InputError("is not the answer of an optimisation", FIX, place_of(source))
    return start


def refuse_a_stray_row(start: Source | None, row: int | None) -> None:
    if start is None and row is not None:
        raise InputError("would be ignored: there is no study to pick from", "Add --start FILE.", "--row")


def is_stored(path: str) -> bool:
    """Tell whether a path is a result rather than a mission, which may be JSON too."""
    if os.path.isdir(path):  # noqa: PTH112
        return Path(path, "result.json").exists()
    return path.lower().endswith(".json") and '"sailctl-' in read_text(path, MAX_RESULT_MB)


def place_of(source: Source) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the result"


def chosen(source: Source, row: int | None) -> Saved:
    """Return the whole of what is stored, or the flight in one row of a study."""
    saved = load_result(source)
    place = place_of(source)
    if row is None:
        return saved
    if not isinstance(saved, Study):
        raise InputError("would be ignored: the file holds one result", "Remove it.", "--row")
    if not 1 <= row <= len(saved):
        raise InputError(f"{place} has {len(saved)} rows", "Count them from 1.", f"--row {row}")
    if "format" not in (data := saved.rows[row - 1]):
        raise InputError(f"row {row} holds no flight", data.get("message") or "Solve it with optimize.", place)
    return stored_from(data, place)
