"""Starts for the methods, on the mission's own mesh: from the scan, or from the mission's guesses."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.problem.canonical import Guesses, Problem
from sailctl.solvers.problem.mesh import SEVERAL_REVOLUTIONS, Mesh, Path
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Trajectory, arcs_along, in_sizes
from sailctl.solvers.search.optima import Start
from sailctl.solvers.search.scan.candidates import RoughOptimum, longitude_at
from sailctl.solvers.search.scan.equations import distance_penalty
from sailctl.solvers.search.scan.ranking import scan
from sailctl.solvers.search.thrust_set import heat_levels, nearest_useful_distance, thrust_set

_SAMPLES = 4  # for each step of the scan, or each segment if there are more of those
_LOOSE_FIT = 0.05  # of what the best thrusts would gain
_LEAST_LIGHT = math.radians(88)  # an edge-on sail has no gradient, so a start is never quite that


def start_from(problem: Problem, rough: RoughOptimum) -> Trajectory:
    """Put one of the scan's flights on the mission's own segments."""
    dynamics = problem.dynamics(problem.linear)
    sail = thrust_set(problem)
    flight = rough.flight.on_grid(_SAMPLES * max(rough.flight.steps, problem.segments))
    log_p, f, g, *h_and_k, times = flight.states[0]
    longitudes = np.linspace(flight.longitudes[0, 0], flight.longitudes[0, 1], flight.steps + 1)
    radii = flight.radii()[0]
    times = np.maximum.accumulate(times) + 1e-9 * longitudes  # an unsettled flight may not keep its order
    lift = _lift_over_the_limit(problem, longitudes, radii)
    duration = rough.duration
    if lift.any():
        penalised = distance_penalty(radii, nearest_useful_distance(problem), np)[1:] * np.diff(longitudes)
        lengths = np.maximum(np.diff(times) - penalised, np.diff(times) / 2) * np.exp(1.5 * lift[1:])
        duration *= lengths.sum() / (times[-1] - times[0])
        log_p = log_p + lift
        radii = radii * np.exp(lift)
        times = np.append(0, np.cumsum(lengths))
    times = (times - times[0]) / (times[-1] - times[0])

    best_normals = sail.normals(np.pad(flight.primers[0], ((0, 0), (0, 1)), "edge"))
    elements = [np.exp(log_p), f, g, *(h_and_k or [0 * f, 0 * f]), longitudes]
    is_long = rough.swept_angle > SEVERAL_REVOLUTIONS * math.tau

    def states_at(nodes: np.ndarray) -> np.ndarray:
        return dynamics.states_of(np.array([np.interp(nodes, times, element) for element in elements]))

    def attitudes_on(mesh: Mesh) -> np.ndarray:
        # A thrust's worth is linear in the primer, so the best attitude to hold for a while is the best for its sum.
        primers = _summed_for_each_attitude(mesh, dynamics.linear, times, flight.primers[0])
        nearest = np.interp(mesh.attitude_times(dynamics.linear), times, radii)
        normals = np.zeros((3, primers.shape[1]))
        normals[: dynamics.axes] = sail.normals(primers, heat_levels(problem, nearest))
        if is_long and not _primers_fit(problem, rough):
            thrusts = np.vstack([flight.thrusts[0], np.ones(flight.steps)])
            normals = _chattering(problem, _summed_for_each_attitude(mesh, dynamics.linear, times, thrusts))
        normals[0] = np.maximum(normals[0], math.cos(_LEAST_LIGHT))
        return dynamics.attitudes_of(normals)

    path = Path(times, longitudes, radii, best_normals)
    return Trajectory(
        problem=problem,
        arcs=arcs_along(problem, problem.duration.clip(duration), path, states_at, attitudes_on),
        lightness=problem.lightness.clip(rough.lightness),
        departure_offset=problem.departure_offset.clip(rough.departure_offset),
        longitudes=np.concatenate(flight.body_longitudes()),
        launch=in_sizes(flight.launch[0, dynamics.axes :], [problem.excess]),
        offset=in_sizes(flight.arrival[0], [problem.arrival_distance, problem.arrival_speed]),
        choice=problem.choice_near(flight.target[0, :5].tolist()),
    )


def _primers_fit(problem: Problem, rough: RoughOptimum) -> bool:
    """Tell whether the primer vectors call for the thrusts that were flown.

    Those of a flight that was still on the move may not.
    """
    primers = rough.flight.primers[0]
    levels = heat_levels(problem, rough.flight.radii()[0, :-1])
    best = thrust_set(problem).support(primers, levels).sum()
    return bool(best - (primers * rough.flight.thrusts[0]).sum() < _LOOSE_FIT * abs(best))


def _lift_over_the_limit(problem: Problem, longitudes: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return what to add to ln p.

    The scan lets a flight a little inside the distance limit, and from a start that breaks it on revolution after
    revolution, a solver loses its way.
    """
    depths = np.log(problem.min_distance / radii).clip(0)
    if (depths > 0).mean() * (longitudes[-1] - longitudes[0]) < math.tau:
        return 0 * depths
    half = round(math.pi / (longitudes[1] - longitudes[0]))
    windows = np.lib.stride_tricks.sliding_window_view
    deepest = windows(np.pad(depths, half), 2 * half + 1).max(axis=1)
    return windows(np.pad(deepest, half // 2, "edge"), half // 2 * 2 + 1).mean(axis=1)


def _summed_for_each_attitude(mesh: Mesh, linear: bool, times: np.ndarray, values: np.ndarray) -> np.ndarray:
    bounds = (
        np.concatenate([mesh.edges[:1], mesh.attitude_times(linear=False), mesh.edges[-1:]]) if linear else mesh.edges
    )
    totals = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
    return np.array([np.diff(np.interp(bounds, times, total)) for total in totals])


def _chattering(problem: Problem, wanted: np.ndarray) -> np.ndarray:
    """Return normals that keep the running sum of the thrust near that wanted.

    Its last row is each attitude's length.
    """
    trials = problem.trial_normals()
    thrusts = np.array(problem.sail.thrust(trials))[: len(wanted) - 1]
    owed = np.zeros((len(thrusts), 1))
    chosen = []
    for column in wanted.T:
        left = owed + column[:-1, None] - column[-1] * thrusts
        best = int((left**2).sum(axis=0).argmin())
        chosen.append(best)
        owed = left[:, [best]]
    return trials[:, chosen]


def coasting_start(problem: Problem) -> Trajectory:
    """Make a start that stays with the origin, for want of anything better.

    It leaves when that ends nearest the target.
    """
    dynamics = problem.dynamics(problem.linear)
    origin = problem.orbit(problem.origin, problem.departure_offset.low)
    duration = problem.duration.clip(math.pi * origin.ellipse[0] ** 1.5)
    times = np.linspace(0, 1, 400)

    def gap(departure: float) -> float:
        jd = problem.epoch_jd + (departure + duration) * TIME_DAYS
        return float(np.linalg.norm(problem.target.state(jd)[:3] - problem.origin.state(jd)[:3]))

    departure = min(np.unique(np.linspace(*problem.departure_offset, 24)).tolist(), key=gap)
    longitudes = longitude_at(np.array(origin.parameters), departure + duration * times) + 1e-3 * times
    pitch = problem.pitch.clip(_LEAST_LIGHT)
    normal = np.array([[math.cos(pitch)], [math.sin(pitch)], [0]])

    def states_at(nodes: np.ndarray) -> np.ndarray:
        ellipses = np.outer(origin.ellipse, np.ones_like(nodes))
        return dynamics.states_of(np.vstack([ellipses, np.interp(nodes, times, longitudes)]))

    def attitudes_on(mesh: Mesh) -> np.ndarray:
        return dynamics.attitudes_of(normal * np.ones(mesh.segments + dynamics.linear))

    path = Path(times, longitudes, np.ones_like(times), normal * np.ones_like(times))
    return Trajectory(
        problem=problem,
        arcs=arcs_along(problem, duration, path, states_at, attitudes_on),
        lightness=problem.lightness.high,
        departure_offset=departure,
        longitudes=longitudes[[0, -1]],
        launch=np.full(dynamics.axes, 0.05),
        offset=np.full(2 * dynamics.axes, 0.05),
    )


def guessed_starts(problem: Problem) -> Iterator[Start]:
    """Yield the start that the mission's own guesses describe, if it has any. The scan fills in the rest."""
    guesses = problem.guesses
    if guesses._replace(departure_offset=guesses.departure_offset or None) == Guesses():
        return  # the scan always lists the first date
    pinned = problem.with_effort("low")
    if guesses.departure_offset is not None:
        pinned = replace(pinned, departure_offset=Span(guesses.departure_offset, guesses.departure_offset))
    if guesses.duration:
        pinned = replace(pinned, duration=Span(guesses.duration, guesses.duration))
    if guesses.target:
        pinned = replace(pinned, target=guesses.target, phase_slack=0.0)
    if not (rough_optima := scan(pinned)[0].rough_optima):
        return
    start = start_from(problem, rough_optima[0])
    if guesses.pitch is not None:
        start.sailing.attitudes[:] = guesses.pitch
    vectors = (start.launch, *np.split(start.offset, 2))
    spans = (problem.excess, problem.arrival_distance, problem.arrival_speed)
    for vector, length, span in zip(vectors, guesses.gaps, spans, strict=True):
        if length:
            vector *= length / span.size / np.linalg.norm(vector)
    yield Start(replace(start, lightness=guesses.lightness or start.lightness), Stage.SEARCH)
