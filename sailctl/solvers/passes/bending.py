"""A chain under the Sun alone, as a start under the planets: each assist is bent round its planet."""

from dataclasses import replace

import numpy as np

from sailctl.physics import conics
from sailctl.solvers.passes.chain import Chain, Itinerary, angle_between, arriving_excess, leaving_excess
from sailctl.solvers.problem.phases import Assist
from sailctl.solvers.search.moon import moved_with_earth
from sailctl.solvers.search.under_planets import bent_guess


def bent_chain(plain: Chain, itinerary: Itinerary) -> Chain:
    """Bend the ends of each leg round their planets, for this itinerary without the Moon."""
    ways_in, ways_out = zip(
        *(_crossings(plain, itinerary, number) for number in range(len(itinerary.joins))), strict=True
    )
    moonless = itinerary.with_legs(leg.without_the_moon for leg in itinerary.legs)
    crossings = zip([None, *ways_out], [*ways_in, None], strict=True)
    return replace(plain, itinerary=moonless, legs=tuple(map(bent_guess, moonless.legs, plain.legs, crossings)))


def with_the_moon(moonless: Chain, itinerary: Itinerary) -> Chain:
    return replace(moonless, itinerary=itinerary, legs=tuple(map(moved_with_earth, moonless.legs, itinerary.legs)))


def _crossings(plain: Chain, itinerary: Itinerary, number: int) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Find where the hyperbola that gives an assist's turn crosses its gate, on the way in and on the way out."""
    assist, gate = itinerary.joins[number], itinerary.legs[number].gates[1]
    if not (gate and isinstance(assist, Assist)):
        return None, None
    into, out = arriving_excess(plain.legs[number]), leaving_excess(plain.legs[number + 1])
    c3 = float(into @ into)
    periapsis = assist.periapsis.clip(conics.periapsis_to_turn(angle_between(into, out), c3, gate.mu))
    axes = np.array([into - out, into + out])
    axes /= np.linalg.norm(axes, axis=1)[:, None]
    anomalies = conics.anomaly_at(gate.radius, periapsis, c3, gate.mu) * np.array([-1, 1])
    way_in, way_out = conics.states_along(anomalies, periapsis, c3, gate.mu, axes)
    return way_in, way_out
