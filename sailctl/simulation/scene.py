"""Where the origin, the target and any other planets are during a flight. Time counts from departure."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from sailctl.mission.blocks.simulation import Simulation
from sailctl.mission.resolved import places
from sailctl.mission.resolved.gates import mu_of
from sailctl.mission.resolved.route import Route
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.near_planet import attraction
from sailctl.physics.polynomials import PiecewiseFit
from sailctl.simulation.integrator import integrate
from sailctl.sky import planets
from sailctl.sky.bodies import Body, KeplerBody
from sailctl.sky.perturbers import NAMES, PlanetTable
from sailctl.sky.planets import PLANETS

Mover = Callable[[float], np.ndarray]
_SERIES_SPAN, _SERIES_TERMS = 8 / TIME_DAYS, 12  # enough to follow Mercury to a centimetre


class Scene:
    """The ends of a flight, and its planets, as functions of time.

    `phase` is the planar target's lead at departure. With a `simulation`, its planets are placed too.
    """

    def __init__(self, route: Route, jd: float | None, phase: float, simulation: Simulation | None = None) -> None:
        mission = route.mission
        departure = mission.departure
        arrival = mission.arrival
        epoch = jd or 0.0

        def mover(body: Body) -> Mover:
            return lambda time: body.state(epoch, time * TIME_DAYS)

        def other_planet(name: str) -> Body:
            if not mission.planar:
                return places.other_planet(mission, name)
            lead = planets.phase_on(str(departure.body), name, epoch) - departure.lead
            return KeplerBody.circular(PLANETS[name].orbit_au, lead, epoch)

        origin, target = map(mover, route.bodies(epoch, phase))
        self.planets = {name: end for name, end in ((arrival.planet, target), (departure.planet, origin)) if name}
        self.mus: dict[str, float] = {}  # of the third bodies
        if simulation:
            self.mus = {name: PLANETS[name].mu for name in simulation.forces.gravity}
            self.planets |= _integrated_planets(simulation)
            self.planets |= {
                name: mover(other_planet(name)) for name in simulation.forces.gravity if name not in self.planets
            }
        if simulation and not mission.planar:
            duration = (simulation.duration_days or 0) / TIME_DAYS
            real = set(simulation.forces.gravity) - set(simulation.planets or {})
            self.planets |= {name: _smoothed(self.planets[name], duration) for name in real}
        if simulation and mission.third_bodies:  # these are the optimiser's own, with Earth and the Moon apart
            table = PlanetTable(route.planets, epoch)
            all_at = lru_cache(maxsize=1)(lambda time: table.states(np.array([time]))[0])
            self.planets |= {name: partial(_one_of, all_at, NAMES.index(name)) for name in mission.third_bodies}
            self.mus |= {name: mu_of(name) for name in mission.third_bodies}
        self.origin = self.planets.get(departure.planet or "", origin)
        self.target = target if mission.stops else self.planets.get(arrival.planet or "", target)


def _one_of(all_at: Mover, row: int, time: float) -> np.ndarray:
    return all_at(time)[row].copy()


def _smoothed(mover: Mover, duration: float) -> Mover:
    """Fit a body's motion by polynomials, a few days at a time.

    An ephemeris rounds its time, so a planet jitters by centimetres. In a low orbit that is far more than the
    integrator's tolerance, which then shortens its steps tenfold in vain.
    """
    count = math.ceil(duration / _SERIES_SPAN)
    fit = PiecewiseFit(lambda start, times: np.array(list(map(mover, start + times))), duration / count, _SERIES_TERMS)
    exponents = np.arange(_SERIES_TERMS)[::-1]

    def state(time: float) -> np.ndarray:
        number = min(max(int(time / fit.span), 0), count - 1)
        across = min(max(2 * (time / fit.span - number) - 1, -1), 1)
        return across**exponents @ fit.powers(number)

    return state


def _integrated_planets(simulation: Simulation) -> dict[str, Mover]:
    """Propagate the planets whose states are given, about a fixed Sun and under those of them that have gravity."""
    if not simulation.planets:
        return {}
    from scipy.integrate import OdeSolution

    names = list(simulation.planets)
    pullers = [(index, PLANETS[name].mu) for index, name in enumerate(names) if name in simulation.forces.gravity]

    def rates(time: float, flat: np.ndarray) -> np.ndarray:
        states = flat.reshape(-1, 6)
        accelerations = [
            attraction(-position)
            + sum(attraction(states[other, :3] - position, mu) for other, mu in pullers if other != own)
            for own, position in enumerate(states[:, :3])
        ]
        return np.hstack([states[:, 3:], accelerations]).ravel()

    first = np.concatenate([state.vector for state in simulation.planets.values()])
    steps = list(integrate(rates, first, 0.0, (simulation.duration_days or 0) / TIME_DAYS))
    solution = OdeSolution([0.0, *(step.t for step in steps)], steps)

    def mover(index: int) -> Mover:
        return lambda time: solution(time)[6 * index : 6 * index + 6]

    return {name: mover(index) for index, name in enumerate(names)}
