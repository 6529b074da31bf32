"""The best tour with flybys or gravity assists: chains of Lambert arcs and the beam's, each solved as one program."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from sailctl.mission.resolved.legs import first_dates, with_one_sail
from sailctl.mission.schema import Mission
from sailctl.notices import Caution
from sailctl.physics.constants import ACCELERATION_MM_S2, TIME_DAYS
from sailctl.result import Result, Tour
from sailctl.sky.calendar import iso_day
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.diagnosis import unflown_tour
from sailctl.solvers.guesses import guess_from
from sailctl.solvers.passes.answers import polished_tour, tour_of
from sailctl.solvers.passes.beam import JOINT_GAIN, ChainBeam
from sailctl.solvers.passes.bending import bent_chain, with_the_moon
from sailctl.solvers.passes.chain import Chain, Itinerary
from sailctl.solvers.passes.lambert_chains import MINOR_SHARE, ListedChain, lambert_chains
from sailctl.solvers.problem.posing import EXCESS_ERROR
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.search.descent import Descent, Report
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.report import FAR_BETTER, window_warnings
from sailctl.solvers.search.reporting import reporter
from sailctl.solvers.shooting.method import Shooting
from sailctl.solvers.tours.given_order import edge_on_warnings, lateness_of
from sailctl.solvers.tours.stays import start_of_stay
from sailctl.system.long_work import Progress, metered

_FIRST_SAIL = 0.5 / ACCELERATION_MM_S2  # from which the least sail is sought, if its bounds allow
_MOST_SAILS = 5
_SMALLER, _LARGER = 0.85, 2.0  # times the least sail so far; and times one that was too weak
_UNDER_THE_PLANETS = 1.02  # the planets change the costs of two chains alike, to within about this ratio
_SAIL_GAIN = 1.2  # the sail may shorten a listed chain by this ratio, since it gains much on a last leg
_BALLISTIC = 0.1  # a listed chain with less strain than this can surely be flown
_LISTED_WORK = 0.5  # times the beam's: what the listed chains are allowed where the sail does most of the work
_SAME = 2e-3  # as a share of the cost


class PassSearch:
    """The search for one route. Less work is spent on a tour that cannot take fewer days than `days_to_beat`."""

    def __init__(
        self, mission: Mission, progress: Progress, days_to_beat: float = math.inf, is_listed_only: bool = False
    ) -> None:
        self.mission, self.progress, self._is_listed_only = mission, progress, is_listed_only
        self._to_beat = days_to_beat / TIME_DAYS
        self._can_be_turned = False  # whether the planets could give the turns of any listed chain that is in time
        self.effort = EFFORTS[mission.solver.effort]
        self.itinerary = Itinerary.of(mission)
        self.plain = self.itinerary.under_the_sun_alone()
        self.method = Shooting()
        self.optima: list[Chain] = []  # under the Sun alone
        self.tours: list[Tour] = []  # those that were polished, whether they pass or not
        self._finished: list[Chain] = []  # the optima that have been tried for them
        self._lost: list[Chain] = []  # optima, and ballistic chains, that led to no verified tour
        self._too_late: list[Chain] = []  # the quickest, where they break the limits on time
        self._unjoined: list[Chain] = []  # starts that led to no flight
        self._farthest = Chain(self.plain)
        self._quickest = math.inf  # of the flights that are in time, with the sail that is being tried
        offer(mission, lambda: self._best_in_hand() or self._failure())

    def best(self, earlier: Sequence[Result] = (), explore: bool = True) -> Tour:
        """Find the best tour. `earlier` are legs to begin from, if there is one for each of the mission's."""
        if len(earlier) == len(self.itinerary.legs):
            legs = tuple(map(guess_from, earlier, self.itinerary.legs))
            if followed := self._descended(Chain(self.itinerary, legs)):
                self.tours.append(polished_tour(self.mission, self.method, followed))
        if explore and self.itinerary.legs[-1].gates[1] and not self.mission.sail.is_free:
            # An arrival at a gate is harder than its equivalent excess suggests, so a chain that only just gets there
            # under the Sun alone is lost under the planets. One that a weaker sail could fly has room to spare.
            self._search_with(self.plain.legs[0].lightness.high / (1 + EXCESS_ERROR))
        if explore and not (self.optima and self._best_in_hand()):
            self._search_the_sails()
        tour = self._best_in_hand() or self._failure()
        if tour.verified:
            tour.warn(window_warnings(first_dates(self.mission), tour.legs[0].departure.jd_tdb or 0.0))
            tour.warn(edge_on_warnings(tour))
            self._warn_of_lost_chains(tour)
        return tour

    def _warn_of_lost_chains(self, tour: Tour) -> None:
        lost = min(self._lost, key=lambda chain: chain.cost, default=None)
        if lost and lost.cost < tour.objective * (1 - _SAME):
            jd = self.plain.legs[0].epoch_jd + lost.legs[0].departure_offset * TIME_DAYS
            tour.warn([Caution.BETTER_TOUR_MAY_EXIST(days=lost.duration * TIME_DAYS, date=iso_day(jd))])
            if lost.cost < tour.objective * (1 - FAR_BETTER):
                tour.status = "feasible"

    @property
    def _least_cost(self) -> float:
        return min((chain.cost for chain in self.optima), default=math.inf)

    def _search_the_sails(self) -> None:
        """Search for the best sail and its tour.

        A free sail is sought at one size after another, since a smaller one may do best on quite another path.
        """
        first = self.plain.legs[0]
        lightness = first.lightness.clip(_FIRST_SAIL) if first.sail_weight else first.lightness.high
        for _ in range(_MOST_SAILS):
            before = self._least_cost
            self._search_with(lightness)
            if not first.sail_weight or (self.optima and self._least_cost > before * (1 - _SAME)):
                return
            incumbent = min(self.optima, key=lambda chain: chain.cost, default=None)
            following = first.lightness.clip(
                _SMALLER * incumbent.legs[0].lightness if incumbent else _LARGER * lightness
            )
            if following == lightness:
                return
            lightness = following

    def _search_with(self, lightness: float) -> None:
        """Solve the listed chains for this sail, and the beam's too unless the planets do most of the work."""
        itinerary = self.plain.quickest_for(lightness)
        self._quickest = math.inf
        listed = list(islice(lambert_chains(itinerary, _SAIL_GAIN * self._to_beat), self.effort.candidates))
        self._can_be_turned |= any(chain.start.duration < self.plain.duration.high for chain in listed)
        ballistic = [chain for chain in listed if chain.sail_share < MINOR_SHARE]
        if (ballistic and self._solve_the_listed(listed) in ballistic) or self._is_listed_only:
            return
        with metered() as beam_work:
            self._solve_the_beams(itinerary)
        if not ballistic:  # a conic is then a poor start, which is slow to mend and seldom wins
            has_a_rival = math.isfinite(min(self._quickest, self._to_beat))
            with metered(_LISTED_WORK * beam_work.done if has_a_rival else math.inf):
                self._solve_the_listed(listed)

    def _solve_the_listed(self, listed: list[ListedChain]) -> ListedChain | None:
        """Solve each listed chain that could win, and return the one that led to the quickest flight."""
        winner = None
        for count, chain in enumerate(listed):
            before = self._quickest
            if chain.start.duration < _SAIL_GAIN * min(before, self._to_beat) or not (count or self.optima):
                is_solved = self._solve_from(chain.start, count, len(listed))
                if not is_solved and chain.strain < _BALLISTIC and chain.sail_share < MINOR_SHARE:
                    self._lost.append(chain.start.for_itinerary(self.plain))
            if self._quickest < before:
                winner = chain
        return winner

    def _solve_the_beams(self, itinerary: Itinerary) -> None:
        to_beat = min(self._quickest, self._to_beat)
        beam = ChainBeam(itinerary, self.method, self._start_of_stay, self.progress, to_beat)
        starts = beam.chains()
        self._farthest = max(self._farthest, beam.farthest, key=lambda chain: len(chain.legs))
        for count, start in enumerate(starts):
            could_win = start.duration <= (JOINT_GAIN if start.is_joined else 1) * self._quickest
            if could_win and not self._solve_from(start, count, len(starts)):
                self._unjoined.append(start)

    def _solve_from(self, start: Chain, number: int, count: int) -> bool:
        """Take a start down to its optimum, and keep that. Tell whether it led to a flight, in time or not."""
        days = self._quickest * TIME_DAYS
        report = reporter(self.progress, number + 1, count, days if math.isfinite(days) else None)
        if not (chain := self._descended(start, min(days, self._to_beat * TIME_DAYS), report)):
            return False
        if held := self._held_to_the_mission(chain):
            self.optima.append(held)
            self._quickest = min(self._quickest, chain.duration)
        else:
            self._too_late.append(chain)
        return True

    def _descended(self, start: Chain, to_beat: float = math.inf, report: Report | None = None) -> Chain | None:
        report = report or reporter(self.progress, 1, 1, None)
        found = Descent(self.method, Stage.SETTLE, to_beat, report=report).run(start.flights)
        return start.as_solved(found) if found.status.is_feasible else None

    def _under_the_planets(self, plain: Chain, itinerary: Itinerary) -> Chain | None:
        found = self._descended(bent_chain(plain, itinerary))
        if not found or found.itinerary.legs == itinerary.legs:
            return found
        return self._descended(with_the_moon(found, itinerary))

    def _held_to_the_mission(self, quickest: Chain) -> Chain | None:
        """Solve the quickest chain again for the mission's own objective and limits on time.

        The dates that the beam put off for a stay are kept.
        """
        itinerary = replace(self.plain, dates=(*quickest.itinerary.dates[:-1], self.plain.dates[-1]))
        chain, arrives = quickest.for_itinerary(itinerary), quickest.legs[-1].end_time(True)
        is_on_time = (
            itinerary.duration.clip(chain.duration) == chain.duration and itinerary.dates[-1].clip(arrives) == arrives
        )
        if self.mission.sail.is_free:
            return self._descended(chain)
        if chain.duration > itinerary.duration.high:
            return None
        return chain if is_on_time else self._descended(chain)

    def _start_of_stay(self, number: int, time: float) -> float:
        stops, epoch_jd = self.mission.stops or [], self.plain.legs[0].epoch_jd
        if number == len(stops) or stops[number].is_passed:
            return time
        jd = epoch_jd + time * TIME_DAYS
        return time + (start_of_stay(self.mission, stops[number], jd) - jd) / TIME_DAYS

    def _best_in_hand(self) -> Tour | None:
        """Polish each optimum that could win, and return the best tour that passes the check."""
        for chain in sorted(self.optima, key=lambda each: each.cost):
            flown_costs = [each.cost for each in self._finished if each not in self._lost]
            to_beat = min(flown_costs, default=math.inf) * (_UNDER_THE_PLANETS if self.mission.third_bodies else 1)
            if chain.cost > to_beat or any(
                math.isclose(chain.cost, each.cost, rel_tol=_SAME) for each in self._finished
            ):
                continue
            self.progress("Checking", 0, 1)
            itinerary = replace(self.itinerary, dates=chain.itinerary.dates)
            flown = self._under_the_planets(chain, itinerary) if itinerary.has_planets else chain
            if flown:
                self.tours.append(polished_tour(self.mission, self.method, flown))
            self._finished.append(chain)
            if not (flown and self.tours[-1].verified):
                self._lost.append(chain)
        return min((tour for tour in self.tours if tour.verified), key=lambda tour: tour.objective, default=None)

    def _failure(self) -> Tour:
        if self.tours:
            return self.tours[0]
        if self.optima:
            tour = self._failed_tour(min(self.optima, key=lambda chain: chain.cost))
            tour.message = (
                f"A tour of {tour.total_days:.1f} days exists under the Sun alone, but none was found near it that "
                "allows for the planets. Raise solver.effort, or leave out forces.gravity and any limit on the "
                "distance from Earth."
            )
        elif self._too_late:
            chain = min(self._too_late, key=lambda each: each.duration)
            tour = self._failed_tour(chain)
            timing = lateness_of(tour) or "The nearest tour could not be drawn out to last as long as the mission asks."
            tour.message = " ".join([timing, *self._overturns(chain)])
        elif self._unjoined:
            tour = self._failed_tour(self._unjoined[0])
            tour.message = " ".join(["The legs could not be joined.", *self._overturns(self._unjoined[0])])
        else:
            tour = self._failed_tour(self._farthest)
            number = len(self._farthest.legs)
            origin, target = (place.short_label for place in self.mission.places[number : number + 2])
            tour.message = (
                f"No flight was found for leg {number + 1}, {origin} to {target}. Allow more dates or speeds at the "
                "stops, loosen the limits, or use a larger sail."
            )
        return tour

    def _failed_tour(self, chain: Chain) -> Tour:
        """Make a failed tour that holds the chain's legs as the search had them, under the Sun alone."""
        mission = self.mission
        if not chain.legs:
            return unflown_tour(mission, with_one_sail(mission, self.plain.legs[0].lightness.clip(_FIRST_SAIL)))
        limits = mission.limits.model_copy(update={"max_earth_distance_au": None})
        tour = tour_of(mission.model_copy(update={"forces": None, "limits": limits}), chain)
        is_a_part = len(chain.legs) < len(self.plain.legs)
        return tour.model_copy(update={"status": "failed", "mission": mission, "is_placeholder": is_a_part})

    def _overturns(self, chain: Chain) -> list[str]:
        """Name each turn that a planet cannot give, unless some other chain shows that the route can be turned."""
        sentences = []
        for number, needed, allowed in () if self._can_be_turned else chain.overturns:
            stop = (self.mission.stops or [])[number]
            sentences.append(
                f"The quickest way on from {stop.label} needs a deflection of {math.degrees(needed):.1f} deg, and an "
                f"altitude of {stop.altitude_bounds_km[0]:,.0f} km allows {math.degrees(allowed):.1f}. "
                f"Lower stops.{number + 1}.altitude_km, or choose other dates."
            )
        return sentences
