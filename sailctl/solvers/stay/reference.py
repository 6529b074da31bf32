"""What a stay keeps near: the halo, or the place where the sail balances. Either moves as the film ages."""

import math

import numpy as np

from sailctl.mission.resolved.places import halo_of
from sailctl.physics.frames import out_of_the_rotating_frame
from sailctl.physics.hovering import balance_distance, to_hover
from sailctl.result import Result
from sailctl.sky.points import barycentre, mass_ratio
from sailctl.solvers.stay.model import StayModel

_KNOTS = 3  # doses at which the reference is found. Between them it is interpolated by the film's strength


def reference_of(flight: Result, model: StayModel) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the state at each segment's start and end, and each one's tilt; or None if the sail cannot balance."""
    doses = np.linspace(model.doses[0], model.doses[-1], _KNOTS if model.sail.ageing else 1)
    weakening, at_the_knots = (
        -np.broadcast_to(model.sail.optics_after(each).face_on, each.shape) for each in (model.doses, doses)
    )
    shares = np.array([np.interp(weakening, at_the_knots, row) for row in np.eye(len(doses))])
    planet = barycentre(model.bodies, model.planet)
    tilts = np.zeros((len(doses), 2))
    if flight.halo:
        orbits = [halo_of(flight.mission, flight.mission.arrival, dose).orbit for dose in doses.tolist()]
        rates = [math.tau / orbit.period for orbit in orbits] @ shares
        travel = np.diff(np.unwrap(np.arctan2(planet[:, 1], planet[:, 0])))
        phases = math.radians(flight.halo.phase_deg) + np.append(0, np.cumsum(travel * rates[:-1]))
        states = np.einsum("kt,kit->it", shares, [orbit.state(phases) for orbit in orbits])
    else:
        mu, aside = mass_ratio(model.planet), flight.mission.arrival.station[1:]
        places = np.zeros((len(doses), 6))
        for knot, optics in enumerate(map(model.sail.optics_after, doses.tolist())):
            distance = balance_distance(mu, model.lightness, aside, optics)
            if not (distance and (held := to_hover(mu, (1 - distance, *aside), optics))):
                return None
            places[knot, :3], tilts[knot] = (1 - distance, *aside), held[1][1:] / held[1][0]
        states = places.T @ shares
    return np.transpose(out_of_the_rotating_frame(list(planet.T), list(states))), (shares.T @ tilts)[:-1]
