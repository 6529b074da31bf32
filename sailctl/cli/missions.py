"""`sailctl init`, `validate`, `convert` and `schema`: the commands that handle mission files."""

import json
import logging
import sys
from pathlib import Path

import click

from sailctl.cli import options
from sailctl.errors import InputError, printable, suggest
from sailctl.system.files import write_text

log = logging.getLogger(__name__)
_force_option = click.option("--force", is_flag=True, help="Replace the file if it exists.")


def _write_new(path: Path, text: str, force: bool) -> None:
    if path.exists() and not force:
        raise InputError("already exists", "Choose another name with --out, or add --force.", str(path))
    write_text(path, text)
    log.info("wrote %s", path)


@click.command()
@click.argument("example", required=False)
@click.option("--out", type=options.OUTPUT, metavar="PATH", help="The file or folder to copy to. Default: here.")
@_force_option
def init(example: str | None, out: Path | None, force: bool) -> None:
    """List the shipped examples, or copy one to edit.

    \b
    Example:
      sailctl init earth_venus.yaml
    """
    from sailctl.mission.loading import examples, find_example, summary

    if example is None:
        from sailctl.output.tables.console import print_table

        print_table("", None, [(name, summary(path)) for name, path in examples().items()])
        return
    if not (source := find_example(example)):
        raise InputError("is not a shipped example", suggest(example, examples()), example)
    target = out or Path()
    if target.is_dir() or not target.suffix:
        target /= source.name
    _write_new(target, source.read_text(encoding="utf-8"), force)


@click.command()
@click.argument("missions", nargs=-1, required=True, type=options.FILE, metavar="MISSION...")
@options.set_option
@click.option("--json", "as_json", is_flag=True, help="Print the mission as it was understood, defaults filled in.")
def validate(missions: tuple[str, ...], settings: tuple[str, ...], as_json: bool) -> None:
    """Check missions without solving them.

    \b
    Example:
      sailctl validate earth_mars.yaml
    """
    from sailctl.api.validation import checked, sources_of_orbits

    valid = []
    for name in missions:
        try:
            mission = checked(options.mission_document(name, settings))
        except InputError as error:
            log.error("%s", error)
            continue
        valid.append(mission.to_dict())
        if not as_json:
            use = "" if mission.arrival.placed or mission.simulation else " for sailctl targets"
            print(printable(f"{name} is valid{use}: {mission.name}"))
            for line in sources_of_orbits(mission):
                print(printable(f"  {line}"))
    if as_json and valid:
        print(json.dumps(valid[0] if len(missions) == 1 else {"rows": valid}, indent=1))
    raise click.exceptions.Exit(0 if len(valid) == len(missions) else options.BAD_INPUT)


@click.command()
@click.argument("mission", type=options.FILE)
@click.option("--out", type=options.OUTPUT, metavar="FILE", help="The file to write. Default: standard output.")
@_force_option
@options.set_option
def convert(mission: str, out: Path | None, force: bool, settings: tuple[str, ...]) -> None:
    """Turn an ss2d_opt .dat file into YAML.

    \b
    Example:
      sailctl convert ss2d_mars.dat --out mars.yaml
    """
    import yaml

    from sailctl.mission.loading import build_and_warn

    loaded = build_and_warn(options.mission_document(mission, settings))
    keys = loaded.model_dump(mode="json", exclude_none=True, exclude_defaults=True)
    text = yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, width=120)
    _write_new(out, text, force) if out else sys.stdout.write(text)


@click.command()
def schema() -> None:
    """Print the mission file's JSON Schema, for editors.

    \b
    Example:
      sailctl schema > sailctl.schema.json
    """
    from sailctl.mission.schema import Mission

    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    print(json.dumps(dialect | Mission.model_json_schema(), indent=1))
