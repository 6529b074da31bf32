"""The files of rows: sweeps, dates, targets and baselines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from sailctl.mission.schema import Mission
from sailctl.result.flights import Stored, stored_from
from sailctl.result.records import LEFT_OUT_IF_NULL, Drawn, NotAnAnswer, Outcome, Record, Row, SailctlVersion, rows_json
from sailctl.system import viewer
from sailctl.system.files import replacing
from sailctl.version import __version__


class Entry(Record):
    """A row that holds no flight: a date, an estimate, or a point that is no valid mission."""

    verified: bool = False
    outcome: Annotated[Outcome | None, LEFT_OUT_IF_NULL] = None
    transfer_days: float | None = None


class Baseline(Record, Drawn):
    """The figures of one classical transfer or hovering point."""

    baseline: str
    sailctl_version: SailctlVersion = __version__


@dataclass(eq=False, repr=False)
class Study(Sequence[Any], Drawn):
    """A sequence of answers. Each is a result, a tour, a simulation or an `Entry`.

    The fields of its heading, such as the `counts` of a search for targets, are its attributes too.
    """

    kind: str
    title: str
    heading: Row
    rows: Sequence[Row]  # as the JSON file holds them; those of a long study stay on disk until they are asked for
    mission: Mission | None = None  # of any one row
    backdrop: Sequence[Row] = field(default_factory=list)  # what its plot shows beside the rows, and no file keeps
    sailctl_version: str | None = __version__

    def __post_init__(self) -> None:
        if self.sailctl_version:
            self.heading = self.heading | {"sailctl_version": self.sailctl_version}

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        if isinstance(index, str):
            return self.to_dict()[index]
        return _record_of(self.rows[index], f"row {index + 1}")

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("heading", {}):
            raise AttributeError(f"this study has no {name}")
        return self.heading[name]

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {len(self)} rows>"

    def _repr_html_(self) -> str:
        return viewer.load().html_of(self)

    @property
    def has_flights(self) -> bool:
        return any("format" in row for row in self.rows)

    @property
    def is_grid(self) -> bool:
        return bool(self.rows) and "point" in self.rows[0]

    def to_dict(self) -> Row:
        return self.heading | {"rows": list(self.rows)}

    def save(self, path: str | Path) -> None:
        with replacing(Path(path)) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(rows_json(self.heading, self.rows))


class Points(list[Any], Drawn):
    """A sweep's answers as a plain list, which can also be drawn and saved as the whole sweep."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.study = study

    def save(self, path: str | Path) -> None:
        self.study.save(path)


def _record_of(row: Row, place: str) -> Stored | Entry:
    if "format" in row:
        return stored_from(row, place)
    entry = Entry(**row)
    if row.get("status") in ("failed", "invalid", "refused"):
        entry.transfer_days = NotAnAnswer("nan")
    elif "check" in row:  # a date on which a verified planar transfer repeats
        entry.verified = True
    return entry
