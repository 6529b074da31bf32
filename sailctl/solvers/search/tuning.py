"""Tuning an optimum's segments: their spacing, their number, and where a swing or a perihelion falls among them.

The scan steers continuously, and cannot tell on which side of a segment's edge a swing had best fall. A solver cannot
move it across by small steps. The fewer the segments, the more is at stake.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sailctl.solvers.problem.mesh import MOST_DEFAULT_SEGMENTS
from sailctl.solvers.problem.refinement import on_mission_mesh
from sailctl.solvers.problem.stage import LocalMethod, Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import descend

# With fewer segments on so long a flight, each perihelion can fall in several ways among them.
MANY_REVOLUTIONS, _SEGMENTS_A_REVOLUTION = 12, 12
_RESPACINGS = 3
_WORTH_RESPACING = 0.002  # of the objective: after a smaller gain, the next would be smaller still
_WELL_SPACED = 0.5  # segments stay as they are unless some should be longer or shorter by e to this power
_ENOUGH_SEGMENTS = 0.0025  # the gain from doubling them, as a share of the objective
_COASTING, _WELL_LIT = 0.02, 0.3  # cos(cone): below the first there is no thrust, and at the second a clear gradient
_ABRUPT = 0.5  # the cosine of a slew between segments that counts as a swing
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
    """Tell whether a flight has so many revolutions, and segments in each, that no one swing is worth moving."""
    is_long = flight.swept_angle > MANY_REVOLUTIONS * math.tau
    return is_long and not has_few_segments(flight.sailing.mesh.segments, flight.swept_angle)


def respaced(method: LocalMethod, found: Trajectory) -> Trajectory:
    """Place the segments again to suit the flight that a start has become, for as long as that gains."""
    for _ in range(_RESPACINGS):
        if not found.feasible or not _badly_spaced(found, guess := on_mission_mesh(found)):
            break
        again = descend(method, guess, Stage.SETTLE, found.objective)
        is_slight = again.objective > found.objective * (1 - _WORTH_RESPACING)
        found = min(found, again, key=lambda flight: flight.objective)
        if found is not again or (is_slight and not found.problem.segments):
            break
    return found


def _badly_spaced(found: Trajectory, respaced: Trajectory) -> bool:
    old, new = found.sailing.mesh, respaced.sailing.mesh
    if found.drops_the_sail != respaced.drops_the_sail:
        return True
    if old.equal and new.equal:
        return abs(new.segments / old.segments - 1) > 0.25
    # Where the new edges fall, counted in old segments: evenly, if the two agree.
    places = np.interp(new.edges, old.edges, np.linspace(0, new.segments, old.segments + 1))
    return bool(np.abs(np.log(np.convolve(np.diff(places), np.ones(3) / 3, "valid"))).max() > _WELL_SPACED)


def with_enough_segments(method: LocalMethod, found: Trajectory) -> Trajectory:
    """Double the segments for as long as that matters, if the mission leaves their number open."""
    problem = found.problem
    while (
        not (problem.segments or problem.cannot_beat(found.objective))
        and 2 * found.sailing.mesh.segments <= MOST_DEFAULT_SEGMENTS
    ):
        halved = found.with_sailing(found.on_mesh(found.sailing, found.sailing.mesh.halved()))
        to_beat = found.objective * (1 - _ENOUGH_SEGMENTS)
        if not (finer := descend(method, halved, Stage.SETTLE, to_beat)).objective < to_beat:
            break
        found = finer
    return found


def with_best_swings(method: LocalMethod, found: Trajectory, tries: int) -> Trajectory:
    """Try each abrupt slew one segment earlier and one later."""

    def promising() -> Iterator[Trajectory]:
        coarse = found.swept_angle > _COARSE_SEGMENT * found.sailing.mesh.segments
        bearable = math.inf if coarse else _SLIGHT_LOSS * tries
        return (guess for guess in _shifted_swings(found) if _first_order_loss(found, guess) < bearable)

    guesses = promising()
    for _ in range(tries if found.sailing.mesh.equal else 0):  # adaptive segments have edges where the sail swings
        if (guess := next(guesses, None)) is None:
            break
        to_beat = found.objective * (1 - _SWING_GAIN)
        if (again := descend(method, guess, Stage.RETRY, to_beat)).objective < to_beat:
            found = again
            guesses = promising()
    return found


def with_best_alignment(method: LocalMethod, found: Trajectory) -> Trajectory:
    """Shift the segments along the path. A quick perihelion, or one on the limit, is best met at some points of one."""
    arc, mesh = found.sailing, found.sailing.mesh
    spans = np.diff(np.interp(mesh.edges, mesh.nodes, arc.longitudes))
    uneven = spans.max() > max(_WIDE_SEGMENT, _UNEVEN * spans.mean())
    touching = arc.radii.min() < _TOUCHING * found.problem.min_distance
    alignment_matters = mesh.equal and (uneven or touching) and found.swept_angle > 2 * math.tau
    if not (alignment_matters and found.problem.time_weight) or found.drops_the_sail:
        return found
    for segments in _STRETCHES:
        again = descend(method, _stretched(found, 1 + segments / mesh.segments), Stage.SETTLE, found.objective)
        if again.objective < found.objective * (1 - _SWING_GAIN):
            found = again
    return found


def _stretched(found: Trajectory, growth: float) -> Trajectory:
    """Return the same path, flown on for longer, so that the segments' edges fall elsewhere along it."""
    arc = found.sailing
    normals = arc.normals_between(arc.mesh.attitude_times(arc.dynamics.linear) * growth)
    longer = replace(arc, duration=arc.duration * growth, states=found.states_at(arc, arc.mesh.nodes * growth))
    longitudes = found.longitudes + np.array([0, longer.longitudes[-1] - arc.longitudes[-1]])
    stretched = replace(found.with_sailing(longer), longitudes=longitudes)
    return stretched.with_normals(normals / np.linalg.norm(normals, axis=0))


def _first_order_loss(found: Trajectory, guess: Trajectory) -> float:
    """Return what the guess's attitudes add to the Hamiltonian, as a share of the objective."""
    arc, nodes = found.sailing, found.sailing.mesh.nodes
    after = guess.advance(guess.sailing, arc.states[:, :-1], np.arange(arc.mesh.steps), nodes[:-1], nodes[1:])
    return 0.0 if arc.costates is None else ((after - arc.states[:, 1:]) * arc.costates).sum() / found.objective


def _shifted_swings(trajectory: Trajectory) -> Iterator[Trajectory]:
    """Yield the trajectory with each abrupt slew one segment earlier, and one later."""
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
            yield trajectory.with_normals(moved)
