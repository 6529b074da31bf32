"""The stored formats, version 1: what `--json` prints, and `result.json` and `simulation.json` hold."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

from sailctl.errors import InputError
from sailctl.mission.blocks.sail import Sail
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.document import Document
from sailctl.mission.faults import validated
from sailctl.mission.loading import MAX_RESULT_MB
from sailctl.mission.schema import Mission
from sailctl.physics.constants import ACCELERATION_MM_S2, SPEED_KM_S, TIME_DAYS, YEAR_DAYS
from sailctl.sky.calendar import iso_date
from sailctl.system.files import read_text, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy import ndarray

VERSION = 1
_STEMS = ("result", "simulation", "sweep", "dates", "pareto", "targets")
_FIX = "Give a result.json written by sailctl optimize."
_WITHOUT_NULLS = PlainSerializer(lambda block: block.model_dump(mode="json", exclude_none=True))
StoredMission = Annotated[Mission, _WITHOUT_NULLS]
Vector = tuple[float, float, float]


class Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True, extra="allow")

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def save(self, path: str | Path) -> None:
        write_text(Path(path), to_json(self.to_dict()))


class SailFigures(Record):
    characteristic_acceleration_mm_s2: float
    lightness_number: float | None = None
    area_m2: float | None = None
    sail_mass_kg: float | None = None
    payload_kg: float | None = None

    @classmethod
    def of(cls, sail: Sail, lightness: float) -> Self:
        area, given = sail.area_of(lightness), sail.characteristic_acceleration_mm_s2
        mass = area * sail.areal_density_g_m2 / 1000 if area is not None and sail.areal_density_g_m2 else None
        return cls(
            characteristic_acceleration_mm_s2=given if isinstance(given, float) else lightness * ACCELERATION_MM_S2,
            lightness_number=lightness,
            area_m2=area,
            sail_mass_kg=mass,
            payload_kg=max(sail.total_mass_kg - mass, 0.0) if sail.total_mass_kg and mass is not None else None,
        )

    @property
    def lightness(self) -> float:
        return self.characteristic_acceleration_mm_s2 / ACCELERATION_MM_S2


class Event(Record):
    """The craft's own state at one end of the flight."""

    date: str | None = None
    jd_tdb: float | None = None
    position_au: Vector
    velocity_km_s: Vector

    @classmethod
    def of(cls, state: Iterable[float], jd: float | None) -> Self:
        x, y, z, vx, vy, vz = map(float, state)
        velocity = (vx * SPEED_KM_S, vy * SPEED_KM_S, vz * SPEED_KM_S)
        return cls(date=iso_date(jd), jd_tdb=jd, position_au=(x, y, z), velocity_km_s=velocity)

    @property
    def state(self) -> list[float]:
        return [*self.position_au, *(speed / SPEED_KM_S for speed in self.velocity_km_s)]


class Check(Record):
    """What the independent re-flight found."""

    miss_km: float
    relative_speed_km_s: float
    min_sun_distance_au: float
    launch_speed_km_s: float | None = None
    max_cone_deg: float | None = None
    max_rate_deg_day: float | None = None
    max_temperature_k: float | None = None
    binding_limits: list[str] = Field(default_factory=list)
    faults: list[str] = Field(default_factory=list)


class OpenOrbit(Record):
    """The speeds of a craft that arrives fast enough to leave the Sun for good, were it to furl its sail there."""

    speed_km_s: float
    speed_au_year: float
    speed_at_infinity_km_s: float
    speed_at_infinity_au_year: float

    @classmethod
    def of(cls, state: Sequence[float]) -> Self | None:
        speed = math.hypot(*state[3:])
        if (excess_squared := speed**2 - 2 / math.hypot(*state[:3])) <= 0:
            return None
        au_year = YEAR_DAYS / TIME_DAYS
        return cls(
            speed_km_s=speed * SPEED_KM_S,
            speed_au_year=speed * au_year,
            speed_at_infinity_km_s=excess_squared**0.5 * SPEED_KM_S,
            speed_at_infinity_au_year=excess_squared**0.5 * au_year,
        )


class OtherOptimum(Record):
    transfer_days: float
    transfer_angle_deg: float
    area_m2: float | None = None
    departure_date: str | None = None
    starts: int


class SearchRecord(Record):
    """How the optimum was found. The other optima are estimates from the search's grid: they are not re-flown."""

    starts: int
    converged: int
    reached_best: int
    other_optima: list[OtherOptimum]
    unresolved: list[OtherOptimum] = Field(default_factory=list)  # could win, but were neither flown nor ruled out


