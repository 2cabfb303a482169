"""A position from RFID tags whose places are on the known map."""

import math
from collections import deque

import numpy as np

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.devices.map import Map
from treebot.devices.rfid import Rfid
from treebot.estimation.rssi import SignalModel
from treebot.estimation.tag_filter import TagFilter
from treebot.estimation.trilateration import NoFix, require_spread, trilaterate
from treebot.geometry import Point, Pose

SETTLING = 0.5
"""Seconds for which the wheels must have stood before the body is taken to be still."""


class Trilaterate(Leaf):
    """Averages fixes from the tags in range, RUNNING. FAILURE if the map's tags can give none."""

    returns = frozenset({Status.RUNNING, Status.FAILURE})
    rfid: Rfid = device()
    map: Map = device()
    window: int = port_in("how many of the last fixes to average", default=50, ge=1)
    position: Point = port_out("once three tags have been heard")

    def initialise(self) -> None:
        self._tags = self.map.read().tags
        self._signal = SignalModel(self.rfid.spec.frequency, self.rfid.spec.gain)
        self._fixes: deque[Point] = deque(maxlen=self.window)

    def update(self) -> Status:
        try:
            if not self._fixes:
                require_spread(list(self._tags.values()))
        except NoFix as reason:
            return self.fail(str(reason))
        heard = {name: rssi for name, rssi in self.rfid.read().rssi.items() if name in self._tags}
        distances = [self._signal.distance(rssi) for rssi in heard.values()]
        try:
            tags = [self._tags[name] for name in heard]
            self._fixes.append(trilaterate(tags, distances, self.rfid.spec.height))
            self.feedback_message = ""
        except NoFix as reason:
            self.feedback_message = str(reason)
        if self._fixes:
            self.position = position = Point(*np.mean(self._fixes, axis=0).tolist())
            self.show("estimate", [position])
        return Status.RUNNING


class LocaliseByRfid(Leaf):
    """Tracks the pose from RFID strengths, odometry and gyro. Always RUNNING."""

    returns = frozenset({Status.RUNNING})
    rfid: Rfid = device()
    map: Map = device()
    base: Base = device(commands=False)
    gyro: Gyro = device()
    start: Pose = port_in("roughly where the robot is on entry")
    spread: float = port_in("σ of that position", unit="m", default=0.3, gt=0)
    yaw_spread: float = port_in("σ of that heading", unit="rad", default=math.radians(9), gt=0)
    noise: float = port_in("σ of a strength", unit="dB", default=2.0, gt=0)
    pose: Pose = port_out("the estimate", always=True)
    uncertainty: float = port_out("its expected error", unit="m", always=True)
    yaw_uncertainty: float = port_out("that of its heading", unit="rad", always=True)

    def initialise(self) -> None:
        spec = self.rfid.spec
        signal = SignalModel(spec.frequency, spec.gain)
        self._filter = TagFilter(
            self.start, self.spread, self.yaw_spread, signal, spec.height, self.noise
        )
        self._report()
        self._tags = self.map.read().tags
        self._odometry, self._rotation = self.base.read(), self.gyro.read()
        self._heard, self._moved = -math.inf, self.now

    def update(self) -> Status:
        odometry, rotation, strengths = self.base.read(), self.gyro.read(), self.rfid.read()
        step = self._odometry.pose.relative(odometry.pose)
        turn, duration = rotation.angle - self._rotation.angle, rotation.time - self._rotation.time
        self._odometry, self._rotation = odometry, rotation
        if abs(step.x) + abs(step.yaw) > 1e-4:
            self._moved = self.now
        if duration > 0 and self.now - self._moved > SETTLING:
            self._filter.rest(turn, duration)
        self._filter.move(math.copysign(math.hypot(*step.point), step.x), turn, duration)
        if strengths.time > self._heard:
            self._heard = strengths.time
            for name in sorted(strengths.rssi.keys() & self._tags.keys()):
                self._filter.hear(self._tags[name], strengths.rssi[name])
        pose, uncertainty = self._report()
        self.show("estimate", [pose])
        return self.running(f"within about {uncertainty:.2f} m")

    def _report(self) -> tuple[Pose, float]:
        self.pose, self.uncertainty = known = self._filter.pose, self._filter.uncertainty
        self.yaw_uncertainty = self._filter.yaw_uncertainty
        return known
