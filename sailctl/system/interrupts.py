"""Ctrl-C across CasADi, which swallows it or turns it into some other error."""

import contextlib
import io
import signal
import threading
from collections.abc import Callable, Iterator


class _Listener:
    def __init__(self, handler: Callable[[int, None], object]) -> None:
        self.handler, self.pressed = handler, False

    def __call__(self, number: int, frame: object) -> None:
        self.pressed = True
        self.handler(number, None)


def _handler() -> object:
    return signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None


def stop_if_interrupted() -> None:
    """For each pass of a long loop inside `interruptible`, in case Ctrl-C was swallowed."""
    if isinstance(listener := _handler(), _Listener) and listener.pressed:
        raise KeyboardInterrupt


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """If Ctrl-C is pressed inside the block, it ends in KeyboardInterrupt whatever else the block did."""
    stop_if_interrupted()
    if not callable(previous := _handler()):
        yield
        return
    listener = _Listener(previous)
    signal.signal(signal.SIGINT, listener)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if listener.pressed:
            raise KeyboardInterrupt


@contextlib.contextmanager
def quiet_solver() -> Iterator[None]:
    """For a call into IPOPT or CVODES, whose warnings about trial steps mean nothing to the user."""
    with interruptible(), contextlib.redirect_stderr(io.StringIO()):
        yield
