"""A mission as it was written: nested keys with raw values, and where each key came from."""

import os
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import FROM_A_PLANET, PLACES
from sailctl.mission.blocks.planet_orbits import ELEMENT_KEYS, SAME_THING, STATE_KEYS
from sailctl.mission.blocks.sail import SIZES
from sailctl.sky.planets import PLANETS

# For each block, keys that say the same thing in different ways.
_ALTERNATIVES: dict[str, list[tuple[str, ...]]] = {
    "": [("duration_days", "duration_years")],
    "sail": [SIZES],
    "departure": [PLACES, ("point", "sunward_km"), ("halo", "sunward_km"), ("excess_speed_km_s", "c3_km2_s2")],
    "arrival": [PLACES, ("point", "sunward_km"), ("halo", "sunward_km")],
    "orbit": list(SAME_THING),
}


class Lookup(NamedTuple):
    """The place in which a small body's orbit was found."""

    key: str  # that names the body or its file
    label: str
    place: str | None  # file:line, or None for the built-in list
    format: str


@dataclass(frozen=True)
class Document:
    data: dict[str, Any]
    source: str = "mission"
    folder: Path = Path()
    places: dict[str, str] = field(default_factory=dict)  # dotted key -> "file:line", or the option that set it

    def origin_of(self, key: str) -> str:
        while key and key not in self.places:
            key = key.rpartition(".")[0]
        return self.places.get(key, self.source)

    def place_of(self, key: str) -> str:
        """Return `file:line: key`, using the line of the nearest enclosing key that was written."""
        return f"{self.origin_of(key)}: {key}" if key else self.origin_of(key)

    def paths_at(self, key: str) -> list[Path]:
        """Return the files that a key names.

        They lie beside the mission if it names them itself, and in the working folder if an override does.
        """
        folder = self.folder if self.origin_of(key).startswith(f"{self.source}:") else Path()
        names = self.get(key)
        if not isinstance(names, list):
            names = [] if names is None else [names]
        return [folder / os.path.expanduser(str(name)) for name in names]  # noqa: PTH111

    def path_at(self, key: str) -> Path:
        if isinstance(self.get(key), list | dict):
            raise InputError("is not the name of a file", "Give one name.", self.place_of(key))
        return self.paths_at(key)[0]

    def get(self, key: str) -> Any:
        value: Any = self.data
        for part in key.split("."):
            value = _numbered(value).get(part) if isinstance(value, dict | list) else None
        return value

    def with_value(self, key: str, value: Any, place: str | None = None) -> "Document":
        """Return a copy with one key set; None removes it. A key displaces its alternatives."""
        *parents, last = parts = key.strip().lower().split(".")
        if not all(parts):
            raise InputError(f"{key!r} is not a key", "Write it with dots, such as sail.area_m2.", place or self.source)
        block = data = deepcopy(self.data)
        places = dict(self.places)
        if in_a_stop := parts[0] == "stops" and bool(parents):
            data["stops"] = _numbered(data.get("stops") or [])
            if not isinstance(data["stops"], dict) or parts[1] not in data["stops"]:
                raise InputError(f"there is no stop {parts[1]}", "Count the stops from 1.", place or self.source)
        for depth, part in enumerate(parents, 1):
            if not isinstance(block.get(part), dict):
                is_end = depth == 2 if in_a_stop else depth == 1 and part in ("departure", "arrival")
                # An end that was only a name keeps it as its body.
                block[part] = {"body": block[part]} if is_end and block.get(part) else {}
                places[".".join(parts[:depth])] = place or self.source
            block = block[part]
        if value is not None:
            _displace(data, "", parts[0], value)
            if in_a_stop and len(parts) > 2:
                _displace(data["stops"][parts[1]], "arrival", parts[2], value)
            elif parents:
                _displace(data[parts[0]], parts[0], parts[1], value)
            if parents[-1:] == ["orbit"]:
                _displace_in_an_orbit(block, last)
        block[last] = value
        if in_a_stop:
            data["stops"] = [stop for stop in data["stops"].values() if stop is not None]
        if place:
            key = ".".join(parts)
            places = {path: at for path, at in places.items() if not path.startswith(f"{key}.")} | {key: place}
        return replace(self, data=data, places=places)


def _numbered(items: Any) -> dict[str, Any]:
    """Treat a list as a mapping. A list's items go by their numbers, from 1, as in `stops.2.stay_days`."""
    return {str(number): item for number, item in enumerate(items, 1)} if isinstance(items, list) else items


def _displace(block: dict[str, Any], name: str, key: str, value: Any) -> None:
    for alternatives in _ALTERNATIVES.get(name, []):
        for other in set(alternatives) - {key} if key in alternatives else ():
            block.pop(other, None)
    if name in ("departure", "arrival") and key == "point":  # these belonged to the station that it replaces
        block.pop("ahead_km", None)
        block.pop("north_km", None)
    if name in ("departure", "arrival") and key in PLACES and key not in block:  # these belonged to the old body
        for owned in ("name", *FROM_A_PLANET):
            block.pop(owned, None)
        if key in ("radius_au", "state") or str(value).lower() in PLANETS:
            block.pop("motion", None)


def _displace_in_an_orbit(orbit: dict[str, Any], key: str) -> None:
    """Remove the keys of an orbit that a new key replaces.

    A TLE or a state is a whole orbit, and displaces any other.
    """
    _displace(orbit, "orbit", key, None)
    for other in {"tle": (*ELEMENT_KEYS, *STATE_KEYS), "position_km": (*ELEMENT_KEYS, "tle", "satellite")}.get(key, ()):
        orbit.pop(other, None)
