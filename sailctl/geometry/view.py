"""A flight with its surroundings: what every picture of a result or a simulation is drawn from."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sailctl.check.refly import refly
from sailctl.check.stays import fly_the_stay
from sailctl.errors import InputError
from sailctl.geometry.sightlines import Sightline
from sailctl.mission.blocks.ends import End, Stop
from sailctl.mission.resolved.gates import mu_of
from sailctl.mission.resolved.places import planets_of, real_planet
from sailctl.mission.resolved.route import Route
from sailctl.mission.resolved.spirals import cruise_of
from sailctl.mission.schema import Mission
from sailctl.notices import failure_title
from sailctl.physics import conics
from sailctl.physics.circles import launch_phase
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import rtn_axes, sail_normal, turned
from sailctl.physics.near_planet import attraction
from sailctl.physics.track import Track
from sailctl.result import Result, SimulationResult, Tour
from sailctl.simulation.propagation import Propagation
from sailctl.simulation.scene import Mover, Scene
from sailctl.sky.bodies import AnalyticPlanet, Body
from sailctl.sky.perturbers import NAMES
from sailctl.sky.planets import mean_longitude

_STAY_STEP = 0.02  # radians between the samples of a stay
_HYPERBOLA_SAMPLES = 400  # an even number, so that none falls on the periapsis, where rounding could put it inside
_EARTH_SAMPLES = 1500
_NEAR_EARTH_AU = 0.73, 1.45  # from the Sun: between Venus and Mars
_INSTANT = 1e-11  # canonical: more than rounding, and less than any step
_EDGE_ON = (math.pi / 2, math.pi / 2)


class Stay(NamedTuple):
    """What lies between two legs. A pass takes no time, unless it is flown round a third body."""

    stop: Stop
    track: Track  # the body's own, or the hyperbola, on the clock of the whole tour
    body: Mover  # at any time on that clock
    is_flown: bool = False  # on a halo or at a station, where the track is the craft's own


@dataclass(frozen=True)
class View:
    mission: Mission
    track: Track
    scene: Scene
    departure_jd: float | None
    stays: tuple[Stay, ...] = ()
    failed: bool = False
    lightnesses: tuple[float, ...] = ()  # for each leg of a tour, or one for the whole flight
    sail_deployed: float = 0.0  # the time of the deployment
    sail_dropped: float = math.inf  # the time of the jettison
    law: Callable[[Track], np.ndarray] | None = None  # of a simulation: its normals on the RTN axes, at any samples
    legs: tuple[Track, ...] = ()  # of a tour, or a spiral and its cruise, on the clock of the whole
    hand_over: float = 0.0  # when a spiral ends
    last_stay: Track | None = None  # after the arrival, on the clock of the whole. It ends the `track` too

    @property
    def arrival_time(self) -> float:
        return float(self.last_stay.times[0] if self.last_stay else self.track.times[-1])

    @property
    def title(self) -> str:
        if self.failed:
            return failure_title(self.mission.name)
        stay = f", and a stay of {np.ptp(self.last_stay.times) * TIME_DAYS:.0f}" if self.last_stay else ""
        return f"{self.mission.name}: {self.arrival_time * TIME_DAYS:.2f} days{stay}"

    @classmethod
    def of_result(cls, result: Result) -> "View":
        jd = result.departure.jd_tdb
        mission = result.mission_as_reached
        scene = Scene(Route(mission), jd, math.radians(result.phase_deg or 0))
        dropped = result.jettison.time_days / TIME_DAYS if result.jettison else math.inf
        transfer = refly(result).track
        view = cls(
            mission,
            transfer,
            scene,
            jd,
            failed=not result.verified,
            lightnesses=(result.sail.lightness,),
            sail_deployed=result.deploy_days / TIME_DAYS,
            sail_dropped=dropped,
        )
        if not result.stay:
            return view
        segments = [segment.track for segment in fly_the_stay(result, result.stay)]
        stay = _moved(Track.joined(segments), transfer.times[-1], 0.0)
        return replace(view, track=Track.joined([transfer, stay]), legs=(transfer,), last_stay=stay)

    @property
    def transfer(self) -> Track:
        """The track of one result, without its stay."""
        return self.legs[0] if self.last_stay else self.track

    @classmethod
    def after_a_spiral(cls, result: Result, spiral: Track) -> "View":
        """Build the view of a spiral and its cruise. `spiral` is the first part's track, about the Sun."""
        assert result.whole_mission and result.escape
        mission = cruise_of(result.whole_mission).model_copy(update={"arrival": result.mission_as_reached.arrival})
        jd = result.escape.departure.jd_tdb
        cruise = cls.of_result(result)
        hand_over = spiral.times[-1]
        legs = spiral, _moved(cruise.transfer, hand_over, 0.0)
        return cls(
            mission,
            Track.joined([spiral, _moved(cruise.track, hand_over, 0.0)]),
            Scene(Route(mission), jd, 0.0),
            jd,
            failed=cruise.failed,
            lightnesses=cruise.lightnesses,
            sail_dropped=hand_over + cruise.sail_dropped,
            legs=legs,
            hand_over=hand_over,
            last_stay=cruise.last_stay and _moved(cruise.last_stay, hand_over, 0.0),
        )

    @classmethod
    def of_tour(cls, tour: Tour) -> "View":
        """Build the view of a tour as one track, on which the craft moves with each body that it stays at."""
        jd = tour.legs[0].departure.jd_tdb
        pieces = []
        stays = []
        time = 0.0
        longitude = 0.0
        last_stay = None
        for number, leg in enumerate(tour.legs):
            view = cls.of_result(leg)
            pieces.append(_moved(view.transfer, time, longitude))
            sail_dropped = time + view.sail_dropped
            if number < len(tour.legs) - 1:
                stop = (tour.mission.stops or [])[number]
                if view.last_stay:
                    between = view.last_stay
                elif stop.is_an_assist and stop.planet in tour.mission.third_bodies and tour.verified:
                    between = _round_the_planet(view, tour.legs[number + 1])
                else:
                    between = _with_the_target(view, 0.0 if stop.is_passed else tour.stays_days[number])
                pieces.append(_moved(between, time, longitude))
                body = _on_the_tours_clock(view.scene.target, time, longitude)
                stays.append(Stay(stop, pieces[-1], body, is_flown=bool(view.last_stay)))
            elif view.last_stay:
                pieces.append(last_stay := _moved(view.last_stay, time, longitude))
            # Each planar leg has an x axis of its own, through its departure.
            time = pieces[-1].times[-1]
            x, y = pieces[-1].states[-1, :2]
            longitude = math.atan2(y, x) if tour.mission.planar else 0.0
        phase = launch_phase(longitude, time, tour.mission.arrival.planar_radius) if tour.mission.planar else 0.0
        mission = tour.mission
        if tour.legs[-1].final_orbit:
            mission = mission.model_copy(update={"arrival": tour.legs[-1].mission_as_reached.arrival})
        return cls(
            mission,
            Track.joined(pieces),
            Scene(Route(mission), jd, phase),
            jd,
            tuple(stays),
            not tour.verified,
            lightnesses=tuple(leg.sail.lightness for leg in tour.legs),
            sail_deployed=tour.legs[0].deploy_days / TIME_DAYS,
            sail_dropped=sail_dropped,
            legs=tuple(pieces[::2]),
            last_stay=last_stay,
        )

    @classmethod
    def of_simulation(cls, flown: SimulationResult, propagation: Propagation) -> "View":
        return cls(
            flown.mission,
            propagation.track,
            propagation.scene,
            flown.departure.jd_tdb,
            failed=flown.status == "failed",
            lightnesses=(flown.sail.lightness,),
            sail_deployed=flown.mission.departure.deploy_bounds_days[0] / TIME_DAYS,
            law=propagation.normals_along,
        )

    @property
    def flown_tracks(self) -> list[Track]:
        """The stretches that the craft itself flies, in order. A stay that only follows its body is left out."""
        stays = [stay.track for stay in self.stays if stay.is_flown or stay.stop.is_passed]
        tracks = [*(self.legs or [self.track]), *stays, *filter(None, [self.last_stay])]
        return sorted((track for track in tracks if np.ptp(track.times)), key=lambda track: track.times[0])

    def has_sail(self, times: np.ndarray) -> np.ndarray:
        """Tell for each time whether the sail is out. Of a time that is repeated, the first is before any change."""
        moments = times + np.where(np.diff(times, append=math.inf) < _INSTANT, -_INSTANT, _INSTANT)
        return (self.sail_deployed <= moments.clip(0)) & (moments < self.sail_dropped)

    def doses(self, times: np.ndarray) -> np.ndarray:
        """Return the dose of sunlight that the film has had by each time, in years face-on at 1 au."""
        return np.interp(times, self.track.times, self.track.doses(self.mission.sail.model.first_dose))

    def leg_numbers(self, times: np.ndarray) -> np.ndarray:
        """Return the leg of a tour that each time lies in, from 0. A stay belongs to the leg before it."""
        # A pass takes no time, and its moment is that of the leg that ends there.
        return np.searchsorted([stay.track.times[-1] for stay in self.stays], times)

    def normals(self, samples: Track) -> np.ndarray:
        """Return the sail's normal on the axes of the positions, with a row for each sample of the flight."""
        return np.einsum("ti,ijt->tj", self.normals_on_rtn(samples), rtn_axes(samples.states.T))

    def normals_on_rtn(self, samples: Track) -> np.ndarray:
        return self.law(samples) if self.law else np.transpose(sail_normal(*samples.attitudes.T))

    def from_target(self, times: np.ndarray) -> Sightline | None:
        """Return the line of sight from each leg's target, which is NaN for a leg that is not aimed at a body."""
        targets = [None if stay.stop.needs_thrust else stay.body for stay in self.stays]
        targets.append(self.scene.target if self.meets_a_body else None)
        if not any(targets):
            return None
        states = np.full((len(times), 6), np.nan)
        for row, leg in enumerate(self.leg_numbers(times)):
            if target := targets[leg]:
                states[row] = target(times[row])
        return Sightline(times, self.track.at(times).states, states)

    def on_the_ecliptic(self, states: np.ndarray) -> np.ndarray:
        """Return rows of the flight's states, with a planar flight turned to its origin's mean longitude."""
        if not (self.mission.planar and self.mission.departure.body and self.departure_jd):
            return states
        x, y = self.track.states[0, :2]
        longitude = mean_longitude(self.mission.departure.body, self.departure_jd) + self.mission.departure.lead
        return turned(states, longitude - math.atan2(y, x))

    def from_earth(self, times: np.ndarray) -> Sightline | None:
        """Return the line of sight from Earth, or None if nothing places Earth.

        Without its gravity or a limit on its distance, Earth is the barycentre.
        """
        mission = self.mission
        jd = self.departure_jd
        days = times * TIME_DAYS
        if mission.planar:
            if mission.departure.body != "earth":
                return None
            earth = turned(np.array([self.scene.origin(time) for time in times]), -mission.departure.lead)
        elif not jd:
            return None
        elif "earth" in mission.third_bodies or mission.limits.max_earth_distance_au:
            earth = planets_of(mission).states(jd, days)[:, NAMES.index("earth")]
        else:
            body: Body = AnalyticPlanet("earth")
            with suppress(InputError):  # a kernel need not hold Earth, nor for so long
                own = real_planet(mission, "earth")
                first, last = own.valid_jd
                body = own if first <= jd <= jd + days[-1] <= last else body
            earth = np.array([body.state(jd, day) for day in days.tolist()])
        return Sightline(times, self.track.at(times).states, earth)

    @cached_property
    def seen_from_earth(self) -> Sightline | None:
        """The line of sight from Earth at some of the flight's own samples, which crowd where it passes a planet."""
        stays = [*(stay.track for stay in self.stays), *filter(None, [self.last_stay])]
        is_in_parts = self.hand_over or self.last_stay or any(stay.is_flown for stay in self.stays)
        tracks = [*self.legs, *stays] if is_in_parts else [self.track]
        return self.from_earth(np.unique(np.concatenate([track.some_times(_EARTH_SAMPLES) for track in tracks])))

    @property
    def earth_to_report(self) -> Sightline | None:
        """The line of sight from Earth, if it is worth showing.

        Circles in a plane say little of where Earth is, unless the flight keeps near it.
        """
        return self.seen_from_earth if self.keeps_near_earth or not self.mission.planar else None

    @property
    def keeps_near_earth(self) -> bool:
        """Whether the flight stays near Earth's orbit."""
        return bool(_NEAR_EARTH_AU[0] < self.track.radii.min() and self.track.radii.max() < _NEAR_EARTH_AU[1])

    @property
    def farthest_loop_au(self) -> float:
        """The greatest distance from the Sun before the flight turns outwards for the last time."""
        radii = self.track.radii
        falling = np.flatnonzero(np.diff(radii) < -1e-9 * radii[1:])
        return float(radii[: falling[falling < radii.argmax()].max(initial=0) + 1].max())

    @property
    def flat(self) -> bool:
        """A simulation may leave the plane even in the planar model."""
        return self.mission.planar and bool(np.abs(self.track.states[:, 2]).max() < 1e-9)

    @property
    def meets_a_body(self) -> bool:
        arrival = self.mission.arrival
        return arrival.placed and not (
            self.mission.arrives_anywhere or arrival.bare_radius or arrival.halo or self.last_stay
        )

    @property
    def orbits(self) -> list[tuple[End, np.ndarray]]:
        """The ends that have an orbit, each with a state on it. A point that keeps station with a planet has none."""
        ends = (
            (self.mission.departure, self.scene.origin(0)),
            (self.mission.arrival, self.scene.target(self.track.times[-1])),
        )
        stops = [(stay.stop, stay.body(stay.track.times[0])) for stay in self.stays]
        placed = [(end, state) for end, state in [*ends, *stops] if end.placed]
        placed = [(end, state) for end, state in placed if not (end.point or end.needs_thrust)]
        return list({end.label: (end, state) for end, state in placed}.values()) if stops else placed


