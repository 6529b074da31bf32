"""The stored formats, version 1: what `--json` prints and the JSON files hold. Each has a module of its own."""

from sailctl.result.flights import Stored, marked_if_failed, record_from, result_from, stored_from
from sailctl.result.loading import (
    Saved,
    Source,
    is_stored,
    load_flight,
    load_optimum,
    load_result,
    load_stored,
    read_stored,
)
from sailctl.result.records import (
    VERSION,
    Event,
    Flown,
    NotAnAnswer,
    Record,
    Row,
    SailFigures,
    StoredMission,
    Vector,
    rows_json,
    to_json,
)
from sailctl.result.simulation import Approach, Crossing, Drift, PlanetOrbit, SimulationResult
from sailctl.result.study import Baseline, Entry, Points, Study
from sailctl.result.tour import Tour
from sailctl.result.transfer import Check, Costates, OpenOrbit, OtherOptimum, Result, SearchRecord

__all__ = [
    "VERSION", "Approach", "Baseline", "Check", "Costates", "Crossing", "Drift", "Entry", "Event", "Flown",
    "NotAnAnswer", "OpenOrbit", "OtherOptimum", "PlanetOrbit", "Points", "Record", "Result", "Row", "SailFigures",
    "Saved", "SearchRecord", "SimulationResult", "Source", "Stored", "StoredMission", "Study", "Tour", "Vector",
    "is_stored", "load_flight", "load_optimum", "load_result", "load_stored", "marked_if_failed", "read_stored",
    "record_from", "result_from", "rows_json", "stored_from", "to_json",
]  # fmt: skip
