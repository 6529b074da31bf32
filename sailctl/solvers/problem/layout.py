"""Named arrays in one vector, so that no offset is counted by hand."""

from typing import Any

import casadi as ca
import numpy as np


class Layout:
    """The place of each named array in a vector."""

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

    def pack_columns(self, count: int, values: dict[str, Any]) -> np.ndarray:
        """Pack many vectors. Each value has them along its last axis, or serves for all of them."""
        columns = np.empty((self.size, count))
        for name, places in self.places.items():
            columns[places] = values[name]
        return columns

    def symbols_in(self, vector: Any) -> dict[str, Any]:
        """Return the named parts of a column of symbols."""
        shapes = {name: (*places.shape, 1, 1)[:2] for name, places in self.places.items()}
        return {name: ca.reshape(vector[self.places[name].ravel("F").tolist()], *shapes[name]) for name in shapes}

    def unpack(self, vector: np.ndarray) -> dict[str, Any]:
        return {name: vector[places] if places.ndim else float(vector[places]) for name, places in self.places.items()}
