"""From a file, a shipped example or a mapping, to a checked mission."""

import json
import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any, Protocol

from sailctl.errors import InputError, likely_spelling
from sailctl.mission.document import Document
from sailctl.mission.keys import MissionKeys
from sailctl.mission.readers.dat import looks_like_dat, read_dat
from sailctl.mission.readers.named_files import with_files_read
from sailctl.mission.readers.yaml_file import read_yaml
from sailctl.mission.runs.cautions import likely_slips, passed_over, refuse_unused_kernels
from sailctl.mission.schema import Mission
from sailctl.mission.validation import faults_by_key, validated
from sailctl.sky.centres import CENTRES
from sailctl.sky.planets import PLANETS
from sailctl.system.files import MEGABYTE, read_text
from sailctl.system.threads import one_thread_at_a_time

MAX_MISSION_MB = 1
MAX_RESULT_MB = 100
log = logging.getLogger(__name__)

DEFAULT = "earth_mars.yaml"


class HoldsMission(Protocol):
    """A result or a simulation."""

    @property
    def mission(self) -> Mission: ...


MissionSource = str | os.PathLike[str] | Mapping[str, Any] | Document | Mission | HoldsMission


@one_thread_at_a_time()
def load(source: MissionSource, overrides: Mapping[str, Any] | None = None) -> Mission:
    """Load a mission from a YAML or `.dat` file, a shipped example's name, a mapping, a mission, or a result's own.

    `overrides` maps dotted keys to values, as `--set` does. Bad input raises `InputError`.
    """
    document = document_of(source)
    for key, value in (overrides or {}).items():
        document = document.with_value(key, value, "overrides")
    return build_and_warn(document)


def document_of(source: MissionSource) -> Document:
    if isinstance(source, Document):
        return source
    if isinstance(source, str | os.PathLike):
        return read_document(os.fspath(source))
    if isinstance(source, Mapping):
        return Document(deepcopy(dict(_mission_in(source) if "format" in source and "mission" in source else source)))
    mission = getattr(source, "whole_mission", None) or getattr(source, "mission", source)
    if not isinstance(mission, Mission):
        raise InputError(f"a {type(source).__name__} is no mission", "Give a path, a mapping, a mission or a result.")
    # As it was written, so that defaults follow any override; unless it has been changed since.
    written = mission._document
    with suppress(InputError):
        if written and build(written).to_dict() == mission.to_dict():
            return written
    return Document(mission.to_dict())


