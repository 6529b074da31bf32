"""The links within one flight as parts of a nonlinear program: its two ends, and the joins of its phases."""

import math
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from sailctl.mission.resolved.gates import Gate
from sailctl.physics import conics, orbits, polynomials
from sailctl.physics.constants import SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import out_of_the_rotating_frame, rtn_axes
from sailctl.physics.halos import HaloOrbit
from sailctl.sky.bodies import Body
from sailctl.sky.halos import Halo, has_a_free_phase
from sailctl.sky.points import equator_to_ecliptic
from sailctl.solvers.problem.dynamics import Dynamics
from sailctl.solvers.problem.layout import Layout
from sailctl.solvers.problem.n_body import PATH_NODES, NBody, path_at
from sailctl.solvers.problem.orbits import FreeOrbit, OrbitChoice
from sailctl.solvers.problem.phases import ZERO, Asymptote, AtBody, AtGate, Continuity, Span
from sailctl.solvers.problem.renewal import DRIFT_RADIUS
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.shooting.arcs import ArcProgram, Given, Node
from sailctl.solvers.shooting.nlp import AddsVariables, EquationBlock, Equations

_SLOW_ORBIT = 30  # beyond e = 0.95 the mean anomaly hardly moves at perihelion, and its row is scaled up
_MOST_PITCH = 1.5  # radians: the three angles of a gate's crossing are singular at a right angle
_CLEARS_THE_GATE = 0.95  # of the least C3, which is below zero, so that the craft is still rising there
FITTED_BODY = NBody.node_terms
_DRIFTING_ORBIT = Layout({"orbit": (9,), "time": (), "slopes": (9,), "curvatures": (9,)})
_DRIFT_STEP = 1 / TIME_DAYS  # of its finite differences
_PHASE_RADIUS = 1.0  # radians: the trust radius of a halo's phase
_ROUNDED_C3 = 3e-3  # km²/s²: the width of the corner at which the excess speed leaves zero

Conditions = tuple[Equations, list[Span]]  # with the bounds of each row


def _end_node(arc: ArcProgram, arriving: bool) -> np.ndarray:
    return np.array([arc.mesh.steps if arriving else 0])


def fitted_state(terms: Any, time: Any) -> Any:
    given = FITTED_BODY.symbols_in(terms)
    return path_at(given["powers"], given["window"], time)[0]


def fit_of(body: Body, given: Given, arriving: bool) -> np.ndarray:
    """Fit a body's state by a polynomial in time.

    Under the planets, its osculating orbit has the wrong acceleration.
    """
    time, radius = given.guess.end_time(arriving), given.trust_radii[arriving]
    days = (time + radius * PATH_NODES) * TIME_DAYS
    states = np.array([body.state(given.guess.problem.epoch_jd, day) for day in days.tolist()])
    return FITTED_BODY.pack({"window": [time, radius], "powers": polynomials.fitted(states.T)})


def _orbit_and_drift(body: Body, guess: Trajectory, arriving: bool) -> np.ndarray:
    """Return the parameters of the osculating orbit, with their derivatives against the date.

    A short flight is a small correction, no larger than what the body strays from one osculating orbit in a few days.
    Without the derivatives, each solve would aim elsewhere, and the dates would never settle.
    """
    problem, time, orbit = guess.problem, guess.end_time(arriving), guess.end_orbit(arriving)
    times = time + np.array([-_DRIFT_STEP, _DRIFT_STEP])
    first_jd, last_jd = problem.epoch_jd + times * TIME_DAYS
    changes = np.zeros((2, 9))
    if not problem.planar and body.valid_jd[0] < first_jd and last_jd < body.valid_jd[1]:
        for change, then in zip(changes, times.tolist(), strict=True):
            other = problem.orbit(body, then)
            lead = math.remainder(other.longitude - orbit.longitude + (other.rate - orbit.rate) * then, math.tau)
            change[:8] = *np.subtract(other.parameters, orbit.parameters)[:7], lead
    before, after = changes
    derivatives = {"slopes": (after - before) / (2 * _DRIFT_STEP), "curvatures": (after + before) / _DRIFT_STEP**2}
    return _DRIFTING_ORBIT.pack({"orbit": orbit.parameters, "time": time} | derivatives)


