"""Saying where a long solve is: which start, of how many, and its miss or its time."""

from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.trajectory import Status
from sailctl.solvers.search.descent import Report
from sailctl.system.long_work import Progress


def reporter(progress: Progress, number: int, expected: int, best_days: float | None) -> Report:
    """Make the report for one start's descent. Starts are made as they are needed, so their count is a forecast."""
    best = f"; the best so far takes {best_days:.1f} days" if best_days else ""

    def report(flights: FlightSet) -> None:
        state = f"about {flights.duration * TIME_DAYS:.0f} days"
        if flights.status is Status.MISSES:
            state = f"{state}, missing by {flights.miss:.1%} of the sail's reach"
        elif flights.status.is_feasible:
            state = f"arrives in {flights.duration * TIME_DAYS:.1f} days"
        progress(f"Start {number}: {state}{best}", number - 1, max(expected, number))

    return report
