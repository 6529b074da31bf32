"""What is left to fly after the sail has given nothing for a while: a mission of its own, and starts for it.

A recovery has the whole of the sail, whatever the plan's duty cycle, and is free of the plan's limits on time.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sailctl.check.refly import Reflight, fly_table, planets_on_the_way, refly
from sailctl.mission.blocks.ends import End
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.blocks.values import format_date
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.mission.resolved.legs import arrival_at
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics.constants import AU_KM, J2000_JD, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import turned
from sailctl.result import Event, Result, Tour, legs_of
from sailctl.sky.calendar import from_julian

_LEAST_DAYS = 0.02  # of a recovery: a flyby that is made in the outage is taken up so long before its end
_MOST_SKIPPED = 0.9  # of another recovery's sailing, to make a start
_ALL_BUT = 0.999  # of a flyby's distance, so that such a recovery begins well inside it


class Recovery(NamedTuple):
    mission: Mission
    starts: list[Result]  # the plan's tail, and its later legs. They need not reach their targets


Solve = Callable[[Recovery, bool], Any]  # with whether to search. It gives a result or a tour; or None


class Plan:
    """A verified flight or tour about the Sun. Its days count from its departure, or from a spiral's hand-over."""

    def __init__(self, answer: Result | Tour) -> None:
        self.answer = answer
        self.legs = legs_of(answer)
        self.first_jd = self.legs[0].departure.jd_tdb or J2000_JD  # a plan on circles may have no date
        self.leaves = [(leg.departure.jd_tdb or self.first_jd) - self.first_jd for leg in self.legs]
        self.days = self.leaves[-1] + self.legs[-1].transfer_days
        self.sailing_days = self.leaves[-1] + self.legs[-1].sailing.time_days[-1]

    @property
    def is_the_quickest(self) -> bool:
        """Whether the plan is the quickest with the whole of its sail.

        No recovery on that sail can then arrive sooner than it would have.
        """
        mission = self.answer.mission
        is_held_back = mission.sail.model.duty_cycle < 1 or mission.outage_days or mission.objective.weighs_the_sail
        return self.answer.status == "optimal" and not (
            is_held_back or mission.duration_days.min or mission.arrival.date
        )

    def delay_of(self, recovered: Result | Tour) -> float:
        last = legs_of(recovered)[-1]
        return (last.arrival.jd_tdb or 0.0) - self.first_jd - self.days if recovered.verified else math.inf

    @cached_property
    def _flights(self) -> list[Reflight]:
        return list(map(refly, self.legs))

    def state_on(self, number: int, day: float) -> tuple[np.ndarray, float]:
        """Return the state on this leg, and the dose."""
        flight, time = self._flights[number], (day - self.leaves[number]) / TIME_DAYS
        state = turned(flight.track.exact_states(np.array([time]))[0], self._turns[number])
        return state, float(np.interp(time, flight.track.times, flight.doses))

    def after_an_outage(
        self, start_day: float, days: float, sail_factor: float = 1.0, kick_km_s: Sequence[float] = (0, 0, 0)
    ) -> Recovery:
        """Pose the recovery from one outage.

        The sail proves to be `sail_factor` times as strong as was planned, and the craft is kicked as it begins.
        """
        number = next(at for at, leg in enumerate(self.legs) if start_day < self.leaves[at] + leg.transfer_days)
        leg, leaves = self.legs[number], self.leaves[number]
        if leg.mission.departure.state:  # on an assist's hyperbola the sail does nothing in any case
            start_day = max(start_day, leaves)
        if start_day < leaves:  # it stays with its body until the sail works again
            end_day = max(start_day + days, leaves)
            dose = leg.mission.sail.model.first_dose
            return Recovery(self._mission(number, end_day, None, dose, sail_factor), self._later_legs(number))
        state, dose = self.state_on(number, start_day)
        state[3:] += np.divide(kick_km_s, SPEED_KM_S)
        if days:
            state, days = self._coasted(number, state, start_day, days)
        mission = self._mission(number, start_day + days, state, dose, sail_factor)
        if start_day + 2 * days < leaves + leg.sailing.time_days[-1]:
            tail = self._start(
                mission, self.state_on(number, start_day + days)[0], leg.steering.after(start_day + days - leaves)
            )
        else:  # too little of the plan would be left, so it is flown late
            tail = self._start(mission, state, leg.steering.after(start_day - leaves))
        return Recovery(mission, [tail, *self._later_legs(number + 1)])

    def start_along(self, mission: Mission, fork_day: float, steering: SteeringTable) -> Result:
        """Return the rest of another recovery, which left a plan of one leg on this day, with this steering."""
        state, dose = self.state_on(0, fork_day)
        sail, jd = mission.sail.after_a_dose(dose), self.first_jd + fork_day
        track = fly_table(state, steering, sail.lightness_bounds[1], sail.model, planets_on_the_way(mission, jd)).track
        days = min(
            mission.first_jd - jd, _MOST_SKIPPED * steering.time_days[-1] + (1 - _MOST_SKIPPED) * steering.time_days[1]
        )
        return self._start(mission, track.at(np.array([days / TIME_DAYS])).states[0], steering.after(days))

    def _start(self, mission: Mission, state: np.ndarray, steering: SteeringTable) -> Result:
        """Wrap a state and its steering as an earlier answer to this recovery. Nothing else in it is used."""
        keys = {
            "mission": mission.model_copy(update={"stops": None, "arrival": _as_an_arrival(mission)}),
            "departure": Event.of(state, mission.first_jd),
            "steering": steering,
            "transfer_days": steering.time_days[-1],
        }
        unused = dict.fromkeys(("escape", "total_days", "whole_mission", "margins", "search", "indirect"))
        return self.legs[-1].model_copy(update=keys | unused)

    def _later_legs(self, first: int) -> list[Result]:
        return [] if self.answer.mission.planar else self.legs[first:]

    def _coasted(self, number: int, state: np.ndarray, start_day: float, days: float) -> tuple[np.ndarray, float]:
        """Return the state at the outage's end, and its days. A flyby needs no sail, so the outage ends at one."""
        leg, jd = self.legs[number], self.first_jd + start_day
        edge_on = SteeringTable.coast(days)
        track = fly_table(state, edge_on, 0.0, leg.mission.sail.model, planets_on_the_way(leg.mission, jd)).track
        arrival = leg.mission.arrival
        times = np.linspace(0, days, 2 + int(days / _LEAST_DAYS))[:-1]
        if (
            arrival.relative_speed_km_s.max is None
            and start_day + days > self.leaves[number] + leg.transfer_days - days
        ):
            places = track.at(times / TIME_DAYS).states[:, :3]
            if arrival.bare_radius:
                heights = np.linalg.norm(places, axis=1) - arrival.bare_radius
                is_there = np.append(heights[1:] * heights[0] <= 0, False)
            else:
                target = Route(self._mission(number, start_day, state, 0.0, 1.0)).bodies(jd)[1]
                gaps = places - [target.state(jd, day)[:3] for day in times.tolist()]
                is_there = np.linalg.norm(gaps, axis=1) * AU_KM < _ALL_BUT * (arrival.distance_km.max or 0.0)
            days = times[is_there.argmax()] if is_there.any() else days
        return track.exact_states(np.array([days / TIME_DAYS]))[0], float(days)

    def _mission(self, number: int, day: float, state: np.ndarray | None, dose: float, sail_factor: float) -> Mission:
        """Return the rest of the mission from this state on this leg; or with none, from the leg's origin."""
        whole, leg = self.answer.mission, self.legs[number]
        keys = whole.to_dict()
        for key in ("name", "duration_days", "margins", "simulation", "order"):
            keys.pop(key, None)
        keys.get("forces", {}).pop("oblateness", None)  # an outage ends far from where J2 matters
        sail = leg.mission.sail.sized(sail_factor * leg.sail.lightness).after_a_dose(dose)
        sail = sail.model_copy(
            update={"duty_cycle": None, "jettison_au": whole.sail.jettison_au, "areal_density_g_m2": None}
        )
        ends = [*keys.pop("stops", []), keys["arrival"] | {"date": None, "stay_days": None}]
        if whole.planar:
            ends = [
                _on_its_circle(end, each, *self._arrival_of(at))
                for at, (end, each) in enumerate(zip(ends, whole.places[1:], strict=True))
            ]
            keys["steering"] = _in_space(keys["steering"], whole)
        jd = self.first_jd + day
        if state is None:
            departure = {key: value for key, value in ends[number - 1].items() if key in End.model_fields}
        else:
            deploy_days = leg.deploy_days - (day - self.leaves[number])
            vectors = {"position_au": state[:3].tolist(), "velocity_km_s": (state[3:] * SPEED_KM_S).tolist()}
            departure = {"state": vectors, "deploy_days": max(deploy_days, 0.0) or None}
        keys |= {
            "name": f"From day {day:.1f} of {whole.name}"[:200],
            "model": "ephemeris",
            "sail": sail.model_dump(mode="json", exclude_none=True),
            "departure": departure | {"date": format_date(from_julian(jd))},
            "stops": ends[number:-1] or None,
            "arrival": ends[-1],
            "objective": "time",
            "solver": keys["solver"] | {"method": "shooting"},
        }
        if not (leg.mission.needs_planets(whole.places[number + (state is not None) :])):
            keys.pop("kernel", None)
        return build(Document(keys))

    @cached_property
    def _turns(self) -> list[float]:
        """The rotations that bring each planar leg onto the first one's axes. Each has an x axis of its own."""
        turns = [0.0]
        for number, leg in enumerate(self.legs[:-1]):
            x, y, _ = leg.arrival.position_au
            stay = (self.leaves[number + 1] - self.leaves[number] - leg.transfer_days) / TIME_DAYS
            turns.append(turns[-1] + math.atan2(y, x) + stay * leg.mission.arrival.planar_radius**-1.5)
        return turns if self.answer.mission.planar else [0.0] * len(self.legs)

    def _arrival_of(self, number: int) -> tuple[float, float]:
        """Return the longitude of a planar leg's target as the leg begins, in degrees, and the date."""
        leg = self.legs[number]
        return (leg.phase_deg or 0.0) + math.degrees(self._turns[number]), self.first_jd + self.leaves[number]


