"""What a result says of its search: the other optima, and any reason to doubt that its best is the best."""

import math
from collections.abc import Iterator

from sailctl.mission import places
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import OtherOptimum, Result, SearchRecord
from sailctl.sky.calendar import iso_date
from sailctl.solvers.answers import departure_jd
from sailctl.solvers.search.finalists import Optimum, Search
from sailctl.solvers.search.long_spirals import MANY_TURNS
from sailctl.solvers.search.scan.ranking import Findings

_ON_THE_EDGE_DAYS = 0.05
_WORTH_TELLING = 0.003  # of the objective: what the choice of segments may cost anyway
_SEGMENTS_A_TURN = 12  # with fewer, each perihelion can fall in several ways among them


def search_record(search: Search, winner: Optimum) -> SearchRecord:
    problem, reached_best = search.problem, winner.starts
    rivals = [
        (rival.objective, flight.duration, flight.swept_angle, flight.lightness, flight.departure_offset, rival.starts)
        for rival in search.optima
        if rival is not winner and (flight := rival.trajectory)
    ]
    for rough in (rough for rough in search.waiting if rough.settled and not rough.shortfall):
        lightness = problem.lightness.clip(float(rough.flight.lightness[0]))
        rivals.append((rough.cost, rough.duration, rough.swept_angle, lightness, rough.departure, rough.count))
    others = []
    for objective, duration, angle, lightness, departure, starts in sorted(rivals):
        if winner.is_like(objective, angle, departure):
            reached_best += starts
        elif objective >= winner.objective:
            other = OtherOptimum(
                transfer_days=duration * TIME_DAYS,
                transfer_angle_deg=math.degrees(angle),
                area_m2=problem.mission.sail.area_of(lightness),
                departure_date=iso_date(departure_jd(problem, departure, duration, angle)),
                starts=starts,
            )
            others.append(other)
    converged = reached_best + sum(other.starts for other in others)
    starts = search.findings.listed + search.other_starts
    return SearchRecord(starts=starts, converged=converged, reached_best=reached_best, other_optima=others)


def discard_warnings(search: Search, result: Result) -> Iterator[str]:
    if (gain := 1 - search.best_discarded / result.objective) > _WORTH_TELLING:
        yield (
            f"A flight that seemed {gain:.1%} better failed the check, and is not shown. Flights of many close passes "
            "of the Sun can be too sensitive to repeat: a larger limits.min_sun_distance_au makes them less so."
        )


def edge_warnings(findings: Findings, result: Result) -> Iterator[str]:
    if findings.at_edge:
        fix = "Raise solver.effort" if result.mission.solver.effort != "max" else "Give duration_days a guess"
        yield f"The best flight lies at the edge of the turns and durations searched. {fix} to look beyond it."
    turns, segments = abs(result.transfer_angle_deg) / 360, result.mission.steering.segments or math.inf
    if turns > MANY_TURNS and segments < _SEGMENTS_A_TURN * turns:
        yield (
            f"{segments} segments are few for {turns:.0f} turns: they make many rival optima, and one may be better. "
            "Give more steering.segments, or leave them out."
        )
    mission, jd = result.mission, result.departure.jd_tdb
    window = places.departure_window_jd(mission)
    # In the plane a given phase sets the date, and a window of a whole synodic period holds every phase.
    phase_decides = mission.planar and (mission.arrival.phase_deg or not places.phase_bounds(mission))
    if phase_decides or not (window and jd and window[0] < window[1]):
        return
    yield from window_warnings(window, jd)


def window_warnings(window: tuple[float, float], jd: float) -> Iterator[str]:
    for edge, which, better, key in ((window[0], "first", "An earlier", "min"), (window[1], "last", "A later", "max")):
        if abs(jd - edge) < _ON_THE_EDGE_DAYS:
            yield (
                f"The best departure is the {which} date of the window. "
                f"{better} departure.date.{key} may give a better flight."
            )
