"""Write commands.md from the commands' own help."""

from collections.abc import Iterator
from pathlib import Path

import click

from sailctl.cli.main import cli

PAGE = Path(__file__).with_name("commands.md")
OPENING = """# Commands

Look here for a command's options. This page is generated from `--help`. A MISSION is a YAML or `.dat` file, the name of
a shipped example, or `-` for standard input. A RESULT is a `result.json`, or its folder.
[Exit statuses](batch.md#scripts) are the same for all.
"""


def sections(command: click.Command, name: str, parent: click.Context | None) -> Iterator[str]:
    context = click.Context(command, parent, name, terminal_width=100, help_option_names=[])
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for child_name, child in getattr(command, "commands", {}).items():
        yield from sections(child, child_name, context)


def page() -> str:
    return "\n".join([OPENING, *sections(cli, "sailctl", None)])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
