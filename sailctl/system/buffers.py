"""Calling a CasADi function on NumPy arrays in place, without converting them at each call."""

from functools import lru_cache

import casadi as ca
import numpy as np

_LARGEST_BATCH = 512  # columns in one call: few enough to stay in the processor's cache
_SMALLEST_BATCH = 16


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


@lru_cache(maxsize=64)
def mapped(function: ca.Function, columns: int) -> InPlace:
    return InPlace(function.map(columns))


def on_columns(function: ca.Function, *arguments: np.ndarray) -> np.ndarray:
    """Evaluate a function on each column of its arguments. An argument with one column serves for all."""
    count = max(argument.shape[1] for argument in arguments)
    values = np.empty((function.size1_out(0), count), order="F")
    done = 0
    while done < count:
        # Batches come in powers of two, so that few are ever set up.
        batch = min(max(1 << ((count - done).bit_length() - 1), _SMALLEST_BATCH), _LARGEST_BATCH)
        call = mapped(function, batch)
        taken = min(batch, count - done)
        for buffer, argument in zip(call.inputs, arguments, strict=True):
            buffer[:, :taken] = argument if argument.shape[1] == 1 else argument[:, done : done + taken]
        values[:, done : done + taken] = call()[0][:, :taken]
        done += taken
    return values


def on_rows(function: ca.Function, arguments: np.ndarray) -> np.ndarray:
    """Evaluate a function of one vector, along the last axis of an array of any shape."""
    columns = arguments.reshape(-1, arguments.shape[-1]).T
    return on_columns(function, columns).T.reshape(*arguments.shape[:-1], -1)
