"""From an orbit of a planet to a place about the Sun: a spiral, a hand-over, and a cruise under the planets.

The date of the hand-over is one of the numbers that a law of escape is bred for, so it is chosen by the total time.
"""

import math
from collections.abc import Sequence

import numpy as np

from sailctl.check.about_planet.verdict import judge_orbit_transfer
from sailctl.check.spirals import judge_spiral_and_cruise
from sailctl.mission.blocks.fields import DateRange
from sailctl.mission.blocks.planet_orbits import TargetOrbit
from sailctl.mission.blocks.simulation import Law
from sailctl.mission.resolved.route import Route
from sailctl.mission.resolved.spirals import cruise_of, spiral_of
from sailctl.mission.schema import Mission
from sailctl.physics.constants import DAY_S, TIME_DAYS
from sailctl.result import OrbitTransfer, Result
from sailctl.simulation.orbiting.elements import periapsis_km
from sailctl.simulation.orbiting.flight import fly_orbit, flying_law
from sailctl.simulation.orbiting.propagation import track_of
from sailctl.simulation.orbiting.stepping import ANGLE, ELEMENTS, STATE, TIME
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.sky.calendar import from_julian
from sailctl.sky.points import FromPlanet
from sailctl.solvers.about_planet.correction import law_of
from sailctl.solvers.about_planet.method import transfer_of
from sailctl.solvers.about_planet.way_out import LastRevolutions, WayOut
from sailctl.solvers.answers import with_segments
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.diagnosis import unflown
from sailctl.solvers.escape.hand_over import Cruise, FlownSpiral, HandOver, from_a_state
from sailctl.solvers.escape.laws import LOWEST_RADII
from sailctl.system.long_work import Progress

_OPEN_REVOLUTIONS = 1.5  # after the spiral's optimised part, in which the hand-over may be
_HIGH_ENOUGH = 1.2  # times the lowest pass that a law of escape may make
_SAME_HAND_OVER = 0.02  # of the distance from the planet: from farther off, the earlier cruise is no guide
_SHORTEST_DAYS = 0.01  # of a spiral


def spiral_and_cruise(
    whole: Mission, starts: Sequence[Result], explore: bool, cruise: Cruise, progress: Progress
) -> Result:
    """Return the best flight from these earlier answers and, with `explore`, from the search.

    A start's law is first flown as it is. If the mission has changed too much for that, its spiral is optimised again
    from that law, and the hand-over is searched for anew.
    """
    earlier = [(start, start.escape) for start in starts if start.escape]
    found = [flight for start, spiral in earlier if (flight := _flown_again(whole, start, spiral, cruise, progress))]
    if explore or not found:
        law = earlier[0][1].steering if earlier and not explore else None
        found.insert(0, _searched(whole, law, cruise, progress))
    return min(found, key=lambda flight: flight.objective)


def _flown_again(
    whole: Mission, start: Result, earlier: OrbitTransfer, cruise: Cruise, progress: Progress
) -> Result | None:
    """Fly an earlier spiral's law, and follow its cruise if the craft still comes to the same hand-over."""
    progress("Flying the spiral", 0, 1)
    spiral = _spiral_by(whole, earlier.steering)
    later = cruise_of(whole)
    jd = spiral.arrival.jd_tdb or 0.0
    planet = FromPlanet(Route(later).planets, whole.home_planet).state(jd)
    state, before = np.subtract([spiral.arrival.state, start.departure.state], planet)
    if not spiral.verified or np.linalg.norm((state - before)[:3]) > _SAME_HAND_OVER * np.linalg.norm(before[:3]):
        return None
    later = from_a_state(later, whole.home_planet, jd, state, spiral.transfer_days)
    flown = cruise(
        with_segments(later, later.steering.segments or start.mission.steering.segments, "adaptive"), [start]
    )
    if not (flown and flown.verified):
        return None
    flown.status = "feasible"
    flown.message = "The spiral is that of the start, and only the cruise is optimised. A quicker flight may exist."
    joined = _joined(whole, spiral, flown)
    return joined if joined.verified else None


