"""The averaged flight of one mission, one averaging interval after another."""

import math
from collections.abc import Callable, Iterable
from copy import copy
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from sailctl.check.about_planet.verdict import ALLOWED_MISS
from sailctl.mission.blocks.forces import PlannedForces
from sailctl.mission.blocks.planet_orbits import SIZE_KEYS, Orbit, TargetOrbit
from sailctl.mission.resolved.weather import Weather
from sailctl.mission.schema import Mission
from sailctl.physics.constants import DAY_S, MU_SUN_KM3_S2
from sailctl.physics.sail import IDEAL
from sailctl.simulation.orbiting.elements import eccentricity, periapsis_km
from sailctl.simulation.orbiting.flight import first_mean_elements, refuse_beyond_the_ephemeris
from sailctl.simulation.orbiting.forces import Craft
from sailctl.simulation.orbiting.orbits import elements_at_departure
from sailctl.simulation.orbiting.propagation import MAX_ORBIT_STEPS
from sailctl.simulation.orbiting.stepping import STEPS_PER_REVOLUTION
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.simulation.orbiting.target import Target
from sailctl.solvers.about_planet.density_fit import DensityFit
from sailctl.solvers.about_planet.equations import averaged_equations
from sailctl.system.buffers import mapped, on_columns
from sailctl.system.long_work import stop_if_interrupted

WANTED_MISS = ALLOWED_MISS / 5  # leaves room for whoever flies the law with other software
_FEWEST_INTERVALS = 40
_INTERVAL_TURN = 0.35  # radians: how far the orbit may turn against the Sun or the Moon in one interval
# An interval is halved if ln p changes by more than this, or with drag the logarithm of the lowest height.
_INTERVAL_CHANGE = 0.08
_MOST_HALVINGS = 12
_MONTH_DAYS = 27.32
_LONGEST_YEARS = 30  # beyond this no film lasts, and the flight would take minutes to check
_BEYOND_THE_LIMIT = 3  # times the time allowed: so far is a flight followed, to say how much it needs
_CHEAP_REVOLUTIONS = 1000  # and in any case for so many
_FIT_DAYS = {False: 15.0, True: 3.0}  # between fits of the atmosphere: under a steady Sun, and under the real one
_CLEARANCE_KM = 20.0  # kept above the height at which a flight ends, if the mission sets no least height
_MARGIN_KM = 1.0  # the least height, so that what is left of the plan's error does not break it
_BELOW_THE_FLOOR_KM = 0.9  # that a true flight may come, since the floor is a little above the limit
_SLIGHT_DRAG = 0.2  # of the radiation pressure, both face-on
_ATMOSPHERE_HEIGHTS_KM = np.arange(200.0, 2000.0, 10.0)
_FARTHEST = 0.5  # of the Hill radius: beyond it no orbit lasts, and an average over one means nothing
_AT_THE_TARGET, _PAST_THE_TARGET = 0.01, 0.2  # of the change asked: a law's miss, and its rise from its least
_SMOOTH_E = 1e-5  # rounds off the corner that the periapsis has at e = 0
_NUDGE = 1e-8  # for derivatives by differences: so small that a switch of the sail seldom falls within it


class AveragedFlight(NamedTuple):
    """A row for each boundary of the intervals. The weights change evenly between them."""

    days: np.ndarray
    weights: np.ndarray
    states: np.ndarray

    @classmethod
    def of_rows(cls, rows: Iterable[tuple]) -> "AveragedFlight":
        return cls(*map(np.array, zip(*rows, strict=True)))

    @property
    def duration(self) -> float:
        return float(self.days[-1])


def resampled(days: np.ndarray, known_days: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(days, known_days, column) for column in rows.T])


