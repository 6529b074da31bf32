"""A halo, a stay and its keeping, in a few lines."""

from sailctl.output.tables.console import Line, print_figures, say
from sailctl.result import Result, Row, Study

_SAFE_MODES = {"sun": "facing the Sun", "off": "with no thrust"}


def halo_lines(result: Result) -> list[Line]:
    return [
        ("Halo", result.halo, "{0.north_km:,.0f} km north; period {0.period_days:.1f} days"),
        ("  reached at a phase of", result.halo, "{0.phase_deg:.1f} deg"),
    ]


def stay_lines(result: Result, label: str = "Stay") -> list[Line]:
    stay, check = result.stay, result.check
    if not stay:
        return []
    days = stay.steering.time_days
    return [
        (label, f"{days[-1]:g} days, in {len(days) - 1} constant segments", "{}"),
        ("  greatest offset", check.stay_offset_km, "{:,.0f} km"),
        ("  greatest cone angle", check.stay_cone_deg, "{:.2f} deg"),
        ("  least angle from the Sun", check.min_stay_sun_angle_deg, "{:.2f} deg"),
        ("  dose by its end", stay.dose_years, "{:.3f} years"),
    ]


def _percentiles(figures: Row, style: str, unit: str) -> str:
    return f"{'; '.join(format(figure, style) for figure in figures.values())} {unit}"


def print_keeping(study: Study) -> None:
    heading, errors = study.heading, study.heading["errors"]
    outage = heading["outage_days"] and f"{heading['outage_days']:g} days, {_SAFE_MODES[heading['safe_mode']]}"
    lines: list[Line] = [
        ("Stay", heading["stay_days"], "{:g} days"),
        ("Pointing", errors, "bias {0[pointing_bias_deg]:g} deg; error {0[pointing_error_deg]:g} deg"),
        ("Navigation", errors, "{0[navigation_km]:g} km; {0[navigation_m_s]:g} m/s"),
        ("Sail's strength known to", errors["sail_percent"], "{:g} %"),
        ("One safe mode", outage or None, "{}"),
        ("Lost", 100 * heading["lost"], f"{{:.1f}} %, beyond {heading['lost_beyond_km']:,.0f} km"),
        ("Percentiles", "; ".join(heading["offset_km"]) + " % of the samples", "{}"),
        ("  offset from the plan, within", _percentiles(heading["offset_km"], ",.0f", "km"), "{}"),
        ("  cone angle, within", _percentiles(heading["cone_deg"], ".2f", "deg"), "{}"),
        ("  angle from the Sun, beyond", _percentiles(heading["min_sun_earth_probe_deg"], ".2f", "deg"), "{}"),
    ]
    print_figures(study.title, lines)
    say(
        "Left out: errors in the transfer, slews, momentum unloading, changes in the Sun's output, and errors in the "
        "film's model other than its strength.",
        80,
    )
