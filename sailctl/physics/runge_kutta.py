"""One step of any explicit Runge-Kutta formula, on floats, arrays and CasADi symbols alike."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Formula(NamedTuple):
    """A Butcher tableau."""

    stages: tuple[tuple[float, ...], ...]  # for each stage, the weights of those before it
    weights: tuple[float, ...]
    order: int

    @property
    def parts(self) -> list[float]:
        """How far through the step each stage is."""
        return [sum(stage) for stage in self.stages]

    def stage_at(self, part: float) -> int:
        """Return the number of the first stage that is this far through the step."""
        return self.parts.index(part)


MIDPOINT = Formula(((), (1 / 2,)), (0, 1), order=2)
CLASSICAL = Formula(((), (1 / 2,), (0, 1 / 2), (0, 0, 1)), (1 / 6, 1 / 3, 1 / 3, 1 / 6), order=4)
# Source: Dormand and Prince (1980).
DORMAND_PRINCE = Formula(
    (
        (),
        (1 / 5,),
        (3 / 40, 9 / 40),
        (44 / 45, -56 / 15, 32 / 9),
        (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
        (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    ),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
    order=5,
)


def runge_kutta(rates: Callable[[Any, float], Any], state: Any, length: Any, formula: Formula = DORMAND_PRINCE) -> Any:
    """Return the state after a step of this length. `rates` takes a state, and how far through the step it is."""
    moves: list[Any] = []

    def moved(weights: Sequence[float]) -> Any:
        return state + sum(weight * move for weight, move in zip(weights, moves, strict=True) if weight)

    for stage, part in zip(formula.stages, formula.parts, strict=True):
        moves.append(length * rates(moved(stage), part))
    return moved(formula.weights)
