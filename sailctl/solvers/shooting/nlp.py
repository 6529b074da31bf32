"""A sparse nonlinear program put together from small blocks.

Each block is differentiated once, however often it repeats, so building a program costs little at any size.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple, Protocol

import casadi as ca
import numpy as np

from sailctl.system.long_work import quiet_solver

NO_PARAMETERS = ca.SX(0, 1)


class Equations(NamedTuple):
    """A function of (variables, parameters), with the nonzeros of its Jacobian and of its weighted Hessian."""

    value: ca.Function
    jacobian: ca.Function
    hessian: ca.Function

    @classmethod
    def of(cls, variables: Any, parameters: Any, outputs: Any) -> "Equations":
        weights = ca.SX.sym("weights", outputs.numel())
        hessian = ca.triu(ca.hessian(ca.dot(weights, outputs), variables)[0])
        options = {"cse": True}
        return cls(
            ca.Function("value", [variables, parameters], [ca.densify(outputs)], options),
            ca.Function("jacobian", [variables, parameters], [ca.jacobian(outputs, variables)], options),
            ca.Function("hessian", [variables, parameters, weights], [hessian], options),
        )


@dataclass(frozen=True)
class EquationBlock:
    """A set of equations, repeated for each column of `places`, which locates its variables in the whole."""

    equations: Equations
    places: np.ndarray
    parameters: Callable[[Any], Any] = lambda guess: []  # a column for each repeat
    low: Sequence[float] | float = 0.0
    high: Sequence[float] | float = 0.0
    bounds: Callable[[Any], Any] | None = None  # in place of those two, where they change with the guess

    @property
    def repeats(self) -> int:
        return self.places.shape[1]

    @property
    def rows(self) -> int:
        return self.equations.value.numel_out(0) * self.repeats


def _scatter(entries: list[tuple[np.ndarray, np.ndarray, Any]], shape: tuple[int, int]) -> Any:
    """Return the sparse matrix of (rows, columns, values), with values that share a place added."""
    rows, columns, values = zip(*entries, strict=True)
    places, slots = np.unique(np.concatenate(columns) * shape[0] + np.concatenate(rows), return_inverse=True)
    column_starts = np.searchsorted(places, np.arange(shape[1] + 1) * shape[0])
    pattern = ca.Sparsity(*shape, column_starts.tolist(), (places % shape[0]).tolist())
    adding = ca.DM(ca.Sparsity(len(places), len(slots), list(range(len(slots) + 1)), slots.tolist()), 1.0)
    return ca.sparsity_cast(ca.mtimes(adding, ca.vertcat(*values)), pattern)


def _entries(function: ca.Function, repeats: int, arguments: list[Any]) -> tuple[np.ndarray, np.ndarray, Any]:
    """Return the rows and columns of a function's nonzeros, and their values for every repeat in turn."""
    rows, columns = (np.array(part, dtype=int) for part in function.sparsity_out(0).get_triplet())
    values = function.map(repeats)(*arguments)
    return rows, columns, ca.sparsity_cast(values, ca.Sparsity.dense(values.nnz(), 1))


class Solution(NamedTuple):
    vector: np.ndarray
    multipliers: np.ndarray
    feasible: bool
    converged: bool
    iterations: int


class AddsVariables(Protocol):
    def add(self, shape: tuple[int, ...], value_and_bounds: Callable[[Any], Iterable[Any]]) -> np.ndarray: ...


class Variables:
    """The variables of a program.

    Each array of them is declared once, with its first value and its bounds for any guess.
    """

    def __init__(self) -> None:
        self.size = 0
        self._arrays: list[tuple[np.ndarray, Callable[[Any], Iterable[Any]]]] = []

    def add(self, shape: tuple[int, ...], value_and_bounds: Callable[[Any], Iterable[Any]]) -> np.ndarray:
        """Declare an array of variables, and return where they lie."""
        places = np.arange(self.size, self.size + math.prod(shape)).reshape(shape, order="F")
        self.size += places.size
        self._arrays.append((places, value_and_bounds))
        return places

    def values_and_bounds(self, guess: Any) -> np.ndarray:
        """Return rows of the first values, the least and the greatest."""
        rows = np.empty((3, self.size))
        for places, value_and_bounds in self._arrays:
            for row, values in zip(rows, value_and_bounds(guess), strict=True):
                row[places] = values
        return rows


