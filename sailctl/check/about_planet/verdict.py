"""Holding a transfer about a planet to its mission."""

import math
from collections.abc import Iterator

import numpy as np

from sailctl.check.about_planet.equations import ANGLE, NORMAL, SHADOW_TIME, STATE, TIME
from sailctl.check.about_planet.orbits import Frame
from sailctl.check.about_planet.refly import OrbitReflight
from sailctl.check.tolerances import MISS_KM, MISS_KM_S, outside
from sailctl.mission.blocks.planet_orbits import TargetOrbit
from sailctl.mission.resolved.places import planets_of
from sailctl.notices import Fault, Notice
from sailctl.physics.constants import DAY_S
from sailctl.result import OrbitCheck, OrbitTransfer
from sailctl.result.planet_as_flown import planet_as_flown

ALLOWED_MISS = 0.01  # of the change that was asked
# After hundreds of revolutions no two integrators agree on the place along the orbit, and the osculating elements swing
# with that place. So the orbit may be reached a little before or after the time that is claimed.
_ALLOWED_DELAY = 1e-3  # of the transfer's time
# An escape or a hand-over does depend on that place. A flight team keeps to it by a slight trim of the sail's force,
# and so may the check. Two integrators differ by about a twentieth of the most that it is allowed.
_MOST_TRIM, _MOST_TRIMS = 1e-3, 4
_WANTED_LEAD, _ALLOWED_LEAD = 0.02, 0.1  # radians along the orbit
_BINDS = 0.01  # a least height binds if the flight comes within this share of it
_ALLOWED_DIP_KM = 1.0  # below the least height, so that a flight may start at it
_ROUNDING_DAYS = 1e-6
_SLEW_ARC = math.tau / 256  # of travel: a flip of the sail is reported as spread over this


class Measured:
    """The figures of a re-flight, which may be too long to keep. Only its points from `kept_from_s` on are kept."""

    def __init__(self, frame: Frame, kept_from_s: float, may_escape: bool) -> None:
        self.frame, self.kept_from_s, self.may_escape = frame, kept_from_s, may_escape
        self.lowest_km = math.inf
        self.fastest_slew = 0.0
        self.shadow_fraction, self.flown_s = 0.0, 0.0
        self.ending: str | None = None  # how the flight stopped short
        self.kept: list[np.ndarray] = []
        self.first_revolution: list[np.ndarray] = []
        self.revolution_before: list[np.ndarray] = []  # the revolution before those that are kept

    @property
    def last_revolutions(self) -> np.ndarray:
        return np.vstack([*self.revolution_before, *self.kept])

    def add(self, points: np.ndarray) -> None:
        centre = self.frame.centre
        radii, speeds = np.linalg.norm(points[:, STATE].reshape(-1, 2, 3), axis=2).T
        is_down = radii < centre.radius_km + centre.lowest_km
        is_lost = ~(speeds**2 * radii < (math.inf if self.may_escape else 2 * centre.mu_km3_s2))
        if (is_down | is_lost).any():
            last = int((is_down | is_lost).argmax())
            self.ending = "comes down" if is_down[last] else "escapes"
            points = points[: max(last, 1)]
        self.flown_s = float(points[-1, TIME])
        if points[0, ANGLE] < math.tau:
            self.first_revolution.append(points)
        if self.flown_s >= self.kept_from_s:
            self.kept.append(points)
        else:
            self.measure(points)
            recent = (each for each in self.revolution_before if each[-1, ANGLE] > points[-1, ANGLE] - math.tau)
            self.revolution_before = [*recent, points]

    def measure(self, points: np.ndarray) -> None:
        times = points[:, TIME]
        radii = np.linalg.norm(points[:, 1:4], axis=1)
        climbs = (points[:, 1:4] * points[:, 4:7]).sum(axis=1) / radii
        # Through a periapsis between two points, the rate of climb grows evenly.
        at = np.flatnonzero((climbs[:-1] < 0) & (climbs[1:] > 0))
        dips = radii[at] - climbs[at] ** 2 * np.diff(times)[at] / np.diff(climbs)[at] / 2
        self.lowest_km = min(self.lowest_km, float(np.append(radii, dips).min()) - self.frame.centre.radius_km)
        self.shadow_fraction = float(points[-1, SHADOW_TIME] / max(times[-1], 1e-9))
        steered = points[points[:, NORMAL].any(axis=1)]
        later = np.searchsorted(steered[:, ANGLE], steered[:, ANGLE] + _SLEW_ARC)
        first, last = steered[later < len(steered)], steered[later[later < len(steered)]]
        slews = np.arccos((first[:, NORMAL] * last[:, NORMAL]).sum(axis=1).clip(-1, 1))
        self.fastest_slew = float((slews / (last[:, TIME] - first[:, TIME])).max(initial=self.fastest_slew))


