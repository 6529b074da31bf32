"""The forces on a craft that flies the `weights` law, and one adaptive step under them, as CasADi functions."""

import math
from typing import Any, NamedTuple

import casadi as ca

from sailctl.physics.constants import SUN_RADIUS_KM
from sailctl.sky.atmosphere import ROTATION_RAD_S
from sailctl.sky.centres import CENTRES

# The rows of a point on the flight. The first nine are integrated.
TIME, STATE, SHADOW_TIME, ANGLE, NORMAL, NEXT_STEP = 0, slice(1, 7), 7, 8, slice(9, 12), 12
POINT_ROWS = 13
DENSITY_NODES = 33  # along each piece of the flight

# The formulas of orders 5 and 4 of Cash and Karp (1990).
_STAGES = (
    (),
    (1 / 5,),
    (3 / 40, 9 / 40),
    (3 / 10, -9 / 10, 6 / 5),
    (-11 / 54, 5 / 2, -70 / 27, 35 / 27),
    (1631 / 55296, 175 / 512, 575 / 13824, 44275 / 110592, 253 / 4096),
)
_FIFTH_ORDER = (37 / 378, 0, 250 / 621, 125 / 594, 0, 512 / 1771)
_FOURTH_ORDER = (2825 / 27648, 0, 18575 / 48384, 13525 / 55296, 277 / 14336, 1 / 4)
_TOLERANCE = 2e-10  # of the position and of the velocity, in a step: about 130 steps to a low revolution
_SHORTEST_STEP, _LONGEST_STEP = 1e-3, 0.1  # radians of a circular orbit. The shortest steps over a flip of the sail
_CONE_GRID, _CONE_HALVINGS = 8, 6  # with the parabola that follows, these find the best cone angle to about 0.01°
_LIGHT_IN_SHADOW = 1e-6  # the law breaks a tie between attitudes that are edge-on to the flow in favour of the light
_TINY = 1e-200


class Variant(NamedTuple):
    """What decides which code is compiled."""

    bodies: int  # beside the planet: the Sun first, and about the Moon, Earth last
    about_the_moon: bool
    has_drag: bool
    has_slew_limit: bool


class Piece(NamedTuple):
    """What holds through one piece of the flight. Each is a number unless it says otherwise."""

    ends: Any
    mu: Any
    radius: Any
    j2: Any
    has_shadow: Any
    radiation_acceleration: Any  # β times the Sun's μ
    optics: Any  # b1, b2 and b3
    sail_drag: Any  # half the drag coefficient times the area over the mass, for kg/m³ and km
    body_drag: Any
    max_cone: Any
    max_rate: Any
    begins: Any
    weights: Any  # five, as the piece begins
    weight_rates: Any
    body_mus: Any
    body_cubics: Any  # for each power of the time since it began, from 0 to 3, each body's x, y and z


def _direction(vector: Any) -> Any:
    return vector / ca.sqrt(ca.dot(vector, vector) + _TINY)


def weighed_elements(position: Any, velocity: Any, mu: Any) -> Any:
    """Return ln p, f, g, h and k. The eccentricity vector is turned onto the equator about the line of nodes."""
    momentum = ca.cross(position, velocity)
    pole = momentum / ca.norm_2(momentum)
    eccentricity = ca.cross(velocity, momentum) / mu - position / ca.norm_2(position)
    lean = pole[:2] / (1 + pole[2])
    return ca.vertcat(
        ca.log(ca.dot(momentum, momentum) / mu), eccentricity[:2] - eccentricity[2] * lean, -lean[1], lean[0]
    )


def _hidden_share(to_sun: Any, to_body: Any, radius: Any) -> Any:
    """Return the share of the Sun's disc that a body hides. The overlap of two discs is a circular segment of each."""
    sun = ca.asin(SUN_RADIUS_KM / ca.norm_2(to_sun))
    body = ca.asin(ca.fmin(radius / ca.norm_2(to_body), 1))
    apart = 2 * ca.asin(ca.fmin(ca.norm_2(_direction(to_sun) - _direction(to_body)) / 2, 1)) + 1e-12

    def segment(own: Any, other: Any) -> Any:
        cosine = ca.fmin(ca.fmax((apart**2 + own**2 - other**2) / (2 * apart * own), -1), 1)
        return own**2 * (ca.acos(cosine) - cosine * ca.sqrt(1 - cosine**2))

    return (segment(sun, body) + segment(body, sun)) / (math.pi * sun**2)


def _best_deflection(pull: Any, flow_across: Any, flow_along: Any, drag: Any) -> tuple[Any, Any]:
    """Return the greatest of pull·u − drag·|flow_along + flow_across·u₁| over unit vectors u in a plane, and that u.

    It lies where the atmosphere meets the front, or the back, or where the sail is edge-on to it.
    """
    edge_on = ca.fmin(ca.fmax(-flow_along / (flow_across + 1e-30), -1), 1)
    leans = [_direction(pull - ca.vertcat(side * drag * flow_across, 0)) for side in (1, -1)]
    leans.append(ca.vertcat(edge_on, ca.copysign(ca.sqrt(1 - edge_on**2), pull[1])))
    gains = [ca.dot(pull, lean) - drag * ca.fabs(flow_along + flow_across * lean[0]) for lean in leans]
    best = gains[0]
    best_deflection = leans[0]
    for gain, lean in zip(gains[1:], leans[1:], strict=True):
        best_deflection = ca.if_else(gain > best, lean, best_deflection)
        best = ca.fmax(gain, best)
    return best, best_deflection


