"""Write capabilities.md from the table that the refusals and the warnings come from."""

from pathlib import Path

from sailctl.mission.runs.capabilities import FEATURES, Feature, Run

PAGE = Path(__file__).with_name("capabilities.md")
OPENING = """# What each run can do

Look here to see whether a command or a method takes a key. This page is generated from the table that sailctl itself
uses. Whatever it does not list, every run can do.

| Name | The run |
|---|---|
| transfer | `optimize`, about the Sun |
| tour | `optimize`, with `stops` |
| orbit transfer | `optimize`, from `departure.orbit` |
| simulation, orbit simulation | `simulate`, about the Sun or from `simulation.orbit` |
| opportunities | `dates`, with no `--window` |
| porkchop | `dates --durations` |
| targets, tours | The commands of those names |
| shooting, penalty, indirect | Any optimisation by that [method](methods.md) |

Each point of a `sweep`, or of `dates --window`, is one of the first five. In a key, SIZE is whichever key sizes the
sail, and N is the number of a stop.
"""


def keys_of(feature: Feature) -> str:
    return ", ".join(f"`{key}`" for key in feature.keys.split())


def names_of(runs: tuple[Run, ...]) -> str:
    return ", ".join(run.name.lower().replace("_", " ") for run in Run if run in runs)


def page() -> str:
    lines = [OPENING, "## Refused", "", "These get exit status 2, with the file and the line.", ""]
    lines += ["| Keys | What cannot be expressed | By |", "|---|---|---|"]
    for feature in (feature for feature in FEATURES if feature.refused_by):
        what = feature.what[0].upper() + feature.what[1:]
        lines.append(f"| {keys_of(feature)} | {what} | {names_of(feature.refused_by)} |")
    lines += ["", "## Ignored", "", "One mission file serves many commands, so these get only a warning.", ""]
    lines += ["| Keys | What is not used | By |", "|---|---|---|"]
    for feature in (feature for feature in FEATURES if feature.ignored_by):
        what = "Any value but the default" if feature.what == "this" else feature.what[0].upper() + feature.what[1:]
        lines.append(f"| {keys_of(feature)} | {what} | {names_of(feature.ignored_by)} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
