"""What outages cost a plan, in a few lines."""

from sailctl.output.tables.console import Line, print_figures, say
from sailctl.result import MeasuredMargins, Study


def _days(days: float | None, style: str = ".2f") -> str:
    return "no recovery was found" if days is None else f"{days:{style}} days"


def margins_lines(margins: MeasuredMargins | None) -> list[Line]:
    if not margins:
        return []
    return [
        (f"  with {margins.outage_days:g} days lost, at worst", _days(margins.latest_days), "{}"),
        ("  if that begins on day", margins.worst_start_days, "{:.1f}"),
        ("The quickest plan", margins.quickest_days, "{:.2f} days"),
        (f"  with {margins.outage_days:g} days lost, at worst", _days(margins.quickest_latest_days), "{}"),
    ]


def print_worst(study: Study) -> None:
    worst = study.heading["worst"]
    outcome = "No recovery was found from it."
    if (delay := worst["delay_days"]) is not None:
        outcome = (
            f"The flight then takes {study.heading['plan_days'] + delay:.1f} days, which is {delay:+.1f} on the plan."
        )
    say(f"The worst outage begins on day {worst['outage_start_days']:g}, in row {worst['row']}. {outcome}", 80)


def print_samples(study: Study) -> None:
    rows = study.rows
    lines: list[Line] = [
        ("The plan", study.heading["plan_days"], "{:.2f} days"),
        *(
            (f"Delay of {share} % of them", _days(days, "+.2f"), "{} or less" if days is not None else "{}")
            for share, days in study.heading["delay_days"].items()
        ),
        ("With an outage", sum(bool(row.get("outages")) for row in rows), "{}"),
        ("With no recovery", sum(row["status"] == "failed" for row in rows), "{}"),
    ]
    print_figures(study.title, lines)
    say("Errors of pointing and of navigation are left out.")
