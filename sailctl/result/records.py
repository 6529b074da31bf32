"""What the stored formats have in common."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from sailctl.mission.blocks.orbits import State
from sailctl.mission.blocks.sail import Sail
from sailctl.mission.schema import Mission
from sailctl.notices import UNKNOWN_KIND, Caution, Fault, Notice
from sailctl.physics.constants import ACCELERATION_MM_S2, SPEED_KM_S
from sailctl.sky.calendar import FIRST_JD, LAST_JD, iso_date
from sailctl.system import viewer
from sailctl.system.files import write_text
from sailctl.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy import ndarray

VERSION = 1
WITHOUT_NULLS = PlainSerializer(lambda block: block.model_dump(mode="json", exclude_none=True))
LEFT_OUT_IF_NULL = Field(exclude_if=lambda value: value is None)  # for a field that few answers have
StoredMission = Annotated[Mission, WITHOUT_NULLS]
# The date of Earth's equator, on which a flight about it has its elements. Other flights leave the field out.
EquatorDate = Annotated[float | None, Field(ge=FIRST_JD, le=LAST_JD, exclude_if=lambda jd: jd is None)]
J2 = Annotated[float | None, Field(gt=0, lt=1, exclude_if=lambda j2: j2 is None)]  # of the planet that is orbited
SailctlVersion = Annotated[str | None, LEFT_OUT_IF_NULL]  # that made the record; unknown before 1.4
Vector = tuple[float, float, float]
Row = dict[str, Any]
# Why there is no answer, or no best one. Only `impossible` says that none exists.
Outcome = Literal["not_searched", "not_finished", "not_found", "impossible"]
_TIMES = ("transfer_days", "total_days", "transfer_angle_deg", "revolutions")


class Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True, extra="allow")

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def __getitem__(self, field: str) -> Any:
        """Return a field as the JSON file has it."""
        return self.to_dict()[field]

    def save(self, path: str | Path) -> None:
        write_text(Path(path), to_json(self.to_dict()))


def _kinds_beside(texts: list[str], kinds: list[str]) -> list[str]:
    """Return a kind for each text. A file from before version 1.3 has the texts alone."""
    return kinds if len(kinds) == len(texts) else [UNKNOWN_KIND] * len(texts)


class Verdict(Record):
    """What a check found. It is passed if there are no faults."""

    binding_limits: list[str] = Field(default_factory=list)
    faults: list[str] = Field(default_factory=list)
    fault_kinds: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _with_kinds(self) -> Self:
        self.fault_kinds = _kinds_beside(self.faults, self.fault_kinds)
        return self

    def add_faults(self, faults: Iterable[Notice]) -> None:
        for fault in faults:
            self.faults.append(str(fault))
            self.fault_kinds.append(fault.kind.code)

    def add_faults_of(self, part: str, other: "Verdict") -> None:
        """Take on the faults of a part of the flight, each led by these words."""
        self.faults += [f"{part}{fault}" for fault in other.faults]
        self.fault_kinds += other.fault_kinds

    def has_fault(self, *kinds: Fault) -> bool:
        return any(kind.code in self.fault_kinds for kind in kinds)


class Drawn:
    """A record that has figures."""

    def plot(self, kind: str | None = None) -> "Figure":
        """Draw one of its `plot_kinds`, as a matplotlib figure. By default, the one that shows the whole of it."""
        return viewer.load().figure_of(self, kind)

    @property
    def plot_kinds(self) -> list[str]:
        """The names of its figures, which are those of the files that the commands write."""
        return viewer.load().plot_kinds_of(self)


class Flown(Record, Drawn):
    """A result, a tour or a simulation."""

    format: str
    version: int = VERSION
    sailctl_version: SailctlVersion = __version__
    status: str
    message: str | None = None
    warnings: list[str] = Field(default_factory=list)
    warning_kinds: list[str] = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _keep_an_old_file_unstamped(cls, fields: Any) -> Any:
        """Leave the version unknown in a stored record that lacks it. Only stored fields name their `format`."""
        return {"sailctl_version": None} | fields if isinstance(fields, dict) and "format" in fields else fields

    @model_validator(mode="after")
    def _with_kinds(self) -> Self:
        self.warning_kinds = _kinds_beside(self.warnings, self.warning_kinds)
        return self

    @property
    def warnings_by_kind(self) -> list[tuple[str, str]]:
        """The kind and the words of each warning."""
        return list(zip(self.warning_kinds, self.warnings, strict=True))

    def warn(self, warnings: Iterable[Notice]) -> None:
        self.pass_on((warning.kind.code, str(warning)) for warning in warnings)

    def withdraw(self, *kinds: Caution) -> None:
        """Remove the warnings of these kinds."""
        codes = {kind.code for kind in kinds}
        kept = [warning for warning in self.warnings_by_kind if warning[0] not in codes]
        self.warning_kinds, self.warnings = [], []
        self.pass_on(kept)

    def pass_on(self, warnings_by_kind: Iterable[tuple[str, str]]) -> None:
        """Take on warnings that are already in words. Each is kept once, and those that matter most come first."""
        order = [kind.code for kind in Caution]
        distinct = dict.fromkeys([*self.warnings_by_kind, *warnings_by_kind])
        ranked = sorted(distinct, key=lambda warning: order.index(warning[0]) if warning[0] in order else len(order))
        self.warning_kinds = [kind for kind, _ in ranked]
        self.warnings = [words for _, words in ranked]

    @property
    def trajectory(self) -> "dict[str, ndarray]":
        """The flight as arrays, named as the columns of `trajectory.csv` are."""
        return viewer.load().trajectory_of(self)


class Answer(Flown):
    """What an optimisation gives."""

    status: Literal["optimal", "feasible", "failed"]
    outcome: Annotated[Outcome | None, LEFT_OUT_IF_NULL] = None  # of a failure, or of a search that was cut short
    # A failure whose flight is no attempt at the whole mission, such as a coast. Its file gives no flight time.
    is_placeholder: Annotated[bool, Field(exclude_if=lambda value: not value)] = False
    method: str
    mission: StoredMission

    @model_serializer(mode="wrap")
    def _without_placeholder_times(self, serialize: SerializerFunctionWrapHandler) -> Any:
        fields = serialize(self)
        if self.is_placeholder:
            fields |= dict.fromkeys(key for key in _TIMES if key in fields)
            if "arrival" in fields:
                fields["arrival"] |= {"date": None, "jd_tdb": None}
        return fields

    @model_validator(mode="before")
    @classmethod
    def _with_placeholder_times(cls, fields: Any) -> Any:
        """Give a placeholder the span of its own steering again, so that it can be drawn."""
        if not (isinstance(fields, dict) and fields.get("is_placeholder") and fields.get("status") == "failed"):
            return fields
        times = {key: 0.0 for key in _TIMES if key in fields and fields[key] is None}
        with suppress(KeyError, IndexError, TypeError):
            times["transfer_days"] = fields["steering"]["time_days"][-1]
        return fields | times

    if TYPE_CHECKING:  # each kind declares these for itself, in the order that its file has them
        sail: "SailFigures"

        @property
        def transfer_days(self) -> float: ...

    @property
    def verified(self) -> bool:
        return self.status != "failed"

    @property
    def asked_mission(self) -> Mission:
        """The mission that was asked for. After a spiral, `mission` is that of the cruise alone."""
        return getattr(self, "whole_mission", None) or self.mission

    @property
    def whole_days(self) -> float:
        """The time from the first departure to the last arrival."""
        return self.transfer_days

    @property
    def objective(self) -> float:
        """What the mission minimises; infinite for a failure."""
        figures = self.whole_days, self.sail.area_m2, self.sail.characteristic_acceleration_mm_s2
        return self.mission.objective.value(*figures) if self.verified else math.inf

    def _repr_html_(self) -> str:
        return viewer.load().html_of(self)


class SailFigures(Record):
    characteristic_acceleration_mm_s2: float
    lightness_number: float | None = None
    area_m2: float | None = None
    sail_mass_kg: float | None = None
    payload_kg: float | None = None
    dose_years: Annotated[float | None, LEFT_OUT_IF_NULL] = None  # of a sail that ages, at the end

    @classmethod
    def of(cls, sail: Sail, lightness: float, dose_years: float | None = None) -> Self:
        area = sail.area_of(lightness)
        given = sail.characteristic_acceleration_mm_s2
        mass = area * sail.areal_density_g_m2 / 1000 if area is not None and sail.areal_density_g_m2 else None
        return cls(
            characteristic_acceleration_mm_s2=given if isinstance(given, float) else lightness * ACCELERATION_MM_S2,
            lightness_number=lightness,
            area_m2=area,
            sail_mass_kg=mass,
            payload_kg=max(sail.total_mass_kg - mass, 0.0) if sail.total_mass_kg and mass is not None else None,
            dose_years=dose_years if sail.ageing else None,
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
    def as_a_place(self) -> State:
        return State.model_construct(position_au=self.position_au, velocity_km_s=self.velocity_km_s)

    @property
    def state(self) -> list[float]:
        return [*self.position_au, *(speed / SPEED_KM_S for speed in self.velocity_km_s)]


class NotAnAnswer(float):
    """A failure's flight time. It is that of the nearest miss, and says so wherever it is printed."""

    def __format__(self, style: str) -> str:
        return f"{float(self):{style}} (failed)"

    def __repr__(self) -> str:
        return format(self)

    __str__ = __repr__


def failed_row(message: str, outcome: Outcome) -> Row:
    """Make a row that has no flight, and says why."""
    return {"status": "failed", "outcome": outcome, "message": message}


def is_unfinished(row: Row) -> bool:
    """Tell whether a row's solve was cut short, with or without a flight in hand."""
    return row.get("outcome") == "not_finished"


def as_unfinished(row: Row) -> Row:
    """Mark a row that was reached from a neighbour, in place of one whose own search was cut short."""
    message = "Its own search was stopped at the time limit, so a better flight may exist."
    return (
        row
        if row["status"] == "failed"
        else row | {"status": "feasible", "outcome": "not_finished", "message": message}
    )


def to_json(document: Any) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def rows_json(heading: Row, rows: Iterable[Row]) -> Iterator[str]:
    """Yield one JSON document, in pieces, so that a sweep of any size fits in memory."""
    yield json.dumps(heading | {"rows": []}, allow_nan=False).removesuffix("]}")
    for count, row in enumerate(rows):
        yield (",\n" if count else "\n") + json.dumps(row, allow_nan=False)
    yield "\n]}\n"
