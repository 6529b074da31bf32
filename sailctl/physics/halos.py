"""Halo orbits about L1 and L2 in the circular restricted three-body problem, for a sail that faces the Sun.

Such a sail only weakens the Sun's gravity, by its face-on lightness β. Units are those of the circular problem: the
planet is 1 from the Sun, and goes round in 2π. Each orbit is found by differential correction of half a period, and by
continuation from the classical halo. Source of the method: Howell (1984).
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from sailctl.physics.continuation import continued
from sailctl.physics.near_planet import attraction
from sailctl.physics.runge_kutta import runge_kutta

_STEPS = 128  # in half a period: the orbit then closes to 1e-10
_MOST_CORRECTIONS, _CLOSED = 8, 1e-10  # the second is in Hill radii
_SAME_FAMILY = 0.05  # a correction that moves a guess farther than this may have jumped to another family
_FIRST_STRIDE, _SHORTEST_STRIDE = 0.25, 1e-4  # as shares of the way
_MOST_ROUNDS = 8
_NEAREST = 0.15  # Hill radii: a halo that comes nearer its planet cannot be followed on even steps
_NEGLIGIBLE = 1e-10  # a harmonic that is smaller is left out: 15 m at Earth
_SIZING_STEPS, _SIZED = 12, 1e-6  # the second is in radians
_USUAL_HEIGHT = 0.2  # in Hill radii
# Earth's classical halos of that height, in Hill radii: the distance beyond the planet, the speed and the half period.
_CLASSICAL = {"L1": (-1.107617, 0.940358, 1.528555), "L2": (1.118528, -0.948248, 1.549327)}
_EARTHS_MASS_RATIO = 3.04e-6


class _Parameters(NamedTuple):
    log_mass_ratio: float
    lightness: float
    height: float  # in Hill radii

    @property
    def mass_ratio(self) -> float:
        return math.exp(self.log_mass_ratio)


class _Solved(NamedTuple):
    parameters: _Parameters
    unknowns: np.ndarray  # as in _CLASSICAL


class NoHalo(Exception):
    """The family does not reach the halo that was asked for. This is the last that it has on the way."""

    def __init__(self, last: "HaloOrbit") -> None:
        self.last = last


def _hill_radius(mass_ratio: Any) -> Any:
    return (mass_ratio / 3) ** (1 / 3)


@cache
def _half_orbit() -> ca.Function:
    """Build the function that gives the states along half an orbit, and its state transition matrix.

    Its states are from the planet, in Hill radii, so that they are all of order one.
    """
    state, transition = ca.SX.sym("state", 6), ca.SX.sym("transition", 6, 6)
    settings = ca.SX.sym("settings", 3)
    mass_ratio, lightness, half_period = ca.vertsplit(settings)

    def rates(scaled: Any, _: float) -> Any:
        position, velocity = ca.vertsplit(_hill_radius(mass_ratio) * scaled, 3)
        gravity = attraction(-position - [1, 0, 0], (1 - lightness) * (1 - mass_ratio)) + attraction(
            -position, mass_ratio
        )
        of_the_frame = ca.vertcat(position[0] + 1 - mass_ratio + 2 * velocity[1], position[1] - 2 * velocity[0], 0)
        return ca.vertcat(velocity, gravity + of_the_frame) / _hill_radius(mass_ratio)

    after = runge_kutta(rates, state, half_period / _STEPS)
    outputs = [after, ca.jacobian(after, state) @ transition, rates(after, 1.0)]
    return ca.Function("halo_step", [state, transition, settings], outputs).mapaccum("half_halo", _STEPS, 2, {})


def _flown(solved: _Solved) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the columns of states along half the orbit, and the transition matrix and the rates at its end."""
    (beyond, speed, half_period), given = solved.unknowns, solved.parameters
    first = np.array([beyond, 0, given.height, 0, speed, 0])
    states, transitions, rates = _half_orbit()(first, np.eye(6), [given.mass_ratio, given.lightness, half_period])
    return np.column_stack([first, states.full()]), transitions[:, -6:].full(), rates[:, -1].full().ravel()


def _corrected(guess: _Solved) -> _Solved | None:
    """Make the orbit cross the Sun-planet plane squarely after half a period, by Newton's method."""
    crossing, solved = [1, 3, 5], guess
    scales = np.array([1, 1, guess.parameters.height])  # or a low halo would pass for a planar orbit
    for _ in range(_MOST_CORRECTIONS):
        states, transition, rates = _flown(solved)
        errors = states[crossing, -1]
        if not np.isfinite(transition).all() or np.abs(solved.unknowns - guess.unknowns).max() > _SAME_FAMILY:
            return None
        if np.abs(errors / scales).max() < _CLOSED:
            return solved if np.linalg.norm(states[:3], axis=0).min() > _NEAREST else None
        jacobian = np.column_stack([transition[crossing, 0], transition[crossing, 4], rates[crossing]])
        solved = solved._replace(unknowns=solved.unknowns - np.linalg.lstsq(jacobian, errors)[0])
    return None


def _moved(solved: _Solved, **changes: float) -> _Solved:
    """Continue an orbit to other parameters, with a secant predictor."""
    first, last = np.array(solved.parameters), np.array(solved.parameters._replace(**changes))
    way = [(0.0, solved.unknowns)]

    def step(_: _Solved, share: float) -> _Solved | None:
        (earlier_share, earlier), (done, latest) = way[max(len(way) - 2, 0)], way[-1]
        predicted = latest + (latest - earlier) * (share - done) / ((done - earlier_share) or 1)
        if found := _corrected(_Solved(_Parameters(*(first + share * (last - first)).tolist()), predicted)):
            way.append((share, found.unknowns))
        return found

    for _ in range(_MOST_ROUNDS):  # each continuation has a limited number of steps
        first, way = np.array(solved.parameters), [(0.0, solved.unknowns)]
        solved, share = continued(solved, step, _FIRST_STRIDE, _SHORTEST_STRIDE)
        if share == 1:
            return solved
        if share < _SHORTEST_STRIDE:
            break
    raise NoHalo(HaloOrbit(solved))