def _drifted_orbit(terms: Any, time: Any) -> Any:
    given = _DRIFTING_ORBIT.symbols_in(terms)
    since = DRIFT_RADIUS * ca.tanh((time - given["time"]) / DRIFT_RADIUS)
    return given["orbit"] + since * (given["slopes"] + since / 2 * given["curvatures"])


def halo_phase(halo: Halo, guess: Trajectory, arriving: bool) -> float:
    """Return the phase that is nearest to this end of a guess. A launch speed says nothing of a departure's phase."""
    vector = guess.arcs[-1].states[:, -1] if arriving else guess.arcs[0].states[:3, 0]
    return halo.phase_near(vector, guess.problem.epoch_jd, guess.end_time(arriving) * TIME_DAYS)


def _miss(variables: AddsVariables, size: int, is_elastic: bool) -> np.ndarray:
    most = math.inf if is_elastic else 0.0
    return variables.add((size,), lambda given: (0.0, -most, most))


@lru_cache(maxsize=16)
def continuity(before: Dynamics, after: Dynamics, distance: float | None = None) -> Equations:
    """Return the equations that hold a node of one phase and a node of another at the same state and time."""
    ending, beginning = Node.symbols(before), Node.symbols(after)
    rows = [(beginning.state - ending.state) / before.unit, beginning.time - ending.time]
    if distance:
        rows.append(before.radius(ca.vertsplit(ending.state)) / distance - 1)
    variables = ca.vertcat(ending.variables, beginning.variables)
    return Equations.of(variables, ca.vertcat(ending.parameters, beginning.parameters), ca.vertcat(*rows))


def phase_join(link: Continuity, arcs: list[ArcProgram]) -> EquationBlock:
    before, after = arcs[link.before], arcs[link.after]
    last, first = _end_node(before, arriving=True), _end_node(after, arriving=False)
    return EquationBlock(
        continuity(before.dynamics, after.dynamics, link.distance),
        np.vstack([before.places_of(last), after.places_of(first)]),
        lambda given: np.vstack([before.parameters_of(given, last), after.parameters_of(given, first)]),
    )


@lru_cache(maxsize=32)
def _body_conditions(
    dynamics: Dynamics,
    spans: tuple[Span, Span],
    slack: float,
    free: FreeOrbit | None,
    is_fitted: bool,
    halo: HaloOrbit | None,
) -> Conditions:
    """Build the conditions on a node, the body's longitude or phase, the offset, the miss and any elements."""
    node, longitude = Node.symbols(dynamics), ca.SX.sym("longitude")
    offset, miss = ca.SX.sym("offset", 2 * dynamics.axes), ca.SX.sym("miss", 2 * dynamics.axes)
    choice = ca.SX.sym("choice", len(OrbitChoice._fields) if free else 0)
    vectors = list(zip(spans, ca.vertsplit(offset, dynamics.axes), strict=True))
    scaled = ca.vertcat(*(span.size * vector for span, vector in vectors))
    body = ca.SX.sym("body", FITTED_BODY.size if is_fitted else _DRIFTING_ORBIT.size)
    timing = []
    if halo:
        planet = ca.vertsplit(fitted_state(body, node.time))
        wanted = ca.vertcat(*out_of_the_rotating_frame(planet, halo.state(longitude))) + scaled
    elif is_fitted:
        wanted = fitted_state(body, node.time) + scaled
    else:
        *ellipse, f, g, first_longitude, rate = ca.vertsplit(_drifted_orbit(body, node.time))
        ellipse = free.ellipse(ca.vertsplit(choice)) if free else ellipse
        moved = ca.vertsplit(scaled) if any(span.high for span in spans) else None
        wanted = ca.vertcat(*dynamics.state_on([*ellipse, longitude], moved))
        if math.isfinite(slack):
            lag = orbits.mean_longitude(f, g, longitude) - first_longitude - rate * node.time
            timing.append(lag / ca.fmin(_SLOW_ORBIT * ca.fabs(1 - f * f - g * g) ** 1.5, 1))
    rows = [(node.state - miss - wanted) / dynamics.unit, *timing]
    bounds = [ZERO] * miss.numel() + [Span(-slack, slack)] * len(timing)
    if free and free.ranges and free.ranges.limits_the_axis:
        chosen = OrbitChoice(*ca.vertsplit(choice))
        rows.append((1 - chosen.e) / chosen.perihelion)
        bounds.append(Span(*(1 / axis for axis in reversed(free.ranges.a_au))))
    for span, vector in vectors:
        if span.high and span != (0, math.inf):
            rows.append(ca.sumsqr(vector))
            bounds.append(Span((span.low / span.size) ** 2 or -math.inf, (span.high / span.size) ** 2))
    variables = ca.vertcat(node.variables, longitude, offset, miss, choice)
    return Equations.of(variables, ca.vertcat(node.parameters, body), ca.vertcat(*rows)), bounds


