"""The plan of a stay: weekly attitudes that keep the craft near its reference under the real planets.

It is a least-squares problem in the offsets and the tilts, solved by multiple shooting with Gauss-Newton steps.
"""

import numpy as np

from sailctl.check.stays import hold_the_stay
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.physics.constants import SPEED_KM_S
from sailctl.physics.frames import cone_and_clock
from sailctl.result import FlownStay, Result
from sailctl.sky.perturbers import NAMES
from sailctl.solvers.stay.model import StayModel, normals_of
from sailctl.solvers.stay.reference import reference_of
from sailctl.solvers.stay.regulator import TILT_SCALE, StayResiduals, regulator

_MOST_ITERATIONS = 40
_OPTIMISING = 12  # of them. At wide angles Gauss-Newton cycles near its optimum, so the rest only close the defects
_CLOSED = 1e-8  # of the model's scales: a metre at Earth
_LONGEST_STEP = 0.1  # of any tilt, in one iteration
_LIGHTER_STEERING = (1.0, 0.3, 0.1, 0.03)  # times the tilt's scale: each gives smaller angles, and greater offsets
_OF_THE_STEERING = {"cone", "slew"}  # the kinds of fault that lighter steering may mend


def add_the_stay(flight: Result) -> None:
    """Give a verified flight the stay that its mission asks for. If none passes the check, the flight has failed."""
    if flight.stay or not (flight.verified and flight.mission.arrival.stay_days):
        return
    model, of_the_transfer = StayModel(flight), flight.check
    cause = "no steering was found that holds this sail near it"
    for share in _LIGHTER_STEERING:
        if not (stay := _planned(flight, model, share * TILT_SCALE)):
            break
        flight.stay, flight.check = stay, of_the_transfer.model_copy(deep=True)
        hold_the_stay(flight, flight.check)
        if not flight.check.faults:
            return
        cause = flight.check.faults[0]
        if not set(flight.check.fault_kinds) <= _OF_THE_STEERING:
            break
    flight.status = "failed"
    flight.message = (
        f"The arrival can be reached in {flight.transfer_days:.1f} days, but no stay was found: {cause}. Loosen the "
        "limits, choose a place that suits this sail, or leave out stay_days."
    )


def _planned(flight: Result, model: StayModel, tilt_scale: float) -> FlownStay | None:
    """Return the stay from the flight's own last state, or None if the iteration does not converge."""
    model.renew_the_doses(model.bodies[:, NAMES.index(model.planet)], np.zeros((model.segments, 2)))
    if not (reference := reference_of(flight, model)):
        return None
    wanted_states, wanted_tilts = reference
    states, tilts = wanted_states.copy(), wanted_tilts.copy()
    states[0] = flight.arrival.state
    for iteration in range(_MOST_ITERATIONS):
        model.renew_the_doses(states, tilts)
        linear = model.linearised(states, tilts)
        defects = linear.ends - states[1:]
        if not np.isfinite(defects).all():
            return None
        if np.abs(defects / model.scales).max() < _CLOSED:
            return _stay_of(model, states, tilts)
        if iteration >= _OPTIMISING:
            wanted_states, wanted_tilts = states, tilts
        residuals = StayResiduals(states - wanted_states, tilts - wanted_tilts, defects)
        law = regulator(linear.by_state, linear.by_tilt, model.scales**-2, tilt_scale, residuals)
        moves, turns = np.zeros_like(states), np.zeros_like(tilts)
        for segment, defect in enumerate(defects):
            turns[segment] = -law.gains[segment] @ moves[segment] - law.feedforwards[segment]
            carried = linear.by_state[segment] @ moves[segment] + linear.by_tilt[segment] @ turns[segment]
            moves[segment + 1] = carried + defect
        share = _LONGEST_STEP / max(np.abs(turns).max(), _LONGEST_STEP)
        states, tilts = states + share * moves, tilts + share * turns
    return None


def _stay_of(model: StayModel, states: np.ndarray, tilts: np.ndarray) -> FlownStay:
    cones, clocks = np.degrees(cone_and_clock(normals_of(tilts)))
    table = SteeringTable(
        shape="constant", time_days=model.days.tolist(), cone_deg=cones.tolist(), clock_deg=(clocks % 360).tolist()
    )
    return FlownStay(
        steering=table,
        position_au=states[:, :3].tolist(),
        velocity_km_s=(states[:, 3:] * SPEED_KM_S).tolist(),
        dose_years=float(model.doses[-1]) if model.sail.ageing else None,
    )