@lru_cache(maxsize=32)
def _of_the_usual_height(point: str, mass_ratio: float, lightness: float) -> _Solved:
    guess = _Solved(_Parameters(math.log(_EARTHS_MASS_RATIO), 0.0, _USUAL_HEIGHT), np.array(_CLASSICAL[point]))
    classical = _corrected(guess)
    assert classical
    return _moved(_moved(classical, log_mass_ratio=math.log(mass_ratio)), lightness=lightness)


@lru_cache(maxsize=128)
def halo_of_height(point: str, mass_ratio: float, lightness: float, north: float) -> "HaloOrbit":
    """Return the halo that has this height where it is farthest from the planet, or raise `NoHalo`."""
    usual = _of_the_usual_height(point, mass_ratio, lightness)
    return HaloOrbit(_moved(usual, height=abs(north) / _hill_radius(mass_ratio)), is_southern=north < 0)


@lru_cache(maxsize=32)
def halo_clear_of_the_sun(mass_ratio: float, lightness: float, angle: float) -> "HaloOrbit":
    """Return the northern halo about L1 whose least Sun-planet-probe angle is this, which is nearly in proportion."""
    orbit = HaloOrbit(_of_the_usual_height("L1", mass_ratio, lightness))
    height, seen = 0.0, 0.0
    for _ in range(_SIZING_STEPS):
        own_height, own_angle = orbit.solved.parameters.height, float(orbit.sun_angles.min())
        if abs(own_angle - angle) < _SIZED:
            return orbit
        wanted = own_height + (angle - own_angle) * (own_height - height) / (own_angle - seen)
        height, seen = own_height, own_angle
        orbit = HaloOrbit(_moved(orbit.solved, height=max(wanted, own_height / 4)))
    raise NoHalo(orbit)


@dataclass(frozen=True, eq=False)
class HaloOrbit:
    """A periodic orbit. Its phase runs evenly through 2π, from the point that is farthest from the planet."""

    solved: _Solved
    is_southern: bool = False

    @property
    def mass_ratio(self) -> float:
        return self.solved.parameters.mass_ratio

    @property
    def lightness(self) -> float:
        return self.solved.parameters.lightness

    @property
    def period(self) -> float:
        return 2 * float(self.solved.unknowns[2])

    @property
    def north(self) -> float:
        return float(self.from_the_planet[0, 2])

    @property
    def is_above_the_usual(self) -> bool:
        """Whether it is higher than the halo from which its family is followed."""
        return self.solved.parameters.height > _USUAL_HEIGHT

    @property
    def barycentric_state(self) -> list[float]:
        return (self.from_the_planet[0] + [1 - self.mass_ratio, 0, 0, 0, 0, 0]).tolist()

    @cached_property
    def from_the_planet(self) -> np.ndarray:
        """The states from the planet at even phases, once round, as rows."""
        half = _flown(self.solved)[0].T * _hill_radius(self.mass_ratio) * np.tile([1, 1, (-1) ** self.is_southern], 2)
        return np.vstack([half, half[-2:0:-1] * [1, -1, 1, -1, 1, -1]])

    @property
    def sun_angles(self) -> np.ndarray:
        """The Sun-planet-probe angle at each of those phases."""
        x, y, z = self.from_the_planet.T[:3]
        return np.arctan2(np.hypot(y, z), -x)

    @property
    def floquet_multiplier(self) -> float:
        """The most by which an error grows in one period. The second half's transition mirrors the first's inverse."""
        half, mirror = _flown(self.solved)[1], np.diag([1.0, -1, 1, -1, 1, -1])
        return float(np.abs(np.linalg.eigvals(mirror @ np.linalg.inv(half) @ mirror @ half)).max())

    @cached_property
    def _harmonics(self) -> np.ndarray:
        """Return the Fourier amplitudes, a row for each harmonic: of the cosine in x, sine in y and cosine in z."""
        spectrum = 2 * np.fft.rfft(self.from_the_planet[:, :3], axis=0) / len(self.from_the_planet)
        amplitudes = np.column_stack([spectrum[:, 0].real, -spectrum[:, 1].imag, spectrum[:, 2].real])
        amplitudes[0] = amplitudes[0] / 2 + [1, 0, 0]
        return amplitudes[: np.flatnonzero(np.abs(amplitudes).max(axis=1) > _NEGLIGIBLE).max() + 1]

    @property
    def centre(self) -> tuple[float, float, float]:
        """Return the orbit's mean position, from the Sun."""
        x, _, z = self._harmonics[0].tolist()
        return x, 0.0, z

    def state(self, phase: Any) -> list[Any]:
        """Return the six parts of the state from the Sun, in the rotating frame. The phase may be a symbol."""
        x, y, z = self._harmonics.T
        multiples = np.arange(len(x))
        if isinstance(phase, ca.SX):
            cosines, sines = (wave(phase * ca.DM(multiples).T) for wave in (ca.cos, ca.sin))
        else:
            cosines, sines = (wave(np.multiply.outer(phase, multiples)) for wave in (np.cos, np.sin))
        rates = multiples * math.tau / self.period
        return [cosines @ x, sines @ y, cosines @ z, -sines @ (rates * x), cosines @ (rates * y), -sines @ (rates * z)]
