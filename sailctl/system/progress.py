"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # what is being done, how many are done, and of how many


def silent(task: str, done: int, total: int) -> None:
    """Progress that nobody is watching."""
