"""From an orbit to escape. The average holds only while the sail changes the orbit little in a revolution.

So the spiral is optimised up to a size with a few revolutions left, and those are flown by the true equations.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sailctl.mission.blocks.fields import Range
from sailctl.mission.blocks.planet_orbits import TargetOrbit
from sailctl.mission.blocks.simulation import Law
from sailctl.mission.resolved.gates import MOON_CLEARANCE_KM
from sailctl.mission.schema import Mission
from sailctl.physics.constants import DAY_S
from sailctl.result import OrbitTransfer
from sailctl.simulation.orbiting.elements import eccentricity, raising_weights
from sailctl.simulation.orbiting.flight import fly_orbit, flying_law
from sailctl.simulation.orbiting.orbits import state_on
from sailctl.simulation.orbiting.propagation import OrbitPropagation, WeightRows, track_of
from sailctl.simulation.orbiting.stepping import ELEMENTS, NEAREST, STATE, TIME
from sailctl.solvers.about_planet import method
from sailctl.solvers.about_planet.correction import corrected_law, law_of
from sailctl.solvers.about_planet.model import AveragedFlight, AveragedModel
from sailctl.solvers.about_planet.starts import kept_above_the_floor
from sailctl.solvers.best_so_far import offer
from sailctl.system.long_work import Progress

_SAIL_OVER_GRAVITY = 0.03  # where the spiral ends: about three revolutions are then left
_LARGEST = 0.3  # of the farthest orbit that lasts; about Earth, its apogee then keeps inside the Moon's orbit
_MOST_E, _MORE_E = 0.6, 0.1  # at the spiral's end; or so much more than at its beginning
_WORTH_A_SPIRAL = 1.3  # times the first orbit's size
_ROW_CHANGE = 0.05  # of the orbital speed: what the sail can add between two rows of the last revolutions' law
_LEAST_ROW = 0.2  # of that
_LONGEST_ENDING = 30.0  # times the days in which the sail, face-on, would add the orbital speed
_MOST_LEAN = 0.3  # of the weights of f and g, which picks the direction of the last apoapsis
_ENDINGS = {"low": 0, "normal": 25, "high": 150, "max": 600}  # laws that lean, at each effort. They gain about 1 %
_MOST_CANDIDATES = 4
_MORE_TIME = 1.01  # times an earlier answer's, so that rounding cannot end its flight just short of the escape


class LastRevolutions(NamedTuple):
    """How a spiral ends, from where its averaged flight stops."""

    law: AveragedFlight  # from the departure, with no states
    records: np.ndarray  # of every step from the spiral's end, for as long as the flight keeps clear
    escapes: bool

    @property
    def days(self) -> float:
        return float(self.records[-1, TIME] / DAY_S)


class WayOut:
    """The spiral follows the `raise` law, unless it is `optimised`. If that fails, `failure` says why."""

    def __init__(
        self, mission: Mission, optimised: bool, progress: Progress, start: Law | None = None, explore: bool = True
    ) -> None:
        self.mission = mission
        self.model = model = method.model_of(mission)
        self.failure: OrbitTransfer | None = None
        self.has_climbed = True
        law = Law(law="weights", time_days=[0, 1], weights=[(1, 0, 0, 0, 0)] * 2)  # the rows of an ending replace it
        simulated = flying_law(mission, law, model.longest)
        assert simulated.simulation and mission.departure.orbit
        first_state = state_on(mission.departure.orbit, model.around, mission)
        self._propagation = OrbitPropagation(simulated, simulated.simulation, model.around, first_state)
        self._days, self._weights = [0.0], [raising_weights(model.first)]
        self._last_step = next(iter(self._propagation))[0]
        size_km = min(
            math.sqrt(_SAIL_OVER_GRAVITY * model.craft.mu / model.radiation_acceleration), _LARGEST * model.farthest_km
        )
        self.has_a_spiral = size_km * self._energy(self._last_step) > _WORTH_A_SPIRAL
        most_e = min(max(_MOST_E, float(eccentricity(model.first)) + _MORE_E), 0.99)
        if self.has_a_spiral and optimised:
            self._spiral_to(TargetOrbit(a_km=size_km, e=Range(max=most_e)), start, explore, progress)
        elif self.has_a_spiral and model.climbs_km_day(np.zeros(1))[0] < 0:  # drag beats the sail
            self.has_climbed = False
        elif self.has_a_spiral:
            progress("Flying the spiral", 0, 1)
            raised = self.ending(np.zeros(4), until_km=size_km)
            self.has_climbed = (
                raised.days > raised.law.duration - 1e-9 and self._energy(raised.records[-1]) < 1 / size_km
            )
            self._days, self._weights = raised.law.days.tolist(), list(raised.law.weights)
            self._last_step = raised.records[-1]

    def _spiral_to(self, target: TargetOrbit, start: Law | None, explore: bool, progress: Progress) -> None:
        """Optimise the spiral up to this orbit.

        It need not end just there, so it is corrected only if its true flight comes too low.
        """
        mission = self.mission.model_copy(update={"arrival": self.mission.arrival.model_copy(update={"orbit": target})})
        ranked = method.planned(mission, start, explore, progress).ranked
        best = ranked[0]
        for aim in (lambda: law_of(best.plan, best.plan.duration), lambda: corrected_law(best, progress)):
            if not best.is_within_reach:
                break
            progress("Flying the spiral", 0, 1)
            law = aim()
            weights = np.array(law.weights) / np.abs(law.weights or ()).max()  # so that later rows change no rounding
            law = law.model_copy(update={"weights": weights.tolist()})
            flight = fly_orbit(flying_law(mission, law), around=self.model.around)
            if flight.record.status == "completed" and self.model.is_high_enough(flight.revolutions.dips[:, 1].min()):
                self._days, self._weights = list(law.time_days or ()), list(weights)
                self._last_step = flight.records[-1]
                return
        self.has_climbed = False
        self.failure = method.best_flown(ranked, progress)
        cause = self.failure.message if not self.failure.verified else "It comes too low. Start higher."
        message = f"The spiral out to a semi-major axis of {target.a_km:,.0f} km failed. {cause}"
        self.failure = self.failure.model_copy(update={"mission": self.mission, "status": "failed", "message": message})

    def ending(self, leans: np.ndarray, until_km: float = math.inf) -> LastRevolutions:
        """Propagate the `raise` law with weights on f and g.

        The first two leans are those weights at the beginning, and the other two are those at the escape.

        With `until_km` it stops at that semi-major axis, and only its last steps are kept.
        """
        model = self.model
        days, weights = list(self._days), list(self._weights)
        pieces = [self._last_step[None]]
        first_energy = self._energy(self._last_step)
        longest = min(days[-1] + _LONGEST_ENDING * self._days_to_add_its_speed(self._last_step), model.longest)

        def rows() -> WeightRows:
            yield days[-1], weights[-1]
            before = self._last_step
            while days[-1] < longest:
                now = pieces[-1][-1]
                # Far out on a long ellipse, a slight error in the weights turns the thrust far.
                roundness = np.clip(math.exp(now[ELEMENTS][0]) / np.linalg.norm(now[STATE][:3]), _LEAST_ROW, 1.0)
                row_days = roundness * _ROW_CHANGE * self._days_to_add_its_speed(now)
                row_days = min(row_days, model.interval_days(now[None, ELEMENTS], math.inf))
                # The row is for the orbit as it will be by then. One that lags costs several per cent of the time.
                rates = (now - before)[ELEMENTS] / max(now[TIME] - before[TIME], 1.0)
                ahead = now[ELEMENTS] + rates * row_days * DAY_S
                left = min(self._energy(now) / first_energy, 1.0)
                leaning = raising_weights(ahead)
                leaning[1:3] += left * leans[:2] + (1 - left) * leans[2:]
                days.append(days[-1] + row_days)
                weights.append(kept_above_the_floor(model, leaning, now[ELEMENTS], days[-1]))
                before = now
                yield days[-1], weights[-1]

        for records in self._propagation.carried_on(self._last_step, rows()):
            is_clear = model.is_high_enough(track_of(records).radii)
            if model.around.companion == "moon":
                is_clear &= records[:, NEAREST] > MOON_CLEARANCE_KM
            pieces.append(records[1 : len(records) if is_clear.all() else is_clear.argmin()])
            if not is_clear.all() or records[-1, TIME] >= longest * DAY_S:
                break
            if until_km < math.inf:
                del pieces[:-2]
                if self._energy(records[-1]) < 1 / until_km and records[-1, TIME] > days[-1] * DAY_S - 1e-6:
                    break
        escapes = self._propagation.ending == "escape" and bool(is_clear.all())
        return LastRevolutions(
            AveragedFlight(np.array(days), np.array(weights), np.empty(0)), np.vstack(pieces), escapes
        )

    def _energy(self, record: np.ndarray) -> float:
        """Return the binding energy, as the inverse of the semi-major axis."""
        return float((1 - eccentricity(record[ELEMENTS]) ** 2) / np.exp(record[ELEMENTS][0]))

    def _days_to_add_its_speed(self, record: np.ndarray) -> float:
        circular_speed = math.sqrt(self.model.craft.mu / np.linalg.norm(record[STATE][:3]))
        return circular_speed / self.model.radiation_acceleration / DAY_S


def _as_it_is(mission: Mission, model: AveragedModel, law: Law) -> LastRevolutions:
    """Fly an earlier answer's law, which escapes again if the mission has hardly changed."""
    days = min(_MORE_TIME * (law.last_day or 0.0), model.longest)
    flight = fly_orbit(flying_law(mission, law, days), around=model.around)
    plan = AveragedFlight(np.array(law.time_days), np.array(law.weights), np.empty(0))
    return LastRevolutions(plan, flight.records[-1:], escapes=flight.record.status == "escaped")


