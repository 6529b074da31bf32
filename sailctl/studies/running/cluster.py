"""Workers on a Dask distributed cluster."""

import hashlib
import logging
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
from sailctl.version import __version__

try:
    import distributed
except ImportError:
    raise InputError("a cluster needs Dask", 'Install it: pip install "dask[distributed]"', "--scheduler") from None

_CONNECT_SECONDS = 10
log = logging.getLogger(__name__)

# What goes to a worker is defined inside functions, so that it is sent whole. Sent by name, it would be the worker's
# own version of it that ran, or nothing at all.


def _guarded_perform(version: str, digest: str) -> Callable[[tuple], Any]:
    def perform_if_alike(task: tuple) -> Any:
        """The row; or else text, which says what the worker has in place of this sailctl."""
        try:
            installed = import_module("sailctl")  # the worker's own, which may be another release
        except ImportError:
            return "no sailctl"
        if installed.__version__ != version:
            return f"sailctl {installed.__version__}"
        from sailctl.studies.running import tasks
        from sailctl.system import cache

        alike = cache.code_digest() == digest
        return tasks.perform(tasks.Task(*task)) if alike else f"other code under the version number {version}"

    return perform_if_alike


def _kernel_delivery(contents: dict[str, bytes]) -> Any:
    class KernelDelivery(distributed.WorkerPlugin):
        """Given to every worker, late joiners too, so that none needs a shared disk."""

        def setup(self, worker: Any) -> None:
            with suppress(ImportError):  # its first task will say so
                from sailctl.sky.kernel import local_copies

                for path, content in contents.items():
                    copy = Path(worker.local_directory, f"{hashlib.sha256(content).hexdigest()}.bsp")
                    if not copy.exists():
                        copy.write_bytes(content)
                    local_copies[path] = str(copy)

    return KernelDelivery()


class Cluster(Workers):
    """Dask itself hands a dead worker's tasks to the others."""

    def __init__(self, address: str, kernels: Iterable[str]) -> None:
        super().__init__(jobs=0)
        self._place = f"--scheduler {address}"
        self._perform = _guarded_perform(__version__, code_digest())
        for talkative in ("distributed", "distributed.client", "tornado", "asyncio"):
            logging.getLogger(talkative).setLevel(logging.CRITICAL)
        try:
            distributed.comm.get_address_host_port(address)  # a client made from a malformed address hangs at exit
            with warnings.catch_warnings(action="ignore"):
                self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
                delivery = _kernel_delivery({path: Path(path).read_bytes() for path in kernels})
                self._client.register_plugin(delivery, name=f"sailctl-{self._client.id}")
        except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
            fix = "Start one with `dask scheduler`, and install sailctl for its workers."
            raise InputError(f"the cluster cannot be used ({error})", fix, self._place) from None
        if not self._client.nthreads():
            log.info("waiting for a worker: start one with `dask worker %s`", address)

    def open(self) -> Executor:
        return self._client.get_executor(pure=False)

    def submit(self, executor: Executor, task: Task) -> Future:
        return executor.submit(self._perform, tuple(task))

    def row_of(self, future: Future) -> Row:
        try:
            row = future.result()
        except distributed.KilledWorker:
            return killer_row()
        if isinstance(row, str):
            raise InputError(f"a worker has {row}", f"Install this sailctl, {__version__}, on every one.", self._place)
        return row

    def capacity(self) -> int:
        if self._client.status != "running":
            raise ConnectionError
        return 2 * max(sum(self._client.nthreads().values()), 1)

    def run(self, tasks: Iterable[tuple[str, Task]]) -> Iterator[tuple[str, Row]]:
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
        with suppress(OSError, ValueError, CancelledError):
            if self._client.status == "running":
                self._client.unregister_worker_plugin(f"sailctl-{self._client.id}")
        with suppress(OSError, CancelledError):
            self._client.close()
