"""Listing the candidates: departure dates against a range of revolution counts, or of durations.

For given ends the problem is nearly convex. The rival optima differ in the first longitude, the last, and the count of
revolutions between them, so those are what is listed. What a revolution count means depends on the target:

- a body to stay with, or a fixed point: one more revolution round the Sun;
- an orbit, anywhere on it: half a revolution more, since a node or an apse comes round twice in each;
- a body to fly past: a later stretch of its path, with the counts of revolutions that suit that best.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sailctl.physics import orbits
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.orbits import LISTED_ANGLES, FreeOrbit, OsculatingOrbit
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.scan import averages
from sailctl.solvers.search.scan.candidates import DEPARTURE, DURATION, PHASE, Candidates, longitude_at
from sailctl.solvers.search.scan.ends import both_ends, within_bounds
from sailctl.solvers.search.thrust_set import nearest_useful_distance, thrust_set

_FLYBY_SHARE = 0.15  # of the change of speed needed: with less allowed at arrival, a flight is much like a rendezvous
_MOST_DATES = 160  # 25 years of a window from Earth; beyond that they stand farther apart
_OVERLAP = 0.6  # a candidate stands for this share of the way to each of its neighbours
_STRONG_SAIL_SWEEP = 3.5  # radians: however strong the sail, an orbit takes about half a revolution to change
_STRONG_THRUST = 0.08  # beyond this a sail cannot use all of its sideways thrust
_FLYBY_ARC = 1.5  # radians of the target's path that one count spans, at most
_FLYBY_GROWTH = 1.35  # and the greatest ratio of its longest time to its shortest
_PHASING_SLACK = 0.15  # of ln(duration): what sliding the dates, or an eccentric detour, can make up
_DEEPEST_START = 1.2  # of ln p
_ORIENTATIONS = 8  # of a free orbit, for a flight of one revolution at the lowest effort
_RIVAL_SWEEP = 3.0  # radians: one that seems this much longer to reach than the easiest is not listed
_FARTHEST_LOOK = 20.0  # three years: the target's orbit is taken at the likely arrival, but no later than this


def listing_for(problem: Problem) -> "Listing":
    """List a problem's candidates, with the target's orbit taken at the likely arrival."""
    middle = (problem.departure_offset.low + problem.departure_offset.high) / 2
    origin = problem.orbit(problem.origin, middle)
    duration = problem.duration.low
    if duration < problem.duration.high:
        duration = Listing(problem, origin, problem.orbit(problem.target, middle)).duration
    target = problem.orbit(problem.target, middle + min(duration, _FARTHEST_LOOK))
    if problem.free_orbit:
        return Listing(problem, origin, *_orientations(problem, problem.free_orbit, origin, target))
    return Listing(problem, origin, target)


def _orientations(
    problem: Problem, free: FreeOrbit, origin: OsculatingOrbit, target: OsculatingOrbit
) -> list[OsculatingOrbit]:
    """List some of the orbits that a free node or periapsis allows, the easiest first.

    The more revolutions a flight has, the less the angles matter and the more each costs to scan, so it gets fewer.
    """
    turned = [target._replace(ellipse=free.ellipse(choice)) for choice in free.spread(LISTED_ANGLES)]
    listings = [Listing(problem, origin, orbit) for orbit in turned]
    easiest = min(listings, key=lambda listing: listing.change)
    rivals = [listing.target for listing in listings if listing.change < easiest.change + _RIVAL_SWEEP * easiest.thrust]
    count = round(_ORIENTATIONS * EFFORTS[problem.settings.effort].revolutions * math.tau / easiest.sweep)
    at = rivals.index(easiest.target)
    rivals = rivals[at:] + rivals[:at]
    return [rivals[at] for at in np.unique(np.linspace(0, len(rivals), max(count, 1), endpoint=False).astype(int))]


class Listing:
    """The candidates for one target."""

    def __init__(
        self, problem: Problem, origin: OsculatingOrbit, target: OsculatingOrbit, *turned: OsculatingOrbit
    ) -> None:
        """Set up the listing for one pair of orbits.

        `turned` are other orientations of a free orbit, which are listed beside it.
        """
        self.ellipses = [each.ellipse for each in (target, *turned)]
        self.problem = problem
        self.origin = origin
        self.effort = EFFORTS[problem.settings.effort]
        self.target = target if problem.timed else target.anywhere()
        nearest = math.sqrt(origin.perihelion * target.perihelion)
        self.room_to_dive = min(max(math.log(nearest / nearest_useful_distance(problem)), 0), _DEEPEST_START)
        self.full_thrust = problem.lightness.high * thrust_set(problem).greatest_sideways
        self.thrust = min(self.full_thrust, _STRONG_THRUST)
        to_match = averages.sweep_for_change(origin, target) - problem.excess.high
        distance = max(target.perihelion / origin.aphelion, origin.perihelion / target.aphelion, 1)
        to_touch = averages.sweep_to_touch(distance, 0.0) - problem.excess.high
        self.change = max(to_match - problem.arrival_speed.high, min(to_touch, to_match), 0)
        self.flyby = bool(self.target.rate) and problem.arrival_speed.high > _FLYBY_SHARE * max(to_match, 0)
        self.time_per_radian = averages.time_per_radian(origin, target)
        if self.flyby:
            self.time_per_radian = min(self.time_per_radian, origin.ellipse[0] ** 1.5)
        sweep = math.hypot(self.change / self.thrust, _STRONG_SAIL_SWEEP)
        self.duration = problem.duration.clip(
            problem.deploy + sweep * self.time_per_radian if problem.time_weight else math.inf
        )
        self.sweep = self.duration / self.time_per_radian
        self.tried: set[int] = set()

    def first_counts(self) -> list[int]:
        count = self.effort.revolutions
        if self.flyby:
            return list(range(6 * count))
        # The estimate is good to about a fifth, so on a flight of many revolutions the first counts stand apart.
        spacing = max(1, round(0.1 * self.sweep / (math.tau if self.problem.timed else math.pi)))
        return [spacing * revolution_count for revolution_count in range(-count, count + 1)]

    def counts_beside(self, leaders: Sequence[int], longest_useful: float) -> list[int]:
        """Return the counts that must still be tried for the cost to rise on both sides of each of these."""
        count = self.effort.revolutions
        wanted = set[int]()
        if self.flyby:
            more = np.arange(6 * count) + max(self.tried) + 1
            shortest = self._flyby_edges(self._dates(), more[-1])[:, more].min(axis=0)
            return more[shortest < min(longest_useful, self.problem.duration.high)].tolist()
        for leader in leaders:
            for side in (-1, 1):
                gap = min(
                    (
                        side * (revolution_count - leader)
                        for revolution_count in self.tried
                        if side * (revolution_count - leader) > 0
                    ),
                    default=None,
                )
                if gap is None:
                    leap = max(1, abs(leader) // 2)
                    wanted.update(leader + side * leap * leaps for leaps in range(1, count + 1))
                elif gap > 1:
                    wanted.update((leader + side, leader + side * ((gap + 1) // 2)))
        return sorted(wanted - self.tried)

    def candidates(self, revolution_counts: Sequence[int], group: int) -> Candidates:
        """Make a candidate for each count on each date, except those that this sail is far too weak to fly."""
        problem = self.problem
        dates = self._dates()
        self.tried.update(revolution_counts)
        reach = _OVERLAP * problem.phase_slack
        phases = (0.0, -reach, reach) if 0.5 < problem.phase_slack < 4 else (0.0,)
        departure, revolution_count, phase = (
            values.ravel() for values in np.meshgrid(dates, np.array(revolution_counts), phases)
        )
        spans = (
            problem.departure_offset,
            problem.duration,
            (-problem.phase_slack, problem.phase_slack),
            problem.lightness,
        )
        plan = np.column_stack(
            [
                departure,
                np.full(len(revolution_count), self.duration),
                phase,
                np.full(len(revolution_count), problem.lightness.high),
            ]
        )
        listed = Candidates.listed(
            group, revolution_count, self.origin, self.target, plan, np.transpose(spans), problem.dynamics().axes
        )
        if len(self.ellipses) > 1:
            listed = Candidates.joined([listed] * len(self.ellipses))
            listed.target[:, :5] = np.repeat(self.ellipses, len(revolution_count), axis=0)
        listed = self._flybys(listed) if self.flyby else self._spirals(listed)
        listed.plan = within_bounds(problem, listed.plan, listed.bounds)
        for part, width in ((DEPARTURE, np.diff(dates).max(initial=0)), (PHASE, math.pi)):
            cell = listed.plan[:, part, None] + _OVERLAP * np.array([-width, width])
            listed.cell[:, :, part] = cell.clip(*spans[part])
        return self._on_first_paths(listed) if len(listed) else listed

    def _spirals(self, listed: Candidates) -> Candidates:
        departure, duration, phase, _ = listed.plan.T
        first, last = listed.body_longitudes()
        if not self.problem.timed:
            phase[:] = first + self.sweep + math.pi * listed.revolution_count
            return listed
        listed.revolutions = np.rint((first + self.sweep - last) / math.tau) + listed.revolution_count
        if self.target.rate and self.problem.time_weight:
            # About the least duration in which the sail can both change its orbit and gain these revolutions.
            durations = (self.duration * np.geomspace(0.6, 5, 24)).clip(*self.problem.duration)[:, None]
            sweeps = longitude_at(listed.target, departure + durations, phase) + math.tau * listed.revolutions - first
            phasing = np.log(np.maximum(sweeps, 1e-3) * self.time_per_radian / durations)
            needed = np.hypot(np.hypot(self.change, phasing / averages.PHASING_RATE) / self.thrust, _STRONG_SAIL_SWEEP)
            overload = np.maximum(needed / np.maximum(sweeps, 1e-3), 1) + 2 * np.maximum(phasing - self.room_to_dive, 0)
            duration[:] = durations[(durations * overload**3).argmin(axis=0), 0]
        return listed

    def _flybys(self, listed: Candidates) -> Candidates:
        """Place the flybys, each at the moment of its count when the target is easiest to reach."""
        problem = self.problem
        rows = np.arange(len(listed))
        departure = listed.plan[:, DEPARTURE]
        edges = self._flyby_edges(departure, listed.revolution_count.max() + 2)
        begin, end, latest = (edges[rows, listed.revolution_count + more] for more in range(3))
        listed.bounds[:, 1, DURATION] = latest.clip(*problem.duration)
        listed.cell[:, :, DURATION] = np.column_stack([np.where(listed.revolution_count, begin, 0), end]).clip(
            *problem.duration
        )
        durations = np.linspace(begin, end, 9).clip(*problem.duration)
        longitudes = longitude_at(listed.target, departure + durations, listed.plan[:, PHASE])
        states = np.array(orbits.to_cartesian([*self.target.ellipse, longitudes], np))
        distances = np.linalg.norm(states[:3], axis=0)
        own = np.array(orbits.to_cartesian([*self.origin.ellipse, 0.0]))
        pole = np.cross(own[:3], own[3:]) / self.origin.ellipse[0] ** 0.5
        remoteness = np.maximum(distances / self.origin.aphelion, self.origin.perihelion / distances).clip(min=1)
        changes = averages.sweep_to_touch(remoteness, np.tensordot(pole, states[:3], 1) / distances)
        easiest = changes.argmin(axis=0), rows
        listed.plan[:, DURATION] = durations[easiest]
        distance = distances[easiest]

        # It passes as at an apsis of a Hohmann ellipse in the origin's plane, as far as that is allowed.
        position, velocity = np.split(states[:, *easiest].T, 2, axis=1)
        ahead = np.cross(pole, position)
        axis = (distance + self.origin.ellipse[0]) / 2
        relative = ahead * (np.sqrt(2 / distance - 1 / axis) / np.linalg.norm(ahead, axis=1))[:, None] - velocity
        relative *= np.minimum(1, problem.arrival_speed.high / np.linalg.norm(relative, axis=1, keepdims=True))
        listed.arrival[:, problem.dynamics().axes :] = relative[:, : problem.dynamics().axes]

        first, last = listed.body_longitudes()
        sweep = durations[easiest] / ((axis + self.origin.ellipse[0]) / 2) ** 1.5
        change = averages.SAFETY * changes[easiest] - 2 * (problem.excess.high + problem.arrival_distance.high)
        counts = []
        for more in range(self.effort.revolutions + 2):
            revolutions = np.floor((first + sweep - last) / math.tau) + more
            in_reach = change < self.full_thrust * (last + math.tau * revolutions - first)
            counts.append(
                replace(listed, revolutions=revolutions).take(
                    in_reach & ((begin < problem.duration.high) | (listed.revolution_count == 0))
                )
            )
        return Candidates.joined(counts)

    def _flyby_edges(self, departures: np.ndarray, count: int) -> np.ndarray:
        """Return the duration at which each count begins, for each date."""
        *_, f, g, first_longitude, rate = target = np.array(self.target.parameters)
        shortest = max(averages.SAFETY * self.change / self.thrust, 0.8) * self.time_per_radian
        edges = [np.full(len(departures), self.problem.duration.clip(shortest))]
        for _ in range(count):
            farther = orbits.mean_longitude(f, g, longitude_at(target, departures + edges[-1]) + _FLYBY_ARC, np)
            reached = (farther - first_longitude) / rate - departures
            # An open orbit may never get that far.
            edges.append(np.minimum(np.where(reached > edges[-1], reached, np.inf), _FLYBY_GROWTH * edges[-1]))
        return np.array(edges).T

    def _on_first_paths(self, listed: Candidates) -> Candidates:
        """Give the candidates their first paths.

        Each is a straight line in the elements, bent inwards to gain on the target or outwards to wait for it.
        """
        problem = self.problem
        start, goal = both_ends(listed, self.problem.min_distance)
        departure, duration, _, lightness = listed.plan.T
        listed.longitudes = np.column_stack([start.longitude, goal.longitude])
        natural = np.abs(averages.natural_duration(start.state, goal.state, *listed.longitudes.T))
        if not self.target.rate and problem.time_weight:
            duration[:] = natural
            listed.plan[:] = within_bounds(problem, listed.plan, listed.bounds)
            goal.state[:, -1] = departure + duration
        listed.states = np.linspace(start.state, goal.state, listed.steps + 1, axis=2)
        eccentricity = np.hypot(listed.states[:, [1], 1:-1], listed.states[:, [2], 1:-1])
        listed.states[:, 1:3, 1:-1] /= np.maximum(eccentricity / 0.9, 1)  # only an end may be on an open orbit
        # The period goes as p^1.5, and a sine averages 2/π.
        phasing = np.log(duration / natural)
        climb = (phasing / 1.5 * math.pi / 2).clip(-self.room_to_dive, _DEEPEST_START)
        listed.states[:, 0] += np.outer(climb, np.sin(np.linspace(0, math.pi, listed.steps + 1)))
        if problem.sail_weight:
            needed = np.hypot(self.change, phasing / averages.PHASING_RATE) / listed.swept_angle
            lightness[:] = np.maximum(needed / thrust_set(problem).greatest_sideways, 0.005).clip(*problem.lightness)
        listed.thrusts[:, 0] = 0.3  # well inside what the sail can do, so that the first step may go any way
        listed.thrusts = thrust_set(problem).nearest(listed.thrusts)[0]
        return listed.take((listed.swept_angle > 0.01) & self._can_phase(listed, np.abs(phasing)))

    def _can_phase(self, listed: Candidates, phasing: np.ndarray) -> np.ndarray:
        """Tell which candidates can make up their phase.

        `phasing` is how far each duration is, as a logarithm, from that of a plain spiral with its revolutions.
        """
        problem = self.problem
        swept = listed.swept_angle
        most = averages.PHASING_RATE * self.thrust * swept + 3 * problem.excess.high + problem.phase_slack / swept
        if self.flyby:
            return phasing < most + 2 * _PHASING_SLACK
        if problem.sail_weight:  # any sail will do, but the least is among those that need the least phasing
            most = np.minimum(most, phasing[swept > 0].min(initial=np.inf) + 2 * _PHASING_SLACK)
        # In a longer flight the sail gains more, and so does the target's own drift.
        longer = problem.duration.high / listed.plan[:, DURATION]
        drift = abs(self.target.rate * self.time_per_radian - 1)
        return (phasing < most * longer**2 + drift * (longer - 1) + _PHASING_SLACK) | (listed.revolution_count == 0)

    def _dates(self) -> np.ndarray:
        """Spread the dates of departure evenly across the window, at an offset that the seed draws."""
        window = self.problem.departure_offset
        fastest = max(self.origin.rate, min(self.target.typical_rate, 1.0))
        count = min(math.ceil((window.high - window.low) * fastest / self.effort.date_spacing), _MOST_DATES)
        offset = (0.5 + self.problem.settings.seed * (math.sqrt(5) - 1) / 2) % 1  # golden steps never repeat
        inside = window.low + (window.high - window.low) * (np.arange(count) + offset) / max(count, 1)
        return np.array(sorted({*window, *inside.tolist()}))
