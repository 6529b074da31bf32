"""What outages cost a plan, in a few lines."""

from sailctl.output.tables.console import Line, print_figures, say
from sailctl.result import MeasuredMargins, Study, is_unfinished


def _days(days: float | None) -> str:
    return "no recovery was found" if days is None else f"{days:.2f} days"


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
    unfinished = worst.get("not_finished")
    if worst["row"] is None:
        say("No row was finished, so the worst outage is not known.", 80)
        return
    which = "Of the rows that were finished, the" if unfinished else "The"
    sentences = [f"{which} worst outage begins on day {worst['outage_start_days']:g}, in row {worst['row']}."]
    if (delay := worst["delay_days"]) is None:
        sentences.append("No recovery was found from it.")
    else:
        days = study.heading["plan_days"] + delay
        sentences.append(f"The flight then takes {days:.1f} days, which is {delay:+.1f} on the plan.")
    if unfinished:
        sentences.append(f"These rows were not finished, and may be worse: {', '.join(map(str, unfinished))}.")
    say(" ".join(sentences), 80)


def print_samples(study: Study) -> None:
    rows = study.rows
    unfinished = sum(map(is_unfinished, rows))
    no_figure = "not known" if unfinished else _days(None)
    lines: list[Line] = [
        ("The plan", study.heading["plan_days"], "{:.2f} days"),
        *(
            (f"Delay of {share} % of them", no_figure if days is None else f"{days:+.2f} days or less", "{}")
            for share, days in study.heading["delay_days"].items()
        ),
        ("With an outage", sum(bool(row.get("outages")) for row in rows), "{}"),
        ("With no recovery", sum(row["status"] == "failed" and not is_unfinished(row) for row in rows), "{}"),
        ("Not finished", unfinished or None, "{}"),
    ]
    print_figures(study.title, lines)
    say("Errors of pointing and of navigation are left out.")
