"""Where a charger is in the odometry frame, from many looks at its marker."""

import cmath
import math

from treebot.geometry import Pose

BLEND = 0.4
"""The share of a new look in the position. Odometry drifts, so old looks must fade."""
FADE = 0.95
"""What is left of the earlier looks' weight in the direction, after each new one."""
CENTRED = 0.2
"""Radians off the camera's axis at which a look counts half, since a lens distorts there."""


class MarkerTrack:
    """A marker's position shows well from anywhere, but its direction only from close by."""

    def __init__(self) -> None:
        self.looks = 0
        self._position = self._direction = 0j

    def add(self, camera: Pose, marker: Pose) -> None:
        """Take in one look. Both poses are in the odometry frame."""
        self.looks += 1
        self._position += (complex(*marker.point) - self._position) * max(BLEND, 1 / self.looks)
        off_axis = camera.bearing_to(marker) / CENTRED
        weight = 1 / (max(camera.distance_to(marker), 0.1) ** 4 * (1 + off_axis**2))
        self._direction = FADE * self._direction + cmath.rect(weight, marker.yaw)

    @property
    def pose(self) -> Pose:
        """Its x axis points out of the charger's face."""
        direction = math.atan2(self._direction.imag, self._direction.real)
        return Pose(self._position.real, self._position.imag, direction)