def _wanted_normal(piece: Piece, primer: Any, ray: Any, flow: Any, drag: Any) -> Any:
    """Return the normal within the cone limit that gains most along the primer, by a direct search of the cone angle.

    `drag` is what the atmosphere takes from the gain when it meets the sail squarely, or None where there is no drag.
    """
    b1, b2, b3 = ca.vertsplit(piece.optics)
    reference = primer if drag is None else flow
    first = _direction(reference - ca.dot(reference, ray) * ray)
    second = ca.cross(ray, first)
    along = ca.dot(primer, ray)
    across = ca.vertcat(ca.dot(primer, first), ca.dot(primer, second))
    widest = ca.tan(piece.max_cone / 2)

    def tried(half_tangent: Any) -> tuple[Any, Any]:
        half_tangent = ca.fmin(ca.fmax(half_tangent, 0), widest)
        cos = (1 - half_tangent**2) / (1 + half_tangent**2)
        sin = 2 * half_tangent / (1 + half_tangent**2)
        on_normal = cos * (b2 * cos + b3)
        gain = on_normal * sin * across[0]
        lean = ca.vertcat(1, 0)
        if drag is not None:
            gain, lean = _best_deflection(
                on_normal * sin * across, sin * ca.dot(flow, first), cos * ca.dot(flow, ray), drag
            )
        normal = cos * ray + sin * (lean[0] * first + lean[1] * second)
        return gain + (b1 + on_normal) * cos * along, normal

    # Two more starts find narrow peaks: of a primer that points almost at the Sun, and of a sail edge-on to the flow.
    spacing = widest / _CONE_GRID
    starts = [spacing * step for step in range(_CONE_GRID + 1)]
    starts.append(ca.tan((ca.acos(ca.fmin(ca.fmax(along / ca.norm_2(primer), -1), 1))) / 4))
    if drag is not None:
        starts.append(ca.tan(ca.asin(ca.fmin(ca.fabs(ca.dot(flow, ray)), 1)) / 2))
    where = starts[0]
    best = tried(starts[0])[0]

    def keep_the_best(*places: Any) -> list[Any]:
        nonlocal where, best
        gains = [tried(place)[0] for place in places]
        for place, gain in zip(places, gains, strict=True):
            where = ca.if_else(gain > best, ca.fmin(ca.fmax(place, 0), widest), where)
            best = ca.fmax(gain, best)
        return gains

    keep_the_best(*starts[1:])
    for _ in range(_CONE_HALVINGS):
        spacing /= 2
        middle, at_middle = where, best
        below, above = keep_the_best(middle - spacing, middle + spacing)
    keep_the_best(middle + spacing * (above - below) / (2 * ca.fmax(2 * at_middle - below - above, 1e-30)))
    return tried(where)[1]


def _turned_towards(normal: Any, wanted: Any, angle: Any, ray: Any) -> Any:
    """Return the normal after a slew of at most this angle.

    A half turn goes by way of the Sun. At departure there is no normal.
    """
    axis = _direction(ca.cross(normal, wanted + 1e-6 * ray))
    to_go = ca.atan2(ca.norm_2(ca.cross(normal, wanted)), ca.dot(normal, wanted))
    part_way = normal * ca.cos(angle) + ca.cross(axis, normal) * ca.sin(angle)
    return ca.if_else(ca.logic_or(to_go <= angle, ca.dot(normal, normal) < 0.5), wanted, _direction(part_way))