def mean_elements(frame: Frame, points: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Average the elements over the revolution that ends at each of these angles.

    It is 1/a that is averaged, and not p.
    """
    log_p, *others = frame.elements(points[:, STATE]).T
    times = points[:, TIME]
    ends = np.interp(angles, points[:, ANGLE], times)
    begins = np.interp(angles - math.tau, points[:, ANGLE], times)

    def mean(values: np.ndarray) -> np.ndarray:
        integral = np.append(0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2))
        gained = np.interp(ends, times, integral) - np.interp(begins, times, integral)
        return np.where(ends > begins, gained / (ends - begins), values[0])

    f, g, h, k = map(mean, others)
    inverse_a = mean((1 - others[0] ** 2 - others[1] ** 2) / np.exp(log_p))
    return np.column_stack([np.log((1 - f * f - g * g) / inverse_a), f, g, h, k])


def _change_asked(frame: Frame, target: TargetOrbit, figures: Measured) -> float:
    if target.escape:
        return 1.0
    lap = np.vstack(figures.first_revolution)
    first = mean_elements(frame, lap, np.array([math.tau])) if target.mean else frame.elements(lap[:1, STATE])
    return float(np.linalg.norm(frame.misses(target, first, np.zeros(1))))


def _arrival(frame: Frame, target: TargetOrbit, figures: Measured) -> tuple[float, float]:
    """Return the time of the least miss once the flight may end, and that miss. Misses are interpolated linearly."""
    first_s = figures.kept_from_s
    laps = figures.last_revolutions
    points = laps[max(np.searchsorted(laps[:, TIME], first_s, side="right") - 1, 0) :]
    if target.escape:  # the share that it lacks of the kinetic energy which escapes from where it is
        radii, speeds = np.linalg.norm(points[:, STATE].reshape(-1, 2, 3), axis=2).T
        misses = (1 - speeds**2 * radii / (2 * frame.centre.mu_km3_s2))[:, None]
    else:
        elements = mean_elements(frame, laps, points[:, ANGLE]) if target.mean else frame.elements(points[:, STATE])
        misses = frame.misses(target, elements, points[:, TIME])
    strides = np.diff(misses, axis=0)
    parts = -(misses[:-1] * strides).sum(axis=1) / ((strides**2).sum(axis=1) + 1e-300)
    too_early = (first_s - points[:-1, TIME]) / (np.diff(points[:, TIME]) + 1e-9)
    parts = np.maximum(parts, too_early).clip(0, 1)
    sizes = np.linalg.norm(np.vstack([misses[:-1] + parts[:, None] * strides, misses[-1:]]), axis=1)
    times = np.append(points[:-1, TIME] + parts * np.diff(points[:, TIME]), points[-1, TIME])
    return float(times[sizes.argmin()]), float(sizes.min())


def _reflown(transfer: OrbitTransfer, frame: Frame, may_escape: bool, trim: float = 0.0) -> Measured:
    start, forces = transfer.mission.departure.orbit, transfer.mission.forces
    assert start and forces
    arrival_s = (transfer.steering.last_day or 0.0) * DAY_S
    figures = Measured(frame, arrival_s * (1 - _ALLOWED_DELAY), may_escape)
    reflight = OrbitReflight(transfer, frame, forces, trim)
    for points in reflight.points(frame.first_state(start), arrival_s * (1 + _ALLOWED_DELAY)):
        figures.add(points)
        if figures.ending:
            break
    return figures


def _in_phase(transfer: OrbitTransfer, frame: Frame) -> tuple[float, float, Measured]:
    """Return the re-flight that ends nearest the claimed place: its lead in radians, its trim and its figures."""
    claimed = math.tau * transfer.revolutions
    tries: list[tuple[float, float, Measured]] = []
    trim = 0.0
    for _ in range(1 + _MOST_TRIMS):
        figures = _reflown(transfer, frame, may_escape=True, trim=trim)
        laps = figures.last_revolutions
        lead = float(np.interp(transfer.transfer_days * DAY_S, laps[:, TIME], laps[:, ANGLE])) - claimed
        tries.append((lead, trim, figures))
        if abs(lead) < _WANTED_LEAD or not figures.kept:
            break
        # A stronger sail climbs sooner, and so makes fewer revolutions.
        leads, trims, _ = zip(*tries, strict=True)
        slope = np.polyfit(trims, leads, 1)[0] if np.ptp(trims) else -claimed
        trim = float(np.clip(trim - lead / min(slope, -claimed / 10), -_MOST_TRIM, _MOST_TRIM))
    return min(tries, key=lambda each: abs(each[0]))


def _hand_over_faults(
    transfer: OrbitTransfer, frame: Frame, target: TargetOrbit, figures: Measured
) -> Iterator[Notice]:
    """Yield the faults of a spiral's end.

    The target is the state at the hand-over, and the flight must pass through it.
    """
    wanted = frame.first_state(target)
    km, km_s = np.linalg.norm((frame.from_the_planet(transfer.arrival) - wanted).reshape(2, 3), axis=1)
    if km > MISS_KM or km_s > MISS_KM_S:
        yield Fault.MISREPORTED(field="its arrival", truth="the state that it aims at")
    laps = figures.last_revolutions
    place = np.array([np.interp(transfer.transfer_days * DAY_S, laps[:, TIME], part) for part in laps[:, 1:4].T])
    radians = math.atan2(np.linalg.norm(np.cross(place, wanted[:3])), place @ wanted[:3])
    if not radians < _ALLOWED_LEAD:
        yield Fault.MISSES_HAND_OVER(degrees=math.degrees(radians))


def judge_orbit_transfer(transfer: OrbitTransfer, hands_over: bool = False) -> OrbitCheck:
    """Re-fly a transfer from its own law, and hold it to its mission. It passes if `faults` is empty."""
    return measure_and_judge(transfer, hands_over)[1]


@np.errstate(all="ignore")  # the steps of a call run on past an impact
def measure_and_judge(transfer: OrbitTransfer, hands_over: bool) -> tuple[Measured, OrbitCheck]:
    mission = transfer.mission
    target = mission.arrival.orbit
    if not (mission.departure.orbit and target and mission.forces and transfer.steering.weights):
        raise mission.fault("", "is no transfer between two orbits by the weights law", "Solve its mission again.")
    frame = Frame(str(mission.departure.body), mission.first_jd, planet_as_flown(transfer), planets_of(mission))
    trim = None
    if hands_over or target.escape:
        _, trim, figures = _in_phase(transfer, frame)
    else:
        figures = _reflown(transfer, frame, may_escape=False)

    miss_share = None
    last_periapsis_km = math.inf
    if figures.kept:
        last_points = np.vstack(figures.kept)
        arrived_s, miss = _arrival(frame, target, figures)
        miss_share = miss / max(_change_asked(frame, target, figures), 1e-12)
        last_points = last_points[: max(np.searchsorted(last_points[:, TIME], arrived_s, side="right"), 1)]
        figures.measure(last_points)
        log_p, f, g, _, _ = frame.elements(last_points[-1:, STATE])[0]
        last_periapsis_km = math.exp(log_p) / (1 + math.hypot(f, g)) - frame.centre.radius_km
    # The plan holds the last orbit to the least height too.
    binds = min(figures.lowest_km, last_periapsis_km) < (mission.limits.min_altitude_km or 0.0) * (1 + _BINDS)
    check = OrbitCheck(
        miss_share=miss_share if miss_share is not None and math.isfinite(miss_share) else None,
        min_altitude_km=figures.lowest_km,
        shadow_fraction=figures.shadow_fraction,
        max_rate_deg_day=math.degrees(figures.fastest_slew) * DAY_S,
        binding_limits=["limits.min_altitude_km"] if binds else [],
        sail_trim=trim,
    )
    check.add_faults(_faults(transfer, check, figures))
    if hands_over and figures.kept:
        check.add_faults(_hand_over_faults(transfer, frame, target, figures))
    return figures, check


def _faults(transfer: OrbitTransfer, check: OrbitCheck, figures: Measured) -> Iterator[Notice]:
    mission = transfer.mission
    if figures.flown_s < figures.kept_from_s:
        yield Fault.ENDS_EARLY(ending=figures.ending or "cannot be flown on", days=figures.flown_s / DAY_S)
    elif check.miss_share is None or check.miss_share > ALLOWED_MISS:
        yield Fault.MISSES_ORBIT(share=check.miss_share or 1)
    if check.min_altitude_km < (mission.limits.min_altitude_km or 0.0) - _ALLOWED_DIP_KM:
        yield Fault.ALTITUDE(km=check.min_altitude_km)
    if transfer.transfer_days > mission.longest_days + _ROUNDING_DAYS:
        yield Fault.DURATION(value=transfer.transfer_days, allowed=f"at most {mission.longest_days:.9g}")
    yield from outside(Fault.SAIL_SIZE, transfer.sail.lightness, mission.sail.lightness_bounds, 1e-10)
    if abs((transfer.steering.last_day or 0.0) - transfer.transfer_days) > _ROUNDING_DAYS:
        yield Fault.MISREPORTED(field="transfer_days", truth="the span of its law")
    if transfer.equator_jd and abs(transfer.equator_jd - mission.first_jd) > _ROUNDING_DAYS:
        yield Fault.MISREPORTED(field="equator_jd", truth="the date of departure")
