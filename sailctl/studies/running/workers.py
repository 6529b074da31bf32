"""Running tasks here, in a pool of processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from itertools import chain, islice

from sailctl.errors import InputError
from sailctl.studies.running.tasks import Row, Task, perform
from sailctl.system.interrupts import stop_if_interrupted

_MOST_RESTARTS = 5  # in a row, with no point finished between


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends its workers

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


class Workers:
    """Processes on this machine, started when first needed and again if one dies."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._executor: Executor | None = None

    def open(self) -> Executor:
        return ProcessPoolExecutor(self.jobs, multiprocessing.get_context("spawn"), _prepare_worker)

    def capacity(self) -> int:
        """How many tasks to have in hand. Keeping it small keeps memory flat."""
        return 2 * self.jobs

    def close(self) -> None:
        if self._executor:
            for child in multiprocessing.active_children():
                child.kill()
            self._executor.shutdown(cancel_futures=True)
            self._executor = None

    def run(self, tasks: Iterable[tuple[str, Task]]) -> Iterator[tuple[str, Row]]:
        """Each task's name and row, in the order that they finish."""
        if self.jobs == 1:
            yield from ((name, perform(task)) for name, task in tasks)
            return
        waiting, restarts = iter(tasks), 0
        in_hand: dict[str, Task] = {}
        running: dict[Future[Row], str] = {}
        while True:
            stop_if_interrupted()
            try:
                for name, task in islice(waiting, max(self.capacity() - len(running), 0)):
                    in_hand[name], self._executor = task, self._executor or self.open()
                    running[self._executor.submit(perform, task)] = name
                if not running:
                    return
                # The timeout lets Ctrl-C through on Windows, and lets a growing cluster take more.
                for future in sorted(wait(running, 0.5, FIRST_COMPLETED).done, key=lambda done: bool(done.exception())):
                    row, name, restarts = future.result(), running.pop(future), 0
                    del in_hand[name]
                    yield name, row
            except BrokenExecutor:
                if (restarts := restarts + 1) > _MOST_RESTARTS:
                    fix = "Check the memory allowed, or use fewer --jobs. The same command carries on from here."
                    raise InputError("the worker processes keep dying", fix) from None
                self.close()
                waiting, in_hand, running = chain(in_hand.items(), waiting), {}, {}
