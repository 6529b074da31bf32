"""Words for the headings of tables, and for the axes and titles of plots."""

from typing import NamedTuple

_UNITS = {
    "km2_s2": "km²/s²", "mm_s2": "mm/s²", "deg_day": "deg/day", "km_s": "km/s", "g_m2": "g/m²", "m2": "m²", "kg": "kg",
    "km": "km", "au": "au", "deg": "deg", "days": "days", "years": "years", "k": "K", "jd": "JD",
}  # fmt: skip
# Where a key's own words will not do: the name, and a short one.
_NAMES = {
    "sail.characteristic_acceleration": ("Characteristic acceleration", "Accel."),
    "sail.face_on_acceleration": ("Face-on acceleration", "Face-on"),
    "sail.lightness_number": ("Lightness number", "Lightness"),
    "sail.area": ("Sail area", "Area"),
    "departure.excess_speed": ("Launch excess speed", "Excess"),
    "departure.c3": ("Launch C3", "C3"),
    "departure.body": ("Origin", "From"),
    "departure": ("Origin", "From"),
    "departure.date": ("Departure date", "Departure"),
    "arrival.body": ("Target", "To"),
    "arrival": ("Target", "To"),
    "arrival.phase": ("Target's lead at launch", "Phase"),
    "arrival.relative_speed": ("Arrival speed", "Arr. speed"),
    "limits.min_sun_distance": ("Least distance from the Sun", "Sun dist."),
    "limits.max_temperature": ("Greatest temperature", "Max temp."),
    "steering.max_cone": ("Greatest cone angle", "Max cone"),
    "steering.max_rate": ("Greatest slew rate", "Max slew"),
}
_SAID_OF = ("departure", "arrival", "launch")  # blocks whose name is part of the meaning
_BOUNDS = {"min": "least", "max": "greatest", "guess": "guess"}


class Label(NamedTuple):
    name: str
    short: str
    unit: str

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def label_of(key: str) -> Label:
    path = key.split(".")
    bound = path.pop() if path[-1] in _BOUNDS and len(path) > 1 else ""
    suffix = next((suffix for suffix in _UNITS if path[-1].endswith(f"_{suffix}")), "")
    path[-1] = path[-1].removesuffix(f"_{suffix}")
    words = path[-1].replace("_", " ")
    spelled = " ".join([*(block for block in path[:-1] if block in _SAID_OF), words])
    name, short = _NAMES.get(".".join(path), (spelled.capitalize(), words.capitalize()))
    if bound:
        name, short = f"{name}, {_BOUNDS[bound]}", f"{short} {bound}"
    return Label(name, short, _UNITS.get(suffix, ""))


def in_ascii(unit: str) -> str:
    """Write a unit in ASCII, for terminals that have nothing more."""
    return unit.replace("²", "2")
