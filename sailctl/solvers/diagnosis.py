"""When no trajectory is found: how near the sail can come, and what to relax."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.mission.sail import MAX_LIGHTNESS
from sailctl.mission.schema import Mission
from sailctl.physics.constants import ACCELERATION_MM_S2, TIME_DAYS
from sailctl.result import Result
from sailctl.solvers.answers import result_of
from sailctl.solvers.direct import run_search
from sailctl.solvers.problem import Problem, Span
from sailctl.solvers.progress import Progress
from sailctl.solvers.refinement import refined
from sailctl.solvers.search.scan import scan
from sailctl.solvers.search.starts import start_from
from sailctl.solvers.shooting import Shooting
from sailctl.solvers.stage import Stage
from sailctl.solvers.trajectory import Trajectory

_TRIES = 3


def nearest_miss(problem: Problem, method: str, progress: Progress) -> tuple[Result, Trajectory]:
    """The flight that ends nearest the arrival conditions, judged like any other."""
    elastic, leads = Shooting(problem, elastic=True), scan(problem)[0].leads
    found = []
    for count, lead in enumerate(leads[:_TRIES]):
        progress("Finding the nearest miss", count, _TRIES)
        guess = start_from(problem, lead)
        nearest = elastic.solve(guess, Stage.SEARCH)
        if nearest.feasible and (finer := refined(nearest, 1e-5, 1e-4)) is not nearest:
            nearest = elastic.solve(finer, Stage.SETTLE)
        trajectory = nearest if nearest.feasible else guess
        found.append((result_of(replace(trajectory, converged=False), method), trajectory))

    def shortfall(pair: tuple[Result, Trajectory]) -> float:
        check, arrival = pair[0].check, problem.mission.arrival
        speed_km_s = check.relative_speed_km_s - arrival.relative_speed_km_s.between(0, math.inf)[1]
        # A miss of 5 million km weighs as much as 1 km/s, as in canonical units.
        return math.hypot(check.miss_km / 5e6, max(speed_km_s, 0)) + (not pair[1].feasible)

    return min(found, key=shortfall)


def _relaxations(mission: Mission) -> Iterator[tuple[str, object, str]]:
    """Each key that may be in the way, a looser value for it, and the advice."""
    steering, limits = mission.steering, mission.limits
    if mission.duration_days.max is not None and mission.objective.time_weight:
        yield "duration_days", None, "allow more time (duration_days)"
    if steering.segments and steering.segments < 15:
        yield "steering.segments", 25, "use more segments (steering.segments)"
    for key, binding, value in (
        ("steering.pitch_deg", steering.pitch_bounds_deg != (-steering.max_cone_deg, steering.max_cone_deg), None),
        ("steering.max_cone_deg", steering.max_cone_deg < 90, None),
        ("steering.max_rate_deg_day", steering.max_rate_deg_day, None),
        ("limits.max_temperature_k", limits.max_temperature_k, None),
        ("limits.min_sun_distance_au", limits.min_sun_distance_au > 0.1, None),
    ):
        if binding:
            yield key, value, f"loosen {key}"


def _quick_optimum(problem: Problem, progress: Progress) -> Trajectory | None:
    problem = problem.with_effort("low")
    leader = run_search(problem, Shooting(problem), [], True, lambda *_: progress("Looking for a way", 0, 1)).leader()
    return leader.trajectory if leader else None


def explain(problem: Problem, nearest: Result, probe: bool, progress: Progress) -> str:
    """With `probe`, each piece of advice is tried, and says what it would give."""
    mission, check, advice = problem.mission, nearest.check, []
    for key, value, words in _relaxations(mission):
        document = Document(mission.to_dict()).with_value(key, value)
        if probe and (found := _quick_optimum(Problem.of(build(document)), progress)):
            words += f": that gives about {found.duration * TIME_DAYS:.0f} days"
        advice.append(words)
    stronger = "use a larger sail"
    if probe and mission.duration_days.max is not None:
        any_sail = replace(problem, weights=(0.0, 1.0), lightness=Span(problem.lightness.high, MAX_LIGHTNESS))
        if found := _quick_optimum(any_sail, progress):
            # The margin keeps the rounded figure on the side that works.
            stronger += f": about {found.lightness * ACCELERATION_MM_S2 * 1.005:.3g} mm/s2 would do"
    advice += [stronger, "allow more launch or arrival speed"]
    return (
        f"No trajectory was found. The nearest came within {check.miss_km:,.0f} km of the target, "
        f"at {check.relative_speed_km_s:.3f} km/s, after {nearest.transfer_days:.1f} days. "
        f"To relax the mission, {'; or '.join(advice)}."
    )
