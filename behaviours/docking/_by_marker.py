"""Where a dock is in the odometry frame, from many looks at its marker."""

import cmath
import math
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from treebot import InputError, Leaf, Status, device, port_in, port_out
from treebot.devices import NoReading
from treebot.devices.base import Base
from treebot.devices.camera import Camera
from treebot.geometry import Pose
from treebot.vision.fiducials import Dictionary, check_marker, find_marker, upright_pose

from ..motion._reckoning import pose_at

BLEND = 0.4
"""The share of a new look in the position. Odometry drifts, so old looks must fade."""
FADE = 0.95
"""What is left of the earlier looks' weight in the direction, after each new one."""
CENTRED, STEADY = 0.2, 0.1
"""Radians off the camera's axis, and rad/s of turning, at which a look counts half in the
direction: a lens distorts there, and a turn smears the picture."""
LOOK_EVERY, IN_VIEW, STALE = 0.1, 0.45, 3.0
"""Seconds between looks; for which one means "in view"; and after which the next starts afresh."""


class MarkerTrack:
    """A marker's position shows well from anywhere, but its direction only from close by."""

    def __init__(self) -> None:
        self.looks, self.time = 0, -math.inf
        self._position = self._direction = 0j

    def add(self, time: float, camera: Pose, marker: Pose, turn_rate: float) -> None:
        """Take in one look. Both poses are in the odometry frame."""
        if time - self.time > STALE:
            self.looks, self._direction = 0, 0j
        self.looks, self.time = self.looks + 1, time
        self._position += (complex(*marker.point) - self._position) * max(BLEND, 1 / self.looks)
        blur = 1 + (camera.bearing_to(marker) / CENTRED) ** 2 + (turn_rate / STEADY) ** 2
        weight = 1 / (max(camera.distance_to(marker), 0.1) ** 4 * blur)
        self._direction = FADE * self._direction + cmath.rect(weight, marker.yaw)

    @property
    def pose(self) -> Pose:
        """Its x axis points out of the dock's face."""
        return Pose(self._position.real, self._position.imag, cmath.phase(self._direction))


class _SeesMarker(Leaf):
    base: Base | None
    camera: Camera | None = device()
    marker: int = port_in("the number of the charger's marker", default=0, ge=0)
    dictionary: Dictionary = port_in("of ArUco or AprilTag markers", default="4x4_50")
    size: float = port_in("the side of the marker's black square", unit="m", default=0.15, gt=0)
    offset: float = port_in("from the marker to the nose, when docked", unit="m", default=0.0)

    @staticmethod
    def _check_values(values: dict[str, Any]) -> None:
        if {"dictionary", "marker"} <= values.keys():
            check_marker(values["dictionary"], values["marker"])

    def initialise(self) -> None:
        try:
            check_marker(self.dictionary, self.marker)
        except ValueError as error:
            raise InputError.at(None, str(error)) from None
        self._track, self._taken, self._looked = MarkerTrack(), self.now, -math.inf

    def _sighting(self) -> tuple[Pose | None, bool]:
        """Look if it is time to, and say where the dock is and whether it is in view."""
        if self.now >= self._looked + LOOK_EVERY - 1e-9:
            with suppress(NoReading):
                self._look()
        track = self._track
        dock = track.pose.compose(Pose(self.offset, 0.0, math.pi)) if track.looks else None
        return dock, self.now - track.time < IN_VIEW

    def _look(self) -> None:
        assert self.camera and self.base
        frame, camera = self.camera.read(), self.camera.spec
        if frame.time <= self._taken:
            return
        self._taken, self._looked = frame.time, self.now
        corners = find_marker(frame.image, self.dictionary, self.marker)
        if corners is not None and (seen := upright_pose(corners, camera, self.size)):
            self.show("found", corners)
            then = pose_at(self, self.base, frame.time)
            lens = then.compose(Pose(camera.at.x, camera.at.y, camera.yaw))
            self._track.add(self.now, lens, then.compose(seen), self.base.read().velocity.turn_rate)


class TrackDockByMarker(_SeesMarker):
    """Keeps `dock` up to date from the upright marker on its face. Always RUNNING.

    While the marker is out of view, as it is for a low camera close by, odometry carries it.
    """

    returns = frozenset({Status.RUNNING})
    base: Base = device(commands=False)
    dock: Pose | None = port_out("as ApproachDock takes it; null until it is seen", always=True)
    in_view: bool = port_out("whether it has just been seen", always=True)

    @classmethod
    def lacks(cls, kinds: Collection[str]) -> str | None:
        """A robot that docks itself never comes to this leaf."""
        return None if {"camera", "dock"} & set(kinds) else "a camera, or else a dock device"

    def update(self) -> Status:
        if self.camera is None:
            raise InputError.at(None, "there is no camera to see a marker with", "Use Dock.")
        self.dock, self.in_view = _, in_view = self._sighting()
        return self.running("in view" if in_view else "not in view")
