"""The check of an arrival on any orbit within some ranges of its elements."""

import math

import numpy as np

from sailctl.mission.blocks.orbits import Elements
from sailctl.mission.resolved.places import plane_of
from sailctl.physics.constants import AU_KM
from sailctl.physics.orbits import tilted_axes


def elements_reached(state: np.ndarray, asked: Elements) -> dict[str, float]:
    """Return a state's osculating elements, on the plane of those that were asked for."""
    position, velocity = state.reshape(2, 3) @ tilted_axes(plane_of(asked)).T
    momentum = np.cross(position, velocity)
    to_periapsis = np.cross(velocity, momentum) - position / np.linalg.norm(position)
    e, pole = math.hypot(*to_periapsis), momentum / np.linalg.norm(momentum)
    node = math.atan2(pole[0], -pole[1])
    to_node = np.array([math.cos(node), math.sin(node), 0])
    return {
        "a_au": 1 / float(2 / np.linalg.norm(position) - velocity @ velocity),
        "q_au": float(momentum @ momentum) / (1 + e),
        "e": e,
        "i_deg": math.degrees(math.atan2(math.hypot(*pole[:2]), pole[2])),
        "node_deg": math.degrees(node) % 360,
        "periapsis_deg": math.degrees(math.atan2(to_periapsis @ np.cross(pole, to_node), to_periapsis @ to_node)) % 360,
    }


def km_for_each_unit(reached: dict[str, float]) -> dict[str, float]:
    """Return about how far a unit of each element moves the orbit near its perihelion, in km."""
    size, e = reached["q_au"] * AU_KM, reached["e"]
    a_degree = math.radians(size)
    angles = {"i_deg": 1.0, "node_deg": math.sin(math.radians(reached["i_deg"])), "periapsis_deg": e}
    of_the_shape = {"a_au": AU_KM * (1 - e) ** 2, "q_au": AU_KM, "e": size}
    return of_the_shape | {key: share * a_degree for key, share in angles.items()}


def miss_of_the_ranges_km(state: np.ndarray, asked: Elements) -> float:
    """Return the most by which any element is outside its range, or off its given value, as a distance."""
    assert asked.ranges
    reached = elements_reached(state, asked)
    errors = {
        key: max(low - reached[key], reached[key] - high, 0) for key, (low, high) in asked.ranges._asdict().items()
    }
    for key in asked.given("node_deg", "periapsis_deg"):
        errors[key] = abs(math.remainder(reached[key] - getattr(asked, key), 360))
    scales = km_for_each_unit(reached)
    return max(error * scales[key] for key, error in errors.items())
