"""Ctrl-C across CasADi, which swallows it or turns it into some other error."""

import contextlib
import io
import signal
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """If Ctrl-C is pressed inside the block, it ends in KeyboardInterrupt whatever else the block did."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = signal.getsignal(signal.SIGINT) if in_main_thread else None
    if not callable(previous):
        yield
        return
    pressed = False

    def note(number: int, frame: object) -> None:
        nonlocal pressed
        pressed = True
        previous(signal.SIGINT, None)

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if pressed:
            raise KeyboardInterrupt


@contextlib.contextmanager
def quiet_solver() -> Iterator[None]:
    """For a call into IPOPT or CVODES, whose warnings about trial steps mean nothing to the user."""
    with interruptible(), contextlib.redirect_stderr(io.StringIO()):
        yield
