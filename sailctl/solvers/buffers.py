"""Calling a CasADi function on NumPy arrays in place, without converting them at each call."""

from functools import lru_cache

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


@lru_cache(maxsize=32)
def _mapped(function: ca.Function, columns: int) -> InPlace:
    return InPlace(function.map(columns))


def on_columns(function: ca.Function, *arguments: np.ndarray) -> np.ndarray:
    """The function of each column of its arguments. An argument with one column serves for all."""
    call = _mapped(function, max(argument.shape[1] for argument in arguments))
    for buffer, argument in zip(call.inputs, arguments, strict=True):
        buffer[:] = argument
    return call()[0].copy()
