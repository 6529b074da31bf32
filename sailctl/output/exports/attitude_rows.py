"""Placing the rows of an attitude file, so that a reader who interpolates linearly between them is near the truth.

A segment ends wherever the attitude jumps, and the next begins at the same time. No reader interpolates across that.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sailctl.errors import InputError
from sailctl.geometry.attitude import AttitudeHistory

_MOST_ROWS = 3_000_000  # some 300 MB of text
_WANTED_ERROR = np.radians(0.004)  # at the places that are tried. The promise is 0.01° everywhere
_LARGEST_TURN = np.radians(5.0)  # between rows, so that it does not matter whether a reader uses slerp
_TRIED_PARTS = (0.25, 0.5, 0.75)  # of each interval
_INSTANT_S = 1e-3  # a turn in so short a time is a jump


class AttitudeSegment(NamedTuple):
    seconds: np.ndarray  # from the departure
    quaternions: np.ndarray  # from EME2000 to the body, with the scalar last, and with no change of sign


def segments_of(histories: Iterable[AttitudeHistory]) -> list[AttitudeSegment]:
    segments: list[AttitudeSegment] = []
    rows = 0
    for history in histories:
        for segment in _split_at_jumps(*_refined(history)):
            segments.append(segment)
            rows += len(segment.seconds)
        if rows > _MOST_ROWS:
            raise InputError(f"the attitude needs more than {_MOST_ROWS:,} rows", "Export a shorter flight.", "export")
    if not segments:
        raise InputError("the sail is never deployed, so there is no attitude", "Leave out --aem and --ck.", "export")
    return segments


def _angles(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the angle of the rotation between each pair of unit quaternions."""
    chords = np.minimum(np.linalg.norm(first - second, axis=1), np.linalg.norm(first + second, axis=1))
    return 4 * np.arcsin(chords / 2)


def _interpolated(first: np.ndarray, second: np.ndarray, part: float) -> np.ndarray:
    mixed = (1 - part) * first + part * np.where((first * second).sum(axis=1, keepdims=True) < 0, -second, second)
    return mixed / np.linalg.norm(mixed, axis=1, keepdims=True)


def _refined(history: AttitudeHistory) -> tuple[np.ndarray, np.ndarray]:
    """Return times and quaternions, with each interval halved until it is interpolated well or lasts an instant."""
    first, last = history.samples_s[[0, -1]]
    either_side = np.add.outer(history.corners_s, [-0.4 * _INSTANT_S, 0.4 * _INSTANT_S])
    inside = np.union1d(history.samples_s, either_side)
    seconds = np.concatenate([[first], inside[(inside > first + _INSTANT_S) & (inside < last - _INSTANT_S)], [last]])
    # The ends are read from within, since the attitude may jump at either.
    quaternions = history.at(seconds.clip(first + _INSTANT_S / 2, last - _INSTANT_S / 2)).as_quat()
    is_open = np.diff(seconds) > _INSTANT_S
    while len(lefts := np.flatnonzero(is_open)):
        spans = seconds[lefts + 1] - seconds[lefts]
        tried = seconds[lefts] + np.outer(_TRIED_PARTS, spans)
        truths = history.at(tried.ravel()).as_quat().reshape(len(tried), -1, 4)
        ends = quaternions[lefts], quaternions[lefts + 1]
        errors = [_angles(_interpolated(*ends, part), truth) for part, truth in zip(_TRIED_PARTS, truths, strict=True)]
        is_halved = (np.max(errors, axis=0) > _WANTED_ERROR) | (_angles(*ends) > _LARGEST_TURN)
        is_open[lefts] = is_halved & (spans / 2 > _INSTANT_S)
        places, middle = lefts[is_halved] + 1, _TRIED_PARTS.index(0.5)
        seconds = np.insert(seconds, places, tried[middle, is_halved])
        quaternions = np.insert(quaternions, places, truths[middle, is_halved], axis=0)
        is_open = np.insert(is_open, places, is_open[places - 1])
    return seconds, quaternions


def _split_at_jumps(seconds: np.ndarray, quaternions: np.ndarray) -> Iterator[AttitudeSegment]:
    """Yield the segments. Each run of rows that are only instants apart becomes one time, which may be a jump."""
    is_apart = np.diff(seconds) > _INSTANT_S
    firsts, lasts = np.flatnonzero(np.append(True, is_apart)), np.flatnonzero(np.append(is_apart, True))
    times = (seconds[firsts] + seconds[lasts]) / 2
    times[[0, -1]] = seconds[[0, -1]]
    arriving, leaving = quaternions[firsts], quaternions[lasts]
    jumps = np.flatnonzero(_angles(arriving, leaving) > _WANTED_ERROR / 2)
    edges = np.union1d(jumps, [0, len(times) - 1])
    for begin, end in pairwise(edges):
        rows = np.vstack([leaving[begin:end], arriving[end]])
        signs = np.cumprod(np.append(1, np.where((rows[1:] * rows[:-1]).sum(axis=1) < 0, -1, 1)))
        yield AttitudeSegment(times[begin : end + 1], rows * signs[:, None])
