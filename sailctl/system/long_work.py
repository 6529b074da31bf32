"""How long work reports on itself, and how Ctrl-C, SIGTERM, a time limit or a budget of work stops it."""

import contextlib
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TextIO

Progress = Callable[[str, int, int], None]  # what is being done, how many are done, and of how many


def silent(task: str, done: int, total: int) -> None:
    """Ignore a report of progress."""


class Interrupted(KeyboardInterrupt):
    """A Ctrl-C, with the `best` that the work had by then: a verified result, or a simulation as far as it went."""

    def __init__(self, best: Any) -> None:
        super().__init__()
        self.best = best


class InterruptedEarly(KeyboardInterrupt):
    """A Ctrl-C before there was any answer. Its `failure` is a failed result, which shows how far the work had got."""

    def __init__(self, failure: Any) -> None:
        super().__init__()
        self.failure = failure


class OutOfTime(KeyboardInterrupt):
    """The time limit has passed. Whatever cleans up after Ctrl-C does so after this too."""


_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Make `stop_if_interrupted` raise `OutOfTime` after so many seconds. It never extends a limit that is in force."""
    token = _deadline.set(min(time.monotonic() + seconds, _deadline.get()))
    try:
        yield
    except KeyboardInterrupt:
        if time.monotonic() > _deadline.get():  # a flight that is stopped raises an interruption of its own
            raise OutOfTime from None
        raise
    finally:
        _deadline.reset(token)


@dataclass
class _Meter:
    done: float = 0.0
    limit: float = math.inf


_meters: ContextVar[tuple[_Meter, ...]] = ContextVar("meters", default=())


@contextlib.contextmanager
def metered(limit: float = math.inf) -> Iterator[_Meter]:
    """Count the work that is done in the block, and end the block quietly if that passes the limit.

    Work is counted in steps of integration times a solver's iterations. Unlike seconds, it is the same on any machine.
    """
    meter = _Meter(limit=limit)
    token = _meters.set((*_meters.get(), meter))
    try:
        yield meter
    except _OutOfWork as stop:
        if stop.args[0] is not meter:
            raise
    finally:
        _meters.reset(token)


class _OutOfWork(BaseException):
    """A meter has passed its limit. No handler of errors, or of Ctrl-C, may take this for its own."""


def work_left() -> float:
    return min((meter.limit - meter.done for meter in _meters.get()), default=math.inf)


def spend(work: float) -> None:
    """Count work on every meter, and stop the outermost block whose limit it passes."""
    for meter in _meters.get():
        meter.done += work
    for meter in _meters.get():
        if meter.done > meter.limit:
            raise _OutOfWork(meter)


Handler = Callable[[int, Any], object]


class _Listener:
    """A handler of Ctrl-C that remembers it, since a library may swallow the exception."""

    def __init__(self, handler: Handler, deferred: bool) -> None:
        self.handler = handler
        self.deferred = deferred
        self.pressed = False

    def __call__(self, number: int, frame: object) -> None:
        waits = self.deferred and not self.pressed
        self.pressed = True
        if not waits:
            self.handler(number, None)


_listeners: list[_Listener] = []  # of the main thread, which alone gets signals; the innermost is last


def _is_the_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _listener() -> _Listener | None:
    return _listeners[-1] if _listeners and _is_the_main_thread() else None


def stop_if_interrupted() -> None:
    """Raise for a Ctrl-C that was swallowed or deferred, or for the time limit. Call it in each pass of a long loop."""
    if (listener := _listener()) and listener.pressed:
        raise KeyboardInterrupt
    if time.monotonic() > _deadline.get():
        raise OutOfTime


@contextlib.contextmanager
def interruptible(deferred: bool = False) -> Iterator[None]:
    """End the block in KeyboardInterrupt if Ctrl-C is pressed inside it, whatever else the block did.

    If it is `deferred`, a first press does nothing until `stop_if_interrupted`, so that no work is left half done.
    """
    stop_if_interrupted()
    if not _is_the_main_thread():
        yield
        return
    previous: Any = signal.getsignal(signal.SIGINT)
    hears_ctrl_c = callable(previous)  # a shell's background job does not, but SIGTERM must still reach it
    listener = _Listener(previous if hears_ctrl_c else _listener() or signal.default_int_handler, deferred)
    depth = len(_listeners)
    try:
        _listeners.append(listener)
        if hears_ctrl_c:
            signal.signal(signal.SIGINT, listener)
        yield
    finally:
        del _listeners[depth:]
        if hears_ctrl_c:
            signal.signal(signal.SIGINT, previous)
        if listener.pressed:
            raise KeyboardInterrupt


class Termination:
    """A block in which SIGTERM acts as Ctrl-C. It is for the command line: a library leaves that signal alone."""

    def __init__(self) -> None:
        self.was_asked = False
        self._previous: Any = None

    def __enter__(self) -> None:
        if _is_the_main_thread():
            self._previous = signal.signal(signal.SIGTERM, self._stop)

    def __exit__(self, *_: object) -> None:
        if self._previous is not None:
            signal.signal(signal.SIGTERM, self._previous)

    def _stop(self, number: int, frame: Any) -> None:
        # `timeout` signals the process and then its group. The repeat must not act as a second Ctrl-C.
        if not self.was_asked:
            self.was_asked = True
            (_listener() or signal.default_int_handler)(signal.SIGINT, frame)


@contextlib.contextmanager
def winding_up() -> Iterator[None]:
    """Let a little more work be done after a Ctrl-C. Another one stops that too."""
    listener = _listener() or _Listener(signal.default_int_handler, deferred=False)
    pressed, listener.pressed = listener.pressed, False
    try:
        yield
    finally:
        listener.pressed |= pressed


class _MutedForThisThread:
    """A stream that drops what its maker writes, and passes on what the program's other threads write."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.muted_thread: int | None = threading.get_ident()

    def write(self, text: str) -> int:
        return len(text) if threading.get_ident() == self.muted_thread else self.stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextlib.contextmanager
def quiet_solver() -> Iterator[None]:
    """Silence a call into IPOPT or CVODES, whose warnings about trial steps mean nothing to the user."""
    stream = sys.stderr
    muted: Any = _MutedForThisThread(stream)
    with interruptible():
        try:
            sys.stderr = muted
            yield
        finally:
            muted.muted_thread = None  # another thread may have kept it, as a new log handler does
            if sys.stderr is muted:
                sys.stderr = stream