def _rates(variant: Variant) -> ca.Function:
    """Build the function that gives the rates and the sail's normal.

    Its inputs are the state, the step's first point, the atmosphere and the piece.

    The atmosphere is the logarithm of its density, the distance at which that holds, and one over its scale height.
    """
    sizes = {
        "optics": 3,
        "weights": 5,
        "weight_rates": 5,
        "body_mus": variant.bodies,
        "body_cubics": 12 * variant.bodies,
    }
    piece = Piece(*(ca.SX.sym(name, sizes.get(name, 1)) for name in Piece._fields))
    now = ca.SX.sym("now", NORMAL.start)
    first = ca.SX.sym("first", POINT_ROWS)
    atmosphere = ca.SX.sym("atmosphere", 3)
    position, velocity = ca.vertsplit(now[STATE], 3)
    distance = ca.norm_2(position)
    elapsed = now[TIME] - piece.begins
    bodies = ca.vertsplit(
        ca.reshape(piece.body_cubics, -1, 4) @ ca.vertcat(1, elapsed, elapsed**2, elapsed**2 * elapsed), 3
    )

    # J2 is the gradient of its potential, so that no formula for it is shared.
    potential = (
        piece.mu
        / distance
        * (1 - piece.j2 * (piece.radius / distance) ** 2 * (1.5 * (position[2] / distance) ** 2 - 0.5))
    )
    total = ca.gradient(potential, now)[1:4]
    for body, mu in zip(bodies, ca.vertsplit(piece.body_mus), strict=True):
        total += mu * (_direction(body - position) / ca.sumsqr(body - position) - _direction(body) / ca.sumsqr(body))

    to_sun = bodies[0] - position
    hidden = _hidden_share(to_sun, -position, piece.radius)
    if variant.about_the_moon:
        hidden = ca.fmax(hidden, _hidden_share(to_sun, bodies[-1] - position, CENTRES["earth"].radius_km))
    hidden *= piece.has_shadow
    ray = -_direction(to_sun)
    radiation_acceleration = piece.radiation_acceleration / ca.sumsqr(to_sun)

    weighed = ca.dot(piece.weights + elapsed * piece.weight_rates, weighed_elements(position, velocity, piece.mu))
    primer = _direction(ca.gradient(weighed, now)[4:7])
    airspeed = velocity + ROTATION_RAD_S * ca.vertcat(position[1], -position[0], 0)
    density = ca.exp(atmosphere[0] + ca.fmin((atmosphere[1] - distance) * atmosphere[2], 3))
    drag_on_gain = None
    if variant.has_drag:
        squarely = piece.sail_drag * density * ca.norm_2(airspeed) * ca.dot(primer, airspeed)
        drag_on_gain = squarely / (radiation_acceleration * ca.fmax(1 - hidden, _LIGHT_IN_SHADOW))
    normal = _wanted_normal(piece, primer, ray, _direction(airspeed), drag_on_gain)
    if variant.has_slew_limit:
        normal = _turned_towards(first[NORMAL], normal, piece.max_rate * (now[TIME] - first[TIME]), ray)

    b1, b2, b3 = ca.vertsplit(piece.optics)
    facing = ca.dot(normal, ray)
    # The back of the sail acts as its front does.
    total += (
        (1 - hidden)
        * radiation_acceleration
        * (b1 * ca.fabs(facing) * ray + (b2 * ca.fabs(facing) + b3) * facing * normal)
    )
    if variant.has_drag:
        shown = piece.sail_drag * ca.fabs(ca.dot(normal, airspeed)) + piece.body_drag * ca.norm_2(airspeed)
        total -= density * shown * airspeed
    rates = ca.vertcat(1, velocity, total, hidden, ca.norm_2(ca.cross(position, velocity)) / distance**2)
    return ca.Function("check_rates", [now, first, atmosphere, ca.vertcat(*piece)], [rates, normal], {"cse": True})


def attempt_step(variant: Variant) -> ca.Function:
    """Build the function that tries one adaptive step. It gives the same point back if the step was too long.

    The table has a column for each node: its time, and then the atmosphere as `_rates` takes it.
    """
    rates = _rates(variant)
    point, table = ca.MX.sym("point", POINT_ROWS), ca.MX.sym("table", 4, DENSITY_NODES)
    piece = ca.MX.sym("piece", rates.size1_in(3))
    ends, mu = piece[0], piece[1]

    def atmosphere_at(time: Any) -> Any:
        if not variant.has_drag:
            return ca.MX.zeros(3)
        node = ca.low(table[0, :].T, time)
        before, after = ca.vertsplit(ca.vec(table)[4 * node + ca.DM(range(8))], 4)
        return (before + (after - before) * ca.fmin((time - before[0]) / (after[0] - before[0]), 1))[1:]

    radius, speed = ca.norm_2(point[1:4]), ca.norm_2(point[4:7])
    radian = ca.sqrt(radius**3 / mu)
    planned = ca.fmin(ca.fmax(point[NEXT_STEP], _SHORTEST_STEP * radian), _LONGEST_STEP * radian)
    length = ca.fmin(planned, ends - point[TIME])
    start = point[: NORMAL.start]
    slopes = list[Any]()
    normals = []
    for stage in _STAGES:
        now = start + length * sum(weight * slope for weight, slope in zip(stage, slopes, strict=True))
        slope, normal = rates(now, point, atmosphere_at(now[TIME]), piece)
        slopes.append(slope)
        normals.append(normal)
    fifth, fourth = (length * ca.horzcat(*slopes) @ ca.DM(weights) for weights in (_FIFTH_ORDER, _FOURTH_ORDER))
    error = (ca.norm_2((fifth - fourth)[1:4]) / radius + ca.norm_2((fifth - fourth)[4:7]) / speed) / _TOLERANCE
    is_taken = ca.logic_or(error < 1, planned <= _SHORTEST_STEP * radian)
    growth = ca.fmin(ca.fmax(0.85 * (error + _TINY) ** -0.2, 0.3), 2)
    reached = ca.vertcat(start + fifth, normals[4])  # the fifth stage is at the step's end
    next_step = ca.if_else(ca.logic_and(is_taken, length < planned), planned, length * growth)
    following = ca.vertcat(ca.if_else(is_taken, reached, point[:NEXT_STEP]), next_step)
    return ca.Function("check_step", [point, table, piece], [following])
