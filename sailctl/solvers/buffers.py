"""Calling a CasADi function on NumPy arrays in place, without converting them at each call."""

import casadi as ca
import numpy as np


class InPlace:
    """Fill `inputs`, call, read `outputs`. Each is a dense array of its argument's shape."""

    def __init__(self, function: ca.Function) -> None:
        self.inputs = [np.zeros(function.size_in(i), order="F") for i in range(function.n_in())]
        self.outputs = [np.zeros(function.size_out(i), order="F") for i in range(function.n_out())]
        self._function = function  # the buffer holds no reference of its own
        self._buffer, self._run = function.buffer()
        for index, array in enumerate(self.inputs):
            self._buffer.set_arg(index, memoryview(array.reshape(-1, order="F")))  # type: ignore[arg-type]
        for index, array in enumerate(self.outputs):
            self._buffer.set_res(index, memoryview(array.reshape(-1, order="F")))  # type: ignore[arg-type]

    def __call__(self) -> list[np.ndarray]:
        self._run()
        return self.outputs
