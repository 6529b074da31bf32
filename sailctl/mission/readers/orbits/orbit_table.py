"""Many bodies' orbits as columns of numbers, so that a catalogue of millions fits in memory."""

import math
from array import array
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

_ELEMENTS = ("e", "i_deg", "node_deg", "periapsis_deg", "a_au", "q_au", "mean_anomaly_deg", "perihelion_jd", "epoch_jd")
_COLUMNS = (*_ELEMENTS, "h", "uncertainty", "is_perturbed")


class ListedBody(NamedTuple):
    end: dict[str, Any]  # its `elements` and `motion`, as a mission gives them
    h: float | None = None
    uncertainty: float | None = None


class OrbitTable:
    """A row for each body. A figure that a body lacks is NaN."""

    def __init__(self, bodies: Iterable[ListedBody]) -> None:
        numbers = array("d")
        self._names: list[str | None] = []
        for end, *figures in bodies:
            elements = end["elements"]
            numbers.extend([elements.get(key, math.nan) for key in _ELEMENTS])
            numbers.extend([math.nan if figure is None else figure for figure in figures])
            numbers.append(end["motion"] == "perturbed")
            self._names.append(elements.get("name"))
        self._numbers = np.frombuffer(numbers).reshape(-1, len(_COLUMNS))

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, row: int) -> ListedBody:
        pairs = zip(_COLUMNS, self._numbers[row].tolist(), strict=True)
        known = {key: value for key, value in pairs if not math.isnan(value)}
        elements = {key: known[key] for key in _ELEMENTS if key in known} | {"name": self._names[row]}
        end = {"elements": elements, "motion": "perturbed" if known["is_perturbed"] else "ellipse"}
        return ListedBody(end, known.get("h"), known.get("uncertainty"))

    def columns(self, rows: slice = slice(None)) -> dict[str, np.ndarray]:
        return dict(zip(_COLUMNS, self._numbers[rows].T, strict=True))
