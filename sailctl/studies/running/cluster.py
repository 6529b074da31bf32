"""Workers on a Dask distributed cluster."""

import logging
import platform
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from sailctl.errors import InputError
from sailctl.result import Row
from sailctl.studies.running.tasks import Task, killer_row
from sailctl.studies.running.workers import Workers
from sailctl.system.cache import code_digest
from sailctl.system.long_work import Progress, silent, stop_if_interrupted
from sailctl.system.threads import letting_other_threads_in
from sailctl.version import __version__

try:
    import distributed
except ImportError:
    raise InputError("a cluster needs Dask", 'Install it: pip install "dask[distributed]"', "--scheduler") from None

_CONNECT_SECONDS = 10
_LOOK_FOR_WORKERS_S = 0.5
log = logging.getLogger(__name__)


def _guarded_perform(version: str, digest: str) -> Callable[[tuple, dict[str, bytes]], Any]:
    """Return the function that a worker runs.

    It is defined in here so that it is sent whole. Sent by name, it would be the worker's own version of it that ran,
    or nothing at all. What is sent whole is bytecode, which only the same version of Python can run.
    """

    def perform_if_alike(task: tuple, kernels: dict[str, bytes]) -> Any:
        """Return the row; or else text, which says what the worker has in place of this sailctl."""
        try:
            installed = import_module("sailctl")  # the worker's own, which may be another release
        except ImportError:
            return "no sailctl"
        if installed.__version__ != version:
            return f"sailctl {installed.__version__}"
        from sailctl.studies.running import kernel_copies, tasks
        from sailctl.system import cache

        if cache.code_digest() != digest:
            return f"other code under the version number {version}"
        kernel_copies.keep_local_copies(kernels)
        return tasks.perform(tasks.Task(*task))

    return perform_if_alike


def _minor_version(python: str) -> str:
    return ".".join(python.split(".")[:2])


class Cluster(Workers):
    """A client that registers nothing with the scheduler. Dask itself hands a dead worker's tasks to the others."""

    def __init__(self, address: str, kernels: Iterable[str]) -> None:
        super().__init__(jobs=0)
        self._place = f"--scheduler {address}"
        self._perform = _guarded_perform(__version__, code_digest())
        self._kernels = {path: Path(path).read_bytes() for path in kernels}
        self._delivered: Any = None
        self._compared: set[str] = set()  # the addresses of the workers whose Python is known to be this one
        for talkative in ("distributed", "distributed.client", "tornado", "asyncio"):
            logging.getLogger(talkative).setLevel(logging.CRITICAL)
        try:
            distributed.comm.get_address_host_port(address)  # a client made from a malformed address hangs at exit
            with warnings.catch_warnings(action="ignore"):
                self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
            fix = "Start one with `dask scheduler`, and install sailctl for its workers."
            raise InputError(f"the cluster cannot be used ({error})", fix, self._place) from None
        try:
            self._refuse_another_python()
        except BaseException:
            self.close()
            raise
        if not self._compared:
            log.info("waiting for a worker: start one with `dask worker %s`", address)

    def _refuse_another_python(self) -> None:
        """Compare the versions of Python. The question and its answer are plain data, and so are safe to send."""
        versions = self._client.get_versions()
        own = _minor_version(platform.python_version())
        machines = {"the scheduler": versions["scheduler"]}
        machines |= {f"the worker {address}": each for address, each in versions["workers"].items()}
        for name, installed in machines.items():
            if (theirs := _minor_version(installed["host"]["python"])) != own:
                fix = f"Use Python {own} on the whole cluster, or run sailctl with {theirs}."
                raise InputError(f"{name} has Python {theirs}, and this sailctl runs on {own}", fix, self._place)
        self._compared = set(versions["workers"])

    def open(self) -> Executor:
        # As a task's result, the kernels reach any worker that needs them, and go when this client does.
        with warnings.catch_warnings(action="ignore"):  # of their size
            self._delivered = self._client.submit(dict, list(self._kernels.items()), pure=False)
        return self._client.get_executor(pure=False)

    def submit(self, executor: Executor, task: Task) -> Future:
        return executor.submit(self._perform, tuple(task), self._delivered)

    def row_of(self, future: Future) -> Row:
        try:
            row = future.result()
        except distributed.KilledWorker:
            return killer_row()
        if isinstance(row, str):
            raise InputError(f"a worker has {row}", f"Install this sailctl, {__version__}, on every one.", self._place)
        return row

    def capacity(self) -> int:
        """Return twice the cluster's threads, once it has some. Each new worker's Python is compared first."""
        while True:
            if self._client.status != "running":
                raise ConnectionError
            if threads := self._client.nthreads():
                break
            stop_if_interrupted()
            with letting_other_threads_in():
                time.sleep(_LOOK_FOR_WORKERS_S)
        if threads.keys() - self._compared:
            self._refuse_another_python()
        return 2 * sum(threads.values())

    def run(self, tasks: Iterable[tuple[str, Task]], progress: Progress = silent) -> Iterator[tuple[str, Row]]:
        try:
            yield from super().run(tasks)
        except InputError:
            raise
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            fix = "Bring it back; the same command carries on from here."
            raise InputError("the cluster was lost", fix, self._place) from None

    def close(self) -> None:
        with suppress(OSError, CancelledError):
            self._client.close()
