"""The `departure` and `arrival` blocks, and the `stops` between them."""

import math
import re
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, WithJsonSchema, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import (
    Angle,
    Block,
    DateRange,
    Integer,
    Number,
    OneOf,
    PlanetName,
    Range,
    Vector,
    within,
)
from sailctl.physics.constants import AU_KM, SPEED_KM_S, SUN_RADIUS_KM
from sailctl.sky.calendar import MJD_ZERO_JD, iso_date
from sailctl.sky.planets import PLANETS

PLACES = ("body", "radius_au", "elements", "elements_file", "spk_id", "state")
_FARTHEST_FROM_A_PLANET_AU = 0.05  # five times as far as L1: a state within this is hardly meant from the Sun
Distance = Annotated[Number, within(0.005, 1000)]
JulianDate = Annotated[Number, within(1e6, 5e6)]


def _zero() -> Range:
    return Range(min=0, max=0)


class Elements(Block):
    """Heliocentric, ecliptic J2000. The size is `a_au` or `q_au`; the timing, a mean anomaly or a perihelion."""

    name: str | None = None
    a_au: Number | None = None
    q_au: Distance | None = None
    e: Annotated[Number, within(0, 1000)]
    i_deg: Annotated[Number, within(0, 179)]
    node_deg: Angle
    periapsis_deg: Angle
    mean_anomaly_deg: Angle | None = None
    epoch_jd: JulianDate | None = None
    epoch_mjd: Annotated[Number, within(-1e6, 1e6)] | None = None  # kept as `epoch_jd`
    perihelion_jd: JulianDate | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        self.exactly_one(("a_au", "q_au"), "the orbit's size")
        if self.epoch_mjd is not None:
            self.refuse(["epoch_jd"], "epoch_mjd already sets the epoch")
            self.epoch_jd, self.epoch_mjd = self.epoch_mjd + MJD_ZERO_JD, None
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
    def perihelion_au(self) -> float:
        return self.q_au or (self.a_au or 0.0) * (1 - self.e)

    @property
    def semi_major_au(self) -> float:
        """Infinite for an open orbit, which has no period."""
        return self.perihelion_au / (1 - self.e) if self.e < 1 else math.inf

    @property
    def osculating_jd(self) -> float | None:
        """When the elements are exact: their epoch, or failing that the perihelion."""
        return self.epoch_jd or self.perihelion_jd


class State(Block):
    position_au: Vector = (0.0, 0.0, 0.0)
    position_km: Vector | None = None  # kept as `position_au`
    velocity_km_s: Vector

    @model_validator(mode="after")
    def _has_an_orbit_plane(self) -> Self:
        key = "position_km" if self.position_km else "position_au"
        if ("position_au" in self.model_fields_set) == bool(self.position_km):
            raise KeyFault(key, "the position must be given once", "Give one of: position_au, position_km.")
        if self.position_km:
            x, y, z = self.position_km
            self.position_au, self.position_km = (x / AU_KM, y / AU_KM, z / AU_KM), None
        (x, y, z), (vx, vy, vz) = self.position_au, self.velocity_km_s
        if not SUN_RADIUS_KM / AU_KM < math.hypot(x, y, z) <= 1000:
            fix = self.fix_if_geocentric or f"Give it in {key[-2:]}, from the Sun."
            raise KeyFault(key, "is inside the Sun or beyond 1000 au", fix)
        if math.hypot(vx, vy, vz) > 1000:
            raise KeyFault("velocity_km_s", "is above 1000 km/s", "Give it in km/s, not m/s.")
        momentum = math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
        if momentum < 1e-3 * SPEED_KM_S or x * vy - y * vx < momentum * math.cos(math.radians(179)):
            cause = "is along the Sun line, or backwards in the ecliptic, where the steering axes are undefined"
            fix = self.fix_if_geocentric or "Give an orbit inclined at most 179 degrees, in km/s."
            raise KeyFault("velocity_km_s", cause, fix)
        return self

    @property
    def fix_if_geocentric(self) -> str | None:
        if math.hypot(*self.position_au) > _FARTHEST_FROM_A_PLANET_AU:
            return None
        return (
            "States are heliocentric, on the ecliptic of J2000, and this one looks geocentric. Add Earth's own state "
            "to it, or fly about Earth with simulation.orbit."
        )

    @property
    def vector(self) -> list[float]:
        return [*self.position_au, *(speed / SPEED_KM_S for speed in self.velocity_km_s)]


