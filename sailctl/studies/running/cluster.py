"""Workers on a Dask distributed cluster."""

import hashlib
import logging
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import suppress
from pathlib import Path
from typing import Any

from sailctl import __version__
from sailctl.errors import InputError
from sailctl.studies.running.tasks import Row, Task
from sailctl.studies.running.workers import Workers

try:
    import distributed
except ImportError:
    raise InputError("a cluster needs Dask", 'Install it: pip install "dask[distributed]"', "--scheduler") from None

_CONNECT_SECONDS = 10
log = logging.getLogger(__name__)


class _Provisions(distributed.WorkerPlugin):
    """Given to every worker, late joiners too, so that none needs a shared disk."""

    def __init__(self, kernels: Iterable[str]) -> None:
        self.version, self.kernels = __version__, {path: Path(path).read_bytes() for path in kernels}

    def setup(self, worker: Any) -> None:
        from sailctl.sky.kernel import local_copies

        if self.version != __version__:
            raise InputError(f"a worker has sailctl {__version__}", f"Install {self.version} there.", "--scheduler")
        for path, content in self.kernels.items():
            copy = Path(worker.local_directory, f"{hashlib.sha256(content).hexdigest()}.bsp")
            if not copy.exists():
                copy.write_bytes(content)
            local_copies[path] = str(copy)


class Cluster(Workers):
    """Dask itself hands a dead worker's tasks to the others."""

    def __init__(self, address: str, kernels: Iterable[str]) -> None:
        super().__init__(jobs=0)
        self._place = f"--scheduler {address}"
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            distributed.comm.get_address_host_port(address)  # a client made from a malformed address hangs at exit
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            with warnings.catch_warnings(action="ignore"):
                self._client.register_plugin(_Provisions(kernels), name=f"sailctl-{self._client.id}")
        except InputError:
            raise
        except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
            fix = "Start one with `dask scheduler`, and install sailctl for it and its workers."
            raise InputError(f"the cluster cannot be used ({error})", fix, self._place) from None
        if not self._client.nthreads():
            log.info("waiting for a worker: start one with `dask worker %s`", address)

    def open(self) -> Executor:
        return self._client.get_executor(pure=False, retries=2)

    def capacity(self) -> int:
        return 2 * max(sum(self._client.nthreads().values()), 1)

    def run(self, tasks: Iterable[tuple[str, Task]]) -> Iterator[tuple[str, Row]]:
        try:
            yield from super().run(tasks)
        except (OSError, CancelledError, distributed.KilledWorker) as error:
            fix = "Bring it back; the same command carries on from here."
            raise InputError(f"the cluster was lost ({type(error).__name__})", fix, self._place) from None

    def close(self) -> None:
        with suppress(OSError, ValueError, CancelledError):
            if self._client.status == "running":
                self._client.unregister_worker_plugin(f"sailctl-{self._client.id}")
        self._client.close()