class Corrections(NamedTuple):
    """What a true flight showed that the average lacks."""

    days: np.ndarray
    drift: np.ndarray  # of the mean elements, by each of those days
    sag: np.ndarray  # the logarithm of the mean periapsis over the lowest distance, on each
    swing: np.ndarray  # from the mean elements to those that are aimed, at the end
    late_drift: float  # of ln p in a day, after the last. The other elements turn, and are taken to drift no more
    farthest_km: float = 0.0  # to which an orbit is shown to last, which may be past the model's own limit

    def drift_by(self, days: np.ndarray) -> np.ndarray:
        drift = resampled(days, self.days, self.drift)
        drift[:, 0] += self.late_drift * (days - self.days[-1]).clip(0)
        return drift

    def sag_on(self, days: np.ndarray) -> np.ndarray:
        return np.interp(days, self.days, self.sag)

    def towards(self, other: "Corrections", share: float) -> "Corrections":
        """Go this share of the way to the other's drift, sag and swing."""
        days = np.union1d(self.days, other.days)
        drift = (1 - share) * self.drift_by(days) + share * other.drift_by(days)
        sag = (1 - share) * self.sag_on(days) + share * other.sag_on(days)
        swing = (1 - share) * self.swing + share * other.swing
        return other._replace(days=days, drift=drift, sag=sag, swing=swing)


NO_CORRECTIONS = Corrections(np.zeros(1), np.zeros((1, 5)), np.zeros(1), np.zeros(5), 0.0)