class End(Block):
    # Loading turns a small body's name into its `elements` or `spk_id`, so any name may be written here.
    body: Annotated[PlanetName, WithJsonSchema({"type": ["string", "integer"], "examples": list(PLANETS)})] | None = (
        None
    )
    radius_au: Distance | None = None
    elements: Elements | None = None
    elements_file: str | None = None  # loading reads it into `elements`, so that a result stands alone
    motion: Annotated[str, OneOf("perturbed", "ellipse")] | None = None
    spk_id: Integer | None = None
    name: str | None = None
    state: State | None = None
    date: DateRange | None = None

    place_needed: ClassVar[bool] = True

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"body": value}

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return cls.or_shorthand(handler(schema), handler, {"type": ["string", "integer"]})

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.placed or self.place_needed:
            self.exactly_one(PLACES, "the place")
        if self.date and not self.date.given("min", "max", "guess"):
            self.date = None
        if self.elements:
            self.motion = self.motion or "ellipse"
            if self.motion == "perturbed" and not self.elements.osculating_jd:
                raise KeyFault("motion", "needs the elements' epoch", "Add mean_anomaly_deg and epoch_jd.")
        elif self.placed:  # with no place, it is for the bodies of a catalogue
            self.refuse(["motion"], "only a body with elements has a choice of motion")
        if not self.spk_id:
            self.refuse(["name"], "it labels an spk_id", "Write body: for a body's name.")
        return self

    @property
    def placed(self) -> bool:
        return bool(self.given(*PLACES))

    @property
    def planar_radius(self) -> float:
        return PLANETS[self.body].orbit_au if self.body else self.radius_au or math.nan

    @property
    def label(self) -> str:
        if self.body:
            return self.body.title()
        if self.spk_id:
            return self.name or f"body {self.spk_id}"
        if self.elements:
            return self.elements.name or "small body"
        return f"{self.radius_au:g} au" if self.radius_au else "fixed point"

    @property
    def short_label(self) -> str:
        """433 Eros (A898 PA) is Eros."""
        named = re.fullmatch(r"\d+ (.+) \(.+\)", self.label)
        return named[1] if named else self.label

    @property
    def provenance(self) -> str | None:
        """For a small body: what it is, and how it is moved."""
        if self.elements and (epoch := iso_date(self.elements.osculating_jd)):
            motion = "perturbed by the planets" if self.motion == "perturbed" else "on a fixed ellipse"
            return f"{self.label}: epoch {epoch[:10]}, {motion}"
        return f"{self.label}: from the kernel" if self.spk_id else None


class Departure(End):
    excess_speed_km_s: Annotated[Range, within(0, 100)] = Field(default_factory=_zero)
    c3_km2_s2: Annotated[Range, within(0, 10_000)] | None = None  # kept as its root, the excess speed

    @model_validator(mode="after")
    def _finite_launcher(self) -> Self:
        if self.c3_km2_s2:
            if "excess_speed_km_s" in self.model_fields_set:
                raise KeyFault("c3_km2_s2", "says excess_speed_km_s again", "Keep one of them.")
            if self.c3_km2_s2.max is None:
                raise KeyFault("c3_km2_s2", "has no upper limit", "Give a max: what the launcher can do.")
            self.excess_speed_km_s, self.c3_km2_s2 = self.c3_km2_s2.mapped(math.sqrt), None
        if self.excess_speed_km_s.max is None:
            raise KeyFault("excess_speed_km_s", "has no upper limit", "Give a max: what the launcher can add.")
        return self


class Arrival(End):
    place_needed = False  # a simulation need aim at nothing

    relative_speed_km_s: Annotated[Range, within(0, 1000)] = Field(default_factory=_zero)
    distance_km: Annotated[Range, within(0, 1e9)] = Field(default_factory=_zero)
    phase_deg: Annotated[Range, within(-720, 720)] | None = None
    match: Annotated[str, OneOf("body", "orbit")] = "body"

    @property
    def bare_radius(self) -> float | None:
        """A distance from the Sun that is the whole of the target, with no body on it."""
        return None if self.phase_deg else self.radius_au

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.distance_km.max is None:
            raise KeyFault("distance_km", "has no upper limit", "Give a max: how near is near enough.")
        if self.phase_deg and not self.phase_deg.given("min", "max", "guess"):
            self.phase_deg = None
        if self.date and self.date.guess:
            raise KeyFault("date.guess", "would be ignored", "Give a deadline as {max: ...}, or one date.")
        if self.match == "orbit":
            self.refuse(["phase_deg"], "with match: orbit any point of the orbit will do")
        return self


class Stop(End):
    stay_days: Annotated[Range, within(0, 100_000)] = Field(default_factory=Range)

    @classmethod
    def _unknown(cls, key: str) -> KeyFault:
        if key in Arrival.model_fields or key in Departure.model_fields:
            fix = "Remove it, or solve that leg as a mission of its own."
            return KeyFault(key, "a tour cannot express this: each stop is a rendezvous, not a flyby or a launch", fix)
        return super()._unknown(key)

    @model_validator(mode="after")
    def _can_be_stayed_with(self) -> Self:
        for key in self.given("radius_au", "state"):
            raise KeyFault(key, "a tour cannot stay there, since it is no body", "Give a body or its elements.")
        if self.date:
            raise KeyFault("date", "a tour cannot express a date on the way", "Use stay_days, or arrival.date.")
        return self
