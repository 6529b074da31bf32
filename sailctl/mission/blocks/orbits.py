"""The `elements` and `state` blocks, by which an end is placed."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self

from pydantic import PrivateAttr, ValidationError, WithJsonSchema, model_serializer, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import (
    Angle,
    Block,
    Number,
    OneOf,
    PlanetName,
    Range,
    Vector,
    within,
)
from sailctl.mission.blocks.orbit_ranges import WIDEST, OrbitRanges
from sailctl.physics.constants import AU_KM, SPEED_KM_S, SUN_RADIUS_KM
from sailctl.sky.calendar import MJD_ZERO_JD
from sailctl.sky.planets import PLANETS

_LEAST_MOMENTUM_AU_KM_S = 1e-3 * SPEED_KM_S  # with less, a sail can flip the orbit's plane within a day
_FARTHEST_FROM_A_PLANET_AU = 0.05  # five times as far as L1: a state within this is hardly meant from the Sun
_DEEP_RADII = 10.0  # a distance from a planet, in its own radii
_FAR_OUT_RADII = 50.0  # a semi-major axis, in the same unit: near the Moon's at Earth
Distance = Annotated[Number, within(0.005, 1000)]
JulianDate = Annotated[Number, within(1e6, 5e6)]


_OR_A_RANGE = WithJsonSchema({"type": ["number", "object"]})


def _range_of(key: str, value: Any) -> Range:
    try:
        return Range.model_validate(value)
    except ValidationError as failure:
        error = failure.errors()[0].get("ctx", {}).get("error")
        raise KeyFault(key, getattr(error, "cause", "is no range"), getattr(error, "fix", "Give one.")) from None


def _in_brief(letter: str, choice: Range) -> str:
    if choice.fixed:
        return f"{letter}={choice.min:.4g}"
    ends = (f"{letter}{sign}{end:.4g}" for sign, end in ((">=", choice.min), ("<=", choice.max)) if end is not None)
    return " ".join(ends) or f"any {letter}"


class Elements(Block):
    """An orbit's heliocentric elements, on the ecliptic of J2000 unless they name a `plane`.

    The size is `a_au` or `q_au`; the timing, a mean anomaly or a perihelion. If a size, `e` or `i_deg` is
    written as a range or left free, it has `ranges`, and its fields hold the orbit in them that is most like Earth's.
    """

    name: str | None = None
    a_au: Annotated[Number, _OR_A_RANGE] | None = None
    q_au: Annotated[Distance, _OR_A_RANGE] | None = None
    e: Annotated[Number, within(0, 1000), _OR_A_RANGE] = 0.0
    i_deg: Annotated[Number, within(0, 180), _OR_A_RANGE] = 0.0
    node_deg: Angle | None = None  # this and the next may be left free in an orbit that is only to be matched
    periapsis_deg: Angle | None = None
    plane: Annotated[str, OneOf("ecliptic", "sun_equator")] | None = None
    mean_anomaly_deg: Angle | None = None
    epoch_jd: JulianDate | None = None
    epoch_mjd: Annotated[Number, within(-1e6, 1e6)] | None = None  # kept as `epoch_jd`
    perihelion_jd: JulianDate | None = None

    _written: dict[str, Range] | None = PrivateAttr(default=None)  # those four keys, if it has ranges

    @model_validator(mode="wrap")
    @classmethod
    def _with_its_ranges(cls, keys: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(keys, Mapping):
            return validate(keys)
        given = {key: keys[key] for key in WIDEST if keys.get(key) is not None}
        is_whole = given.keys() >= {"e", "i_deg"} and given.keys() & {"a_au", "q_au"}
        if is_whole and not any(isinstance(value, Mapping | Range) for value in given.values()):
            return validate(keys)
        # First the faults of the other keys, and of plain values, with any size standing in.
        plain = {key: value for key, value in keys.items() if not (key in given and isinstance(value, Mapping | Range))}
        validate(plain | {"a_au": None, "q_au": 1.0})
        written = {key: _range_of(key, value) for key, value in given.items()}
        ranges = OrbitRanges.of(written)
        q_au, e = ranges.nearest_shape(1.0, 0.0)
        elements = validate(
            {**keys, "a_au": None, "q_au": max(q_au, WIDEST["q_au"][0]), "e": e, "i_deg": ranges.i_deg[0]}
        )
        elements._written = written
        return elements

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        keys = dump(self)
        if self._written is None:  # these two would be free if they were left out
            return keys | {"e": self.e, "i_deg": self.i_deg}
        written = {key: choice.model_dump(exclude_none=True) for key, choice in self._written.items()}
        return written | {key: value for key, value in keys.items() if key not in WIDEST}

    @property
    def ranges(self) -> OrbitRanges | None:
        return None if self._written is None else OrbitRanges.of(self._written)

    def refuse_ranges(self, key: str) -> None:
        """Refuse an orbit that is not exact, where a body or a departure needs one. `key` is its own."""
        if (written := self._written) is None:
            return
        fix = "It may be a range, or be left free, only in an arrival with match: orbit."
        for name in (name for name, choice in written.items() if not choice.fixed):
            raise KeyFault(f"{key}.{name}", "is a range", f"Give one value. {fix}")
        for name in (name for name in ("e", "i_deg") if name not in written):
            raise KeyFault(f"{key}.{name}", "is missing", f"Add it. {fix}")
        raise KeyFault(key, "the orbit's size is missing", "Give one of: a_au, q_au, as a plain number.")

    @model_validator(mode="after")
    def _whole(self) -> Self:
        self.exactly_one(("a_au", "q_au"), "the orbit's size")
        if self.epoch_mjd is not None:
            self.refuse(["epoch_jd"], "epoch_mjd already sets the epoch")
            self.epoch_jd = self.epoch_mjd + MJD_ZERO_JD
            self.epoch_mjd = None
        if self.a_au is not None and (self.a_au > 0) != (self.e < 1):
            cause = f"does not fit e = {self.e:g}: the orbit is {'open' if self.e >= 1 else 'closed'}"
            raise KeyFault("a_au", cause, "Give q_au, the perihelion distance.")
        if self.a_au is not None and not 0.005 <= abs(self.a_au) <= 1e5:
            raise KeyFault("a_au", f"{self.a_au:g} au is no orbit about the Sun", "Give it in au, not km.")
        if self.perihelion_jd is not None:
            self.refuse(["mean_anomaly_deg"], "perihelion_jd already sets the timing")
        elif len(given := self.given("mean_anomaly_deg", "epoch_jd")) == 1:
            raise KeyFault(given[0], "half of the timing is missing", "Give both mean_anomaly_deg and epoch_jd.")
        return self

    @property
    def in_brief(self) -> str:
        """A short label for an orbit that has no name."""
        if self._written is not None:
            return " ".join(["orbit", *(_in_brief(key[0], choice) for key, choice in self._written.items())])
        size = f"a={self.semi_major_au:.4g}" if self.e < 1 else f"q={self.perihelion_au:.4g}"
        return f"orbit {size} e={self.e:.2g} i={self.i_deg:.3g}"

    @property
    def free_angles(self) -> tuple[bool, bool]:
        """Whether the node is free, and the periapsis. A flat orbit has no node to choose, nor a circle a periapsis."""
        (least_deg, most_deg), e = (self.ranges.i_deg, self.ranges.e[1]) if self.ranges else ([self.i_deg] * 2, self.e)
        return self.node_deg is None and most_deg > 0 and least_deg < 180, self.periapsis_deg is None and e > 0

    @property
    def perihelion_au(self) -> float:
        return self.q_au or (self.a_au or 0.0) * (1 - self.e)

    @property
    def semi_major_au(self) -> float:
        """The semi-major axis, which is infinite for an open orbit."""
        return self.perihelion_au / (1 - self.e) if self.e < 1 else math.inf

    @property
    def osculating_jd(self) -> float | None:
        """The date at which the elements are exact: their epoch, or failing that the perihelion."""
        return self.epoch_jd or self.perihelion_jd


class State(Block):
    position_au: Vector = (0.0, 0.0, 0.0)
    position_km: Vector | None = None  # kept as `position_au`
    velocity_km_s: Vector
    centre: PlanetName | None = None
    frame: Annotated[str, OneOf("ecliptic", "equator", "rotating")] | None = None

    @model_validator(mode="after")
    def _has_an_orbit_plane(self) -> Self:
        key = "position_km" if self.position_km else "position_au"
        if ("position_au" in self.model_fields_set) == bool(self.position_km):
            raise KeyFault(key, "the position must be given once", "Give one of: position_au, position_km.")
        if self.position_km:
            x, y, z = self.position_km
            self.position_au = x / AU_KM, y / AU_KM, z / AU_KM
            self.position_km = None
        (x, y, z), (vx, vy, vz) = self.position_au, self.velocity_km_s
        if self.centre:
            if math.hypot(x, y, z) * AU_KM <= PLANETS[self.centre].radius_km:
                raise KeyFault(key, f"is inside {self.centre.title()}", f"Give it in {key[-2:]}, from the centre.")
            return self
        if self.frame in ("equator", "rotating"):
            raise KeyFault("frame", "those axes are a planet's", "Add a centre, or give the state on the ecliptic.")
        if not SUN_RADIUS_KM / AU_KM < math.hypot(x, y, z) <= 1000:
            fix = self.fix_if_geocentric or f"Give it in {key[-2:]}, from the Sun."
            raise KeyFault(key, "is inside the Sun or beyond 1000 au", fix)
        if math.hypot(vx, vy, vz) > 1000:
            raise KeyFault("velocity_km_s", "is above 1000 km/s", "Give it in km/s, not m/s.")
        momentum = math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
        if momentum < _LEAST_MOMENTUM_AU_KM_S:
            distance = math.hypot(x, y, z)
            cause = (
                f"has only {momentum / distance:.3g} km/s across the Sun line. So nearly radial an orbit is not "
                "supported, since the steering axes need an orbit plane"
            )
            fix = f"Give at least {_LEAST_MOMENTUM_AU_KM_S / distance:.2g} km/s across it, in km/s about the Sun."
            raise KeyFault("velocity_km_s", cause, self.fix_if_geocentric or fix)
        return self

    @property
    def is_a_separation(self) -> bool:
        """Whether it is deep in its planet's field, and on its way far out. J2 then moves the whole flight."""
        if not self.centre:
            return False
        planet, km = PLANETS[self.centre], math.hypot(*self.position_au) * AU_KM
        c3 = math.hypot(*self.velocity_km_s) ** 2 - 2 * planet.mu_km3_s2 / km
        return km < _DEEP_RADII * planet.radius_km and c3 > -planet.mu_km3_s2 / (_FAR_OUT_RADII * planet.radius_km)

    @property
    def fix_if_geocentric(self) -> str | None:
        if math.hypot(*self.position_au) > _FARTHEST_FROM_A_PLANET_AU:
            return None
        return (
            "States are heliocentric unless they name a centre, and this one looks geocentric. Add centre: earth, and "
            "frame: equator if it is on EME2000."
        )

    @property
    def vector(self) -> list[float]:
        return [*self.position_au, *(speed / SPEED_KM_S for speed in self.velocity_km_s)]