class AveragedModel:
    def __init__(self, mission: Mission, start: Orbit, goal: TargetOrbit, forces: PlannedForces) -> None:
        self.mission = mission
        self.around = Surroundings(mission, forces.gravity)
        around = self.around
        planet = self.around.planet
        self._weather = weather = Weather(forces, self.around.equator_jd)
        refuse_beyond_the_ephemeris(mission, around, 0.0)
        self.first = elements_at_departure(start, around, mission)
        self.craft = Craft.of(mission, forces, around)
        first_periapsis_km = float(periapsis_km(self.first))
        if goal.mean:
            self.first = first_mean_elements(mission, around, self.period(self.first))
        self.target = Target(mission, goal, around, self.first, margin=WANTED_MISS)
        self._density_fit = DensityFit(weather, around, _FIT_DAYS[bool(forces.space_weather)]) if forces.drag else None
        self._kind = self.craft.optics == IDEAL, len(around.mus), bool(forces.drag)
        self._craft = np.hstack(self.craft)[:, None]
        distances = np.linalg.norm(around.places(np.zeros(1))[0], axis=1)
        self.radiation_acceleration = self.craft.lightness * MU_SUN_KM3_S2 / distances[0] ** 2  # km/s²
        greater = around.mus > planet.mu_km3_s2
        self.farthest_km = _FARTHEST * (distances * np.cbrt(planet.mu_km3_s2 / 3 / around.mus))[greater].min()
        self.horizons = {
            "mission": max(_BEYOND_THE_LIMIT * mission.longest_days, _CHEAP_REVOLUTIONS * self.period(self.first)),
            "weather": weather.last_jd - around.jd - 1,
            "sky": around.sky.valid_jd[1] - around.jd - 1,
            "years": min(_LONGEST_YEARS * 365.25, MAX_ORBIT_STEPS / STEPS_PER_REVOLUTION * self.period(self.first)),
        }
        self.longest = min(self.horizons.values())
        least_km = max(mission.limits.min_altitude_km or planet.lowest_km + _CLEARANCE_KM, planet.lowest_km)
        last_periapsis_km = self.target.orbit.highest_periapsis_km(planet.radius_km)
        ends_km = first_periapsis_km, float(periapsis_km(self.first)), last_periapsis_km
        self.floor_km = min(planet.radius_km + least_km + _MARGIN_KM, *ends_km)
        self.has_drag = bool(forces.drag)
        self.corrections = NO_CORRECTIONS

    def with_craft(self, craft: Craft) -> "AveragedModel":
        other = copy(self)
        other.craft, other._craft = craft, np.hstack(craft)[:, None]
        other.radiation_acceleration *= craft.lightness / self.craft.lightness
        return other

    def aimed_at(self, goal: TargetOrbit) -> "AveragedModel":
        other = copy(self)
        other.target = Target(self.mission, goal, self.around, self.first, margin=WANTED_MISS)
        return other

    def above_the_atmosphere(self) -> "AveragedModel | None":
        """Return the model with its least altitude raised to where drag is slight, if both ends are above that."""
        if not self.has_drag:
            return None
        radii = np.repeat(self.craft.radius + _ATMOSPHERE_HEIGHTS_KM, 4)
        places = radii[:, None] * np.resize([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]], (len(radii), 3))
        densities, _ = self._weather.density(np.full(len(radii), self.around.jd), places)
        drags = (densities / 2 * self.craft.plate * self.craft.mu / radii).reshape(-1, 4).mean(axis=1)
        floor_km = (
            self.craft.radius + _ATMOSPHERE_HEIGHTS_KM[np.argmax(drags < _SLIGHT_DRAG * self.radiation_acceleration)]
        )
        sizes_km = (self.craft.radius * (key != "a_km") + self.target.orbit.span(key)[1] for key in SIZE_KEYS)
        if not self.floor_km < floor_km < min(float(periapsis_km(self.first)), *sizes_km):
            return None
        other = copy(self)
        other.floor_km = floor_km
        return other

    def as_ends(self, states: np.ndarray) -> np.ndarray:
        """Return the osculating elements, were the flight to end at these mean ones."""
        return states + self.corrections.swing

    @property
    def _interval(self) -> ca.Function:
        return averaged_equations(*self._kind)[1]

    def period(self, state: np.ndarray) -> float:
        a_km = math.exp(state[0]) / (1 - float(eccentricity(state)) ** 2)
        return math.tau * math.sqrt(a_km**3 / self.craft.mu) / DAY_S

    def interval_days(self, states: np.ndarray, duration: float) -> float:
        turning = self.around.planet.precession_rad_s(np.exp(states[:, 0]), eccentricity(states)).max()
        turning = (turning * bool(self.craft.j2) + self.around.planet.sun_rate_rad_s) * DAY_S
        if self.around.companion:
            turning = max(turning, math.tau / _MONTH_DAYS)
        return min(duration / _FEWEST_INTERVALS, _INTERVAL_TURN / turning)

    def boundaries(self, states: np.ndarray, duration: float) -> np.ndarray:
        """Return the boundaries of equal averaging intervals."""
        return np.linspace(0, duration, 1 + math.ceil(duration / self.interval_days(states, duration)))

    def scenes(self, days: np.ndarray) -> np.ndarray:
        places = self.around.places(days * DAY_S).reshape(len(days), -1)
        return np.hstack([places, self._density_fit.coefficients(days)]) if self._density_fit else places

    def rates(self, states: np.ndarray, weights: np.ndarray, scenes: np.ndarray) -> np.ndarray:
        return on_columns(averaged_equations(*self._kind)[0], states.T, weights.T, scenes.T, self._craft).T

    def climbs_km_day(self, rises_km: np.ndarray) -> np.ndarray:
        """Return the quickest that p can grow at the start, were the orbit so much higher."""
        states = np.tile(self.first, (len(rises_km), 1))
        p_km = np.exp(self.first[0]) + rises_km
        states[:, 0] = np.log(p_km)
        return p_km * self.rates(states, np.eye(1, 5), self.scenes(np.zeros(1)))[:, 0]

    def _intervals(self, days: np.ndarray, weights: np.ndarray) -> np.ndarray:
        ends = np.hstack([weights, self.scenes(days)])
        middles = np.hstack([(weights[1:] + weights[:-1]) / 2, self.scenes((days[1:] + days[:-1]) / 2)])
        return np.column_stack([np.diff(days), ends[:-1], middles, ends[1:]])

    def ends_of_intervals(self, plan: AveragedFlight) -> np.ndarray:
        """Propagate each interval from its own first boundary, with no correction."""
        return on_columns(self._interval, plan.states[:-1].T, self._intervals(plan.days, plan.weights).T, self._craft).T

    def transitions(self, plan: AveragedFlight) -> np.ndarray:
        """Return the state transition matrix of each interval, under the same weights: (intervals, end, start)."""
        starts = (plan.states[:-1, None] + _NUDGE * np.eye(6, 5)).reshape(-1, 5)
        intervals = np.repeat(self._intervals(plan.days, plan.weights), 6, axis=0)
        ends = on_columns(self._interval, starts.T, intervals.T, self._craft).T.reshape(-1, 6, 5)
        return (ends[:, :5] - ends[:, 5:]).transpose(0, 2, 1) / _NUDGE

    def fly(self, days: np.ndarray, weights: np.ndarray) -> AveragedFlight:
        """Propagate the averaged equations under these weights.

        Intervals in which much happens are halved. It ends early if it leaves the orbits that can be flown.
        """
        rows = [(0.0, weights[0], self.first)]
        self._fly_on(rows, days, weights, _MOST_HALVINGS)
        return AveragedFlight.of_rows(rows)

    def fly_by(self, law: Callable[[np.ndarray, float], np.ndarray], shortest: float, longest: float) -> AveragedFlight:
        """Propagate under a feedback law of the state and the day, up to where it comes nearest the target."""
        rows = [(0.0, law(self.first, 0.0), self.first)]
        least_miss, nearest = math.inf, 1
        while (day := rows[-1][0]) < longest:
            stop_if_interrupted()
            _, weights, state = rows[-1]
            days = np.array([day, min(day + self.interval_days(state[None], max(day, shortest)), longest)])
            can_go_on = self._fly_on(rows, days, np.array([weights, law(state, day)]), _MOST_HALVINGS)
            miss = self.target.share_missed(rows[-1][2][None], days[1:] * DAY_S).item()
            if miss < least_miss:
                least_miss, nearest = miss, len(rows)
            if not can_go_on or miss > least_miss + _PAST_THE_TARGET or miss < _AT_THE_TARGET:
                break
        return AveragedFlight.of_rows(rows[:nearest])

    def cut(self, plan: AveragedFlight, duration: float) -> AveragedFlight:
        """Return the plan up to this day, if it lasts so long."""
        kept = AveragedFlight(*(part[plan.days <= duration] for part in plan))
        if kept.duration in (duration, plan.duration):
            return kept
        rows = list(zip(*kept, strict=True))
        days = np.array([kept.duration, duration])
        self._fly_on(rows, days, resampled(days, plan.days, plan.weights), _MOST_HALVINGS)
        return AveragedFlight.of_rows(rows)

    def _fly_on(self, rows: list, days: np.ndarray, weights: np.ndarray, halvings: int) -> bool:
        call = mapped(self._interval, 1)
        drifts = np.diff(self.corrections.drift_by(days), axis=0)
        call.inputs[2][:] = self._craft
        for number, interval in enumerate(self._intervals(days, weights)):
            start = rows[-1][2]
            call.inputs[0][:, 0], call.inputs[1][:, 0] = start, interval
            end = call()[0][:, 0] + drifts[number]
            if self._is_gentle(start.tolist(), end.tolist()):
                rows.append((days[number + 1], weights[number + 1], end))
                if not self._can_be_flown(end.tolist()):
                    return False
                continue
            halves = np.linspace(days[number], days[number + 1], 3)
            if not (halvings and self._fly_on(rows, halves, resampled(halves, days, weights), halvings - 1)):
                return False
        return True

    def _is_gentle(self, start: list[float], end: list[float]) -> bool:
        if not (abs(end[0] - start[0]) < _INTERVAL_CHANGE and math.hypot(*end[1:3]) < 1):
            return False
        before, after = (math.exp(x[0]) / (1 + math.hypot(*x[1:3])) - self.craft.radius for x in (start, end))
        return not self._density_fit or abs(after - before) < _INTERVAL_CHANGE * max(
            before, self.around.planet.lowest_km
        )

    def _can_be_flown(self, state: list[float]) -> bool:
        p = math.exp(state[0])
        e = math.hypot(*state[1:3])
        lowest_km = self.craft.radius + self.around.planet.lowest_km if self._density_fit else self.craft.radius / 2
        return p / (1 + e) > lowest_km and p / (1 - e) < max(self.farthest_km, self.corrections.farthest_km)

    def is_high_enough(self, distances_km: Any) -> Any:
        return distances_km >= self.floor_km - _BELOW_THE_FLOOR_KM

    def clearances(self, days: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the logarithm of the lowest distance over the floor, and its gradient."""
        e = np.hypot(eccentricity(states), _SMOOTH_E)
        gradient = np.column_stack([np.ones(len(e)), -states[:, 1:3] / (e * (1 + e))[:, None], 0 * states[:, 3:]])
        sag = self.corrections.sag_on(days)
        return states[:, 0] - np.log((1 + e) * self.floor_km) - sag, gradient
