"""An orbit about a planet or the Moon: where a flight starts, or what it aims at."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, WithJsonSchema, model_serializer, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import (
    Angle,
    Block,
    Number,
    NumberOrRange,
    Range,
    Vector,
    choose,
    refuse_a_guess,
    within,
)
from sailctl.mission.blocks.values import parse_number

MAX_INCLINATION_DEG = 179.9  # the equinoctial elements are singular at 180°
MAX_E = 0.999
# Keys that say the same thing in different ways.
SAME_THING = (("altitude_km", "a_km"), ("e", "apoapsis_altitude_km"), ("node_deg", "local_time_h"))
ELEMENT_KEYS = (*(key for pair in SAME_THING for key in pair), "i_deg", "periapsis_deg", "true_anomaly_deg")
SIZE_KEYS = ("altitude_km", "a_km", "apoapsis_altitude_km")
STATE_KEYS = ("position_km", "velocity_km_s")
_ANGLE_KEYS = ("node_deg", "local_time_h", "periapsis_deg")
_HEIGHTS = within(1, 1e8)
_ANY = (-math.inf, math.inf)


def _inclination(value: Any) -> Any:
    if str(value).strip().lower().replace("-", "_").replace(" ", "_") in ("sun_synchronous", "sso"):
        return "sun_synchronous"
    if not 0 <= (degrees := parse_number(value)) <= MAX_INCLINATION_DEG:
        fix = f"Give a value within the limits, 0 to {MAX_INCLINATION_DEG:g}, or sun_synchronous."
        raise KeyFault("", f"{degrees:g} is out of range", fix)
    return degrees


def _or_a_range(parse: Callable[[Any], Any]) -> BeforeValidator:
    """Make a validator that also takes a range, reading each of its ends as a plain value."""

    def read(value: Any) -> Any:
        if not isinstance(value, Mapping | Range):
            return parse(value)
        span = Range.model_validate({part: parse(end) for part, end in dict(value).items() if end is not None})
        return span.min if span.fixed else span

    return BeforeValidator(read)


def _hours(value: Any) -> Any:
    hours, colon, minutes = str(value).partition(":")
    return parse_number(hours) + parse_number(minutes) / 60 if colon else parse_number(value)


def _as_text(value: Any) -> Any:
    return {str(key): str(item) for key, item in value.items()} if isinstance(value, Mapping) else value


class OrbitKeys(Block):
    """What a first orbit and a target have in common. Only a target's elements may be ranges."""

    altitude_km: Annotated[NumberOrRange, _HEIGHTS] | None = None  # of the periapsis
    a_km: Annotated[NumberOrRange, _HEIGHTS] | None = None
    e: Annotated[NumberOrRange, within(0, MAX_E)] | None = None
    apoapsis_altitude_km: Annotated[NumberOrRange, _HEIGHTS] | None = None
    i_deg: Annotated[float | Range | Literal["sun_synchronous"], _or_a_range(_inclination)] | None = None
    node_deg: Annotated[NumberOrRange, within(-720, 720)] | None = None
    local_time_h: Annotated[float | Range, _or_a_range(_hours), within(0, 48)] | None = None
    periapsis_deg: Annotated[NumberOrRange, within(-720, 720)] | None = None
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

    @property
    def altitude_is_the_periapsis(self) -> bool:
        """Whether `altitude_km` is the periapsis's height.

        With no shape given, it is the semi-major axis less the radius.
        """
        return bool(self.given("e", "apoapsis_altitude_km"))

    def plain(self, key: str) -> float | None:
        """Return the element, if it is one number."""
        value = getattr(self, key)
        return value if isinstance(value, int | float) else None

    def span(self, key: str) -> tuple[float, float]:
        """Return the least and the greatest that the element may be."""
        value = getattr(self, key)
        if isinstance(value, Range):
            return value.between(*_ANY)
        return (value, value) if isinstance(value, int | float) else _ANY

    def apsides_km(self, radius_km: float) -> tuple[float, float] | None:
        """Return the least and greatest distances from the centre, if the keys fix both the size and the shape."""
        altitude_km, a_km, e, apoapsis_km = map(self.plain, ("altitude_km", "a_km", "e", "apoapsis_altitude_km"))
        if apoapsis_km:
            farthest = radius_km + apoapsis_km
            if altitude_km:
                return radius_km + altitude_km, farthest
            return (2 * a_km - farthest, farthest) if a_km else None
        if e is None or not (altitude_km or a_km):
            return None
        a_km = a_km or (radius_km + (altitude_km or 0)) / (1 - e)
        return a_km * (1 - e), a_km * (1 + e)

    def highest_periapsis_km(self, radius_km: float) -> float:
        """Return the greatest periapsis radius that the keys allow.

        It is infinite unless they name the periapsis, or fix it.
        """
        if apsides := self.apsides_km(radius_km):
            return apsides[0]
        return radius_km + self.span("altitude_km")[1] if self.altitude_is_the_periapsis else math.inf


class TargetOrbit(OrbitKeys):
    """An orbit to be reached, on the planet's equator. What it leaves out is free."""

    mean: bool | None = None  # whether the elements are averages over the last revolution, and not osculating
    escape: bool | None = None

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {choose(value, ["escape"]): True} if isinstance(value, str) else super().from_shorthand(value)

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return cls.or_shorthand(handler(schema), handler, {"enum": ["escape"]})

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Callable[[Any], Any]) -> Any:
        return "escape" if self.escape else dump(self)

    @model_validator(mode="after")
    def _can_be_aimed_at(self) -> Self:
        if self.escape:
            self.refuse([*ELEMENT_KEYS, *STATE_KEYS, "tle", "mean"], "any open orbit is an escape")
        if self.mean and not self.by_elements:
            raise KeyFault("mean", "would be ignored: a state or a TLE gives an osculating orbit", "Give elements.")
        for key, value in self:
            refuse_a_guess(key, value)
            if key == "local_time_h" and self.span(key)[0] > 24:
                fix = "Give a value within the limits, 0 to 24. Only a max may be more, to cross midnight."
                raise KeyFault(key, f"{self.span(key)[0]:g} is out of range", fix)
            if key in _ANGLE_KEYS and isinstance(value, Range) and len(value.given("min", "max")) < 2:
                raise KeyFault(key, "goes round, so a range of it needs both ends", "Give a min and a max.")
        return self

    def holds(self, key: str) -> bool:
        """Tell whether the target constrains this element. A state or a TLE holds every element."""
        return key in self.asked or not self.by_elements

    @property
    def asked(self) -> list[str]:
        """The keys of the elements that it holds to anything."""
        given = self.given(*ELEMENT_KEYS)
        return [key for key in given if getattr(self, key) == "sun_synchronous" or self.span(key) != _ANY]


class Orbit(OrbitKeys):
    """An osculating orbit to start from, on the planet's equator.

    The shape and the angles are zero unless they are given.
    """

    altitude_km: Annotated[Number, _HEIGHTS] | None = None
    a_km: Annotated[Number, _HEIGHTS] | None = None
    e: Annotated[Number, within(0, MAX_E)] | None = None
    apoapsis_altitude_km: Annotated[Number, _HEIGHTS] | None = None
    i_deg: Annotated[float | Literal["sun_synchronous"], BeforeValidator(_inclination)] | None = None
    node_deg: Angle | None = None
    local_time_h: Annotated[float, BeforeValidator(_hours), within(0, 24)] | None = None
    periapsis_deg: Angle | None = None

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
