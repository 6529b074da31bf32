"""The indirect method from start to finish."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from sailctl.mission.blocks.methods import USE_SHOOTING
from sailctl.mission.resolved.route import Route
from sailctl.notices import Fault
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Costates, OtherOptimum, Result, SearchRecord
from sailctl.solvers.answers import result_of
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.guesses import guess_from
from sailctl.solvers.indirect.extremal import COSTATE, TIME, Extremals, equal_shares
from sailctl.solvers.indirect.roots import find_roots, fly_swarm
from sailctl.solvers.indirect.table import tabulate
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.problem.refinement import on_mission_mesh
from sailctl.solvers.problem.stepping import step_function
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.dives import only_by_diving
from sailctl.solvers.search.loop import Search
from sailctl.solvers.search.report import edge_warnings
from sailctl.solvers.search.scan.ranking import Findings, findings_for
from sailctl.solvers.shooting.method import Shooting
from sailctl.system.long_work import Progress

_SWARMS = {"low": 1, "normal": 2, "high": 5, "max": 12}
_SWARM_LENGTHS = (0.6, 1.4)  # the range searched, over the angle that the scan found
_POLISHED_PARTICLES = 24
_ROWS_PER_RADIAN = 50
_SAME = 3e-4  # of the duration
_BOUNDS_NOT_HELD = {
    "steering.pitch_deg": (Fault.LEAST_PITCH, Fault.GREATEST_PITCH),
    "limits.min_sun_distance_au": (Fault.SUN_DISTANCE,),
    "duration_days": (Fault.DURATION,),
}


@dataclass
class _Root:
    unknowns: np.ndarray
    duration: float
    start: str
    starts: int = 1


def solve(route: Route, starts: Sequence[Result], explore: bool, progress: Progress) -> Result | None:
    return Indirect(route, progress).solve(starts, explore)


class Indirect:
    def __init__(self, route: Route, progress: Progress) -> None:
        self.route = route
        self.problem = replace(pose(route.mission, route), segments=0, spacing=None, linear=False)
        self.progress = progress
        self.extremals = Extremals(self.problem)
        self.findings = Findings()
        self.roots: list[_Root] = []  # the quickest first
        self.history: list[tuple[float, float]] = []
        self.tried = 0
        self.shooting_duration = math.inf

    def solve(self, starts: Sequence[Result], explore: bool) -> Result | None:
        source = self.problem.settings.indirect.start
        offer(self.route.mission, self._best_verified)
        if explore and not only_by_diving(self.problem):
            self.findings = findings_for(self.problem, self.progress)
        for start in starts:
            if start.indirect:
                guess = guess_from(start, self.problem)
                self._add_root_near(guess, np.array(start.indirect.first_costates), "result")
        if self.findings.rough_optima and source != "shooting":
            self._swarm()
        if source != "swarm":
            self._from_shooting(starts, explore)
        self.progress("Checking", 0, 1)
        return self._best_verified()

    def _best_verified(self) -> Result | None:
        return next(filter(None, map(self._finish, self.roots[:4])), None)

    def _swarm(self) -> None:
        solver = self.problem.settings
        listed = self.findings.rough_optima
        rough_optima = [rough for rough in listed if rough.settled] or listed
        random = np.random.default_rng(solver.seed)
        swarms = _SWARMS[solver.effort]
        for number in range(3 * swarms):
            if number >= swarms and self.roots:
                break
            self.progress("Flying the swarm", number % swarms, swarms)
            rough = rough_optima[number // 2 % len(rough_optima)]
            lengths = _SWARM_LENGTHS[0] * rough.swept_angle, _SWARM_LENGTHS[1] * rough.swept_angle
            swarm = fly_swarm(self.extremals, lengths, rough.duration, random)
            best = self.roots[0].duration if self.roots else math.inf
            self._add_roots(swarm.unknowns[:, :_POLISHED_PARTICLES], "swarm")
            if not self.history or (self.roots and self.roots[0].duration < best * (1 - _SAME)):
                self.history = [(duration * TIME_DAYS, miss) for duration, miss in swarm.history]

    def _from_shooting(self, starts: Sequence[Result], explore: bool) -> None:
        """Start from the answer of multiple shooting.

        Segments only cost time, so a quicker answer by shooting proves that the swarm missed the best.
        """
        problem = self.problem
        guesses = [guess_from(start, problem) for start in starts]
        for _ in range(2):
            if not (incumbent := Search(problem, Shooting(), guesses, explore, self.progress).incumbent()):
                return
            best = incumbent.trajectory
            self.shooting_duration = min(self.shooting_duration, best.duration)
            if not self._matches_shooting():
                self._add_root_near(best, _first_costates(best), "shooting")
            if self._matches_shooting():
                return
            # More segments give multipliers nearer the true costates.
            problem = replace(problem, segments=4 * best.sailing.mesh.segments, spacing="adaptive")
            guesses = [on_mission_mesh(replace(best, problem=problem))]
            explore = False

    def _matches_shooting(self) -> bool:
        return bool(self.roots) and self.roots[0].duration < self.shooting_duration * (1 + _SAME)

    def _add_root_near(self, trajectory: Trajectory, costates: np.ndarray, start: str) -> None:
        self._add_roots(self.extremals.unknowns_of(costates, trajectory.launch, _length_of(trajectory))[:, None], start)

    def _add_roots(self, guesses: np.ndarray, start: str) -> None:
        self.tried += guesses.shape[1]
        guesses[1] *= self.problem.timed
        shares = equal_shares(guesses[4].max() * (5 if start == "swarm" else 24), 24, 6000)
        if start != "swarm":
            shares = self.extremals.crowded_at_swings(guesses[:, 0], shares)
        found = find_roots(self.extremals, guesses, shares, 1e-7, 40 if start == "swarm" else 150)
        saves_time = self.extremals.time_multiplier(self.extremals.first_points(found.unknowns)) > 0
        for index in np.flatnonzero((found.errors < 1e-5) & saves_time):
            duration = float(found.durations[index])
            if known := next((root for root in self.roots if abs(root.duration / duration - 1) < _SAME), None):
                known.starts += 1
            elif duration <= self.problem.duration.high:
                self.roots.append(_Root(found.unknowns[:, index], duration, start))
        self.roots.sort(key=lambda root: root.duration)

    def _finish(self, root: _Root) -> Result | None:
        for density in (1, 4):
            unknowns = root.unknowns
            shares = equal_shares(root.unknowns[4] * _ROWS_PER_RADIAN * density, 300 * density, 20_000)
            for _ in range(3):
                shares = self.extremals.crowded_at_swings(unknowns, shares)
                fine = find_roots(self.extremals, unknowns[:, None], shares, 1e-10, 40)
                unknowns = fine.unknowns[:, 0]
            if fine.errors[0] > 1e-6:
                continue
            trajectory, path = tabulate(self.extremals, unknowns, fine.jacobians[0], shares)
            if not trajectory.feasible:
                continue
            result = result_of(self.route, trajectory, "indirect")
            self._refuse_if_a_bound_binds(result)
            if result.verified:
                result.indirect = self._costates(root, path)
                result.search = self._record(root)
                result.warn(edge_warnings(self.findings, self.route, result))
                if result.transfer_days > self.shooting_duration * TIME_DAYS * (1 + _SAME):
                    days = self.shooting_duration * TIME_DAYS
                    result.status = "feasible"
                    result.message = f"Shooting finds a quicker trajectory, of {days:.2f} days. {USE_SHOOTING}"
                return result
        return None

    def _refuse_if_a_bound_binds(self, result: Result) -> None:
        mission = self.route.mission
        keys = [key for key, kinds in _BOUNDS_NOT_HELD.items() if result.check.has_fault(*kinds)]
        for key in keys:
            raise mission.fault(
                key, "the best extremal passes this bound, which the indirect method cannot hold", USE_SHOOTING
            )

    def _costates(self, root: _Root, path: np.ndarray) -> Costates:
        time_multipliers = self.extremals.time_multiplier(path)
        costates = path[COSTATE] / time_multipliers[0]
        kept = np.linspace(0, path.shape[1] - 1, min(path.shape[1], 400)).astype(int)
        return Costates(
            start=root.start,
            first_costates=costates[:, 0].tolist(),
            hamiltonian_drift=float(np.ptp(time_multipliers) / abs(time_multipliers[0])),
            swarm_history=self.history,
            time_days=(path[TIME, kept] * TIME_DAYS).tolist(),
            costates=costates[:, kept].tolist(),
        )

    def _record(self, winner: _Root) -> SearchRecord:
        others = [
            OtherOptimum(
                transfer_days=root.duration * TIME_DAYS,
                transfer_angle_deg=math.degrees(self.extremals.path(root.unknowns, equal_shares(400, 1, 400))[1, -1]),
                starts=root.starts,
            )
            for root in self.roots
            if root is not winner
        ]
        converged = sum(root.starts for root in self.roots)
        return SearchRecord(starts=self.tried, converged=converged, reached_best=winner.starts, other_optima=others)


def _length_of(trajectory: Trajectory) -> float:
    times = np.linspace(0, 1, 2001)
    return float(
        np.mean(trajectory.states_at(trajectory.sailing, (times[1:] + times[:-1]) / 2)[0] ** -1.5) * trajectory.duration
    )


def _first_costates(trajectory: Trajectory) -> np.ndarray:
    """Return the first costates of a direct solution.

    Shooting's multipliers are the costates after each step; one step back gives the first.
    """
    arc = trajectory.sailing
    step = step_function(arc.dynamics)
    arguments = step.sx_in()
    after = ca.SX.sym("after", 4)
    back = ca.Function("back", [*arguments, after], [ca.gradient(ca.dot(after, step(*arguments)), arguments[0])])
    costates = np.zeros((4, 1)) if arc.costates is None else arc.costates
    settings = trajectory.whole_step_settings(arc)[:, 0]
    first = back(arc.states[:, 0], arc.attitudes[:, 0], trajectory.sizes_of(arc), settings, costates[:, 0])
    return first.full().ravel()
