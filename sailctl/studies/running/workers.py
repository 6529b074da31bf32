"""Running tasks here, in a pool of processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from itertools import chain, islice
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from sailctl.errors import InputError
from sailctl.result import Row
from sailctl.studies.running.tasks import Task, killer_row, perform
from sailctl.system.long_work import Progress, silent, stop_if_interrupted
from sailctl.system.threads import letting_other_threads_in

_MOST_RESTARTS = 8  # in a row, with no point finished between
_DEATHS_ALONE = 2  # a point that kills this many workers, with no other running, is given up
_MOST_ON_WINDOWS = 61  # it can wait on no more handles


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends its workers

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


class _OwnProcesses(SpawnContext):
    """A context that remembers the processes that it starts, since the calling program may have children too."""

    def __init__(self) -> None:
        self.processes: list[SpawnProcess] = []

    def Process(self, *arguments: Any, **keywords: Any) -> SpawnProcess:  # type: ignore[override]
        self.processes.append(SpawnProcess(*arguments, **keywords))
        return self.processes[-1]

    def kill_all(self) -> None:
        for process in self.processes:
            if process.pid is not None:
                process.kill()
        self.processes.clear()


class Workers:
    """A pool of processes on this machine, started when first needed and again if one dies."""

    def __init__(self, jobs: int) -> None:
        self.jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
        self._executor: Executor | None = None
        self._context = _OwnProcesses()

    def open(self) -> Executor:
        return ProcessPoolExecutor(self.jobs, self._context, _prepare_worker)

    def submit(self, executor: Executor, task: Task) -> Future:
        return executor.submit(perform, task)

    def row_of(self, future: Future) -> Row:
        return future.result()

    def capacity(self) -> int:
        """Return how many tasks to have in hand. Keeping it small keeps memory flat."""
        return 2 * self.jobs

    def close(self) -> None:
        if self._executor:
            self._context.kill_all()
            self._executor.shutdown(cancel_futures=True)
            self._executor = None

    def run(self, tasks: Iterable[tuple[str, Task]], progress: Progress = silent) -> Iterator[tuple[str, Row]]:
        """Yield each task's name and row as it finishes. Only a task that is done in this process reports progress."""
        if self.jobs == 1:
            yield from ((name, perform(task, progress)) for name, task in tasks)
            return
        waiting = iter(tasks)
        restarts = 0
        in_hand: dict[str, Task] = {}
        running: dict[Future[Row], str] = {}
        deaths: dict[str, int] = {}  # of the tasks that were in hand when a worker died: these run one at a time
        while True:
            stop_if_interrupted()
            try:
                for name, task in islice(waiting, max((1 if deaths else self.capacity()) - len(running), 0)):
                    in_hand[name] = task
                    self._executor = self._executor or self.open()
                    running[self.submit(self._executor, task)] = name
                if not running:
                    return
                # The timeout lets Ctrl-C through on Windows, and lets a growing cluster take more.
                with letting_other_threads_in():
                    finished = wait(running, 0.5, FIRST_COMPLETED).done
                for future in sorted(finished, key=lambda done: bool(done.exception())):
                    row = self.row_of(future)
                    name = running.pop(future)
                    restarts = 0
                    del in_hand[name]
                    deaths.pop(name, None)
                    yield name, row
            except BrokenExecutor:
                if (restarts := restarts + 1) > _MOST_RESTARTS:
                    fix = "Check the memory allowed, or use fewer --jobs. The same command carries on from here."
                    raise InputError("the worker processes keep dying", fix) from None
                self.close()
                for name in list(in_hand):
                    deaths[name] = deaths.get(name, 0) + (len(in_hand) == 1)
                    if deaths[name] == _DEATHS_ALONE:
                        del in_hand[name], deaths[name]
                        yield name, killer_row()
                waiting = chain(in_hand.items(), waiting)
                in_hand = {}
                running = {}
