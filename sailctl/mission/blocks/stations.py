"""`sunward_km: auto`, which becomes the distance at which the mission's own sail balances."""

from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from sailctl.errors import KeyFault
from sailctl.mission.blocks.ends import End
from sailctl.mission.blocks.sail import Sail
from sailctl.physics.constants import AU_KM
from sailctl.physics.sail import Optics
from sailctl.sky.planets import PLANETS

_ANY_DISTANCE_KM = 1.0  # stands in for `auto` while the other keys are validated


def balance_km(station: End, lightness: float, optics: Optics) -> float | None:
    """Return the `sunward_km` at which this sail hovers, as far ahead and north as the station, if any."""
    from sailctl.physics.hovering import balance_distance  # these bring NumPy, which `validate` otherwise does without
    from sailctl.sky.points import mass_ratio

    planet = str(station.body)
    distance = balance_distance(mass_ratio(planet), lightness, station.station[1:], optics)
    return distance and distance * PLANETS[planet].orbit_au * AU_KM


def with_balanced_stations(keys: dict[str, Any]) -> dict[str, Any]:
    """Return a mission's keys with a distance in place of each `auto`."""
    names = (name for name in keys if name in ("departure", "arrival"))
    ends: dict[str, Any] = {name: _balanced(name, keys[name], keys.get("sail")) for name in names}
    if isinstance(stops := keys.get("stops"), list):
        ends["stops"] = [_balanced(f"stops.{number}", stop, keys.get("sail")) for number, stop in enumerate(stops, 1)]
    return keys | ends


def _balanced(name: str, end: Any, sail_keys: Any) -> Any:
    if not (isinstance(end, dict) and str(end.get("sunward_km")).strip().lower() == "auto"):
        return end
    end = end | {"sunward_km": _ANY_DISTANCE_KM}
    with suppress(ValidationError):  # each block then reports its own fault
        sail = Sail.model_validate(sail_keys)
        station = End.model_validate({key: end.get(key) for key in ("body", "sunward_km", "ahead_km", "north_km")})
        if sail.is_free:
            raise KeyFault(f"{name}.sunward_km", "auto needs a sail of one size", "Give a distance, or one size.")
        if not (km := balance_km(station, sail.lightness_bounds[1], sail.model.optics)):
            fix = "Give less ahead_km and north_km, or a sail of another size."
            raise KeyFault(f"{name}.sunward_km", "there is no distance at which this sail balances", fix)
        end["sunward_km"] = km
    return end
