"""One step of integration, as a CasADi function that the solvers differentiate."""

from functools import cache
from typing import Any

import casadi as ca

from sailctl.physics.runge_kutta import runge_kutta
from sailctl.physics.sail import Optics, sail_thrust
from sailctl.solvers.problem.models import Dynamics
from sailctl.system.native import compiled


def attitude_within(model: Dynamics, steering: Any, part: Any) -> list[Any]:
    """The attitude part of the way through a segment, whose `steering` is its attitude, or both its ends'."""
    angles = model.axes - 1
    first = steering[:angles]
    return ca.vertsplit(first + part * (steering[angles:] - first) if model.linear else first)


def steering_symbol(model: Dynamics) -> Any:
    return ca.SX.sym("steering", (model.axes - 1) * (1 + model.linear))


@cache
def step_function(model: Dynamics) -> ca.Function:
    """(state, steering, [duration, β], [share of the flight, first part, last part, b1, b2, b3]) → next state."""
    state = ca.SX.sym("state", 2 * model.axes)
    steering = steering_symbol(model)
    sizes, setting = ca.SX.sym("sizes", 2), ca.SX.sym("setting", 6)
    share, first, last, *optics = ca.vertsplit(setting)

    @cache
    def thrust(part: float) -> list[Any]:
        attitude = attitude_within(model, steering, first + part * (last - first))
        return [sizes[1] * component for component in sail_thrust(Optics(*optics), model.normal(attitude))]

    def rates(now: Any, part: float) -> Any:
        return ca.vertcat(*model.rates(ca.vertsplit(now), thrust(part if model.linear else 0.0)))

    return ca.Function("step", [state, steering, sizes, setting], [runge_kutta(rates, state, sizes[0] * share)])


def quick_step(model: Dynamics) -> ca.Function:
    """`step_function` for numbers alone, compiled if it can be."""
    return compiled(f"step {model}", lambda: [step_function(model)])[0]
