"""A flight about a planet, from its first orbit to its escape, re-entry, impact or time, and the steps kept of it."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from sailctl.mission.blocks.simulation import Law, Simulation
from sailctl.mission.resolved.weather import Weather
from sailctl.mission.schema import Mission
from sailctl.physics.constants import DAY_S, TIME_S
from sailctl.physics.sail import IDEAL
from sailctl.physics.track import Track
from sailctl.simulation.laws import attitude_arcs
from sailctl.simulation.orbiting.forces import Craft
from sailctl.simulation.orbiting.stepping import (
    ACCELERATION,
    ELEMENTS,
    LAW_NUMBERS,
    NEAREST,
    NORMAL,
    STATE,
    STEPS_A_CALL,
    TIME,
    StepInputs,
    StepVariant,
    Stretch,
    fly_steps,
)
from sailctl.simulation.orbiting.surroundings import SPAN_S, Surroundings
from sailctl.sky import atmosphere
from sailctl.sky.centres import CENTRES
from sailctl.system.long_work import stop_if_interrupted

MAX_ORBIT_STEPS = 40_000_000  # thirty years in a low orbit
_KIND_OF_LAW = dict.fromkeys(("raise", "lower"), "energy") | dict.fromkeys(("fixed", "table", "furled"), "attitude")
_KIND_OF_LAW |= dict.fromkeys(("raise_inclination", "lower_inclination"), "inclination")
_DENSITY_STEPS = 8  # between the places at which the density model is asked
_DENSITY_HOLDS_KM = 1.0  # how far a flight may be from the trial along which its density was found
_VACUUM = np.zeros((3, 1))

WeightRows = Iterable[tuple[float, np.ndarray]]  # days and weights; each is asked for once the one before is reached

_FIRST_STRIDE = 4  # steps between the samples kept; it doubles whenever there are too many
_MOST_SAMPLES = 50_000


def track_of(records: np.ndarray) -> Track:
    """Return the steps' records as a track, whose `attitudes` are the sail's normals."""
    return Track(records[:, TIME], records[:, STATE], records[:, ACCELERATION], records[:, NORMAL])


def _arcs(law: Law, duration_s: float, rows: WeightRows | None) -> Iterator[tuple[float, np.ndarray]]:
    """Yield each stretch over which the law's numbers change evenly: when it ends, and the `law` of its `Stretch`."""

    def padded(numbers: np.ndarray, rates: np.ndarray) -> np.ndarray:
        return np.pad([numbers, rates], ((0, 0), (0, LAW_NUMBERS - len(numbers)))).ravel()

    if law.time_days and law.weights:
        rows = rows or zip(law.time_days, np.array(law.weights) / np.abs(law.weights).max(), strict=True)
        for (begins, first), (ends, last) in pairwise((day * DAY_S, weights) for day, weights in rows):
            if begins < min(ends, duration_s):
                rates = (last - first) / (ends - begins)
                yield min(ends, duration_s), np.append(first - rates * begins, rates)
        yield duration_s, padded(last, np.zeros(LAW_NUMBERS))
    elif _KIND_OF_LAW.get(law.law) == "attitude":
        for end, angles, rates in attitude_arcs(law, duration_s / TIME_S):
            yield end * TIME_S, padded(angles, rates / TIME_S)
    else:
        yield duration_s, padded(np.array([-1 if law.law.startswith("lower") else 1]), np.zeros(1))


