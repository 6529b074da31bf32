"""`sailctl.margins` and `sailctl.stationkeeping`: what errors and outages do to a plan."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sailctl.api.stored import refuse_if_it_fails
from sailctl.check.tolerances import LOST_HILL_RADII
from sailctl.errors import InputError
from sailctl.mission.blocks.fields import choose
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.mission.resolved.gates import hill_radius
from sailctl.notices import Remark
from sailctl.output.presenters import presenter_of
from sailctl.physics.constants import AU_KM
from sailctl.result import Result, Source, Study, Tour, chosen, legs_of, place_of
from sailctl.solvers.margins.recovery import Plan
from sailctl.solvers.stay.keeping import Errors, SafeMode
from sailctl.studies.keeping import BATCH, kept_samples, summary_of
from sailctl.studies.margins import Curve, percentiles_of, sampled
from sailctl.studies.running.session import Running, session
from sailctl.studies.running.store import Spool
from sailctl.system.long_work import Progress, silent
from sailctl.system.threads import one_thread_at_a_time

_WEEK_DAYS = 7.0
_MOST_OUTAGE_DAYS, _MOST_ROWS = 365.0, 100_000
_MAY_BE_CHANGED = ("margins.sail_percent", "margins.launch_m_s", "solver.")
_OF_KEEPING = tuple(f"margins.{key}" for key in Errors._fields)

log = logging.getLogger(__name__)


@one_thread_at_a_time()
def margins(
    result: Source,
    outage: float | None = None,
    step: float | None = None,
    samples: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    row: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Progress = silent,
    spare_folder: Path | None = None,
) -> Study:
    """Find the delay if the sail gives nothing for `outage` days, from each of many dates `step` days apart.

    Both default to 7. Each row is the verified recovery, with its `outage_start_days` and `delay_days`; the study has
    the `worst`. With `samples`, that many flights have outages and errors drawn at random, and the study has
    percentiles as `delay_days`.

    `overrides` may set `margins.sail_percent`, `margins.launch_m_s` and the keys of `solver`.
    """
    answer = _plan_in(result, row)
    if isinstance(answer, Result) and answer.escape:
        log.warning(Remark.SPIRAL_HAS_NO_OUTAGES(place_of(result)))
    plan = Plan(_with(answer, overrides or {}, _MAY_BE_CHANGED))
    running = Running.of(jobs, scheduler, fresh, spare_folder)
    if samples is None:
        if seed is not None:
            raise InputError("would be ignored: only samples are drawn at random", "Add --samples N.", "--seed")
        for key in (key for key in overrides or {} if key.startswith("margins.")):
            raise InputError("would be ignored: it is for samples", "Add --samples N.", key)
        return _curve(
            plan, _WEEK_DAYS if outage is None else outage, _WEEK_DAYS if step is None else step, running, progress
        )
    for option, value in (("--outage", outage), ("--step", step)):
        if value is not None:
            raise InputError("would be ignored: samples draw their own outages", "Remove it.", option)
    return _samples(plan, samples, seed or 0, running, progress)


def _plan_in(source: Source, row: int | None) -> Result | Tour:
    place = place_of(source)
    saved = chosen(source, row)
    flight = presenter_of(saved).as_one_flight(place)
    if not isinstance(saved, Result | Tour):
        raise InputError("is no plan about the Sun", "Give the result of optimize for a transfer or a tour.", place)
    refuse_if_it_fails(flight, place)
    return saved


def _with(answer: Result | Tour, overrides: Mapping[str, Any], allowed: tuple[str, ...]) -> Result | Tour:
    document = Document(answer.mission.to_dict())
    for key, value in overrides.items():
        if not key.startswith(allowed):
            fix = (
                f"Solve the mission again with it. Here, set {', '.join(allowed).replace('solver.', 'or solver keys')}."
            )
            raise InputError("would change the plan", fix, key)
        document = document.with_value(key, value, key)
    changed = build(document)
    mission = answer.mission.model_copy(update={"margins": changed.margins, "solver": changed.solver})
    return answer.model_copy(update={"mission": mission})


def _curve(plan: Plan, outage: float, step: float, running: Running, progress: Progress) -> Study:
    if not 0 < outage <= _MOST_OUTAGE_DAYS:
        raise InputError(
            "is out of range", f"Give above 0, and up to {_MOST_OUTAGE_DAYS:g} days.", f"--outage {outage:g}"
        )
    if not step >= plan.days / _MOST_ROWS:
        raise InputError(
            f"must be above 0, and give at most {_MOST_ROWS:,} rows", "Give more days.", f"--step {step:g}"
        )
    mission = plan.answer.mission
    curve = Curve(plan, outage, step)
    with session(["margins", mission.to_dict()], mission.kernels, running, len(curve.outages)) as solver:
        curve.run(solver, progress)
        rows = Spool(curve.rows())
    title = f"{mission.name}: an outage of {outage:g} days"
    return Study(
        "margins",
        title,
        {"study": "margins", "title": title, "plan_days": plan.days, "worst": curve.worst},
        rows,
        mission,
    )


def _refuse_bad_samples(count: int, seed: int) -> None:
    if not (1 <= count <= _MOST_ROWS and seed >= 0):
        raise InputError("is out of range", f"Give 1 to {_MOST_ROWS:,} samples, and a seed of 0 or more.", "--samples")


def _samples(plan: Plan, count: int, seed: int, running: Running, progress: Progress) -> Study:
    _refuse_bad_samples(count, seed)
    mission = plan.answer.mission
    with session(["samples", mission.to_dict()], mission.kernels, running, count) as solver:
        rows = sampled(plan, count, seed, solver, progress)
    title = f"{mission.name}: {count} samples"
    heading = {
        "study": "samples",
        "title": title,
        "plan_days": plan.days,
        "seed": seed,
        "delay_days": percentiles_of(rows),
    }
    return Study("samples", title, heading, rows, mission)


@one_thread_at_a_time()
def stationkeeping(
    result: Source,
    samples: int = 200,
    seed: int = 0,
    outage: float | None = None,
    safe_mode: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    row: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Progress = silent,
    spare_folder: Path | None = None,
) -> Study:
    """Fly a result's stay in closed loop many times, with errors of pointing, navigation and the sail's strength.

    With `outage`, each sample has one safe mode of so many days, in which the sail faces the `sun` (the default) or is
    `off`. The study has the share that is `lost`, and percentiles of `offset_km` and `cone_deg`. Of a tour, the last
    stay that was flown is taken. `overrides` may set the errors, which are keys of `margins`.
    """
    _refuse_bad_samples(samples, seed)
    answer = _with(_plan_in(result, row), overrides or {}, _OF_KEEPING)
    mission = answer.mission
    flight = next((leg for leg in reversed(legs_of(answer)) if leg.stay), None)
    if not (flight and (days := flight.mission.arrival.stay_days)):
        fix = "Solve the mission with arrival.stay_days, on a halo or at a station."
        raise InputError("has no stay to keep", fix, place_of(result))
    safe = _safe_mode(outage, safe_mode, days)
    given = mission.margins.model_dump(include=set(Errors._fields), exclude_none=True) if mission.margins else {}
    errors, running = Errors(**given), Running.of(jobs, scheduler, fresh, spare_folder)
    with session(["stationkeeping", mission.to_dict()], mission.kernels, running, math.ceil(samples / BATCH)) as solver:
        rows = kept_samples(flight, errors, safe, samples, seed, solver, progress)
    title = f"{mission.name}: {samples} samples of station keeping"
    heading = {
        "study": "stationkeeping",
        "title": title,
        "plan_days": Plan(answer).days,
        "stay_days": days,
        "seed": seed,
        "errors": errors._asdict(),
        "outage_days": outage,
        "safe_mode": ("sun" if safe.faces_the_sun else "off") if outage else None,
        "lost_beyond_km": LOST_HILL_RADII * hill_radius(str(flight.mission.arrival.body)) * AU_KM,
    }
    return Study("stationkeeping", title, heading | summary_of(rows), rows, mission)


def _safe_mode(outage: float | None, mode: str | None, stay_days: float) -> SafeMode:
    if outage is None and mode:
        raise InputError("would be ignored: there is no outage", "Add --outage DAYS.", "--safe-mode")
    if outage is not None and not 0 < outage <= stay_days:
        raise InputError(
            "is out of range", f"Give above 0, and up to the stay's {stay_days:g} days.", f"--outage {outage:g}"
        )
    try:
        return SafeMode(outage or 0.0, choose(mode or "sun", ("sun", "off")) == "sun")
    except InputError as error:
        raise error.at("--safe-mode") from None
