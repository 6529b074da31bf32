"""Making sailctl safe to call from several threads: they take turns.

CasADi's buffers, IPOPT's linear solver, SPICE and matplotlib's settings are each shared by the whole process. So every
public function holds one lock. For work in parallel, use processes.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_POLL_S = 0.2  # on Windows, Ctrl-C cannot break into a wait for a lock


class _Turns:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.holder: int | None = None

    @property
    def is_ours(self) -> bool:
        return self.holder == threading.get_ident()

    def take(self) -> None:
        while not self.lock.acquire(timeout=_POLL_S):
            pass
        self.holder = threading.get_ident()

    def give_up(self) -> None:
        if self.is_ours:
            self.holder = None
            self.lock.release()


_turns = _Turns()
if hasattr(os, "register_at_fork"):  # the thread that held the lock does not exist in a forked child
    os.register_at_fork(after_in_child=_turns.reset)


@contextmanager
def one_thread_at_a_time() -> Iterator[None]:
    """Run a block, or a decorated function, while no other thread is inside sailctl. It may be nested."""
    if _turns.is_ours:
        yield
        return
    try:
        _turns.take()
        yield
    finally:
        _turns.give_up()


@contextmanager
def letting_other_threads_in() -> Iterator[None]:
    """Give up this thread's turn while it only waits. A cluster's workers may be threads of this very process."""
    was_ours = _turns.is_ours
    _turns.give_up()
    try:
        yield
    finally:
        if was_ours:
            _turns.take()
