"""An orbit about a planet or the Moon: where a flight starts, or what it aims at."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, WithJsonSchema, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import Angle, Block, Number, Vector, within
from sailctl.mission.blocks.values import parse_number

MAX_TILT_DEG = 179.9  # the equinoctial elements are singular at 180°
MAX_E = 0.999
# Keys that say the same thing in different ways.
SAME_THING = (("altitude_km", "a_km"), ("e", "apoapsis_altitude_km"), ("node_deg", "local_time_h"))
ELEMENT_KEYS = (*(key for pair in SAME_THING for key in pair), "i_deg", "periapsis_deg", "true_anomaly_deg")
STATE_KEYS = ("position_km", "velocity_km_s")
Height = Annotated[Number, within(1, 1e8)]


def _tilt(value: Any) -> Any:
    if str(value).strip().lower().replace("-", "_").replace(" ", "_") in ("sun_synchronous", "sso"):
        return "sun_synchronous"
    if not 0 <= (degrees := parse_number(value)) <= MAX_TILT_DEG:
        fix = f"Give a value within the limits, 0 to {MAX_TILT_DEG:g}, or sun_synchronous."
        raise KeyFault("", f"{degrees:g} is out of range", fix)
    return degrees


def _hours(value: Any) -> Any:
    hours, colon, minutes = str(value).partition(":")
    return parse_number(hours) + parse_number(minutes) / 60 if colon else value


def _as_text(value: Any) -> Any:
    return {str(key): str(item) for key, item in value.items()} if isinstance(value, Mapping) else value


class TargetOrbit(Block):
    """Osculating, on the equator. What it leaves out is free."""

    altitude_km: Height | None = None  # of the periapsis
    a_km: Height | None = None
    e: Annotated[Number, within(0, MAX_E)] | None = None
    apoapsis_altitude_km: Height | None = None
    i_deg: Annotated[float | Literal["sun_synchronous"], BeforeValidator(_tilt)] | None = None
    node_deg: Angle | None = None
    local_time_h: Annotated[Number, BeforeValidator(_hours), within(0, 24)] | None = None
    periapsis_deg: Angle | None = None
    true_anomaly_deg: Angle | None = None
    position_km: Vector | None = None
    velocity_km_s: Vector | None = None
    # Loading reads a file into a TLE's two lines or an OMM's fields, so that a result stands alone.
    tle: Annotated[
        list[str] | dict[str, str] | None,
        BeforeValidator(_as_text),
        WithJsonSchema({"type": ["string", "array", "object"]}),
    ] = None
    satellite: str | int | None = None  # loading uses it to choose from the file, and leaves it out

    @model_validator(mode="after")
    def _said_once(self) -> Self:
        self.refuse(["satellite"], "it chooses from a file of TLEs or OMMs", "Name that file as tle, or remove it.")
        if self.tle:
            self.refuse([*ELEMENT_KEYS, *STATE_KEYS], "the tle gives the whole orbit")
        if state := self.given(*STATE_KEYS):
            self.refuse(ELEMENT_KEYS, "the state gives the whole orbit")
            if len(state) == 1:
                raise KeyFault(state[0], "is half of a state", "Give both position_km and velocity_km_s.")
        for first, second in SAME_THING:
            if len(self.given(first, second)) == 2:
                raise KeyFault(second, f"says {first} again", "Keep one of them.")
        return self

    @property
    def by_elements(self) -> bool:
        return not (self.tle or self.position_km)

    def apsides_km(self, radius_km: float) -> tuple[float, float] | None:
        """The least and greatest distances from the centre, if the keys fix both the size and the shape."""
        if self.apoapsis_altitude_km:
            farthest = radius_km + self.apoapsis_altitude_km
            if self.altitude_km:
                return radius_km + self.altitude_km, farthest
            return (2 * self.a_km - farthest, farthest) if self.a_km else None
        if self.e is None or not self.given("altitude_km", "a_km"):
            return None
        a_km = self.a_km or (radius_km + (self.altitude_km or 0)) / (1 - self.e)
        return a_km * (1 - self.e), a_km * (1 + self.e)


class Orbit(TargetOrbit):
    """Osculating, on the equator. The shape and the angles are zero unless they are given."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not self.by_elements:
            return self
        if not self.given("altitude_km", "a_km"):
            raise KeyFault("", "the orbit's size is missing", "Give one of: altitude_km, a_km, tle, position_km.")
        for keys in (*SAME_THING[1:], ("i_deg",), ("periapsis_deg",), ("true_anomaly_deg",)):
            if not self.given(*keys):
                setattr(self, keys[0], 0.0)
        return self
