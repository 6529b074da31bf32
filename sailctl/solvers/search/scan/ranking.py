"""The scan: every listed candidate is solved at once, roughly, and the list grows until it surrounds the leaders.

A scan steers continuously, so one serves a whole sweep over the number of segments. The last few are kept.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache

import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.mesh import LONG_FLIGHT
from sailctl.solvers.search.effort import EFFORTS, Effort
from sailctl.solvers.search.scan.candidates import Candidates, Ending, RoughOptimum
from sailctl.solvers.search.scan.listing import Listing, listing_for
from sailctl.solvers.search.scan.settling import Settling
from sailctl.system.long_work import Progress, metered, silent, spend

_FAR_TOO_LATE = 1.1
_VERY_LONG = 16 * math.tau  # radians: on such a flight, the next date or count of revolutions differs by under 1 %

# The fields of a problem on which its findings do not depend. Of the settings, they depend on two.
_NOT_SCANNED = {
    "planets",
    "gates",
    "declination",
    "right_ascension",
    "deploy_slack",
    "max_earth_distance",
    "segments",
    "spacing",
    "linear",
    "guesses",
    "begins_bound",
    "settings",
}


@dataclass
class Findings:
    """What the scan found for one problem."""

    rough_optima: list[RoughOptimum] = field(default_factory=list)  # the settled, then the rest; the cheapest first
    listed: int = 0
    at_edge: bool = False  # the list was still growing when the effort ran out
    listing: Listing | None = None  # with the counts of revolutions that were tried

    def hopeful(self, to_beat: float) -> list[RoughOptimum]:
        return [rough for rough in self.rough_optima if rough.ending is not Ending.BEATEN and rough.cost < to_beat]

    def least_cost(self, ending: Ending) -> float:
        return min((rough.cost for rough in self.rough_optima if rough.ending is ending), default=math.inf)

    def is_complete_to(self, cost: float) -> bool:
        """Tell whether nothing that could cost less than this was beaten, or left off the list."""
        return not (self.at_edge or self.least_cost(Ending.BEATEN) <= cost or _counts_to_add(self, cost))

    @property
    def best_cost(self) -> float:
        return self.least_cost(Ending.SETTLED)

    @property
    def possible_cost(self) -> float:
        """The least that the scan could not rule out."""
        return min(self.best_cost, self.least_cost(Ending.UNRESOLVED))


def scan(
    problem: Problem,
    variants: Sequence[Problem] | None = None,
    to_beat: float = 0.0,
    ceiling: float = math.inf,
    progress: Progress = silent,
) -> list[Findings]:
    """Rank the flights of a problem, or of each of its variants: the same but for the bodies, the date or the duration.

    A candidate is beaten if it must cost more than `ceiling`, or than both its own variant's best and `to_beat`.
    """
    if not variants and listing_for(problem).sweep > _VERY_LONG:
        problem = problem.with_effort(EFFORTS[problem.settings.effort].lower)
    effort = EFFORTS[problem.settings.effort]
    variants = variants or [problem]
    if ceiling < math.inf:
        variants = [_no_longer_than(variant, ceiling * (1 + effort.margin)) for variant in variants]
    listings = [listing_for(variant) for variant in variants]
    findings = [Findings(listing=listing) for listing in listings]
    revolution_counts = {group: listing.first_counts() for group, listing in enumerate(listings)}
    bests = np.full(len(variants), ceiling)
    for widening in range(effort.widenings + 1):
        progress("Scanning", widening, widening + 1)
        flights = Candidates.joined(
            [listings[group].candidates(wanted, group) for group, wanted in revolution_counts.items()]
        )
        for rough in Settling(problem, flights, bests, to_beat).run() if len(flights) else []:
            findings[rough.flight.group[0]].rough_optima.append(rough)
            findings[rough.flight.group[0]].listed += rough.count
        for group in list(revolution_counts):
            findings[group].rough_optima = _distinct(findings[group].rough_optima)
            bar = max(bests[group] * (1 + effort.margin), to_beat)
            revolution_counts[group] = _counts_to_add(findings[group], bar)
        if not (revolution_counts := {group: wanted for group, wanted in revolution_counts.items() if wanted}):
            break
    for group in revolution_counts:
        findings[group].at_edge = True
    return findings


def _no_longer_than(problem: Problem, cost: float) -> Problem:
    return replace(problem, duration=problem.duration._replace(high=problem.duration.clip(cost / problem.time_weight)))


def _distinct(rough_optima: list[RoughOptimum]) -> list[RoughOptimum]:
    settled: list[RoughOptimum] = []
    for rough in sorted((rough for rough in rough_optima if rough.settled), key=lambda r: (not r.count, r.cost)):
        if twin := next((other for other in settled if other.is_like(rough)), None):
            twin.count += rough.count
        else:
            settled.append(rough)
    rest = [rough for rough in rough_optima if not rough.settled]
    return sorted(settled + rest, key=lambda rough: (not rough.settled, rough.cost))


def _counts_to_add(found: Findings, bar: float) -> list[int]:
    """Return the counts of revolutions that are not yet tried, and might cost less than the bar."""
    assert found.listing
    listing, problem = found.listing, found.listing.problem
    if listing.sweep > LONG_FLIGHT:  # more revolutions are no help to a flight that is far too late
        bar = min(bar, problem.objective(problem.duration.high, problem.lightness.high) * _FAR_TOO_LATE)
    longest_useful = bar / problem.time_weight if problem.time_weight else math.inf
    return listing.counts_beside(_leading_counts(found, bar, listing.effort), longest_useful)


def _leading_counts(found: Findings, bar: float, effort: Effort) -> list[int]:
    """Return the revolution counts that could win.

    Failing any, return the one that comes nearest, unless it is nowhere near.
    """
    leaders = found.hopeful(bar)
    nearest = [rough for rough in found.rough_optima[:1] if rough.cost < 2 * bar]
    return [int(rough.flight.revolution_count[0]) for rough in leaders[: effort.candidates] or nearest]


@dataclass(frozen=True)
class _Request:
    settings: tuple[object, ...]  # all that the findings depend on
    problem: Problem = field(compare=False)
    progress: Progress = field(compare=False)


def findings_for(problem: Problem, progress: Progress = silent) -> Findings:
    """Return the cached scan of this problem. Callers must not modify it."""
    posed = (getattr(problem, each.name) for each in fields(problem) if each.name not in _NOT_SCANNED)
    key = (*posed, problem.settings.seed, EFFORTS[problem.settings.effort])
    with metered() as now:
        findings, work = _scanned(_Request(key, problem, progress))
    spend(work - now.done)  # a cached scan counts in full, so that no answer depends on what was solved before it
    return findings


@lru_cache(maxsize=4)
def _scanned(request: _Request) -> tuple[Findings, float]:
    with metered() as work:
        findings = scan(request.problem, progress=request.progress)[0]
    return findings, work.done
