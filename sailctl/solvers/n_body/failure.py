"""What to say when no flight is found under the planets."""

import math
from collections.abc import Callable

from sailctl.check.verdict import verify
from sailctl.mission.blocks.fields import Range
from sailctl.physics.constants import SPEED_KM_S
from sailctl.result import Result
from sailctl.solvers.answers import result_of
from sailctl.solvers.n_body.method import shared_planet
from sailctl.solvers.problem.canonical import Problem, Span
from sailctl.solvers.search.starts import coasting_start


def failure(problem: Problem, solve_or_explain: Callable[[Problem], Result]) -> Result:
    """Advice comes from the same mission under the Sun alone, with the equivalent excess at each gate."""
    plain = _under_the_sun_alone(problem)
    planet, _ = shared_planet(problem)
    if planet:  # such a flight has no counterpart under the Sun alone
        found = result_of(coasting_start(plain), "shooting")
        message = (
            f"No trajectory was found among flights that stay near {planet.title()}. To relax the mission, widen "
            "departure.c3_km2_s2; or loosen the limits on steering and time; or use a larger sail."
        )
    else:
        found = solve_or_explain(plain)
        message = _why_not(problem, found) if found.verified else found.message or ""
    keys = {"mission": problem.mission, "status": "failed", "message": message, "search": None}
    failed = found.model_copy(update=keys | {"warnings": [], "warning_kinds": []})
    failed.check = verify(failed)
    return failed


def _why_not(problem: Problem, plainer: Result) -> str:
    mission = problem.mission
    settings = {
        "forces.gravity": mission.pulling,
        "departure.declination_deg": mission.departure.declination_deg,
        "departure.deploy_days": problem.deploy,
        "limits.max_earth_distance_au": mission.limits.max_earth_distance_au,
    }
    left_out = " and ".join(key for key, given in settings.items() if given)
    return (
        f"No trajectory was found. Without {left_out} there is one of about {plainer.transfer_days:.0f} days, but it "
        "led to none that meets the mission. Loosen those or the limits on time, or raise solver.effort."
    )


def _under_the_sun_alone(problem: Problem) -> Problem:
    def as_range(span: Span) -> Range:
        return Range(min=span.low * SPEED_KM_S, max=span.high * SPEED_KM_S if math.isfinite(span.high) else None)

    mission = problem.mission
    launch = dict.fromkeys(("deploy_days", "declination_deg", "c3_km2_s2", "altitude_km"))
    keys = {
        "forces": None,
        "departure": mission.departure.model_copy(update=launch | {"excess_speed_km_s": as_range(problem.excess)}),
        "arrival": mission.arrival.model_copy(
            update={"altitude_km": None, "relative_speed_km_s": as_range(problem.arrival_speed)}
        ),
        "limits": mission.limits.model_copy(update={"max_earth_distance_au": None}),
    }
    return Problem.of(mission.model_copy(update=keys))
