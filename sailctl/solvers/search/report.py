"""What a result says of its search: the other optima, and any reason to doubt that its best is the best."""

import math
from collections.abc import Iterator

from sailctl.mission.resolved.route import Route
from sailctl.notices import Caution, Notice
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import OtherOptimum, Result, SearchRecord
from sailctl.sky.calendar import iso_date
from sailctl.solvers.answers import departure_jd
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.loop import Search
from sailctl.solvers.search.optima import LocalOptimum
from sailctl.solvers.search.scan.candidates import RoughOptimum
from sailctl.solvers.search.scan.ranking import Findings
from sailctl.solvers.search.tuning import has_few_segments

FAR_BETTER = 0.05  # while a flight this much better is unresolved, the answer is not called optimal
_TOO_SENSITIVE = (
    "Flights of many close passes of the Sun can be too sensitive to repeat: a larger limits.min_sun_distance_au makes "
    "them less so."
)
_ON_THE_EDGE_DAYS = 0.05
_COSTLY_SEGMENTS = 0.03  # of the objective: well beyond the error of the scan
_WORTH_TELLING = 0.003  # of the objective: what the choice of segments may cost anyway


def report(route: Route, search: Search, winner: LocalOptimum, result: Result) -> None:
    """Add to the winner's result its record and its warnings."""
    rivals: list[tuple[Trajectory | RoughOptimum, int]] = [
        (rival.trajectory, rival.starts) for rival in search.optima.found if rival is not winner
    ]
    rivals += [(rough, rough.count) for rough in search.scan.waiting if rough.settled]
    reached_best = winner.starts
    others = []

    def described(flight: Trajectory | RoughOptimum, starts: int) -> OtherOptimum:
        problem = search.problem
        duration = flight.duration if problem.sail_weight else flight.cost / problem.time_weight
        return OtherOptimum(
            transfer_days=duration * TIME_DAYS,
            transfer_angle_deg=math.degrees(flight.swept_angle),
            area_m2=route.mission.sail.area_of(problem.lightness.clip(flight.lightness)),
            departure_date=iso_date(departure_jd(route, flight.departure_offset, duration, flight.swept_angle)),
            starts=starts,
        )

    for flight, starts in sorted(rivals, key=lambda rival: rival[0].cost):
        if winner.is_like(flight.cost, flight.swept_angle, flight.departure_offset):
            reached_best += starts
        elif flight.cost >= winner.objective:
            others.append(described(flight, starts))
    result.search = SearchRecord(
        starts=search.scan.findings.listed + search.other_starts,
        converged=reached_best + sum(other.starts for other in others),
        reached_best=reached_best,
        other_optima=others,
        unresolved=[described(flight, getattr(flight, "count", 1)) for flight in search.in_doubt()],
    )
    result.warn(doubt_warnings(search, result))
    open_costs = [flight.cost for flight in search.in_doubt()] + [each.objective for each in search.optima.discarded]
    if min(open_costs, default=math.inf) < (1 - FAR_BETTER) * result.objective:
        result.status = "feasible"
    result.warn(edge_warnings(search.findings, route, result))


def better_flight_warning(flight: OtherOptimum, gain: float) -> Notice:
    return Caution.BETTER_FLIGHT_MAY_EXIST(
        gain=gain,
        days=flight.transfer_days,
        revolutions=flight.transfer_angle_deg / 360,
        leaving=f", leaving on {flight.departure_date[:10]}" if flight.departure_date else "",
    )


def doubt_warnings(search: Search, result: Result) -> Iterator[Notice]:
    def gain_of(cost: float) -> float:
        return 1 - cost / result.objective

    if search.was_cut_short:
        yield Caution.SEARCH_CUT_SHORT()
    if result.search and result.search.unresolved:
        yield better_flight_warning(result.search.unresolved[0], gain_of(search.in_doubt()[0].cost))
    smooth = min((rough.cost for rough in search.scan.too_deep if rough.settled), default=math.inf)
    if gain_of(smooth) > _COSTLY_SEGMENTS:
        yield Caution.SMOOTH_STEERING_IS_BETTER(gain=gain_of(smooth))
    failed = min(search.optima.discarded, key=lambda optimum: optimum.objective, default=None)
    if failed and gain_of(failed.objective) > _WORTH_TELLING:
        cause = _TOO_SENSITIVE if dives(failed.trajectory) else "Try another solver.seed, or more steering.segments."
        yield Caution.BETTER_FLIGHT_FAILED_CHECK(gain=gain_of(failed.objective), advice=cause)


def edge_warnings(findings: Findings, route: Route, result: Result) -> Iterator[Notice]:
    mission = result.mission
    if findings.at_edge:
        fix = "Raise solver.effort" if mission.solver.effort != "max" else "Give duration_days a guess"
        yield Caution.EDGE_OF_SEARCH(fix=fix)
    revolutions = abs(result.transfer_angle_deg) / 360
    segments = mission.steering.segments or math.inf
    if has_few_segments(segments, revolutions * math.tau):
        yield Caution.FEW_SEGMENTS(segments=segments, revolutions=revolutions)
    # In the plane a given phase sets the date, and a window of a whole synodic period holds every phase.
    phase_decides = mission.planar and (mission.arrival.phase_deg or not route.phase_bounds)
    if route.window_jd and result.departure.jd_tdb and not phase_decides:
        yield from window_warnings(route.window_jd, result.departure.jd_tdb)


def window_warnings(window: tuple[float, float], jd: float) -> Iterator[Notice]:
    first, last = window
    if first < last and abs(jd - first) < _ON_THE_EDGE_DAYS:
        yield Caution.FIRST_DATE_OF_WINDOW()
    if first < last and abs(jd - last) < _ON_THE_EDGE_DAYS:
        yield Caution.LAST_DATE_OF_WINDOW()
