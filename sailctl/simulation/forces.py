"""The forces of a simulation."""

from collections.abc import Container

import numpy as np

from sailctl.mission.blocks.simulation import Simulation
from sailctl.mission.schema import Mission
from sailctl.physics.constants import AU_KM, SUN_RADIUS_KM
from sailctl.physics.near_planet import attraction
from sailctl.physics.sail import disc_factor, reflected_share
from sailctl.simulation.scene import Scene
from sailctl.sky.oblateness import oblateness_of
from sailctl.sky.planets import PLANETS


class ForceModel:
    def __init__(self, mission: Mission, simulation: Simulation, scene: Scene) -> None:
        self.settings = simulation.forces
        self.scene = scene
        self.sail = mission.sail.model
        self.dose = self.sail.first_dose  # whoever flies it keeps this up to date
        self.lightness = mission.sail.lightness_bounds[1]
        self.reflector = mission.arrival.planet if simulation.forces.planet_light else None
        self.oblate = mission.oblate_planet
        # Real planets move about a Sun that they also pull; the others were put round a fixed one.
        self.moving_sun = not (mission.planar or simulation.planets)

    def acceleration(
        self, time: float, position: np.ndarray, normal: np.ndarray | None, muted: Container[str]
    ) -> np.ndarray:
        """Return the craft's total acceleration. With no normal, the sail is furled or gone."""
        total = attraction(-position)
        if normal is not None:
            total += self._radiation_pressure(
                position, normal, SUN_RADIUS_KM / AU_KM if self.settings.sun_disc else 0.0
            )
        for name, mu in self.scene.mus.items():
            if name not in muted:
                planet = self.scene.planets[name](time)[:3]
                total += attraction(planet - position, mu)
                if name == self.oblate:
                    total += oblateness_of(name)(position - planet).full().ravel()
                if self.moving_sun:
                    total -= attraction(planet, mu)
        if normal is not None and self.reflector and self.reflector not in muted:
            total += self._reflected_pressure(self.reflector, self.scene.target(time)[:3], position, normal)
        return total

    def _reflected_pressure(
        self, name: str, planet: np.ndarray, position: np.ndarray, normal: np.ndarray
    ) -> np.ndarray:
        data = PLANETS[name]
        away = position - planet
        sun_distance = float(np.linalg.norm(planet))
        albedo = data.albedo if self.settings.albedo is None else self.settings.albedo
        radius = data.radius_km / AU_KM
        cos_phase = float(-planet @ away / (sun_distance * np.linalg.norm(away)))
        return reflected_share(albedo, radius, sun_distance, cos_phase) * self._radiation_pressure(away, normal, radius)

    def _radiation_pressure(self, from_source: np.ndarray, normal: np.ndarray, radius: float) -> np.ndarray:
        """Return the thrust of a source as bright as the Sun. The sail is one-sided: light on its back does nothing."""
        distance = float(np.linalg.norm(from_source))
        ray = from_source / distance
        if (cosine := float(ray @ normal)) <= 0:
            return np.zeros(3)
        along, across = self.sail.thrust([cosine, normal - cosine * ray], self.dose)
        return self.lightness / distance**2 * disc_factor(radius, distance) * (along * ray + across)