class OrbitPropagation:
    """Iterate for the records of the steps, in pieces that each begin where the last ended. `ending` is then set."""

    latest_inputs: StepInputs  # of the piece that was last yielded

    def __init__(self, mission: Mission, simulation: Simulation, around: Surroundings, first_state: np.ndarray) -> None:
        self.simulation = simulation
        self.around = around
        self.first_state = first_state
        self.ending = ""
        forces = simulation.forces
        law = simulation.steering.law
        self.weather = Weather(forces, around.equator_jd)
        self._craft = np.hstack(Craft.of(mission, forces, around, furled=law == "furled"))
        kind = _KIND_OF_LAW.get(law, law)
        self._variant = StepVariant(
            law=kind,
            ideal=mission.sail.optics.coefficients == IDEAL,
            bodies=len(around.mus),
            with_drag=bool(forces.drag) and kind in ("energy", "weights"),
            slews=bool(mission.steering.max_rate_deg_day) and law != "tumbling",
            about_the_moon=around.name == "moon",
        )

    def __iter__(self) -> Iterator[np.ndarray]:
        start = np.zeros(NORMAL.stop)
        start[STATE] = self.first_state
        return self.carried_on(start)

    def carried_on(self, record: np.ndarray, rows: WeightRows | None = None) -> Iterator[np.ndarray]:
        """Propagate on from this step. Any `rows` take the place of those of a `weights` law."""
        start = record[: NORMAL.stop]
        steps = 0
        spans = int((start[TIME] + 1e-6) // SPAN_S)
        self.ending = ""
        for end, law in _arcs(self.simulation.steering, (self.simulation.duration_days or 0) * DAY_S, rows):
            while start[TIME] < end - 1e-6 or not steps:
                stop_if_interrupted()
                if start[TIME] > spans * SPAN_S - 1e-6:
                    sky = self.around.over_span(spans)
                    spans = spans + 1
                until = min(end, spans * SPAN_S)
                settings = np.hstack([self._craft, *Stretch(until=until, law=law, **sky)])
                records = self._up_to_any_end(self._flown(settings, until, start))
                yield records
                start = records[-1, : len(start)]
                steps = steps + len(records)
                if not self.ending and steps > MAX_ORBIT_STEPS:
                    self.ending = "steps"
                if self.ending:
                    return
        self.ending = "time"

    def _flown(self, settings: np.ndarray, until: float, start: np.ndarray) -> np.ndarray:
        """Propagate through one call. The density model cannot be compiled, so it is asked along a trial in vacuum."""
        self.latest_inputs = StepInputs(self._variant._replace(with_drag=False), settings, _VACUUM)
        trial = fly_steps(self.latest_inputs, until, start)
        if not self.simulation.forces.drag:
            return trial
        radii = track_of(trial).radii
        if radii.min() > self.around.planet.radius_km + atmosphere.TOP_KM:
            return trial
        asked = np.unique(np.append(np.arange(0, len(trial), _DENSITY_STEPS), len(trial) - 1))
        jds = self.around.jd + trial[asked, TIME] / DAY_S
        densities, heights = self.weather.density(jds, trial[asked, STATE][:, :3])
        logarithm, *rest = (
            np.interp(np.arange(STEPS_A_CALL), asked, values)
            for values in (np.log(densities), radii[asked], 1 / heights)
        )
        self.latest_inputs = StepInputs(self._variant, settings, np.array([np.exp(logarithm), *rest]))
        records = fly_steps(self.latest_inputs, until, start)[: len(trial)]
        held = np.abs(track_of(records).radii - radii[: len(records)]) < _DENSITY_HOLDS_KM
        return records if held.all() else records[: max(held.argmin(), 2)]

    def _up_to_any_end(self, records: np.ndarray) -> np.ndarray:
        margins = dict(self._margins(records))
        passed = {name: int(np.argmax(margin <= 0)) for name, margin in margins.items() if (margin <= 0).any()}
        if not passed:
            return records
        self.ending = min(passed, key=passed.__getitem__)
        last = max(passed[self.ending], 1)
        before, after = margins[self.ending][last - 1 : last + 1]
        end = records[last - 1] + np.clip(before / (before - after), 1e-6, 1) * (records[last] - records[last - 1])
        end[STATE] = track_of(records[last - 1 : last + 1]).at(end[[TIME]]).states[0]
        return np.vstack([records[:last], end])

    def _margins(self, records: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """Yield each way to end, and what stays above zero until then."""
        planet = self.around.planet
        _, f, g, _, _ = records[:, ELEMENTS].T
        yield "escape", 1 - f * f - g * g
        yield "reentry" if planet.lowest_km else "impact", track_of(records).radii - planet.radius_km - planet.lowest_km
        if self.around.companion:
            yield "companion", records[:, NEAREST] - CENTRES[self.around.companion].radius_km
        if self.simulation.forces.space_weather:
            yield "weather", (self.weather.last_jd - self.around.jd) * DAY_S - records[:, TIME]


class Samples:
    def __init__(self, every_s: float | None) -> None:
        self._every_s = every_s
        self._stride = _FIRST_STRIDE
        self._steps = 0
        self._rows: list[np.ndarray] = []
        self._last = np.empty(0)

    def add(self, records: np.ndarray) -> None:
        self._last = records[-1:]
        if self._every_s:
            first, last = np.ceil(records[[0, -1], TIME] / self._every_s - 1e-9)
            times = np.arange(first, last) * self._every_s
            rows = np.array([np.interp(times, records[:, TIME], column) for column in records.T]).T
            rows[:, STATE] = track_of(records).at(times).states
            self._rows.append(rows)
            return
        self._rows.append(records[:-1][-self._steps % self._stride :: self._stride].copy())
        self._steps += len(records) - 1
        if self._steps > _MOST_SAMPLES * self._stride:
            self._rows = [np.vstack(self._rows)[::2].copy()]
            self._stride = 2 * self._stride

    def records(self) -> np.ndarray:
        return np.vstack([*self._rows, self._last])
