"""The workers and the store together: tasks go in, and each is solved only if its answer is not on disk."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sailctl.errors import InputError, refuse_jobs_on_a_cluster
from sailctl.notices import Remark
from sailctl.result import Row, is_unfinished
from sailctl.studies.running.store import Store, digest, open_store
from sailctl.studies.running.tasks import Task
from sailctl.studies.running.workers import Workers, usable_cores
from sailctl.system.long_work import Progress, silent

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Running:
    """How a study is to be run. None of it changes the answers."""

    jobs: int | None = None
    scheduler: str | None = None
    fresh: bool = False
    fallback: Path | None = None  # where to keep points if the cache cannot be written

    @classmethod
    def of(cls, jobs: int | None, scheduler: str | None, fresh: bool, fallback: Path | None) -> "Running":
        """Make the settings from a Python function's arguments.

        One job is the Python functions' default, and says nothing against a cluster.
        """
        return cls(None if scheduler and jobs == 1 else jobs, scheduler, fresh, fallback)


class Session:
    def __init__(self, store: Store, workers: Workers, fresh: bool, kernels: Iterable[str]) -> None:
        self.store, self.workers, self.fresh = store, workers, fresh
        self.done = self.reused = self.unfinished = 0
        self._kernels = [(file.st_size, file.st_mtime_ns) for file in map(os.stat, sorted(kernels))]

    def run(self, tasks: Iterable[tuple[Any, Task]], progress: Progress = silent) -> Iterator[tuple[Any, str, Row]]:
        """Yield each task's label, the key of its row in the store, and that row; in no particular order."""
        waiting: dict[str, list[Any]] = {}
        stored: list[tuple[Any, str]] = []

        def unsolved() -> Iterator[tuple[str, Task]]:
            for label, task in tasks:
                key = digest(task, self._kernels)
                # A point that killed its worker is tried again: the cause may have been the machine.
                row = None if self.fresh else self.store.get(key)
                if row and not row.get("worker_died"):
                    stored.append((label, key))
                    continue
                waiting.setdefault(key, []).append(label)
                if len(waiting[key]) == 1:
                    yield key, task

        def reused() -> Iterator[tuple[Any, str, Row]]:
            while stored:
                label, key = stored.pop()
                self.reused += 1
                yield label, key, self._counted(self.row(key))

        for key, row in self.workers.run(unsolved(), progress):
            self.store.put(key, row)
            yield from reused()
            for label in waiting.pop(key):
                yield label, key, self._counted(row)
        yield from reused()

    def _counted(self, row: Row) -> Row:
        self.done += 1
        self.unfinished += is_unfinished(row)
        return row

    def row(self, key: str) -> Row:
        if (row := self.store.get(key)) is None:
            raise InputError("a finished point was removed", "Run the same command again.", str(self.store.folder))
        return row

    def finish(self) -> None:
        """Let the workers go. The rows can still be read."""
        self.workers.close()
        if self.unfinished:
            log.warning(Remark.SOLVES_NOT_FINISHED(count=self.unfinished, total=self.done))
        if self.reused:
            log.info("%d of %d solves were already on disk (--fresh ignores them)", self.reused, self.done)


@contextmanager
def session(name: object, kernels: Iterable[str], running: Running, most_tasks: int | None = None) -> Iterator[Session]:
    """Open the store and the workers of a study. `name` tells this study's store from others'."""
    refuse_jobs_on_a_cluster(running.jobs, running.scheduler)
    with open_store(digest(name), running.fallback) as store:
        if running.scheduler:
            from sailctl.studies.running.cluster import Cluster

            workers: Workers = Cluster(running.scheduler, kernels)
        else:
            jobs = running.jobs or usable_cores()
            workers = Workers(min(jobs, most_tasks or jobs))
        try:
            with closing(workers):
                yield Session(store, workers, running.fresh, kernels)
        except KeyboardInterrupt:
            if store.lasting:
                log.info("the finished points are kept: the same command carries on")
            raise
