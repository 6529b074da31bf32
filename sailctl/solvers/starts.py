"""First guesses: a family of spirals made into a trajectory on a coarse mesh."""

import math
from typing import NamedTuple

import numpy as np

from sailctl.physics import orbits
from sailctl.physics.calendar import to_julian
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import sail_normal
from sailctl.solvers.mesh import Mesh
from sailctl.solvers.spirals import TIMES, Family, Spirals
from sailctl.solvers.trajectory import Trajectory

_STEP_ANGLE = 0.5  # radians of travel in a step of the search's mesh
# Few sizes, so that programs are reused.
_SEARCH_SIZES = (10, 14, 18, 24, 32, 42, 56, 74, 100, 130, 170, 230, 300, 400, 550, 800, 1200, 2000)
_BEST_CONE = math.atan(2**-0.5)  # for the sideways push of an ideal sail


class Scatter(NamedTuple):
    """How a start departs from its family's own spiral."""

    stretch: float = 1.1  # of the duration: a solver shortens a flight more readily than it lengthens one
    skew: float = 1.0
    deepen: float = 0.0
    wobble: np.ndarray = np.zeros((2, 6))  # added to each steering angle, at equal times

    @classmethod
    def drawn(cls, random: np.random.Generator) -> "Scatter":
        stretch, skew = np.exp(random.uniform((-0.15, -0.7), (0.55, 0.4)))
        return cls(stretch, skew, random.uniform(-0.25, 0.25), random.normal(0, random.uniform(0, 0.6), (2, 6)))


def start_from(spirals: Spirals, family: Family, scatter: Scatter) -> Trajectory:
    problem, model = spirals.problem, spirals.problem.model()
    duration = problem.duration.clip(family.duration * scatter.stretch)
    periods, travelled = _spiral(spirals, family, duration, scatter)
    mesh = search_mesh(np.abs(travelled), problem.segments)

    def at_nodes(values: np.ndarray) -> np.ndarray:
        return np.interp(mesh.nodes, TIMES, values)

    sizes = periods ** (2 / 3)
    elements = np.outer(spirals.first, 1 - mesh.nodes) + np.outer(spirals.last, mesh.nodes)
    elements[0] = at_nodes(sizes) * (1 - elements[1] ** 2 - elements[2] ** 2)
    f, g = np.outer(spirals.origin.timing, 1 - mesh.nodes) + np.outer(spirals.target.timing, mesh.nodes)
    longitudes = orbits.true_longitude(
        f, g, spirals.origin.longitude + spirals.origin.rate * family.wait + at_nodes(travelled)
    )
    climb_rates = at_nodes(np.gradient(sizes, TIMES) / duration).clip(-0.3, 0.3)

    middles = mesh.attitude_times(linear=False)
    growth = np.interp(middles, TIMES, np.gradient(periods, TIMES))
    normals = _normals(spirals, growth, np.interp(middles, mesh.nodes, longitudes), np.interp(middles, TIMES, periods))
    attitudes = model.attitudes_of(normals)
    attitudes += [np.interp(middles, np.linspace(0, 1, len(row)), row) for row in scatter.wobble[: len(attitudes)]]
    low, high = np.array(model.attitude_bounds(*problem.pitch))[:, :, None]
    heading = longitudes[0] + math.pi / 2 + (math.pi if growth[0] < 0 else 0)
    return Trajectory(
        problem=problem,
        model=model,
        mesh=mesh,
        states=model.guessed_states(np.vstack([elements, longitudes]), climb_rates),
        attitudes=attitudes.clip(low + 0.08 * (high - low), high - 0.08 * (high - low)),
        duration=duration,
        lightness=family.lightness,
        wait=family.wait,
        longitudes=longitudes[[0, -1]],
        launch=0.9 * np.array([math.cos(heading), math.sin(heading), 0])[: model.axes],
        offset=np.full(2 * model.axes, 0.05),
    )


def _spiral(spirals: Spirals, family: Family, duration: float, scatter: Scatter) -> tuple[np.ndarray, np.ndarray]:
    """The period, and the mean longitude travelled, through the flight."""
    lead = family.lead
    depth = family.depth + scatter.deepen if lead is None else spirals.depth_to_gain(lead, duration, scatter.skew)
    periods = spirals.periods(depth, scatter.skew)
    travelled = np.concatenate([[0], np.cumsum(2 / (periods[1:] + periods[:-1]))]) * duration * TIMES[1]
    if lead is not None:
        travelled += (lead + spirals.target.rate * duration - travelled[-1]) * TIMES
    return periods, travelled


