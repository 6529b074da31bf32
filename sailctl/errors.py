"""What goes wrong that the user can put right."""

import difflib
import re
from collections.abc import Iterable, Sequence

CLOSE_SPELLING = 0.75  # of difflib's ratio: a slip or two in a word. Its default also takes bennu for venus


class InputError(ValueError):
    """Bad input, with its cause, its fix and its place (`file:line: key`). `others` are further faults."""

    def __init__(self, cause: str, fix: str, place: str = "", others: Sequence["InputError"] = ()) -> None:
        super().__init__(cause, fix, place)
        self.cause = cause
        self.fix = fix
        self.place = place
        self.others = tuple(others)

    @classmethod
    def of_all(cls, faults: Sequence["InputError"]) -> "InputError":
        """Join several faults into one error, in the order of their lines."""
        first, *others = sorted(faults, key=lambda fault: [int(line) for line in re.findall(r":(\d+):", fault.place)])
        return cls(first.cause, first.fix, first.place, [*first.others, *others])

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return "\n".join([f"{where}{self.cause}. {self.fix}", *map(str, self.others)])

    def at(self, place: str) -> "InputError":
        return InputError(self.cause, self.fix, self.place or place, self.others)


class NoAnswerError(InputError):
    """The input is well formed, but has no answer: a result that fails its check, or an orbit that no sail can hold."""


class KeyFault(ValueError):
    """A fault in one key of a block, raised by code that does not know which file the block came from."""

    def __init__(self, key: str, cause: str, fix: str) -> None:
        super().__init__(key, cause, fix)
        self.key, self.cause, self.fix = key, cause, fix


class UnknownKey(KeyFault):
    def __init__(self, key: str, fix: str) -> None:
        super().__init__(key, "unknown key", fix)


def likely_spelling(word: str, known: Iterable[str]) -> str | None:
    choices = list(known)
    # A key typed without its unit or its first word is the commonest slip, and too short for a fuzzy match.
    matches = [choice for choice in choices if choice.startswith(f"{word}_")]
    matches += [choice for choice in choices if len(word) > 3 and f"_{word}_" in f"_{choice}_"]
    return next(iter(matches or difflib.get_close_matches(word, choices, n=1, cutoff=CLOSE_SPELLING)), None)


def suggest(word: str, known: Iterable[str]) -> str:
    choices = list(known)
    likely = likely_spelling(word, choices)
    return f"Did you mean {likely}?" if likely else f"Use one of: {', '.join(choices)}."


def quoted(value: object) -> str:
    """Return a value as a message shows it: short, and with no control characters."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def printable(text: str) -> str:
    """Return text without control characters, which a terminal would obey. The joiners that some scripts need stay."""
    return "".join(letter if letter.isprintable() or letter in "\n\u200c\u200d" else "?" for letter in text)


def refuse_jobs_on_a_cluster(jobs: int | None, scheduler: str | None) -> None:
    if scheduler and jobs:
        raise InputError("would be ignored: the cluster has its own workers", "Remove it.", "--jobs")
