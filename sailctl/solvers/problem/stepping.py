"""One step of integration, as a CasADi function that the solvers differentiate."""

from functools import cache
from typing import Any

import casadi as ca

from sailctl.physics.sail import SAIL_PARAMETERS, Optics, sail_thrust
from sailctl.solvers.problem.dynamics import Dynamics
from sailctl.system.native import compiled

# A step's setting: its share of its phase, the parts of its segment at which it begins and ends, the share of the
# phase before it, the sail's optics, and then the dynamics' known terms. A sail that ages has its optics at the step's
# beginning, middle and end.
SHARE, SHARE_BEFORE, OPTICS = 0, 3, slice(4, None)


def setting_size(dynamics: Dynamics) -> int:
    """Return the size of a step's setting, with no known terms."""
    return 4 + SAIL_PARAMETERS * (3 if dynamics.ages else 1)


def attitude_within(dynamics: Dynamics, steering: Any, part: Any) -> list[Any]:
    """Return the attitude part of the way through a segment, whose `steering` is its attitude, or both its ends'."""
    first = steering[: dynamics.angles]
    return ca.vertsplit(first + part * (steering[dynamics.angles :] - first) if dynamics.linear else first)


def steering_symbol(dynamics: Dynamics) -> Any:
    return ca.SX.sym("steering", dynamics.angles * (1 + dynamics.linear))


@cache
def step_function(dynamics: Dynamics) -> ca.Function:
    """Build the function that takes one step.

    Its inputs are the state's variables, the steering, [the phase's duration, β, the time at which it begins], and the
    setting.
    """
    state = ca.SX.sym("state", 2 * dynamics.axes)
    steering = steering_symbol(dynamics)
    sizes = ca.SX.sym("sizes", 3)
    size = setting_size(dynamics)
    setting = ca.SX.sym("setting", size + dynamics.step_terms.size)
    duration, lightness, phase_begins = ca.vertsplit(sizes)
    share, first, last, share_before = ca.vertsplit(setting[:4])

    def optics_at(part: float) -> Optics:
        """Interpolate the optics on the parabola through those that are given."""
        shares = [(1 - part) * (1 - 2 * part), 4 * part * (1 - part), part * (2 * part - 1)] if dynamics.ages else [1]
        return Optics(*ca.vertsplit(ca.reshape(setting[4:size], SAIL_PARAMETERS, -1) @ ca.DM(shares)))

    @cache
    def thrust_at(part: float) -> list[Any]:
        if not dynamics.sails:
            return [0.0] * dynamics.axes
        normal = dynamics.normal(attitude_within(dynamics, steering, first + part * (last - first)))
        return [lightness * component for component in sail_thrust(optics_at(part), normal)]

    def thrust(part: float) -> list[Any]:
        return thrust_at(part if dynamics.linear or dynamics.ages else 0.0)

    begins = phase_begins + duration * share_before
    following = dynamics.step(state, thrust, begins, duration * share, setting[size:])
    return ca.Function("step", [state, steering, sizes, setting], [following])


def quick_step(dynamics: Dynamics) -> ca.Function:
    """Return `step_function` for numbers alone, compiled if it can be."""
    return compiled(f"step {dynamics}", lambda: [step_function(dynamics)])[0]