def escape(mission: Mission, start: Law | None, explore: bool, progress: Progress) -> OrbitTransfer:
    """Find the quickest of the endings that are tried. A `start` is flown as it is, and its spiral is followed."""
    from scipy.optimize import direct

    count = _ENDINGS[mission.solver.effort] if explore else 0
    model = method.model_of(mission)
    endings: list[LastRevolutions] = []

    def days_to_escape(leans: np.ndarray, way: WayOut) -> float:
        progress("Flying the last revolutions", min(len(endings), count), count)
        ending = way.ending(leans)
        endings.append(ending._replace(records=ending.records[-1:]))
        return ending.days if ending.escapes else model.longest

    def checked() -> Iterator[OrbitTransfer]:
        for ending in sorted((each for each in endings if each.escapes), key=lambda each: each.days)[:_MOST_CANDIDATES]:
            yield method.flown(mission, law_of(ending.law, ending.days), model.around)

    def best() -> OrbitTransfer:
        tried = []
        for transfer in checked():
            if not transfer.check.faults:
                transfer.status = "feasible"
                transfer.message = (
                    f"The last revolutions follow the best of {len(endings)} laws. A slightly quicker flight may exist."
                )
                return transfer
            tried.append(transfer)
        if tried:
            first = tried[0]
            first.message = f"An escape was found, but {first.check.faults[0]}. Allow more time, or change the date."
            return first
        nearest = method.flown(mission, law_of(endings[0].law, endings[0].days), model.around)
        nearest.message = (
            f"No escape was found: each of the {len(endings)} laws that were tried for the last revolutions runs "
            "out of time, or comes too near the planet or the Moon. Allow more time, or change the date."
        )
        return nearest

    offer(mission, lambda: best() if endings else None)
    if start:
        endings.append(_as_it_is(mission, model, start))
    # The quickest spiral may end at a worse place on its orbit than the law's does, so both are tried.
    optimised = WayOut(mission, True, progress, start, explore)
    ways = [optimised, WayOut(mission, False, progress)] if optimised.has_a_spiral and explore else [optimised]
    ways = [way for way in ways if way.has_climbed]
    plain_days = [days_to_escape(np.zeros(4), way) for way in ways]
    if ways and (count or min(plain_days) == model.longest):
        way = ways[int(np.argmin(plain_days))]
        direct(days_to_escape, [(-_MOST_LEAN, _MOST_LEAN)] * 4, args=(way,), maxfun=count or _ENDINGS["normal"])
    return optimised.failure if optimised.failure and not any(each.escapes for each in endings) else best()
