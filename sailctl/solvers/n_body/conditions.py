"""What a flight under the planets must meet at its ends and on its way, as blocks of a program."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from sailctl.mission.blocks.limits import PATH_LIMITS
from sailctl.mission.resolved.gates import Gate
from sailctl.physics import conics
from sailctl.physics.constants import SPEED_KM_S
from sailctl.sky.points import equator_to_ecliptic
from sailctl.solvers.n_body.equations import TERMS, UNIT, columns_of, polynomial, symbols_of
from sailctl.solvers.n_body.gravity import EARTH
from sailctl.solvers.n_body.known_terms import KnownTerms
from sailctl.solvers.problem.canonical import Problem, Span
from sailctl.solvers.problem.layout import Layout
from sailctl.solvers.problem.models import Spatial
from sailctl.solvers.problem.stepping import attitude_within, steering_symbol
from sailctl.solvers.shooting.nlp import EquationBlock, Equations

MOST_SWING = 1.2  # radians by which the crossing of a gate may move in one solve
_CLEARS_THE_GATE = 0.95  # of the least C3, which is below zero, so that the craft is still rising there
_SUN = -1
_NODE = {"share": (), "offset": (), "window": (2,), "powers": (6, TERMS)}
_END = Layout(_NODE | {"end_window": (2,), "end_powers": (6, TERMS), "axes": (3, 3), "excess_speed": ()})
_DISTANCE = Layout(_NODE | {"limit": ()})
_SUN_LIMIT = Layout(_NODE | {"part": (), "spare": ()})
_CLEARANCE_MARGIN = 1.03  # at the nodes, so that the path between them is clear too
_WATCHED_WITHIN = 5.0  # a node is held clear of a body if it is within this many times its clearance
_WATCHED_MARGIN = 0.5  # and is held to a limit on distance or heat if its margin is less than this
Condition = tuple[Any, float, float]  # symbols, and their bounds


def _state_at_node(state: Any, times: Any, given: dict[str, Any]) -> tuple[Any, Any]:
    """The time of a node, and its state from whatever `KnownTerms.seen_from` was asked for."""
    time = times[0] + given["share"] * times[1] + given["offset"]
    return time, UNIT * state + polynomial(given["powers"], given["window"], time)[0]


def end_block(problem: Problem, at: dict[str, np.ndarray], arriving: bool) -> EquationBlock:
    state = ca.SX.sym("state", 6)
    times = ca.SX.sym("times", 2)
    lead = ca.SX.sym("lead")
    conic = ca.SX.sym("conic", 4)
    parameters, given = symbols_of(_END)
    time, heliocentric = _state_at_node(state, times, given)
    gap = heliocentric - polynomial(given["end_powers"], given["end_window"], time + lead if arriving else time)[0]
    gate = problem.route.gates[arriving]
    node = np.array([at["states"].shape[1] - 1 if arriving else 0])
    if gate:
        on_gate = _on_gate(gate, conic, given["axes"], arriving)
        conditions: list[Condition] = [((gap - on_gate) / UNIT, 0, 0)]
        if not arriving and (declination := problem.mission.departure.declination_deg):
            pole = equator_to_ecliptic(gate.planet)[:, 2]
            least, most = (math.sin(math.radians(angle)) for angle in declination.between(-90, 90))
            conditions.append((ca.dot(conics.asymptote(on_gate, gate.mu, given["excess_speed"]), pole), least, most))
    else:
        conditions = list(_at_body(problem, gap, arriving))

    def values(known: KnownTerms) -> np.ndarray:
        middle = known.times[-1] + known.flight.lead if arriving else known.times[0]
        end = {"end_window": [[middle], known.reaches[node]], "end_powers": known.end_powers(arriving)[..., None]}
        axes, c3 = known.conic(arriving)
        conic = {"axes": axes.T[..., None], "excess_speed": math.sqrt(max(c3, 0))}
        return columns_of(_END, 1, known.seen_from(node, np.array([_SUN])) | end | conic)

    places = np.concatenate([at["states"][:, node[0]], at["times"], [at["lead"]], at["conics"][:, int(arriving)]])
    low, high = ([each[side] for each in conditions for _ in range(each[0].numel())] for side in (1, 2))
    equations = Equations.of(
        ca.vertcat(state, times, lead, conic), parameters, ca.vertcat(*(row for row, *_ in conditions))
    )
    return EquationBlock(equations, places[:, None], values, low, high)


def _on_gate(gate: Gate, conic: Any, axes: Any, arriving: bool) -> Any:
    """The state at which a conic crosses the gate. `conic` is three angles from the guess's axes, and C3 in km²/s².

    Posed as conditions on the state instead, a fast arrival at a small planet is too curved for IPOPT.
    """
    roll, pitch, yaw, c3_km2_s2 = ca.vertsplit(conic)
    rising, sideways = conics.speeds_at(gate.radius, c3_km2_s2 / SPEED_KM_S**2, gate.mu, gate.periapsis)
    outward = ca.vertcat(ca.cos(pitch) * ca.cos(yaw), ca.cos(pitch) * ca.sin(yaw), ca.sin(pitch))
    level = ca.vertcat(-ca.sin(yaw), ca.cos(yaw), 0)
    across = ca.cos(roll) * level + ca.sin(roll) * ca.cross(outward, level)
    velocity = (-rising if arriving else rising) * outward + sideways * across
    return ca.vertcat(axes @ (gate.radius * outward), axes @ velocity)


def conic_bounds(gate: Gate | None) -> np.ndarray:
    """Of the variables of `_on_gate`: a row for the least, and one for the most."""
    if gate is None:
        return np.zeros((2, 4))
    least_c3 = max(gate.least_c3, min(_CLEARS_THE_GATE * gate.c3_to_reach, gate.most_c3))
    angles = np.array([math.pi, MOST_SWING, MOST_SWING])
    return np.array([[*-angles, least_c3 * SPEED_KM_S**2], [*angles, gate.most_c3 * SPEED_KM_S**2]])


def _at_body(problem: Problem, gap: Any, arriving: bool) -> Iterator[Condition]:
    """A planar flight is put in its plane as it leaves, and then has no way out of it."""
    axes = problem.model().axes
    spans = (problem.arrival_distance, problem.arrival_speed) if arriving else (Span(0, 0), problem.excess)
    for vector, span in zip(ca.vertsplit(gap, 3), spans, strict=True):
        if axes == 2 and not arriving:
            yield vector[2] / UNIT, 0, 0
        if not span.high:
            yield vector[:axes] / UNIT, 0, 0
        elif span != (0, math.inf):
            least = (span.low / span.size) ** 2 if span.low else -math.inf
            yield ca.sumsqr(vector[:axes]) / span.size**2, least, (span.high / span.size) ** 2


class Watched(NamedTuple):
    """The limits that are near enough to binding to be put in a program. Most never are."""

    near_bodies: frozenset[tuple[int, int]] = frozenset()  # each a node and a body
    near_sun: frozenset[tuple[str, int]] = frozenset()  # each the key of a limit, and a step

    def with_those_of(self, known: KnownTerms) -> "Watched":
        problem = known.problem
        inside = known.distances[1:-1] < _WATCHED_WITHIN * known.sky.clearances
        radii = np.linalg.norm(known.flight.states[:, :3], axis=1)
        near_sun = set[tuple[str, int]]()
        for key, value in problem.limits.items():
            margins = PATH_LIMITS[key].margin(value, problem.mission.sail, np.minimum(radii[:-1], radii[1:]), 1.0)
            near_sun.update((key, step) for step in np.flatnonzero(margins < _WATCHED_MARGIN).tolist())
        near_bodies = {(node + 1, body) for node, body in np.argwhere(inside).tolist()}
        return Watched(self.near_bodies | near_bodies, self.near_sun | near_sun)


def distance_blocks(
    problem: Problem, at: dict[str, np.ndarray], watched: Watched, spare: float
) -> Iterator[EquationBlock]:
    """`spare` is the share by which each limit is tightened, to hold it between the nodes."""
    state, times = ca.SX.sym("state", 6), ca.SX.sym("times", 2)
    parameters, given = symbols_of(_DISTANCE)
    ratio = ca.log(ca.sumsqr(_state_at_node(state, times, given)[1][:3]) / given["limit"] ** 2)
    equations = Equations.of(ca.vertcat(state, times), parameters, ratio)

    def block(nodes: np.ndarray, bodies: np.ndarray, farthest: float | None) -> EquationBlock:
        def values(known: KnownTerms) -> np.ndarray:
            limits = farthest or (_CLEARANCE_MARGIN + spare) * known.sky.clearances[bodies]
            return columns_of(_DISTANCE, len(nodes), known.seen_from(nodes, bodies) | {"limit": limits})

        places = np.vstack([at["states"][:, nodes], at["times"][:, None].repeat(len(nodes), axis=1)])
        return EquationBlock(equations, places, values, *((-math.inf, 0.0) if farthest else (0.0, math.inf)))

    if watched.near_bodies:
        yield block(*np.array(sorted(watched.near_bodies)).T, farthest=None)  # type: ignore[misc]
    if farthest := problem.mission.limits.max_earth_distance_au:
        nodes = np.arange(1, at["states"].shape[1])
        yield block(nodes, np.full_like(nodes, EARTH), farthest * (1 - spare))


def sun_limit_blocks(
    problem: Problem,
    at: dict[str, np.ndarray],
    steering: np.ndarray,
    flight_segments: np.ndarray,
    watched: Watched,
    spare: float,
) -> Iterator[EquationBlock]:
    """`steering` says where each step's attitudes are. A limit on heat is held at both ends of a step."""
    model = Spatial(problem.linear)
    state = ca.SX.sym("state", 6)
    times = ca.SX.sym("times", 2)
    attitudes = steering_symbol(model)
    parameters, given = symbols_of(_SUN_LIMIT)
    radius = ca.norm_2(_state_at_node(state, times, given)[1][:3])
    cos_cone = model.normal(attitude_within(model, attitudes, given["part"]))[0]
    for key, value in problem.limits.items():
        margin = PATH_LIMITS[key].margin(value, problem.mission.sail, radius, cos_cone) - given["spare"]
        steps = np.array(sorted(step for each, step in watched.near_sun if each == key), dtype=int)
        if ca.depends_on(margin, attitudes):
            steps = steps[flight_segments[steps] >= 0]  # a furled sail is not heated
            steps, nodes = np.tile(steps, 2), np.concatenate([steps, steps + 1])
        else:
            nodes = steps + 1

        def values(known: KnownTerms, nodes: np.ndarray = nodes, steps: np.ndarray = steps) -> np.ndarray:
            edges = known.flight.edge_times
            segments = flight_segments[steps].clip(min=0)
            parts = (known.flight.times[nodes] - edges[segments]) / np.diff(edges)[segments]
            spares = np.where((nodes > 0) & (nodes < len(flight_segments)), spare, 0.0)
            from_sun = known.seen_from(nodes, np.full_like(nodes, _SUN))
            return columns_of(_SUN_LIMIT, len(nodes), from_sun | {"part": parts, "spare": spares})

        if len(steps):
            places = np.vstack(
                [at["states"][:, nodes], at["times"][:, None].repeat(len(nodes), axis=1), steering[:, steps]]
            )
            equations = Equations.of(ca.vertcat(state, times, attitudes), parameters, margin)
            yield EquationBlock(equations, places, values, high=math.inf)