class Costates(Record):
    """Of radius, polar angle, radial speed and transverse speed, in canonical units, scaled so that H = -1."""

    start: str  # where Newton's method got its guess: swarm, shooting or result
    first_costates: list[float]
    hamiltonian_drift: float
    swarm_history: list[tuple[float, float]]  # days and miss of the swarm's best, at each step
    time_days: list[float]
    costates: list[list[float]]


class Flown(Record):
    """What a result and a simulation can both show. The drawing code is loaded only if it is asked for."""

    @property
    def trajectory(self) -> "dict[str, ndarray]":
        """The flight as arrays, named as the columns of `trajectory.csv` are."""
        from sailctl.output.notebook import trajectory_of

        return trajectory_of(self)  # type: ignore[arg-type]

    def plot(self) -> "Figure":
        """The transfer, as a matplotlib figure."""
        from sailctl.output.notebook import figure_of

        return figure_of(self)  # type: ignore[arg-type]


class Result(Flown):
    """A trajectory. One that `failed` holds the nearest miss, if any flight could be made at all."""

    format: Literal["sailctl-result"] = "sailctl-result"
    version: int = VERSION
    status: Literal["optimal", "feasible", "failed"]
    method: str
    message: str | None = None
    warnings: list[str] = Field(default_factory=list)
    mission: StoredMission
    transfer_days: float
    transfer_angle_deg: float
    phase_deg: float | None = None
    sail: SailFigures
    departure: Event
    arrival: Event
    open_orbit: OpenOrbit | None = None
    steering: Annotated[SteeringTable, _WITHOUT_NULLS]
    check: Check
    search: SearchRecord | None = None
    indirect: Costates | None = None

    @property
    def verified(self) -> bool:
        return self.status != "failed"

    @property
    def objective(self) -> float:
        """What the mission minimises; infinite for a failure."""
        figures = self.transfer_days, self.sail.area_m2, self.sail.characteristic_acceleration_mm_s2
        return self.mission.objective.value(*figures) if self.verified else math.inf

    def _repr_html_(self) -> str:
        from sailctl.output.notebook import html_of

        return html_of(self)

    def __repr__(self) -> str:
        outcome = f"{self.transfer_days:.4f} days" if self.verified else "no trajectory"
        return f"<Result {self.mission.name!r}: {self.status}, {outcome}, by {self.method}>"

    __str__ = __repr__


class Tour(Flown):
    """A flight with stops. One that `failed` holds the legs that could be flown."""

    format: Literal["sailctl-tour"] = "sailctl-tour"
    version: int = VERSION
    status: Literal["optimal", "feasible", "failed"]
    method: str
    message: str | None = None
    warnings: list[str] = Field(default_factory=list)
    mission: StoredMission
    total_days: float  # from the first departure to the last arrival
    sail: SailFigures
    legs: list[Result]

    @property
    def verified(self) -> bool:
        return self.status != "failed"

    @property
    def transfer_days(self) -> float:
        return self.total_days

    @property
    def objective(self) -> float:
        return self.mission.objective.time_weight * self.total_days if self.verified else math.inf

    @property
    def stays_days(self) -> list[float]:
        return [(later.departure.jd_tdb or 0) - (leg.arrival.jd_tdb or 0) for leg, later in pairwise(self.legs)]

    def _repr_html_(self) -> str:
        from sailctl.output.notebook import html_of

        return html_of(self)

    def __repr__(self) -> str:
        outcome = f"{len(self.legs)} legs, {self.total_days:.4f} days" if self.verified else "no tour"
        return f"<Tour {self.mission.name!r}: {self.status}, {outcome}>"

    __str__ = __repr__


class Approach(Record):
    distance_km: float
    time_days: float
    relative_speed_km_s: float
    date: str | None


class Crossing(Record):
    """When a flight first reaches the distance from the Sun that is its arrival."""

    time_days: float
    speed_km_s: float
    date: str | None


class Drift(Record):
    """From where an optimised result planned to arrive, at the time it planned."""

    distance_km: float
    speed_km_s: float


class PlanetOrbit(Record):
    """Osculating, on the planet's equator. An open orbit has no semi-major axis or apoapsis."""

    a_km: float | None
    e: float
    i_deg: float
    node_deg: float
    periapsis_deg: float
    periapsis_altitude_km: float
    apoapsis_altitude_km: float | None


