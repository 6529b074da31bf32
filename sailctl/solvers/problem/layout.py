"""Named arrays in one vector of variables, so that no offset is counted by hand."""

from typing import Any

import numpy as np


class Layout:
    """Where each named array lies in the vector of variables."""

    def __init__(self, shapes: dict[str, tuple[int, ...]]) -> None:
        self.places: dict[str, np.ndarray] = {}
        self.size = 0
        for name, shape in shapes.items():
            count = int(np.prod(shape))
            self.places[name] = np.arange(self.size, self.size + count).reshape(shape, order="F")
            self.size += count

    def pack(self, values: dict[str, Any]) -> np.ndarray:
        vector = np.empty(self.size)
        for name, places in self.places.items():
            vector[places] = values[name]
        return vector

    def unpack(self, vector: np.ndarray) -> dict[str, Any]:
        return {name: vector[places] if places.ndim else float(vector[places]) for name, places in self.places.items()}