class Program:
    """Minimise the sum of the rows of some blocks, with each of the others between its bounds."""

    def __init__(self, variables: Variables, costs: list[EquationBlock], constraints: list[EquationBlock]) -> None:
        size = variables.size
        self.blocks, self.constraints = [*costs, *constraints], constraints
        cost_rows = sum(block.rows for block in costs)
        height_of_all = sum(block.rows for block in constraints)
        counts = [block.equations.value.numel_in(1) * block.repeats for block in self.blocks]
        x, p = ca.MX.sym("x", size), ca.MX.sym("p", sum(counts))
        objective_weight = ca.MX.sym("lam_f")
        multipliers = ca.MX.sym("lam_g", height_of_all)
        first_rows = np.cumsum([0, *(block.rows for block in self.blocks)]).tolist()
        all_parameters = ca.vertsplit(p, np.cumsum([0, *counts]).tolist())
        all_weights = ca.vertsplit(ca.vertcat(ca.repmat(objective_weight, cost_rows), multipliers), first_rows)
        values, slopes, curvatures = [], [], []
        for block, first_row, parameters, weights in zip(
            self.blocks, first_rows, all_parameters, all_weights, strict=False
        ):
            equations, places, repeats = block.equations, block.places, block.repeats
            height = block.rows // repeats
            arguments = [
                ca.reshape(x[places.ravel("F").tolist()], *places.shape),
                ca.reshape(parameters, parameters.numel() // repeats, repeats),
            ]
            values.append(ca.vec(equations.value.map(repeats)(*arguments)))
            rows, columns, nonzeros = _entries(equations.jacobian, repeats, arguments)
            rows = (rows[:, None] + height * np.arange(repeats) + first_row - cost_rows).clip(0)
            slopes.append((rows.ravel("F"), places[columns].ravel("F"), nonzeros))
            arguments.append(ca.reshape(weights, height, repeats))
            rows, columns, nonzeros = _entries(equations.hessian, repeats, arguments)
            rows, columns = places[rows].ravel("F"), places[columns].ravel("F")
            curvatures.append((np.minimum(rows, columns), np.maximum(rows, columns), nonzeros))
        f = ca.sum1(ca.vertcat(*values[: len(costs)]))
        g = ca.vertcat(*values[len(costs) :])
        self.statement = {"x": x, "p": p, "f": f, "g": g}
        self.derivatives = {
            "grad_f": ca.Function("grad_f", [x, p], [f, ca.densify(_scatter(slopes[: len(costs)], (1, size)).T)]),
            "jac_g": ca.Function("jac_g", [x, p], [g, _scatter(slopes[len(costs) :], (height_of_all, size))]),
            "hess_lag": ca.Function(
                "hess_lag", [x, p, objective_weight, multipliers], [_scatter(curvatures, (size, size))]
            ),
        }

    def multipliers_of(self, block: EquationBlock, solution: Solution) -> np.ndarray:
        """Return a block's multipliers, with a column for each repeat."""
        first = sum(each.rows for each in takewhile(lambda each: each is not block, self.constraints))
        return solution.multipliers[first : first + block.rows].reshape(-1, block.repeats, order="F")

    def parameters(self, guess: Any) -> np.ndarray:
        return np.concatenate([np.ravel(block.parameters(guess), "F") for block in self.blocks])

    def _bounds_on_rows(self, guess: Any) -> np.ndarray:
        bounds = (
            (block, block.bounds(guess) if block.bounds else (block.low, block.high)) for block in self.constraints
        )
        return np.hstack([[np.resize(side, block.rows) for side in sides] for block, sides in bounds]).astype(float)

    def ipopt(self, options: dict[str, Any]) -> ca.Function:
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
        ipopt = {"print_level": 0, "sb": "yes", "option_file_name": ""} | options
        return ca.nlpsol("program", "ipopt", self.statement, quiet | self.derivatives | {"ipopt": ipopt})

    def solve(
        self, solver: ca.Function, guess: Any, values_and_bounds: np.ndarray, tolerance: float
    ) -> Solution | None:
        """Run IPOPT once. Return None if there is nothing to solve, or if it could not even say where it stopped."""
        first, low, high = values_and_bounds
        least, most = self._bounds_on_rows(guess)
        if (low < high).sum() < (least == most).sum():
            return None  # more conditions than freedoms, as with one segment for a rendezvous
        parameters = self.parameters(guess)
        if not np.isfinite(parameters).all():
            return None
        with quiet_solver():
            answer = solver(x0=first, p=parameters, lbx=low, ubx=high, lbg=least, ubg=most)
        vector, multipliers = (answer[name].full().ravel() for name in ("x", "lam_g"))
        # Evaluated afresh: after an error IPOPT reports zeros.
        rows = solver.get_function("nlp_g")(vector, parameters).full().ravel()
        outcome = solver.stats()
        if "iterations" not in outcome or not np.isfinite(np.concatenate([vector, rows, multipliers])).all():
            return None
        violations = np.maximum(least - rows, rows - most).clip(min=0)
        # A solve that stops short can hide a large miss as a small defect at every step.
        feasible = bool((violations.max() if outcome["success"] else violations.sum()) < tolerance)
        return Solution(vector, multipliers, feasible, feasible and outcome["success"], outcome["iter_count"])
