"""The motion through a stay's segments, with third-body gravity.

The control is the sail's *tilt*: the transverse and the normal part of its normal, each over the radial part. Unlike
the cone and clock angles, it is smooth where the sail faces the Sun.
"""

import math
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from sailctl.mission.resolved.gates import hill_radius
from sailctl.mission.resolved.places import planets_of
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.near_planet import third_body_acceleration
from sailctl.physics.runge_kutta import DORMAND_PRINCE, runge_kutta
from sailctl.physics.sail import Optics, dose_rate, sail_thrust
from sailctl.result import Result
from sailctl.sky.perturbers import NAMES, PlanetTable, mus_of
from sailctl.sky.planets import PLANETS
from sailctl.solvers.problem.layout import Layout
from sailctl.solvers.problem.n_body import sun_and_sail
from sailctl.system.buffers import on_columns

_SEGMENT_DAYS = 7.0  # at Earth or beyond: a week between commands, against a month for an error to grow e-fold
_STEPS = 2  # in each segment, which is then good to a few hundred metres
_STAGE_PARTS = np.array(DORMAND_PRINCE.parts)
# What a step takes as known. The optics are times the lightness, at its beginning and at its end.
_KNOWN = Layout({"length": (), "optics": (3, 2), "mus": (len(NAMES),), "places": (3 * len(NAMES), len(_STAGE_PARTS))})
# An offset of this many Hill radii counts as much as a tilt of one degree: 100,000 km at Earth. So does a speed that
# covers it in this many radians of the planet's orbit: 20 days.
_OFFSET_SCALE, _TIME_SCALE = 1 / 15, 1 / 3


class LinearSegments(NamedTuple):
    """The last state of each segment, and that state's derivatives."""

    ends: np.ndarray
    by_state: np.ndarray
    by_tilt: np.ndarray
    by_strength: np.ndarray  # for a change of the sail's strength by its whole self


@cache
def _steps() -> tuple[ca.Function, ca.Function]:
    """Build one step, and the same with its derivatives by the state, the tilt and the strength."""
    variables, known = ca.SX.sym("variables", 9), ca.SX.sym("known", _KNOWN.size)
    state, tilt, strength, given = variables[:6], variables[6:8], variables[8], _KNOWN.symbols_in(known)
    normal = ca.vertsplit(ca.vertcat(1, tilt) / ca.sqrt(1 + ca.sumsqr(tilt)))

    def rates(now: ca.SX, part: float) -> ca.SX:
        places = ca.vertsplit(given["places"][:, DORMAND_PRINCE.stage_at(part)], 3)
        mus = ca.vertsplit(given["mus"])
        of_planets = sum(third_body_acceleration(now[:3], place, mu) for place, mu in zip(places, mus, strict=True))
        thrust = sail_thrust(Optics(*ca.vertsplit(strength * given["optics"] @ ca.DM([1 - part, part]))), normal)
        return ca.vertcat(now[3:], sun_and_sail(now, thrust) + of_planets)

    after = runge_kutta(rates, state, given["length"])
    with_derivatives = ca.vertcat(after, ca.vec(ca.jacobian(after, variables).T))
    return (
        ca.Function("stay_step", [variables, known], [after]),
        ca.Function("stay_step_derivatives", [variables, known], [with_derivatives]),
    )


def normals_of(tilts: np.ndarray) -> np.ndarray:
    """Return a column on the RTN axes for each row of tilts."""
    columns = np.vstack([np.ones(len(tilts)), tilts.T])
    return columns / np.linalg.norm(columns, axis=0)


class StayModel:
    """The stay after a flight's arrival. Times are canonical, from that arrival; and states are rows."""

    def __init__(self, flight: Result) -> None:
        mission = flight.mission
        self.planet, self.jd = str(mission.arrival.body), flight.arrival.jd_tdb or 0.0
        self.sail, self.lightness, self.first_dose = mission.sail.model, flight.sail.lightness, flight.sail.dose_years
        days, pace = mission.arrival.stay_days or 0.0, PLANETS[self.planet].orbit_au ** 1.5
        self.segments = math.ceil(days / (_SEGMENT_DAYS * min(pace, 1)) - 1e-9)
        self.days = np.linspace(0, days, self.segments + 1)
        self.length = days / TIME_DAYS / self.segments
        self.scales = _OFFSET_SCALE * hill_radius(self.planet) * np.repeat([1, 1 / (_TIME_SCALE * pace)], 3)
        self.bodies = planets_of(mission).states(self.jd, self.days)
        times = (np.arange(self.segments * _STEPS)[:, None] + _STAGE_PARTS) * self.length / _STEPS
        places = PlanetTable(planets_of(mission), self.jd).states(times.ravel())[..., :3].reshape(*times.shape, -1)
        mus = mus_of(mission.third_bodies)
        known = {"length": self.length / _STEPS, "optics": 0.0, "mus": mus[:, None], "places": places.T}
        self._known = _KNOWN.pack_columns(len(times), known).T.reshape(self.segments, _STEPS, -1)
        self.doses = np.zeros(self.segments + 1)

    def renew_the_doses(self, states: np.ndarray, tilts: np.ndarray) -> None:
        """Take the dose along these states as known, and with it the film's optics in each step."""
        radii = np.linalg.norm(states[:, :3], axis=1)
        climbs = (states[:, :3] * states[:, 3:]).sum(axis=1) / radii
        middles = (radii[1:] + radii[:-1]) / 2 - self.length * np.diff(climbs) / 8
        first, middle, last = (dose_rate(normals_of(tilts)[0], each) for each in (radii[:-1], middles, radii[1:]))
        gains = self.length * (first + 4 * middle + last) / 6  # Simpson's rule
        self.doses = (self.first_dose or 0.0) + np.append(0, np.cumsum(gains))
        shares = (np.arange(_STEPS)[:, None] + [0, 1]) / _STEPS
        at_the_steps_ends = self.doses[:-1, None, None] + gains[:, None, None] * shares
        for places, coefficient in zip(_KNOWN.places["optics"], self.sail.optics_after(at_the_steps_ends), strict=True):
            self._known[..., places] = self.lightness * coefficient

    def linearised(self, states: np.ndarray, tilts: np.ndarray) -> LinearSegments:
        """Fly every segment from its own first state."""
        variables = np.column_stack([states[:-1], tilts, np.ones(self.segments)])
        derivatives = np.tile(np.eye(9), (self.segments, 1, 1))
        for step in range(_STEPS):
            values = on_columns(_steps()[1], variables.T, self._known[:, step].T).T
            variables[:, :6] = values[:, :6]
            derivatives[:, :6] = values[:, 6:].reshape(-1, 6, 9) @ derivatives
        by_state, by_tilt, by_strength = np.split(derivatives[:, :6], [6, 8], axis=2)
        return LinearSegments(variables[:, :6], by_state, by_tilt, by_strength[..., 0])

    def flown(self, segment: int, states: np.ndarray, tilts: np.ndarray, strengths: np.ndarray) -> np.ndarray:
        """Fly many craft through one segment."""
        variables = np.column_stack([states, tilts, strengths])
        for known in self._known[segment]:
            variables[:, :6] = on_columns(_steps()[0], variables.T, known[:, None]).T
        return variables[:, :6]