def _normals(spirals: Spirals, growth: np.ndarray, longitudes: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """Tilted by the best cone angle, in the direction that moves the elements as the spiral does."""
    _, f, g, h, k = spirals.last - spirals.first
    cos, sin = np.cos(longitudes), np.sin(longitudes)
    transverse = growth / 3 + periods * (f * cos + g * sin) + 1e-9
    normal = 4 * periods * (h * cos + k * sin)
    return np.array(sail_normal(np.full_like(growth, _BEST_CONE), np.arctan2(transverse, normal)))


def search_mesh(travelled: np.ndarray, segments: int) -> Mesh:
    """Steps of about equal travel. They are the segments too, unless the mission has about as few."""
    progress = 0.75 * np.maximum.accumulate(travelled) + 0.25 * travelled[-1] * TIMES + 1e-9 * TIMES
    size = next((size for size in _SEARCH_SIZES if size * _STEP_ANGLE >= progress[-1]), _SEARCH_SIZES[-1])
    if segments > 1.5 * size:
        return Mesh.plain(np.interp(np.linspace(0, progress[-1], size + 1), progress, TIMES))
    mesh = Mesh.equal(segments)
    return mesh.split(np.diff(np.interp(mesh.edges, TIMES, progress)) / progress[-1] * size * 0.85)


def hop_from(spirals: Spirals, best: Trajectory, random: np.random.Generator) -> Family:
    """A family near the best so far: on about its date, and with up to a turn more or less."""
    problem = spirals.problem
    wait = problem.wait.clip(best.wait + random.uniform(-1.5, 1.5))
    duration = problem.duration.clip(best.duration * random.uniform(1, 1.25))
    lead = max(best.swept_angle + random.uniform(-3, 7), 1) - spirals.target.rate * duration
    if problem.timed:
        lead -= math.remainder(lead - spirals.phase(wait), math.tau)
    return Family(wait, lead, 0.0, duration, best.lightness)


def remeshed(found: Trajectory) -> Trajectory | None:
    """On the search mesh that suits it; None if the one made for its start does well enough."""
    longitudes = found.states[found.model.longitude_row]
    travel = np.diff(np.interp(found.mesh.edges, found.mesh.nodes, longitudes))
    if found.mesh.segments == found.problem.segments or travel.max() < 2 * _STEP_ANGLE:
        return None
    travelled = found.states_at(TIMES)[found.model.longitude_row] - longitudes[0]
    return (
        found.on(search_mesh(np.abs(travelled), found.problem.segments), linear=False)
        if np.isfinite(travelled).all()
        else None
    )


def guessed_start(spirals: Spirals) -> Trajectory | None:
    """The start that the mission's own guesses describe, if it has any."""
    problem, mission = spirals.problem, spirals.problem.mission
    choices = (mission.duration_days, mission.sail.area_m2, mission.steering.pitch_deg, mission.arrival.phase_deg)
    days, area, pitch, phase_deg = guesses = [choice.guess if choice else None for choice in choices]
    date = mission.departure.date.guess if mission.departure.date and not mission.planar else None
    arrival = mission.arrival
    gaps = (mission.departure.excess_speed_km_s.guess, arrival.distance_km.guess, arrival.relative_speed_km_s.guess)
    if all(guess is None for guess in (date, *guesses, *gaps)):
        return None
    likeliest = spirals.families[0]
    wait = (to_julian(date) - problem.epoch_jd) / TIME_DAYS if date else likeliest.wait
    duration, lead = days / TIME_DAYS if days else likeliest.duration, None
    if problem.timed or phase_deg is not None:
        phase = spirals.phase(wait) if phase_deg is None else math.radians(phase_deg)
        lead = phase + math.tau * spirals.natural_turns(phase, duration)
    lightness = mission.sail.lightness_of(area) if area else likeliest.lightness
    start = start_from(spirals, Family(wait, lead, 0.0, duration, lightness), Scatter(stretch=1.0))
    if pitch is not None:
        start.attitudes[:] = math.radians(pitch)
    vectors = (start.launch, *np.split(start.offset, 2))
    spans = (problem.excess, problem.arrival_distance, problem.arrival_speed)
    for vector, length, span, unit in zip(vectors, gaps, spans, (SPEED_KM_S, AU_KM, SPEED_KM_S), strict=True):
        if length:
            vector *= length / unit / span.size / np.linalg.norm(vector)
    return start
