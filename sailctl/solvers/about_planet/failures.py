"""Why no transfer between two orbits was found, and what to relax."""

import numpy as np

from sailctl.notices import Fault
from sailctl.result import OrbitCheck
from sailctl.solvers.about_planet.descent import AveragedDescent
from sailctl.solvers.about_planet.model import AveragedModel

_HEIGHTS_TRIED_KM = np.arange(0.0, 2000.0, 10.0)  # above the start, in looking for where the sail beats the atmosphere
_NEAR_THE_EDGE = 0.8


def _beaten_by_drag(model: AveragedModel) -> str | None:
    climbs = model.climbs_km_day(_HEIGHTS_TRIED_KM)
    if not (model.has_drag and climbs[0] < 0):
        return None
    higher = f"It would begin to climb from about {_HEIGHTS_TRIED_KM[np.argmax(climbs > 0)]:.0f} km higher."
    return (
        f"Drag beats the sail: steered to climb as fast as it can, the craft sinks by {-climbs[0]:.3g} km a day. "
        + (higher if climbs.max() > 0 else "Start far higher.")
    )


def _out_of_time(model: AveragedModel) -> str:
    return {
        "mission": f"It needs more than {model.longest:.0f} days. Allow more time, or use a larger sail.",
        "weather": f"forces.space_weather ends after {model.longest:.0f} days. Name a file with a longer forecast.",
        "sky": f"The ephemeris ends after {model.longest:.0f} days. Leave sooner.",
        "years": f"It needs more than {model.longest / 365.25:.0f} years, the most that is tried. Use a larger sail.",
    }[min(model.horizons, key=model.horizons.__getitem__)]


def explain_unflown(model: AveragedModel, planned_days: float, check: OrbitCheck) -> str:
    """Explain why a plan that arrives on average has a true flight that fails this check."""
    if planned_days > (allowed := model.mission.longest_days):
        return f"The quickest flight takes {planned_days:.1f} days, and the mission allows {allowed:.1f}. Allow more."
    if check.has_fault(Fault.MISSES_ORBIT, Fault.ENDS_EARLY):
        easier = "Raise steering.max_rate_deg_day" if model.craft.max_rate else "Leave an element free"
    else:
        easier = "Lower that limit" if check.has_fault(Fault.ALTITUDE) else "Allow more time"
    return f"A plan of {planned_days:.1f} days was found, but flown step by step {check.faults[0]}. {easier}."


def explain_miss(nearest: AveragedDescent, flown_share: float | None) -> str:
    """Explain why no plan arrives. `flown_share` is the miss of its true flight, if the whole of that was flown."""
    model, plan = nearest.model, nearest.plan
    if cause := _beaten_by_drag(model):
        return f"No trajectory was found. {cause}"
    apoapsis_km = np.exp(plan.states[:, 0]) / (1 - np.hypot(*plan.states[:, 1:3].T))
    if nearest.is_out_of_time:
        cause = _out_of_time(model)
    elif nearest.now.floor.max() > -1e-3:
        cause = "The least height holds it back. Start higher, or lower limits.min_altitude_km."
    elif apoapsis_km.max() > _NEAR_THE_EDGE * model.farthest_km:
        cause = f"No orbit lasts beyond {model.farthest_km:,.0f} km from the centre. Aim lower."
    else:
        cause = "Leave an element free, use a larger sail, or try --effort high."
    what, share = ("plan", nearest.shortfall) if flown_share is None else ("flight", flown_share)
    return f"No trajectory was found: the nearest {what} misses by {share:.1%} of the change asked. {cause}"
