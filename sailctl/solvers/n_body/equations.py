"""One step of a flight under the planets, as symbols.

A node's variables are its state from a nearby planet, so that a change of date carries the craft along with that
planet. Three bodies pull as functions of the craft's place and time: Earth, the Moon and the nearest other planet.
Each is a polynomial in time. The rest, and every pull on the Sun, are a known thrust that is renewed between solves.
"""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from sailctl.physics import polynomials
from sailctl.physics.near_planet import attraction
from sailctl.physics.runge_kutta import DORMAND_PRINCE, KUTTA, Formula, runge_kutta
from sailctl.physics.sail import Optics, sail_thrust
from sailctl.solvers.problem.layout import Layout
from sailctl.solvers.problem.models import Spatial
from sailctl.solvers.problem.stepping import attitude_within, steering_symbol
from sailctl.solvers.shooting.nlp import Equations
from sailctl.system.native import compiled

UNIT = 0.01  # of the variables of state, in au: about the reach of Earth's pull
TERMS = 8
NODES = polynomials.nodes(TERMS)
STAGE_PARTS = np.array(DORMAND_PRINCE.parts)
STEP = Layout(
    {
        "shares": (2,),  # each end of the step is at the departure, plus a share of the duration, plus an offset
        "offsets": (2,),
        "parts": (2,),  # of its segment, at each end
        "deployed": (),
        "optics": (3,),
        "mus": (3,),
        "origins": (3, 2),  # for each end, 1 for the body that it is measured from
        "window": (2,),  # the middle and the half width of the time that the polynomials cover
        "powers": (9, TERMS),
        "known_acceleration": (3, len(STAGE_PARTS)),
    }
)


def polynomial(powers: Any, window: Any, time: Any) -> tuple[Any, Any]:
    value, slope = polynomials.value_and_slope(ca.horzsplit(powers), (time - window[0]) / window[1])
    return value, slope / window[1]


def symbols_of(layout: Layout) -> tuple[Any, dict[str, Any]]:
    """A vector of parameters, and its named parts."""
    vector = ca.SX.sym("parameters", layout.size)
    shapes = {name: (*places.shape, 1, 1)[:2] for name, places in layout.places.items()}
    parts = {name: vector[places.ravel("F").tolist()] for name, places in layout.places.items()}
    return vector, {name: ca.reshape(part, *shapes[name]) for name, part in parts.items()}


def columns_of(layout: Layout, count: int, values: dict[str, Any]) -> np.ndarray:
    """The parameters of many repeats. Each value has the repeats along its last axis, or serves for all of them."""
    columns = np.empty((layout.size, count))
    for name, places in layout.places.items():
        columns[places] = values[name]
    return columns


def continuity(linear: bool) -> Equations:
    def derive() -> Sequence[ca.Function]:
        exact, rough = (Equations.of(*_gap(Spatial(linear), formula)) for formula in (DORMAND_PRINCE, KUTTA))
        return exact.value, exact.jacobian, rough.hessian

    return Equations(*compiled(f"continuity under the planets, linear {linear}", derive))


def _gap(model: Spatial, formula: Formula) -> tuple[Any, Any, Any]:
    """The variables, the parameters, and how far the step ends from the next node."""
    before = ca.SX.sym("before", 6)
    after = ca.SX.sym("after", 6)
    steering = steering_symbol(model)
    sizes = ca.SX.sym("sizes", 3)
    departure, duration, lightness = ca.vertsplit(sizes)
    parameters, given = symbols_of(STEP)
    begin, end = ca.vertsplit(departure + given["shares"] * duration + given["offsets"])
    optics = Optics(*ca.vertsplit(given["optics"]))

    def origin(time: Any, side: int) -> Any:
        places, velocities = polynomial(given["powers"], given["window"], time)
        return ca.vertcat(*(ca.reshape(each, 3, 3) @ given["origins"][:, side] for each in (places, velocities)))

    def rates(state: Any, part: float) -> Any:
        position, velocity = state[:3], state[3:]
        outward = position / ca.norm_2(position)
        pole = ca.cross(position, velocity)
        pole /= ca.norm_2(pole)
        within = given["parts"][0] + part * (given["parts"][1] - given["parts"][0])
        on_axes = ca.vertcat(*sail_thrust(optics, model.normal(attitude_within(model, steering, within))))
        radiation = given["deployed"] * lightness * ca.horzcat(outward, ca.cross(pole, outward), pole) @ on_axes
        total = (radiation - outward) / ca.sumsqr(position) + given["known_acceleration"][
            :, int(abs(STAGE_PARTS - part).argmin())
        ]
        places, _ = polynomial(given["powers"], given["window"], begin + part * (end - begin))
        for place, mu in zip(ca.vertsplit(places, 3), ca.vertsplit(given["mus"]), strict=True):
            total += attraction(place - position, mu)
        return ca.vertcat(velocity, total)

    last = runge_kutta(rates, UNIT * before + origin(begin, 0), end - begin, formula)
    return ca.vertcat(before, steering, sizes, after), parameters, (last - origin(end, 1)) / UNIT - after
