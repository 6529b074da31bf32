"""The orientation of the craft's body axes on EME2000, at any time at which it has a sail.

+Z is the sail's normal. Face-on, +X is transverse and +Y is along the pole of the orbit about the Sun. Any other
attitude is the smallest rotation from that one.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from sailctl.errors import InputError
from sailctl.geometry.orbit_view import OrbitView
from sailctl.geometry.view import View
from sailctl.physics.constants import TIME_S
from sailctl.physics.frames import TO_ECLIPTIC, rtn_axes
from sailctl.physics.track import SAMPLE_STRIDE
from sailctl.simulation.orbiting.dense_output import DenseOutput
from sailctl.simulation.orbiting.flight import LAWS_WITHOUT_ATTITUDE


class AttitudeHistory(NamedTuple):
    """A stretch of a flight. Its times are seconds from the departure."""

    samples_s: np.ndarray  # its two ends, and enough times between them that no turn is missed
    corners_s: np.ndarray  # where the attitude or its rate is known to jump
    at: Callable[[np.ndarray], Rotation]  # each rotation carries the axes of EME2000 onto the body's


def _body_axes(axes: np.ndarray, normals: np.ndarray) -> Rotation:
    """Return the attitudes for RTN axes on the ecliptic, of shape (3, 3, times), and rows of normals on those axes."""
    face_on = Rotation.from_matrix(TO_ECLIPTIC.T @ axes[[1, 2, 0]].T)
    radial, transverse, polar = normals.T
    # Half way between the identity and the turn by twice the cone angle. Backwards, any axis will do.
    half_turn = np.where(radial <= -1, 1.0, 0.0)
    return face_on * Rotation.from_quat(np.column_stack([half_turn - polar, transverse, 0 * radial, 1 + radial]))


def about_the_sun(view: View) -> Iterator[AttitudeHistory]:
    """Yield the history from the deployment to the jettison. A spiral before the cruise is not included."""

    def at(seconds: np.ndarray) -> Rotation:
        samples = view.track.at(seconds / TIME_S)
        return _body_axes(rtn_axes(view.on_the_ecliptic(samples.states).T), view.normals_on_rtn(samples))

    times = view.track.times
    first, last = max(view.sail_deployed, view.hand_over), min(view.sail_dropped, times[-1])
    if first < last:
        corners = times[1:][np.diff(times) * TIME_S < 1]  # the pieces of a track meet there, to within rounding
        samples, corners = (each[(first < each) & (each < last)] for each in (times[::SAMPLE_STRIDE], corners))
        yield AttitudeHistory(np.concatenate([[first], samples, [last]]) * TIME_S, corners * TIME_S, at)


def about_a_planet(view: OrbitView) -> Iterator[AttitudeHistory]:
    """Yield the history in batches. The pole is that of the planet's orbit, since the craft's own wobbles about it."""
    around, simulation = view.around, view.mission.simulation
    assert simulation
    if (law := simulation.steering.law) in LAWS_WITHOUT_ATTITUDE:
        raise InputError(f"a sail that is {law} has no attitude to write", "Leave out --aem and --ck.", "export")

    def at(batch: DenseOutput, seconds: np.ndarray) -> Rotation:
        with_the_planet = batch.track.exact_states(seconds) * np.repeat([1, 0], 3)
        axes = rtn_axes(around.heliocentric(seconds, with_the_planet).T)
        return _body_axes(axes, np.einsum("ijt,tj->ti", axes, around.on_the_ecliptic(batch.normals(seconds))))

    for batch in view.batches():
        seconds = batch.track.times
        yield AttitudeHistory(np.append(seconds[:-1:SAMPLE_STRIDE], seconds[-1]), np.empty(0), partial(at, batch))
