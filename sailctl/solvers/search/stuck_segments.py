"""Ways out of the small optima that segments make, for flights on which the sail swings through edge-on or coasts.

The scan steers continuously, and cannot tell on which side of a segment's edge a swing had best fall. A solver cannot
move it across by small steps, since an edge-on sail has no gradient. The fewer the segments, the more is at stake.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sailctl.solvers.problem.limits import limits_on, path_margins
from sailctl.solvers.problem.stage import LocalMethod, Stage
from sailctl.solvers.problem.stepping import quick_step
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.system.buffers import on_columns

# With fewer segments on so long a flight, each perihelion can fall in several ways among them.
MANY_REVOLUTIONS, _SEGMENTS_A_REVOLUTION = 12, 12
_FAR = np.cos(np.radians(25))  # a solver finds a better attitude nearer than this by itself,
_EDGE_ON = np.cos(np.radians(80))  # unless the sail is more nearly edge-on than this
_COASTING, _WELL_LIT = 0.02, 0.3  # cos(cone): below the first there is no thrust, and at the second a clear gradient
_ABRUPT = 0.5  # the cosine of a slew between segments that counts as a swing
_MOST_ROUNDS = 10
_LEAST_GAIN = 1e-7  # of the objective
_SLIGHT_GAIN = 5e-5  # is not worth a solve where the segments are open, since more of them would gain far more
_SWING_GAIN = 3e-6
_SLIGHT_LOSS = 1e-5  # for each try allowed: a shifted swing that starts worse than this hardly ever ends better,
_COARSE_SEGMENT = 0.6  # unless segments span more radians than this
_WIDE_SEGMENT, _UNEVEN = 1.2, 1.6  # in radians, and over the mean: then it matters where a perihelion falls
_TOUCHING = 1.001  # of the distance limit
_STRETCHES = (1.0, 0.5, 1.5, -0.5)  # in segments


def has_few_segments(segments: float, swept_angle: float) -> bool:
    revolutions = swept_angle / math.tau
    return revolutions > MANY_REVOLUTIONS and segments < _SEGMENTS_A_REVOLUTION * revolutions


def is_long_and_fine(flight: Trajectory) -> bool:
    """With so many revolutions, and segments in each, no one swing is worth the solve that it takes to move it."""
    is_long = flight.swept_angle > MANY_REVOLUTIONS * math.tau
    return is_long and not has_few_segments(flight.sailing.mesh.segments, flight.swept_angle)


def freed(method: LocalMethod, found: Trajectory, to_beat: float = math.inf) -> Trajectory:
    """Re-aim stuck segments and solve again, until nothing is gained, or too little ever to beat that objective."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        if not found.feasible or found.problem.cannot_beat(found.objective):
            break
        guess = repointed(found)
        if guess is None:
            break
        again = method.solve(guess, Stage.SETTLE)
        if not again.objective < found.objective * (1 - _LEAST_GAIN):
            break
        gain = found.objective - again.objective
        found = again
        is_slight = gain < _SLIGHT_GAIN * found.objective and (not found.problem.segments or is_long_and_fine(found))
        if is_slight or found.objective - rounds_left * gain > to_beat:
            break
    return found


def with_best_swings(method: LocalMethod, found: Trajectory, tries: int) -> Trajectory:
    def promising() -> Iterator[Trajectory]:
        coarse = found.swept_angle > _COARSE_SEGMENT * found.sailing.mesh.segments
        bearable = math.inf if coarse else _SLIGHT_LOSS * tries
        return (guess for guess in _shifted_swings(found) if _first_order_loss(found, guess) < bearable)

    guesses = promising()
    for _ in range(tries if found.sailing.mesh.equal else 0):  # adaptive segments have edges where the sail swings
        if (guess := next(guesses, None)) is None:
            break
        again = method.solve(guess, Stage.RETRY)
        if again.objective < found.objective * (1 - _SWING_GAIN):
            found = freed(method, again)
            guesses = promising()
    return found


def with_best_alignment(
    method: LocalMethod, found: Trajectory, settled: Callable[[Trajectory], Trajectory]
) -> Trajectory:
    """A perihelion that is soon passed, or that touches the limit, is best met at some points of a segment."""
    arc, mesh = found.sailing, found.sailing.mesh
    spans = np.diff(np.interp(mesh.edges, mesh.nodes, arc.longitudes))
    uneven = spans.max() > max(_WIDE_SEGMENT, _UNEVEN * spans.mean())
    touching = arc.radii.min() < _TOUCHING * found.problem.min_distance
    alignment_matters = mesh.equal and (uneven or touching) and found.swept_angle > 2 * math.tau
    if not (alignment_matters and found.problem.weights[0]) or found.drops_the_sail:
        return found
    for segments in _STRETCHES:
        again = freed(method, settled(_stretched(found, 1 + segments / mesh.segments)))
        if again.objective < found.objective * (1 - _SWING_GAIN):
            found = again
    return found