def _searched(whole: Mission, start: Law | None, cruise: Cruise, progress: Progress) -> Result:
    to_escape = spiral_of(whole, TargetOrbit(escape=True))
    optimised = WayOut(to_escape, True, progress, start, explore=not start)
    way = WayOut(to_escape, False, progress) if optimised.failure else optimised
    if optimised.failure and not way.has_climbed:
        return without_a_flight(whole, optimised.failure.message)
    ending = way.ending(np.zeros(4))
    first_s, last_s = _window_s(way, ending)
    around, track = way.model.around, track_of(ending.records)
    later = cruise_of(whole)
    centre = FromPlanet(Route(later).planets, whole.home_planet)
    first_jd = around.jd + first_s / DAY_S

    def states(times: np.ndarray) -> np.ndarray:
        days = times * TIME_DAYS
        seconds = (first_jd - around.jd + days) * DAY_S
        planet = [centre.state(first_jd, day) for day in days.tolist()]
        return (around.heliocentric(seconds, track.at(seconds).states) - planet).T

    later = from_a_state(later, whole.home_planet, first_jd, states(np.zeros(1))[:, 0], 0.0)
    later.departure.date = DateRange(min=from_julian(first_jd), max=from_julian(around.jd + last_s / DAY_S))
    search = HandOver(Route(later), cruise, progress, FlownSpiral(around.jd, states))

    def with_its_spiral(flown: Result) -> Result:
        law = law_of(ending.law, (flown.departure.jd_tdb or 0.0) - around.jd)
        return _joined(whole, _spiral_by(whole, law, around), flown)

    offer(whole, lambda: with_its_spiral(search.flown[0][0]) if search.flown else None)
    best = search.best()
    if not best.verified:
        return without_a_flight(whole, best.message)
    progress("Checking the spiral", 0, 1)
    return with_its_spiral(best)


def without_a_flight(whole: Mission, message: str | None = None) -> Result:
    return unflown(Route(cruise_of(whole))).model_copy(update={"message": message, "whole_mission": whole})


def _window_s(way: WayOut, ending: LastRevolutions) -> tuple[float, float]:
    """Return the first and the last time for the hand-over.

    The cruise has no shadow and no J2, so it begins only once the periapsis is high; or clear of the Moon.
    """
    records = ending.records
    around = way.model.around
    is_open = periapsis_km(records[:, ELEMENTS]) > _HIGH_ENOUGH * LOWEST_RADII * around.planet.radius_km
    is_open &= (records[:, TIME] > _SHORTEST_DAYS * DAY_S) & (around.name != "moon")
    first = records[is_open.argmax() if is_open.any() else -1]
    last_s = np.interp(first[ANGLE] + math.tau * _OPEN_REVOLUTIONS, records[:, ANGLE], records[:, TIME])
    return float(first[TIME]), float(last_s)


def _spiral_by(whole: Mission, law: Law, around: Surroundings | None = None) -> OrbitTransfer:
    """Fly a law to its end, and return that as a checked transfer whose target is the state that it ends in."""
    flight = fly_orbit(flying_law(spiral_of(whole, TargetOrbit(escape=True)), law), around=around)
    position, velocity = (flight.records[-1, STATE].reshape(2, 3) @ flight.around.state_axes).tolist()
    state = TargetOrbit.model_construct(position_km=tuple(position), velocity_km_s=tuple(velocity))
    spiral = transfer_of(spiral_of(whole, state), flight)
    spiral.check = judge_orbit_transfer(spiral, hands_over=True)
    spiral.status = "failed" if spiral.check.faults else "feasible"
    return spiral


def _joined(whole: Mission, spiral: OrbitTransfer, cruise: Result) -> Result:
    total_days = spiral.transfer_days + cruise.transfer_days
    result = cruise.model_copy(update={"escape": spiral, "total_days": total_days, "whole_mission": whole})
    result.pass_on(spiral.warnings_by_kind)
    result.check = judge_spiral_and_cruise(result, cruise.check, spiral.check)
    if result.check.faults:
        result.status = "failed"
        result.message = f"A flight of {total_days:.1f} days was found, but {result.check.faults[0]}. Change the date."
    return result