class SimulationResult(Flown):
    format: Literal["sailctl-simulation"] = "sailctl-simulation"
    version: int = VERSION
    status: Literal["completed", "arrived", "escaped", "reentered", "impact", "failed"]
    message: str
    warnings: list[str] = Field(default_factory=list)
    mission: StoredMission
    flight_days: float
    phase_deg: float | None
    sail: SailFigures
    departure: Event
    final: Event
    final_sun_distance_au: float | None = None
    final_distance_km: float | None  # from the target, if there is one
    closest_approach: Approach | None
    crossing: Crossing | None = None
    drift: Drift | None = None
    orbit: PlanetOrbit | None = None  # this and the rest are for a flight about a planet
    shadow_fraction: float | None = None
    max_rate_deg_day: float | None = None


Stored = Result | Tour | SimulationResult
AnyStored = TypeVar("AnyStored", bound=Stored)


class NotAnAnswer(float):
    """A failure's flight time. It is that of the nearest miss, and says so wherever it is printed."""

    def __format__(self, style: str) -> str:
        return f"{float(self):{style}} (failed)"

    def __repr__(self) -> str:
        return format(self)

    __str__ = __repr__


def marked_if_failed(stored: AnyStored) -> AnyStored:
    if isinstance(stored, Tour):
        stored.legs = list(map(marked_if_failed, stored.legs))
    if stored.status == "failed":
        field = {Result: "transfer_days", Tour: "total_days", SimulationResult: "flight_days"}[type(stored)]
        setattr(stored, field, NotAnAnswer(getattr(stored, field)))
    return stored


def to_json(document: Any) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def read_stored(path: str | Path) -> tuple[dict[str, Any], str]:
    """The JSON of a file that sailctl wrote, or of the one that stands for a folder; and that file's name."""
    inside = [Path(path, f"{stem}.json") for stem in _STEMS] if os.path.isdir(path) else []  # noqa: PTH112
    path = next((file for file in inside if file.exists()), path)
    try:
        data = json.loads(read_text(path, MAX_RESULT_MB))
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid JSON ({error.msg})", _FIX, f"{path}:{error.lineno}") from None
    except RecursionError:
        raise InputError("is nested too deeply", _FIX, str(path)) from None
    if not isinstance(data, dict):
        raise InputError("is not a sailctl result", _FIX, str(path))
    return data, str(path)


def stored_from(data: dict[str, Any], place: str) -> Stored:
    if not str(data.get("format")).startswith("sailctl-"):
        raise InputError(
            "holds many rows, not one result" if "rows" in data else "is not a sailctl result", _FIX, place
        )
    if data.get("version") != VERSION:
        cause = f"has format version {data.get('version')}, and this sailctl reads {VERSION}"
        raise InputError(cause, "Upgrade sailctl.", place)
    return record_from(Document(data, place))


def load_stored(path: str | Path) -> Stored:
    """Read a file that sailctl wrote, or the `result.json` or `simulation.json` of a folder."""
    return stored_from(*read_stored(path))


def record_from(document: Document) -> Stored:
    if document.get("format") == "sailctl-tour":
        return marked_if_failed(validated(Tour, document))
    if document.get("format") == "sailctl-simulation":
        return marked_if_failed(validated(SimulationResult, document))
    return marked_if_failed(validated(Result, document))


def is_stored(path: str) -> bool:
    """Whether a path is a result rather than a mission, which may be JSON too."""
    if os.path.isdir(path):  # noqa: PTH112
        return Path(path, "result.json").exists()
    return path.lower().endswith(".json") and '"sailctl-' in read_text(path, MAX_RESULT_MB)


def result_from(data: dict[str, Any], place: str) -> Result | Tour:
    stored = stored_from(data, place)
    if isinstance(stored, SimulationResult):
        raise InputError("is a simulation", _FIX, place)
    return stored


def load_result(path: str | Path | Result | Tour) -> Result | Tour:
    """Read a `result.json`, or the one in a folder. A result that is already loaded is given back."""
    if isinstance(path, Result | Tour):
        return path
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a {type(path).__name__} is neither a result nor a path", _FIX)
    return result_from(*read_stored(path))


def load_flight(path: str | Path | Result | Tour) -> Result:
    """As `load_result`, where only one flight will do."""
    if isinstance(result := load_result(path), Tour):
        place = "" if path is result else str(path)
        raise InputError("is a tour, where one flight is needed", "Solve one of its legs as a mission.", place)
    return result