def _stretched(found: Trajectory, growth: float) -> Trajectory:
    """The same path, flown on for longer, so that the segments' edges fall elsewhere along it."""
    arc = found.sailing
    normals = arc.normals_between(arc.mesh.attitude_times(arc.dynamics.linear) * growth)
    longer = replace(arc, duration=arc.duration * growth, states=found.states_at(arc, arc.mesh.nodes * growth))
    longitudes = found.longitudes + np.array([0, longer.longitudes[-1] - arc.longitudes[-1]])
    return _with_normals(
        replace(found.with_sailing(longer), longitudes=longitudes), normals / np.linalg.norm(normals, axis=0)
    )


def _first_order_loss(found: Trajectory, guess: Trajectory) -> float:
    """What the guess's attitudes add to the Hamiltonian, as a share of the objective."""
    arc, nodes = found.sailing, found.sailing.mesh.nodes
    after = guess.advance(guess.sailing, arc.states[:, :-1], np.arange(arc.mesh.steps), nodes[:-1], nodes[1:])
    return 0.0 if arc.costates is None else ((after - arc.states[:, 1:]) * arc.costates).sum() / found.objective


def repointed(trajectory: Trajectory) -> Trajectory | None:
    """Each attitude moved to a distant one that lowers the Hamiltonian."""
    arc = trajectory.sailing
    if arc.costates is None:
        return None
    problem, dynamics, mesh = trajectory.problem, arc.dynamics, arc.mesh
    held = problem.dynamics(linear=False)
    normals = arc.normals
    trials = problem.trial_normals()
    # An attitude's worth is the sum over the steps that it steers most.
    middles = (mesh.nodes[:-1] + mesh.nodes[1:]) / 2
    owner = mesh.segment_of_step
    if dynamics.linear:
        owner = np.where(mesh.part_of(owner, middles) > 0.5, owner + 1, owner)
    # One block of columns for the present attitudes, then one for each trial.
    attitudes = held.attitudes_of(np.hstack([normals[:, owner], np.repeat(trials, mesh.steps, axis=1)]))
    known, blocks = trajectory.known_terms(arc), 1 + trials.shape[1]
    settings = np.tile(np.vstack([trajectory.whole_step_settings(arc), known.of_steps()]), blocks)
    variables, before = (np.tile(part[:, :-1], blocks) for part in (known.variables, arc.states))
    after = on_columns(quick_step(held), variables, attitudes, trajectory.sizes_of(arc), settings)
    costs = (arc.costates[:, None] * after.reshape(len(after), -1, mesh.steps)).sum(axis=0)
    if len(limits_on(problem, held)) > 1:  # the first, the distance, is the same for every attitude
        moments = np.tile(trajectory.moments(arc, mesh.segment_of_step, mesh.nodes[:-1]), blocks)
        margins = on_columns(path_margins(problem, held), before, attitudes, moments)[1:].min(axis=0)
        costs[1:][margins.reshape(costs.shape)[1:] < 0] = np.inf
    gains = np.zeros((normals.shape[1], trials.shape[1]))
    np.add.at(gains, owner, (costs[0] - costs[1:]).T)
    best = np.nan_to_num(gains).argmax(axis=1)
    stuck = ((trials[:, best] * normals).sum(axis=0) < _FAR) | (normals[0] < _EDGE_ON)
    moves = stuck & (gains.max(axis=1) > _LEAST_GAIN * trajectory.cost)
    if not moves.any() or (not problem.segments and gains.max(axis=1)[moves].sum() < _SLIGHT_GAIN * trajectory.cost):
        return None
    return _with_normals(trajectory, np.where(moves, trials[:, best], normals))


def _shifted_swings(trajectory: Trajectory) -> Iterator[Trajectory]:
    """For each abrupt slew, the trajectory with that slew one segment earlier, and one later."""
    normals = trajectory.sailing.normals
    alignment = (normals[:, :-1] * normals[:, 1:]).sum(axis=0)
    coasting = normals[0] < _COASTING
    abrupt = ((alignment < _ABRUPT) & ~(coasting[:-1] & coasting[1:])) | (coasting[:-1] != coasting[1:])
    for slew in sorted(np.flatnonzero(abrupt), key=lambda slew: alignment[slew]):
        for changed, copied in ((slew, slew + 1), (slew + 1, slew)):
            moved = normals.copy()
            moved[:, changed] = normals[:, copied]
            if not coasting[copied] and moved[0, changed] < _WELL_LIT:
                moved[1:, changed] *= np.sqrt(1 - _WELL_LIT**2) / np.linalg.norm(moved[1:, changed])
                moved[0, changed] = _WELL_LIT
            yield _with_normals(trajectory, moved)


def _with_normals(trajectory: Trajectory, normals: np.ndarray) -> Trajectory:
    arc = trajectory.sailing
    return trajectory.with_sailing(replace(arc, attitudes=arc.dynamics.attitudes_of(normals)))
