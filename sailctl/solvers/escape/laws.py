"""Ways out of a bound orbit: a fan of steering laws, flown at once under the planet, the Sun and the Moon.

Each law holds the attitude that adds most energy along its next segment. A held thrust does work along the segment's
chord, so that chord is the primer vector. A segment ends where the craft turns towards the Sun or away from it, since
the sail can help only while it recedes; or sooner, if the law has more segments to spend.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sailctl.mission.resolved.gates import hill_radius
from sailctl.physics.constants import AU_KM, TIME_DAYS
from sailctl.physics.frames import cone_and_clock, rtn_axes
from sailctl.physics.runge_kutta import CLASSICAL, runge_kutta
from sailctl.physics.sail import dose_rate
from sailctl.sky.perturbers import MOON, NAMES, point_mass_acceleration
from sailctl.sky.planets import PLANETS
from sailctl.solvers.bending import gate_state
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.thrust_set import heat_levels, thrust_set
from sailctl.system.long_work import stop_if_interrupted

# A craft has escaped where the planet's pull is this share of the sail's, within these bounds in Hill radii.
_LAST_PULL, _HAND_OVER = 0.5, Span(0.8, 2.5)
_LONGEST_DAYS = 1100.0
_STEP = 0.25  # of the time in which the planet or the Moon is passed
_MOST_STEPS = 4000
_TABLE_STEP = 0.1 / TIME_DAYS  # between the places that are interpolated: the Moon's are then good to 25 km
LOWEST_RADII = 3.0  # a lower pass magnifies errors too much to plan on
_MOON_MARGIN = 1.1  # of its clearance, for the error of the fan's steps
_LONGEST_SEGMENT = 0.2  # radians of the planet's orbit
_ANOMALIES = np.linspace(0, 1.5 * math.pi, 25)[3:]  # of the eccentric anomaly, at which a segment may end
_WIDTHS = (0.25 * math.pi, 1.3 * math.pi)  # of a law's longest segment with the sail lit
_ESCAPE_SHARE = 0.65  # of the mission's segments, at most
_BIASES = (-0.2, 0.7)  # the sine of the angle towards the Sun up to which a law keeps the sail lit
_MOST_LEAN = 3.0  # of the primer along the planet's motion, over its own length, once the orbit fills the Hill sphere
_MOST_LATITUDE = 0.25  # radians: launches keep near the ecliptic, where the Moon is
_LEAST_C3 = 1.4  # times the greatest, which is below zero: a lower apogee may meet the Moon better
_ENOUGH = 0.4  # once this share of the laws has escaped, the rest are too slow to matter
_MORE_AT_FIRST, _FEWER = 2, 2  # the first generation over the effort's count of laws; and that over a later one

# A law's parameters, each from 0 to 1. The last vary its segments: each is turned in the ecliptic, and stretched.
_DATE, _WIDTH, _BIAS, _LEAN, _LONGITUDE, _LATITUDE, _ENERGY = range(7)
_VARIED_SEGMENTS, _MOST_TURN, _MOST_STRETCH = 12, 1.5, 0.6  # later segments vary as these do; radians; a share
_VARIATIONS = slice(7, None)
_SCATTER = np.array([0.004, 0.05, 0.05, 0.2, 0.01, 0.1, 0.1, *[0.25] * 2 * _VARIED_SEGMENTS])  # of a child's


class Escape(NamedTuple):
    departure: float  # from the problem's epoch
    first: np.ndarray  # the state from the planet
    edges: np.ndarray  # of the segments, from the departure
    angles: np.ndarray  # a cone and a clock for each segment
    last: np.ndarray
    dose: float  # by then
    law: np.ndarray


class Escapes:
    """Many laws of escape, propagated together. Arrays have a column for each law."""

    def __init__(self, problem: Problem, planet: str, spiral: Callable[[np.ndarray], np.ndarray] | None = None) -> None:
        """Set up the laws for one problem.

        A `spiral` gives the first states from the planet, for times of departure.
        """
        assert problem.planets
        self._spiral = spiral
        self.problem, self.planet, row = problem, planet, NAMES.index(planet)
        self.longest = min(_LONGEST_DAYS / TIME_DAYS, problem.duration.high)
        bodies = problem.planets.states(np.arange(0, problem.departure_offset.high + self.longest + 1, _TABLE_STEP))
        self._places = np.vstack([bodies[:, row].T, (bodies[:, MOON] - bodies[:, row]).T[:3]])
        self.mu = problem.planets.mus[row]
        self.moon_mu = problem.planets.mus[MOON] * (planet == "earth")
        self.moon_clearance = problem.planets.clearances[MOON] * (planet == "earth")
        self.all_came_too_near = True  # the planet or the Moon, of the laws so far
        self.random = np.random.default_rng(problem.settings.seed)

    def is_escaping(self, states: np.ndarray, share: float = 1.0) -> np.ndarray:
        """Tell which columns of states are this share of the way out from the planet, with the energy to go on."""
        distances, radius = _length(states[:3]), hill_radius(self.planet)
        last_pull = _LAST_PULL * self.problem.lightness.high / PLANETS[self.planet].orbit_au ** 2
        is_far = distances > share * radius * _HAND_OVER.clip(math.sqrt(self.mu / last_pull) / radius)
        has_the_energy = _length(states[3:]) ** 2 / 2 > self.mu / distances - self.mu / radius
        return is_far & has_the_energy & ((states[:3] * states[3:]).sum(axis=0) > 0)

    def first_laws(self) -> np.ndarray:
        """Draw the first generation of laws.

        There are many, since the best escapes pass the Moon or the planet just so, and few laws do.
        """
        count = _MORE_AT_FIRST * EFFORTS[self.problem.settings.effort].laws
        laws = self.random.random((len(_SCATTER), count))
        laws[_VARIATIONS] = 0.5 + (laws[_VARIATIONS] - 0.5) * self.random.random(count)  # some are nearly plain
        return laws

    def children_of(self, parents: np.ndarray) -> np.ndarray:
        children = np.repeat(parents, EFFORTS[self.problem.settings.effort].laws // _FEWER // parents.shape[1], axis=1)
        boldness = self.random.random(children.shape[1])
        return (children + _SCATTER[:, None] * boldness * self.random.normal(size=children.shape)).clip(0, 1)

    def fly(self, laws: np.ndarray) -> tuple[list[Escape], np.ndarray]:
        """Return the escapes, the quickest first; and all the laws, the nearest to an escape first.

        An escape counts only if it needs no more segments than the mission can spare.
        """
        problem, count = self.problem, laws.shape[1]
        departures, first = np.interp(laws[_DATE], (0, 1), problem.departure_offset), self._first_states(laws)
        ranks = np.full(count, np.inf)
        most_segments = _ESCAPE_SHARE * problem.segments / (1 + problem.linear) or math.inf
        states = np.vstack([first, departures, np.full(count, problem.sail.first_dose)])
        ends = departures + problem.deploy
        normals, flying = np.zeros((3, count)), np.arange(count)
        steering: list[list[np.ndarray]] = [[] for _ in flying]
        used, escapes = np.zeros(count, dtype=int), []
        for _ in range(_MOST_STEPS):
            stop_if_interrupted()
            turning = states[6] >= ends - 1e-12
            if turning.any():
                lengths, normals[:, turning] = self._next_segments(
                    states[:, turning], laws[:, flying[turning]], used[turning]
                )
                ends[turning] = states[6, turning] + lengths
                used += turning
                for law, time, normal in zip(flying[turning], states[6, turning], normals[:, turning].T, strict=True):
                    steering[law].append(np.append(time, normal))
            states, is_clear = self._step(states, normals, ends)
            escaped = is_clear & (used > 0) & self.is_escaping(states[:6])
            for law, last in zip(flying[escaped], states[:, escaped].T, strict=True):
                rows = np.transpose(steering[law])
                edges = np.append(rows[0], last[6]) - departures[law]
                escapes.append(
                    Escape(
                        departures[law], first[:, law], edges, cone_and_clock(rows[1:]), last[:6], last[7], laws[:, law]
                    )
                )
            elapsed = states[6] - departures[flying]
            energy_lacking = np.where(is_clear, self.mu / _length(states[:3]) - _length(states[3:6]) ** 2 / 2, 1)
            ranks[flying] = np.where(escaped, elapsed, self.longest + energy_lacking)
            going = is_clear & ~escaped & (used <= most_segments) & (elapsed < self.longest)
            self.all_came_too_near &= not (is_clear & ~going).any()
            if not going.any() or len(escapes) > _ENOUGH * count:
                break
            flying, ends, used = flying[going], ends[going], used[going]
            states, normals = states[:, going], normals[:, going]
        return sorted(escapes, key=lambda escape: escape.edges[-1]), laws[:, np.argsort(ranks, kind="stable")]

    def _first_states(self, laws: np.ndarray) -> np.ndarray:
        problem, gate = self.problem, self.problem.gates[0]
        if self._spiral:
            return self._spiral(np.interp(laws[_DATE], (0, 1), problem.departure_offset))
        if not gate:
            return np.repeat(
                problem.origin.state(problem.epoch_jd)[:, None] - self._places[:6, :1], laws.shape[1], axis=1
            )
        longitudes, latitudes = math.tau * laws[_LONGITUDE], _MOST_LATITUDE * (2 * laws[_LATITUDE] - 1)
        energies = np.interp(laws[_ENERGY], (0, 1), (max(gate.least_c3, _LEAST_C3 * gate.most_c3), gate.most_c3))
        directions = np.cos(latitudes) * np.array([np.cos(longitudes), np.sin(longitudes), np.tan(latitudes)])
        return np.transpose(
            [gate_state(gate, outward, c3, arriving=False) for outward, c3 in zip(directions.T, energies, strict=True)]
        )

    def planet_and_moon(self, times: np.ndarray) -> list[np.ndarray]:
        """Return the planet's state from the Sun, and the Moon's place from the planet."""
        rows, parts = np.divmod(times / _TABLE_STEP, 1)
        before, after = (self._places.take(rows.astype(int) + more, axis=1, mode="clip") for more in (0, 1))
        return np.split(before + parts * (after - before), [6])

    def _step(self, states: np.ndarray, normals: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the states one step later, with the time and the dose, and which were clear of both bodies."""
        thrusts = self.problem.lightness.high * np.array(self.problem.sail.thrust(normals, states[7]))
        # The planet, the Sun and the Moon pull the craft. What the last two do to the planet is taken off.
        mus = np.array([self.mu, 1.0, self.moon_mu, -1.0, -self.moon_mu])

        def rates(now: np.ndarray, part: float) -> np.ndarray:
            planet, moon = self.planet_and_moon(now[6])
            craft = planet + now[:6]
            from_each = np.array([now[:3], craft[:3], now[:3] - moon, planet[:3], -moon])
            pull = point_mass_acceleration(mus, -from_each.transpose(2, 0, 1)).T
            radiation = (rtn_axes(craft) * thrusts[:, None]).sum(axis=0) / _length(craft[:3]) ** 2
            return np.vstack(
                [now[3:6], pull + radiation, np.ones_like(now[6]), dose_rate(normals[0], _length(craft[:3]))]
            )

        distances, speeds = _length(states[:3]), _length(states[3:6])
        from_the_moon = _length(states[:3] - self.planet_and_moon(states[6])[1]) if self.moon_mu else np.inf
        passing = np.minimum(distances, from_the_moon) / (speeds + np.sqrt(self.mu / distances))
        is_high = distances > LOWEST_RADII * PLANETS[self.planet].radius_km / AU_KM
        is_clear = is_high & (from_the_moon > _MOON_MARGIN * self.moon_clearance)
        return runge_kutta(rates, states, np.minimum(_STEP * passing, ends - states[6]), CLASSICAL), is_clear

    def _next_segments(
        self, states: np.ndarray, laws: np.ndarray, numbers: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the length and the normal of each, foreseen on the osculating ellipse by Lagrange's f and g."""
        position, velocity = states[:3], states[3:6]
        width, bias = np.interp(laws[_WIDTH], (0, 1), _WIDTHS), np.interp(laws[_BIAS], (0, 1), _BIASES)
        craft = self.planet_and_moon(states[6])[0] + states[:6]
        axes, distance = rtn_axes(craft), _length(position)
        a = 1 / np.maximum(2 / distance - _length(velocity) ** 2 / self.mu, 0.5 / hill_radius(self.planet))
        cos, sin, pace = np.cos(_ANOMALIES)[:, None], np.sin(_ANOMALIES)[:, None], np.sqrt(a**3 / self.mu)
        climb = (position * velocity).sum(axis=0) / np.sqrt(self.mu * a)
        g = pace * (climb * (1 - cos) + distance / a * sin)
        times = g + pace * (_ANOMALIES[:, None] - sin)
        chords = (a / distance * (cos - 1))[:, None] * position + g[:, None] * velocity
        moves = np.diff(chords, axis=0, prepend=0).swapaxes(0, 1)
        is_lit = (moves * axes[0][:, None]).sum(axis=0) > -bias * _length(moves)
        is_long = times > _LONGEST_SEGMENT * PLANETS[self.planet].orbit_au ** 1.5
        is_over = (is_lit != is_lit[0]) | (is_lit & (_ANOMALIES[:, None] > width)) | is_long
        is_over[-1] = True
        columns = np.arange(len(a))
        variations = 2 * laws[_VARIATIONS].reshape(2, _VARIED_SEGMENTS, -1) - 1
        turn, stretch = variations[:, numbers % _VARIED_SEGMENTS, columns]
        last = (is_over.argmax(axis=0) - 1).clip(min=0)
        primers = (axes * chords[last, :, columns].T).sum(axis=1)
        # The direction of escape matters more than its time, so a law leans ahead or behind as its orbit grows.
        lean = np.interp(laws[_LEAN], (0, 1), (-_MOST_LEAN, _MOST_LEAN)) * np.minimum(a / hill_radius(self.planet), 1)
        primers[1] += lean * _length(primers)
        in_the_ecliptic = (primers[0] + 1j * primers[1]) * np.exp(1j * _MOST_TURN * turn)
        primers[:2] = in_the_ecliptic.real, in_the_ecliptic.imag
        normals = thrust_set(self.problem).normals(primers, heat_levels(self.problem, _length(craft[:3])))
        return times[last, columns] * (1 + _MOST_STRETCH * stretch), normals


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt((vectors * vectors).sum(axis=0))
