"""One flight of a plan as it might happen: it is planned again at the start, and after each outage.

The outages are Imken's fits to flown missions.
"""

import numpy as np

from sailctl.physics.constants import YEAR_DAYS
from sailctl.result import Result, Row, Tour, failed_row
from sailctl.solvers.margins.recovery import Plan, Recovery, Solve

_BETWEEN_SHAPE, _BETWEEN_SCALE_DAYS = 0.86737, 0.62394 * YEAR_DAYS  # of Weibull's distribution
_LENGTH_SHAPE, _LENGTH_SCALE_DAYS = 1.144, 2.459
_MOST_DAYS_UNNOTICED, _DAYS_TO_RESTART = 3.0, 0.5
_LEAST_FACTOR = 0.1  # of the sail's strength: the normal distribution has no floor of its own
_SLIGHT_DELAY_DAYS = 3.0
_MOST_OUTAGES = 60  # a weak sail for an exact rendezvous may never get clear of them


def _best(plan: Plan, recovery: Recovery, solve: Solve, has_changed: bool) -> Result | Tour | None:
    """Solve one recovery of a sample.

    A search can gain no more than the delay, so it is spared where the plan's own tail is hardly late.
    """
    if has_changed or not plan.is_the_quickest or recovery.mission.stops:
        return solve(recovery, True)
    followed = solve(recovery, False)
    if followed and plan.delay_of(followed) < _SLIGHT_DELAY_DAYS:
        return followed
    searched = solve(recovery._replace(starts=[]), True)
    best = min(filter(None, (searched, followed)), key=plan.delay_of, default=None)
    if best and searched and searched.outcome == "not_finished":
        best.outcome = searched.outcome
    return best


def flown_sample(answer: Result | Tour, seed: int, number: int, solve: Solve) -> Row:
    """Simulate one Monte Carlo sample. It depends on the seed and its number alone."""
    random = np.random.default_rng([seed, number])
    margins = answer.mission.margins
    sail_percent, launch_m_s = (margins.sail_percent or 0.0, margins.launch_m_s or 0.0) if margins else (0.0, 0.0)
    factor = max(1 + sail_percent / 100 * float(random.normal()), _LEAST_FACTOR)
    error_m_s = launch_m_s * random.normal(size=3) + 0.0
    first = plan = Plan(answer)
    outages: list[dict[str, float]] = []
    row: Row = {"sail_factor": factor, "launch_error_m_s": error_m_s.tolist(), "outages": outages}
    recovery = (
        plan.after_an_outage(0.0, 0.0, factor, (error_m_s / 1000).tolist()) if sail_percent or launch_m_s else None
    )
    day, delay_days, status = 0.0, 0.0, answer.status
    while len(outages) < _MOST_OUTAGES:
        if recovery:
            if not ((recovered := _best(plan, recovery, solve, has_changed=not outages)) and recovered.verified):
                return row | {"delay_days": None} | _why_lost(recovered, day)
            if recovered.outcome:
                row["outcome"] = recovered.outcome
            plan, delay_days = Plan(recovered), first.delay_of(recovered)
            status = recovered.status if status == "optimal" else status
        day += _BETWEEN_SCALE_DAYS * float(random.weibull(_BETWEEN_SHAPE))
        days = _LENGTH_SCALE_DAYS * float(random.weibull(_LENGTH_SHAPE))
        days += float(random.uniform(0, _MOST_DAYS_UNNOTICED)) + _DAYS_TO_RESTART
        into_the_plan = day - (plan.first_jd - first.first_jd)
        if into_the_plan >= plan.sailing_days:
            return row | {"status": status, "delay_days": delay_days}
        outages.append({"start_days": day, "days": days})
        # A recovery that waits out a stay may begin after this outage does.
        recovery = plan.after_an_outage(max(into_the_plan, 0.0), max(days + min(into_the_plan, 0.0), 0.0))
        day += days
    message = f"It had not arrived after {_MOST_OUTAGES} outages."
    return row | {"delay_days": None} | failed_row(message, "not_found")


def _why_lost(failure: Result | Tour | None, day: float) -> Row:
    if failure and failure.outcome == "not_finished":
        return failed_row(f"The search for a recovery on day {day:.1f} was stopped at its time limit.", "not_finished")
    return failed_row(f"No recovery was found on day {day:.1f}.", "not_found")
