"""The `sailctl` command. Each subcommand imports what it needs only when it runs, so that starting is quick."""

import atexit
import contextlib
import gc
import glob
import io
import logging
import os
import sys

import click

from sailctl.cli import baseline, margins, missions, optimize, results, simulate, studies
from sailctl.cli.options import BAD_INPUT, CLOSED_PIPE, INTERRUPTED, NOT_FOUND, TERMINATED
from sailctl.errors import InputError, NoAnswerError, printable
from sailctl.system.files import fix_for
from sailctl.system.long_work import Termination, interruptible
from sailctl.system.pipes import outlast_the_reader
from sailctl.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="sailctl")
def cli() -> None:
    """Design solar-sail trajectories. No first guess is needed, and every answer is re-flown before it is shown.

    \b
    Example:
      sailctl optimize earth_mars.yaml
    """


@cli.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script that turns on tab completion.

    \b
    Example:
      sailctl completion bash > sailctl.bash
    """
    from click.shell_completion import get_completion_class

    if completer := get_completion_class(shell):
        click.echo(completer(cli, {}, "sailctl", "_SAILCTL_COMPLETE").source())


for command in (
    optimize.optimize, studies.sweep, studies.dates, studies.targets, studies.tours, margins.margins,
    margins.stationkeeping, simulate.simulate, baseline.baseline, results.verify, results.plot, results.export,
    results.report, missions.init, missions.validate, missions.convert, missions.schema,
):  # fmt: skip
    cli.add_command(command)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "" if record.levelno < logging.WARNING else f"{record.levelname.lower()}: "
        # A file with several faults gets a line for each.
        faults = [part for part in record.args or () if isinstance(part, InputError)]
        lines = record.getMessage().split("\n") if faults else [record.getMessage()]
        with contextlib.suppress(OSError):
            print(printable("\n".join(kind + line for line in lines)), file=sys.stderr)


def _suggest_a_setting(error: click.NoSuchOption) -> None:
    """Suggest `--set` for an unknown option that looks like a key of the mission."""
    from sailctl.mission.blocks.fields import key_paths
    from sailctl.mission.blocks.other_words import likely_key
    from sailctl.mission.schema import Mission

    own = {name for option in (error.ctx.command.params if error.ctx else []) for name in option.opts}
    paths = {path.rpartition(".")[2]: path for path in reversed(key_paths(Mission))}
    key = likely_key(error.option_name.lstrip("-").replace("-", "_"), reversed(paths))
    if key and "--set" in own and f"--{key}" not in own:
        click.echo(f"To set that key of the mission, write --set {paths[key]}=VALUE.", err=True)


def main(arguments: list[str]) -> int:
    """Run a command and return its exit status."""
    log = logging.getLogger("sailctl")
    log.handlers = [_Messages()]
    log.propagate = False
    log.setLevel(logging.INFO)
    termination = Termination()
    try:
        try:
            with termination, interruptible(), cli.make_context("sailctl", arguments) as context:
                cli.invoke(context)
        finally:
            sys.stdout.flush()
    except click.exceptions.Exit as finished:
        return finished.exit_code
    except click.ClickException as error:
        error.show()
        if isinstance(error, click.NoSuchOption):
            _suggest_a_setting(error)
        return BAD_INPUT
    except InputError as error:
        log.error("%s", error)
        return NOT_FOUND if isinstance(error, NoAnswerError) else BAD_INPUT
    except KeyboardInterrupt:
        # CPython counts a Ctrl-C inside exec (as in an import) as unhandled until the next exec, and would die of it.
        exec("")
        log.info("terminated" if termination.was_asked else "interrupted")
        return TERMINATED if termination.was_asked else INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except OSError as error:
        log.error("%s: %s. %s", error.filename or "output", error.strerror or error, fix_for(error))
        return BAD_INPUT
    return 0


def with_wildcards_expanded(arguments: list[str]) -> list[str]:
    """Expand wildcards, as the shell does everywhere but on Windows."""
    matches = (sorted(glob.glob(word)) if "*" in word or "?" in word else [] for word in arguments)  # noqa: PTH207
    return [name for word, names in zip(arguments, matches, strict=True) for name in names or [word]]


def tune_process() -> None:
    """Set this process up for small matrices and a quick start. Call it before NumPy is imported."""
    # The matrices are small: threads only cost time, and could change the last digits.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "1"  # looking for them reads every installed package's metadata
    gc.set_threshold(200_000)  # imports make many objects and no garbage


def _leave_at_once(statuses: list[int]) -> None:
    """End the process without tearing down its modules, which takes a tenth of a short run. A crash has no status."""
    for status in statuses:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError, ValueError):
                stream.flush()
        os._exit(status)


def run() -> None:
    """Run the command line as a process of its own."""
    statuses: list[int] = []
    atexit.register(_leave_at_once, statuses)  # the first to be registered runs after all the others
    tune_process()
    os.environ.pop("MPLBACKEND", None)  # a notebook's need not be installed here, and files need none
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller: the files are still wanted
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    if "_SAILCTL_COMPLETE" in os.environ:
        cli.main(prog_name="sailctl")
    pipe = None if sys.stdout.isatty() else outlast_the_reader()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = main(with_wildcards_expanded(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:])
    if status:
        # Whatever could not be written must not be tried again as Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if not status and pipe and pipe.abandoned:
        status = CLOSED_PIPE
    statuses.append(status)
    sys.exit(status)
