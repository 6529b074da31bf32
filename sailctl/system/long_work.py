"""How long work reports on itself, and how Ctrl-C or a time limit stops it."""

import contextlib
import io
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

Progress = Callable[[str, int, int], None]  # what is being done, how many are done, and of how many


def silent(task: str, done: int, total: int) -> None:
    """Progress that nobody is watching."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the `best` that the work had by then: a verified result, or a simulation as far as it went."""

    def __init__(self, best: Any) -> None:
        super().__init__()
        self.best = best


class OutOfTime(KeyboardInterrupt):
    """The time limit has passed. Whatever cleans up after Ctrl-C does so after this too."""


_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Once they have passed, the block's next `stop_if_interrupted` raises `OutOfTime`."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    except KeyboardInterrupt:
        if time.monotonic() > _deadline.get():  # a flight that is stopped raises an interruption of its own
            raise OutOfTime from None
        raise
    finally:
        _deadline.reset(token)


class _Listener:
    def __init__(self, handler: Callable[[int, None], object], deferred: bool) -> None:
        self.handler = handler
        self.deferred = deferred
        self.pressed = False

    def __call__(self, number: int, frame: object) -> None:
        waits = self.deferred and not self.pressed
        self.pressed = True
        if not waits:
            self.handler(number, None)


def _handler() -> object:
    return signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None


def stop_if_interrupted() -> None:
    """For each pass of a long loop inside `interruptible`, in case Ctrl-C was swallowed."""
    if isinstance(listener := _handler(), _Listener) and listener.pressed:
        raise KeyboardInterrupt
    if time.monotonic() > _deadline.get():
        raise OutOfTime


@contextlib.contextmanager
def interruptible(deferred: bool = False) -> Iterator[None]:
    """If Ctrl-C is pressed inside the block, it ends in KeyboardInterrupt whatever else the block did.

    If it is `deferred`, a first press does nothing until `stop_if_interrupted`, so that no work is left half done.
    """
    stop_if_interrupted()
    if not callable(previous := _handler()):
        yield
        return
    listener = _Listener(previous, deferred)
    signal.signal(signal.SIGINT, listener)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if listener.pressed:
            raise KeyboardInterrupt


@contextlib.contextmanager
def winding_up() -> Iterator[None]:
    """For the little that is still done after a Ctrl-C. Another one stops that too."""
    listener = _handler()
    pressed = isinstance(listener, _Listener) and listener.pressed
    if isinstance(listener, _Listener):
        listener.pressed = False
    try:
        yield
    finally:
        if isinstance(listener, _Listener):
            listener.pressed |= pressed


@contextlib.contextmanager
def quiet_solver() -> Iterator[None]:
    """For a call into IPOPT or CVODES, whose warnings about trial steps mean nothing to the user."""
    with interruptible(), contextlib.redirect_stderr(io.StringIO()):
        yield
