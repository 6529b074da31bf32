"""Finding the events that depend on geometry, along one stretch of a flight, by root finding."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from sailctl.geometry.eclipses import eclipses_by
from sailctl.geometry.sightlines import Sightline
from sailctl.physics.constants import AU_KM
from sailctl.physics.roots import negative_intervals, rising_roots, roots_between
from sailctl.result import FlightEvent
from sailctl.sky.calendar import iso_date
from sailctl.sky.centres import CENTRES
from sailctl.sky.close_passes import close_within_au

States = Callable[[np.ndarray], np.ndarray]


def event_at(departure_jd: float, kind: str, day: float, **details: Any) -> FlightEvent:
    return FlightEvent(kind=kind, time_days=day, date=iso_date(departure_jd + day), **details)


@dataclass(frozen=True)
class EventSearch:
    """A stretch through which the state does not jump. Its functions take days, and give heliocentric states."""

    departure_jd: float
    days: np.ndarray  # samples, close enough that no quantity has two extremes between neighbours
    craft: States  # (days, 6)
    bodies: States  # (days, bodies, 6)
    names: tuple[str, ...]  # of those bodies

    @cached_property
    def _samples(self) -> tuple[np.ndarray, np.ndarray]:
        return self.craft(self.days), self.bodies(self.days)

    def _sampled_from(self, name: str) -> Sightline:
        craft, bodies = self._samples
        return Sightline(self.days, craft, bodies[:, self.names.index(name)])

    def _seen_from(self, name: str, days: np.ndarray) -> Sightline:
        return Sightline(days, self.craft(days), self.bodies(days)[:, self.names.index(name)])

    def perihelia(self) -> Iterator[FlightEvent]:
        for day in rising_roots(lambda days: _range_rates(self.craft(days)), self.days):
            distance_au = np.linalg.norm(self.craft(np.array([day]))[0, :3])
            yield event_at(self.departure_jd, "perihelion", day, sun_distance_au=distance_au)

    def close_approaches(self, name: str, is_a_third_body: bool) -> Iterator[FlightEvent]:
        """Yield each least distance from a body that comes near.

        A flight that leaves or meets a body without its gravity does so at its centre, which is no close approach.
        """

        def range_rates(days: np.ndarray) -> np.ndarray:
            seen = self._seen_from(name, days)
            return _range_rates(seen.craft - seen.body)

        samples = self._sampled_from(name)
        distances, near_au = samples.distances_au, close_within_au(name)
        relative = samples.craft - samples.body
        is_closing = _range_rates(relative) < 0
        moves_au = np.linalg.norm(np.diff(relative[:, :3], axis=0), axis=1)
        has_a_minimum = is_closing[:-1] & ~is_closing[1:] & (distances[:-1] - moves_au < near_au)
        if not is_a_third_body:
            is_far = distances > near_au
            has_a_minimum &= np.logical_or.accumulate(is_far)[:-1] & np.logical_or.accumulate(is_far[::-1])[-2::-1]
        for day in roots_between(range_rates, self.days[:-1][has_a_minimum], self.days[1:][has_a_minimum]):
            if (distance_au := self._seen_from(name, np.array([day])).distances_au[0]) < near_au:
                yield event_at(self.departure_jd, "close_approach", day, body=name, distance_km=distance_au * AU_KM)

    def eclipses(self, name: str, modelled: bool) -> Iterator[FlightEvent]:
        for eclipse in eclipses_by(CENTRES[name].radius_km, partial(self._seen_from, name), self._sampled_from(name)):
            yield event_at(
                self.departure_jd,
                "eclipse",
                eclipse.begins,
                duration_days=eclipse.ends - eclipse.begins,
                body=name,
                max_shadow_fraction=eclipse.shadow_fraction,
                umbra_time_days=eclipse.umbra and eclipse.umbra[0],
                umbra_duration_days=eclipse.umbra and eclipse.umbra[1] - eclipse.umbra[0],
                modelled=modelled,
            )

    def conjunctions(self, limit_deg: float, beyond_au: float = 0.0) -> Iterator[FlightEvent]:
        """Yield each time in which Earth sees the craft near the Sun, from farther than `beyond_au`."""

        def margins_deg(seen: Sightline) -> np.ndarray:
            # Scaled so that it is continuous where it takes over, and does so only close to that distance.
            too_near = 180 * (1 - seen.distances_au / beyond_au) if beyond_au else -np.inf
            return np.maximum(seen.sun_angles_deg - limit_deg, too_near)

        sight = partial(self._seen_from, "earth")
        sampled = margins_deg(self._sampled_from("earth"))
        found = negative_intervals(lambda days: margins_deg(sight(days)), self.days, sampled)
        for begins, ends, least_at in zip(*found, strict=True):
            least_deg = sight(np.array([least_at])).sun_angles_deg[0]
            yield event_at(
                self.departure_jd, "conjunction", begins, duration_days=ends - begins, min_sun_earth_probe_deg=least_deg
            )


def _range_rates(states: np.ndarray) -> np.ndarray:
    """Return r·v, which has the sign of the rate at which the distance grows."""
    return (states[:, :3] * states[:, 3:]).sum(axis=1)
