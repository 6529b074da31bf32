"""Lines of sight between the craft, the Sun, Earth and a target."""

from dataclasses import dataclass

import numpy as np

from sailctl.physics.frames import angles_between, rtn_axes

_COINCIDENT_AU = 1e-6  # nearer than this to a body's centre, the craft has no direction from it


@dataclass(frozen=True)
class Sightline:
    """The heliocentric states of the craft and of one body, with a row for each time."""

    times: np.ndarray
    craft: np.ndarray
    body: np.ndarray

    @property
    def offsets(self) -> np.ndarray:
        """The craft's positions relative to the body, in au."""
        return self.craft[:, :3] - self.body[:, :3]

    @property
    def distances_au(self) -> np.ndarray:
        return np.linalg.norm(self.offsets, axis=1)

    @property
    def sun_angles_deg(self) -> np.ndarray:
        """The Sun-body-probe angle, which for a target is its phase angle."""
        return self._angles_from_offsets_deg(-self.body[:, :3])

    def sail_angles_deg(self, normals: np.ndarray) -> np.ndarray:
        """Return the angle between each normal and the direction from the craft to the body."""
        return self._angles_from_offsets_deg(-normals)

    def _angles_from_offsets_deg(self, directions: np.ndarray) -> np.ndarray:
        """Return each direction's angle from its offset. At the body's centre, that of a time nearby is given."""
        angles = np.degrees(angles_between(directions, self.offsets))
        is_apart = ~(self.distances_au <= _COINCIDENT_AU)
        if not is_apart.any():
            return angles
        return np.where(is_apart, angles, np.interp(self.times, self.times[is_apart], angles[is_apart]))

    def in_rotating_frame(self, states: np.ndarray) -> np.ndarray:
        """Return positions relative to the body, in au, on its own radial, transverse and normal axes."""
        return np.einsum("ijt,tj->ti", rtn_axes(self.body.T), states[:, :3] - self.body[:, :3])