def _mission_in(stored: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the mission that a stored record was asked to solve.

    After a spiral, a result's own mission is that of its cruise alone.
    """
    return stored.get("whole_mission") or stored["mission"]


def read_document(name: str) -> Document:
    path = Path(name)
    if name != "-" and (os.path.isdir(name) or not os.path.exists(name)):  # noqa: PTH110, PTH112 (these never raise)
        if example := find_example(name):
            log.info("%s is not a file here: using the shipped example", name)
            path = example
        elif likely := likely_spelling(name, examples()):
            raise InputError("is no file here", f"Check the name, or did you mean the example {likely}?", name)
    if os.path.isfile(Path(name, "result.json")):  # noqa: PTH113
        path = Path(name, "result.json")
    text = read_text(path, MAX_RESULT_MB if path.suffix.lower() == ".json" or name == "-" else MAX_MISSION_MB)
    source = "stdin" if name == "-" else name
    with suppress(ValueError, RecursionError, TypeError, KeyError):  # a result holds enough to repeat its run
        if text.lstrip().startswith("{") and (stored := json.loads(text))["format"]:
            return Document(dict(_mission_in(stored)), source, path.parent, {"": f"{source}:1"})
    if len(text) > MAX_MISSION_MB * MEGABYTE:
        raise InputError(f"is larger than the limit of {MAX_MISSION_MB} MB", "Check that it is the right file.", source)
    is_dat = path.suffix.lower() == ".dat" or (path.suffix.lower() not in (".yaml", ".yml") and looks_like_dat(text))
    data, places = (read_dat if is_dat else read_yaml)(text, source)
    if not isinstance(data, dict):
        fix = "Start from an example: sailctl init earth_mars.yaml"
        raise InputError("holds no mission: expected sail, departure and arrival", fix, f"{source}:1")
    return Document(data, source, path.parent, places | {"": f"{source}:1"})


def build(document: Document) -> Mission:
    complete = with_files_read(document)
    lookups = []
    faults = dict[str, InputError]()
    stops = document.get("stops")
    ends = ["departure", *(f"stops.{at + 1}" for at in range(len(stops) if isinstance(stops, list) else 0)), "arrival"]
    for end in filter(lambda end: _needs_looking_up(document.get(end)), ends):
        from sailctl.mission.readers.small_bodies import with_orbit

        try:
            complete, lookup = with_orbit(complete, end)
            lookups += [lookup] if lookup else []
        except InputError as error:
            faults[end] = error
    if document.get("catalogue") is not None:
        if not os.path.isfile(document.path_at("catalogue")):  # noqa: PTH113 (this never raises)
            raise InputError("is no file", "Check the name and the folder.", document.place_of("catalogue"))
        complete = complete.with_value("catalogue", None)
    if kernels := [str(path.absolute()) for path in document.paths_at("kernel")]:
        complete = complete.with_value("kernel", kernels if len(kernels) > 1 else kernels[0])
    if faults:
        raise InputError.of_all([*faults.values(), *_faults_elsewhere(complete, tuple(faults))])
    mission = validated(Mission, complete)
    if (state := mission.departure.state) and state.is_a_separation and mission.forces:
        # This is no default of the schema, since a stored result without the key was flown without J2.
        mission.forces.oblateness = mission.forces.oblateness is not False
        if document.get("forces.gravity") is None:  # so sensitive a flight feels every planet
            mission.forces.gravity = list(PLANETS)
    mission._document = document
    mission._lookups = tuple(lookups)
    return mission


def _faults_elsewhere(document: Document, unknown_ends: tuple[str, ...]) -> list[InputError]:
    """List the faults of the other keys, with any planet standing in for a body that was not found."""
    for end in unknown_ends:
        document = document.with_value(f"{end}.body", "mars")
    return list(faults_by_key(MissionKeys, document).values())


def _needs_looking_up(end: object) -> bool:
    name = end.get("body") or end.get("elements_file") if isinstance(end, dict) else end
    return name is not None and str(name).strip().lower() not in CENTRES


def build_and_warn(document: Document) -> Mission:
    mission = build(document)
    refuse_unused_kernels(mission)
    for warning in (*likely_slips(mission), *passed_over(mission)):
        log.warning(warning)
    return mission


def as_mission(source: MissionSource) -> Mission:
    """Load a mission as `load` does, without repeating the warnings of one that is already loaded.

    It may have been changed since.
    """
    if not isinstance(source, Mission):
        return load(source)
    checked = build(Document(source.to_dict()))
    return source if checked.to_dict() == source.to_dict() else checked


def examples() -> dict[str, Path]:
    package = Path(__file__).resolve().parent.parent
    # A wheel carries them inside the package; a checkout has them beside it.
    folder = package / "missions" if (package / "missions").is_dir() else package.parent / "missions"
    return {path.name: path for path in sorted(folder.iterdir()) if path.suffix in (".yaml", ".dat")}


def find_example(name: str) -> Path | None:
    shipped = examples()
    return shipped.get(name.lower()) or shipped.get(f"{name.lower()}.yaml")


def summary(path: Path) -> str:
    """Return the first line of the file's opening comment."""
    return next(filter(None, (line.strip("#* ") for line in path.read_text(encoding="utf-8").splitlines())))


def for_targets(document: Document) -> Document:
    """Return a mission for a study of a catalogue.

    A catalogue's bodies are on real orbits, so the mission need not say so.
    """
    return document if document.get("model") else document.with_value("model", "ephemeris")
