import json
import os
import shlex
import signal
import subprocess
import sys
from functools import cache
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import sailctl
from sailctl.cli.main import main, tune_process

tune_process()
# A job that a shell starts in the background ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(scope="session")
def share_libraries(pytestconfig):
    """Gives a cache the compiled libraries of every worker and earlier run, since compiling takes over a minute."""

    def share(cache):
        cache.mkdir(mode=0o700, exist_ok=True)
        if os.name == "posix":
            (shared := pytestconfig.cache.mkdir("native")).chmod(0o700)
            (cache / "native").symlink_to(shared)

    return share


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory, share_libraries):
    os.environ["SAILCTL_CACHE"] = str(folder := tmp_path_factory.mktemp("cache"))
    share_libraries(folder)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture
def run(capsys):
    """Run a command line in this process."""

    def run(line):
        capsys.readouterr()
        status = main(shlex.split(line))
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def spawn():
    """Start a command line as a process of its own."""
    started = []

    def spawn(line, env=None, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        command = [sys.executable, "-m", "sailctl", *shlex.split(line)]
        started.append(subprocess.Popen(command, env=os.environ | (env or {}), **pipes))
        return started[-1]

    yield spawn
    for process in started:
        process.kill()


@pytest.fixture(scope="session")
def solved():
    """An example's result, solved once. Keyword arguments are dotted keys with __ for the dot."""

    @cache
    def solve(name, overrides):
        return sailctl.optimize(sailctl.load(name, json.loads(overrides)))

    def solved(name="earth_mars.yaml", /, **keys):
        overrides = {key.replace("__", "."): value for key, value in keys.items()}
        return solve(str(name), json.dumps(overrides)).model_copy(deep=True)

    return solved


def pytest_collection_modifyitems(items):
    """The longest files go first, so that the workers end together."""
    longest = ("test_methods", "test_properties", "test_resilience", "test_outward", "test_ephemeris", "test_examples")
    longest += ("test_n_body", "test_scan", "test_requests", "test_docs", "test_chosen_tours")
    items.sort(key=lambda item: item.path.stem not in longest)
