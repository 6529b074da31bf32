"""What the first and last states must satisfy: each lies at an allowed offset from a body on its orbit."""

import math
from functools import lru_cache
from typing import Any

import casadi as ca

from sailctl.physics import orbits
from sailctl.solvers.problem.canonical import Span
from sailctl.solvers.problem.models import Dynamics
from sailctl.solvers.problem.orientation import FreeOrbit
from sailctl.solvers.shooting.nlp import Equations

_SLOW_ORBIT = 30  # beyond e = 0.95 the mean anomaly hardly moves at perihelion, and its row is scaled up
Conditions = tuple[Equations, list[Span]]  # with the bounds of each row


@lru_cache(maxsize=16)
def departure_conditions(model: Dynamics, excess: Span) -> Conditions:
    """Of the state, the origin's longitude, the launch and the departure offset."""
    launch = ca.SX.sym("launch", model.axes)
    departure_offset = ca.SX.sym("departure_offset")
    offset = ca.vertcat(ca.SX.zeros(model.axes), launch)
    return _conditions(
        model, ca.vertcat(launch, departure_offset), offset, [Span(0, 0), excess], 0, departure_offset, 0.0
    )


@lru_cache(maxsize=16)
def arrival_conditions(
    model: Dynamics, distance: Span, speed: Span, phase_slack: float, free: FreeOrbit | None
) -> Conditions:
    """Of the state, the target's longitude, the offset, the miss, the departure offset, the duration and the angles."""
    angles = ca.SX.sym("angles", 2 if free else 0)
    ellipse = free.ellipse(ca.vertsplit(angles)) if free else None
    offset = ca.SX.sym("offset", 2 * model.axes)
    miss = ca.SX.sym("miss", 2 * model.axes)
    times = ca.SX.sym("times", 2)
    return _conditions(
        model,
        ca.vertcat(offset, miss, times, angles),
        offset,
        [distance, speed],
        miss,
        ca.sum1(times),
        phase_slack,
        ellipse,
    )


def _conditions(
    model: Dynamics, others: Any, offset: Any, spans: list[Span], miss: Any, time: Any, slack: float, chosen: Any = None
) -> Conditions:
    state = ca.SX.sym("state", 2 * model.axes)
    longitude = ca.SX.sym("longitude")
    orbit = ca.SX.sym("orbit", 9)
    *ellipse, f, g, first_longitude, rate = ca.vertsplit(orbit)
    vectors = list(zip(spans, ca.vertsplit(offset, model.axes), strict=True))
    scaled = ca.vertcat(*(span.size * vector for span, vector in vectors))
    moved = ca.vertsplit(scaled) if any(span.high for span in spans) else None
    rows = [state - miss - ca.vertcat(*model.state_on([*(chosen or ellipse), longitude], moved))]
    bounds = [Span(0, 0)] * state.numel()
    if math.isfinite(slack):
        lag = orbits.mean_longitude(f, g, longitude) - first_longitude - rate * time
        rows.append(lag / ca.fmin(_SLOW_ORBIT * ca.fabs(1 - f * f - g * g) ** 1.5, 1))
        bounds.append(Span(-slack, slack))
    for span, vector in vectors:
        if span.high and span != (0, math.inf):
            rows.append(ca.sumsqr(vector))
            bounds.append(Span((span.low / span.size) ** 2 or -math.inf, (span.high / span.size) ** 2))
    return Equations.of(ca.vertcat(state, longitude, others), orbit, ca.vertcat(*rows)), bounds
