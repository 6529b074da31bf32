"""The scan's estimates of one leg of a tour, to each of the bodies that might come next."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import Arrival
from sailctl.mission.schema import Mission
from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.perturbed import PerturbedBody
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.search.scan.ranking import scan

UNRESOLVED = "unresolved"
# A departure's Julian date and the days of flight; or None if it is shown to take too long, or else `UNRESOLVED`.
Hop = tuple[float, float] | str | None


@np.errstate(all="ignore")
def estimate_hops(mission: Mission, arrivals: Sequence[dict[str, Any]], most_days: float) -> list[Hop]:
    """`mission` gives the sail and the departure. The arrivals differ only in their bodies."""
    hops: list[Hop] = [UNRESOLVED] * len(arrivals)
    problems = {}
    for row, arrival in enumerate(arrivals):
        try:
            problem = Problem.of(mission.model_copy(update={"arrival": Arrival.model_validate(arrival)}))
        except (InputError, ValueError):
            continue  # its elements or its dates are beyond the ephemeris
        if isinstance(problem.target, PerturbedBody):
            problem = replace(problem, target=problem.target.roughly())
        problems[row] = problem
    if not (variants := list(problems.values())):
        return hops
    per_day = variants[0].weights[0] / TIME_DAYS
    for (row, problem), found in zip(
        problems.items(), scan(variants[0], variants, ceiling=most_days * per_day), strict=True
    ):
        if found.best_cost <= most_days * per_day:
            best = found.rough_optima[0]
            first_jd = problem.epoch_jd or (problem.route.window_jd or (0.0,))[0]
            hops[row] = first_jd + best.departure_offset * TIME_DAYS, best.cost / per_day
        elif found.possible_cost > most_days * per_day:
            hops[row] = None
    return hops
