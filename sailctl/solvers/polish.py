"""The polish: an optimum is solved tightly, on ever finer steps, until its answer passes the check with room."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from sailctl.check.tolerances import MISS_KM
from sailctl.result import Result, Tour, legs_of
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.renewal import Accuracy
from sailctl.solvers.problem.stage import Budgeted, LocalMethod, Stage
from sailctl.solvers.search.descent import Descent

Checked = TypeVar("Checked", Result, Tour)

WANTED_MISS_KM = MISS_KM / 4  # passing by so wide a margin lets any other integrator agree
_MOST_PASSES = 8
# A finer mesh moves an optimum very little, so each later pass takes some twenty iterations. A flight that takes
# hundreds is too sensitive to pass the check, and would take minutes to show it on ever more steps.
_PASSES_WITHOUT_A_BUDGET = 2
_FLIGHT_ERROR = 2e-8  # of the integration over a whole flight, at first: 3 km
_FINEST_STEP_ERROR = 1e-14  # rounding takes over below this
_LIMIT_ERROR = 3e-7  # the check allows 1e-6
_SPARE, _TIGHTENINGS = 5, (10, 3000)  # the miss falls about as the steps' error does, but not surely


class Polished(NamedTuple, Generic[Checked]):
    answer: Checked
    flights: FlightSet


def polished(
    method: LocalMethod, flights: FlightSet, checked: Callable[[FlightSet], Checked]
) -> Polished[Checked] | None:
    """Return the last polish that passed the check, or else the last that was feasible. `checked` re-flies one."""
    step_error = _FLIGHT_ERROR / max(flight.steps for flight in flights.flights) ** 0.5
    last: Polished[Checked] | None = None
    for count in range(_MOST_PASSES):
        if count == _PASSES_WITHOUT_A_BUDGET:
            method = Budgeted(method, flights.problem.settings.shooting.max_iterations)
        flights = Descent(method, Stage.POLISH, first_mesh=Accuracy(step_error, _LIMIT_ERROR)).run(flights)
        if not flights.status.is_feasible:
            break
        answer, earlier = checked(flights), last
        if answer.verified or not (earlier and earlier.answer.verified):
            last = Polished(answer, flights)
        too_far = _excess_miss_km(answer) / WANTED_MISS_KM
        has_had_two_tries = bool(earlier and earlier.answer.verified)
        if step_error == _FINEST_STEP_ERROR or (
            answer.verified and too_far < 1 and (answer.status == "optimal" or has_had_two_tries)
        ):
            break
        if count or flights.problem.planar:  # on real dates the first miss is that of the aim, and not of the steps
            least, most = _TIGHTENINGS
            step_error = max(step_error / min(max(_SPARE * too_far, least), most), _FINEST_STEP_ERROR)
    return last


def _excess_miss_km(answer: Result | Tour) -> float:
    return max(leg.check.miss_km - (leg.mission.arrival.distance_km.max or 0.0) for leg in legs_of(answer))
