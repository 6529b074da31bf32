"""Problems in which a choice that the sources of starts cannot make is pinned to one value.

Those choices are the day of deployment, the date of a rideshare, and the phase of a halo that the fan does not aim at.
Each pinned problem gives starts, in which the choice is then free again.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from sailctl.sky.bodies import Body
from sailctl.sky.halos import has_a_free_phase
from sailctl.sky.points import FromPlanet
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import Span

_GOLDEN_RATIO = (5**0.5 - 1) / 2  # steps of it spread the dates evenly, and out of step with the other choices


def pinned_problems(problem: Problem, count: int, is_aimed_at_by_the_fan: bool) -> Iterator[Problem]:
    """Yield this many, spread over each range; or none, if there is nothing to pin."""
    origin, window = problem.origin, problem.departure_offset
    is_a_rideshare = isinstance(origin, FromPlanet) and any(origin.offset) and bool(problem.deploy or origin.turns)
    pins_the_date = is_a_rideshare and window.high > window.low
    pins_the_target = has_a_free_phase(problem.target) and not is_aimed_at_by_the_fan
    if not (problem.deploy_slack or pins_the_date or pins_the_target or has_a_free_phase(origin)):
        return
    for number in range(count):
        pinned = problem.deploying_at(problem.deploy + number / (count - 1) * problem.deploy_slack)
        if pins_the_date:
            date = window.low + (0.5 + number * _GOLDEN_RATIO) % 1 * (window.high - window.low)
            pinned = replace(pinned, departure_offset=Span(date, date))
        phase = number / count * math.tau
        target = _at_phase(problem.target, phase) if pins_the_target else problem.target
        yield replace(pinned, origin=_at_phase(origin, phase), target=target)


def _at_phase(body: Body, phase: float) -> Body:
    return replace(body, phase=phase) if has_a_free_phase(body) else body