class BodyProgram:
    def __init__(self, link: AtBody, arcs: list[ArcProgram], variables: AddsVariables, is_elastic: bool) -> None:
        arc, arriving = arcs[link.phase], link.arriving
        axes, node = arc.dynamics.axes, _end_node(arc, arriving)
        is_fitted = bool(arc.problem.planets) and not link.phase_slack
        halo = link.body if is_fitted and has_a_free_phase(link.body) else None
        self.link, self._is_on_a_halo = link, bool(halo)

        def longitude(given: Given) -> tuple[float, float, float]:
            if halo:
                phase = halo_phase(halo, given.guess, arriving)
                return phase, phase - _PHASE_RADIUS, phase + _PHASE_RADIUS
            value, freedom = given.guess.longitudes[int(arriving)], 0.0 if is_fitted else math.inf
            return value, value - freedom, value + freedom

        def offset(given: Given) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            freedom = np.repeat([math.inf if span.high else 0.0 for span in (link.distance, link.speed)], axes)
            return given.guess.offset if arriving else np.append(np.zeros(axes), given.guess.launch), -freedom, freedom

        def parameters(given: Given) -> np.ndarray:
            if is_fitted:
                body = fit_of(halo.frame if halo else link.body, given, arriving)
            else:
                body = _orbit_and_drift(link.body, given.guess, arriving)
            return np.append(arc.parameters_of(given, node), body)

        self.longitude = variables.add((1,), longitude)
        self.offset = variables.add((2 * axes,), offset)
        self.miss = _miss(variables, 2 * axes, is_elastic)
        self.choice = np.empty(0, int)
        if free := link.free_orbit:
            self.choice = variables.add(
                (len(free.nominal),), lambda given: (given.guess.choice, *free.bounds_about(given.guess.choice))
            )
        spans = link.distance, link.speed
        equations, bounds = _body_conditions(
            arc.dynamics, spans, link.phase_slack, link.free_orbit, is_fitted, halo.orbit if halo else None
        )
        places = np.concatenate([arc.places_of(node)[:, 0], self.longitude, self.offset, self.miss, self.choice])
        self.block = EquationBlock(equations, places[:, None], parameters, *np.transpose(bounds))

    def read(self, vector: np.ndarray, found: dict[str, Any]) -> None:
        offset = vector[self.offset]
        if not self._is_on_a_halo:  # whose phase is found again from the state
            found["longitudes"][int(self.link.arriving)] = vector[self.longitude].item()
        if self.link.arriving:
            found["offset"] = offset
        else:
            found["launch"] = offset[len(offset) // 2 :]
        if self.link.free_orbit:
            found["choice"] = OrbitChoice(*vector[self.choice].tolist())


class GateProgram:
    """The crossing of a gate.

    Its variables are three angles from the axes of the guess's crossing, C3 in km²/s², and the periapsis.

    Posed as conditions on the state instead, a fast arrival at a small planet is too curved for IPOPT.
    """

    def __init__(self, link: AtGate, arcs: list[ArcProgram], variables: AddsVariables, is_elastic: bool) -> None:
        arc = arcs[link.phase]
        self.link, node = link, _end_node(arc, link.arriving)
        self.conic = variables.add((5,), self._conic_and_bounds)
        self.miss = _miss(variables, 6, is_elastic)

        def parameters(given: Given) -> np.ndarray:
            axes, c3, _ = self.crossing(given)
            rounding = _rounded_excess(c3 * SPEED_KM_S**2) - math.sqrt(max(c3, 0))
            return np.concatenate(
                [
                    arc.parameters_of(given, node)[:, 0],
                    fit_of(link.body, given, link.arriving),
                    axes.ravel(),
                    [rounding],
                ]
            )

        equations, bounds = _gate_conditions(arc.dynamics, link.gate, link.arriving, link.asymptote)
        places = np.concatenate([arc.places_of(node)[:, 0], self.conic, self.miss])
        self.block = EquationBlock(equations, places[:, None], parameters, *np.transpose(bounds))

    def crossing(self, given: Given) -> tuple[np.ndarray, float, float]:
        """Return the guess's RTN axes about the planet there, its C3 and its periapsis."""
        link, guess, gate = self.link, given.guess, self.link.gate
        planet = link.body.state(guess.problem.epoch_jd, guess.end_time(link.arriving) * TIME_DAYS)
        state = guess.arcs[link.phase].states[:, -1 if link.arriving else 0] - planet
        c3 = Span(gate.least_c3, gate.most_c3).clip(float(conics.c3_of(state, gate.mu)))
        return rtn_axes(state), c3, conics.periapsis_of(state, gate.mu)

    def _conic_and_bounds(self, given: Given) -> np.ndarray:
        gate = self.link.gate
        least_c3 = max(gate.least_c3, min(_CLEARS_THE_GATE * gate.c3_to_reach, gate.most_c3))
        angles = np.outer([0, -1, 1], [math.pi, _MOST_PITCH, math.pi])
        _, c3, periapsis = self.crossing(given)
        periapses = np.array([periapsis, gate.periapsis, gate.periapsis + gate.periapsis_room]) / gate.periapsis
        return np.column_stack([angles, np.array([c3, least_c3, gate.most_c3]) * SPEED_KM_S**2, periapses])


def _rounded_excess(c3_km2_s2: Any) -> Any:
    """Return √C3, or zero below that. Its true corner is too steep for IPOPT."""
    return ca.sqrt((c3_km2_s2 + ca.sqrt(c3_km2_s2**2 + _ROUNDED_C3**2)) / 2) / SPEED_KM_S


def c3_and_periapsis(gate: Gate, conic: Any) -> tuple[Any, Any]:
    """Return C3 and the periapsis in canonical units, from the variables of a `GateProgram`."""
    return conic[3] / SPEED_KM_S**2, conic[4] * gate.periapsis


def state_on_the_gate(gate: Gate, conic: Any, axes: Any, arriving: bool) -> Any:
    """Return the craft's state on the gate, relative to the planet."""
    roll, pitch, yaw = ca.vertsplit(conic[:3])
    c3, periapsis = c3_and_periapsis(gate, conic)
    rising, sideways = conics.speeds_at(gate.radius, c3, gate.mu, periapsis)
    outward = ca.vertcat(ca.cos(pitch) * ca.cos(yaw), ca.cos(pitch) * ca.sin(yaw), ca.sin(pitch))
    level = ca.vertcat(-ca.sin(yaw), ca.cos(yaw), 0)
    across = ca.cos(roll) * level + ca.sin(roll) * ca.cross(outward, level)
    velocity = (-rising if arriving else rising) * outward + sideways * across
    return ca.vertcat(axes @ (gate.radius * outward), axes @ velocity)


@lru_cache(maxsize=16)
def _gate_conditions(dynamics: Dynamics, gate: Gate, arriving: bool, limits: Asymptote) -> Conditions:
    node, conic, miss = Node.symbols(dynamics), ca.SX.sym("conic", 5), ca.SX.sym("miss", 6)
    body, axes = ca.SX.sym("body", FITTED_BODY.size), ca.SX.sym("axes", 3, 3)
    rounding = ca.SX.sym("rounding")  # what that adds at the guess
    on_gate = state_on_the_gate(gate, conic, axes, arriving)
    rows = [(node.state - miss - fitted_state(body, node.time) - on_gate) / dynamics.unit]
    bounds = [ZERO] * 6
    way_out = conics.asymptote(on_gate, gate.mu, _rounded_excess(conic[3]) - rounding)
    x, y, z = (ca.dot(way_out, axis) for axis in equator_to_ecliptic(gate.planet).T)
    if limits.sine_of_declination:
        rows.append(z)
        bounds.append(limits.sine_of_declination)
    if allowed := limits.right_ascension:  # it is measured from the middle of its range, so that it does not wrap there
        middle = sum(allowed) / 2
        cos, sin = math.cos(middle), math.sin(middle)
        rows.append(ca.atan2(y * cos - x * sin, x * cos + y * sin))
        bounds.append(Span(allowed.low - middle, allowed.high - middle))
    parameters = ca.vertcat(node.parameters, body, ca.vec(axes), rounding)
    return Equations.of(ca.vertcat(node.variables, conic, miss), parameters, ca.vertcat(*rows)), bounds