def _as_an_arrival(mission: Mission) -> Any:
    """Return the end of a mission's first leg, as an arrival."""
    return arrival_at(mission.stops[0]) if mission.stops else mission.arrival


def _on_its_circle(keys: dict[str, Any], end: End, longitude_deg: float, jd: float) -> dict[str, Any]:
    """Restate a planar end for the ephemeris model.

    The planar model cannot leave from a state. So its ends become bodies on circles in the ecliptic.
    """
    kept = {key: value for key, value in keys.items() if key not in ("body", "radius_au", "point", "phase_deg")}
    circle = {"name": end.label, "a_au": end.planar_radius, "e": 0, "i_deg": 0, "node_deg": 0, "periapsis_deg": 0}
    if getattr(end, "bare_radius", None):
        if keys["relative_speed_km_s"] == {}:
            return {"radius_au": end.radius_au}
        kept["match"] = "orbit"
    if kept.get("match") == "orbit":
        kept["distance_km"] = 0
    return kept | {"elements": circle | {"mean_anomaly_deg": longitude_deg % 360, "epoch_jd": jd}, "motion": "ellipse"}


def _in_space(steering: dict[str, Any], mission: Mission) -> dict[str, Any]:
    """Restate planar steering for the ephemeris model.

    A cone limit is the nearest that there is to a range of pitches.
    """
    return steering | {"pitch_deg": None, "max_cone_deg": max(map(abs, mission.steering.pitch_bounds_deg))}