def _with_the_target(leg: View, days: float) -> Track:
    """Return the target's own track through a stay that begins at the end of a leg, on that leg's clock."""
    stay = max(days, 0) / TIME_DAYS
    turning = stay * leg.track.radii[-1] ** -1.5
    times = leg.track.times[-1] + np.linspace(0, stay, 2 + int(turning / _STAY_STEP))
    states = np.array([leg.scene.target(moment) for moment in times])
    accelerations = np.array([attraction(-position) for position in states[:, :3]])
    return Track(times, states, accelerations, np.tile(_EDGE_ON if stay else leg.track.attitudes[-1], (len(times), 1)))


def _round_the_planet(leg: View, next_leg: Result) -> Track:
    """Return the hyperbola from the end of a leg to the start of the next, on the first one's clock."""
    mu, begins = mu_of(str(leg.mission.arrival.planet)), leg.track.times[-1]
    leaves = ((next_leg.departure.jd_tdb or 0.0) - (leg.departure_jd or 0.0)) / TIME_DAYS
    way_out = next_leg.departure.state - leg.scene.target(leaves)
    c3, periapsis = conics.c3_of(way_out, mu), conics.periapsis_of(way_out, mu)
    anomalies = np.linspace(-1, 1, _HYPERBOLA_SAMPLES) * conics.anomaly_at(math.hypot(*way_out[:3]), periapsis, c3, mu)
    about_it = conics.states_along(anomalies, periapsis, c3, mu, conics.axes_of(way_out, mu))
    distances = np.linalg.norm(about_it[:, :3], axis=1)
    since = np.sign(anomalies) * conics.time_from_periapsis(distances, c3, mu, periapsis)
    times = begins + since - since[0]
    planet = np.array([leg.scene.target(moment) for moment in times])
    accelerations = [
        attraction(-own[:3], mu) + attraction(-place[:3]) for own, place in zip(about_it, planet, strict=True)
    ]
    return Track(times, planet + about_it, np.array(accelerations), np.tile(_EDGE_ON, (len(times), 1)))


def _on_the_tours_clock(body: Mover, leg_begins: float, longitude: float) -> Mover:
    return lambda time: turned(body(time - leg_begins), longitude)


def _moved(track: Track, time: float, longitude: float) -> Track:
    """Return a track delayed by this time, and rotated about the ecliptic's pole."""
    accelerations = turned(np.hstack([track.accelerations] * 2), longitude)[:, :3]
    return Track(track.times + time, turned(track.states, longitude), accelerations, track.attitudes)
