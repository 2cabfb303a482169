"""A position from RFID tags whose places are on the known map."""

import math
from collections import deque

import numpy as np

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.devices.map import Map
from treebot.devices.ranges import Ranges, Scan
from treebot.devices.rfid import Rfid, RfidReading
from treebot.estimation.beacon_filter import NEARBY, BeaconFilter
from treebot.estimation.faces import faces_of
from treebot.estimation.reckoning import Reckoning
from treebot.estimation.rssi import SignalModel
from treebot.estimation.trilateration import NoFix, require_spread, trilaterate
from treebot.geometry import Point, Pose
from treebot.motion.dynamics import dynamics_of

SPACING, TURNED = 0.12, 0.25
"""Metres, or radians by the wheels, between the readings that are used."""
CORRELATION = 1.0
"""Metres over which multipath changes, so that the strengths along them count as one."""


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
    """Tracks the pose by RFID, odometry, gyro and any sonar's echoes off the map. Always RUNNING.

    It estimates the reader's gain, and how far each mapped shelf is out, along with the pose.
    Multipath is fixed in space, so only moving brings new evidence.

    Evidence: it claims nothing itself. `uncertainty` and `agreement` are for the tree to judge by.
    """

    returns = frozenset({Status.RUNNING})
    rfid: Rfid = device()
    map: Map = device()
    base: Base = device(commands=False)
    gyro: Gyro = device()
    ranges: Ranges | None = device(prefer="sonar")
    start: Pose = port_in("roughly where the robot is on entry")
    spread: float = port_in("σ of that position", unit="m", default=0.3, gt=0)
    yaw_spread: float = port_in("σ of that heading", unit="rad", default=math.radians(9), gt=0)
    noise: float = port_in("σ of a strength", unit="dB", default=2.0, gt=0)
    multipath: float = port_in("σ of its error from place to place", unit="dB", default=2.0, ge=0)
    gain_spread: float = port_in("σ of the reader's gain", unit="dB", default=3.0, ge=0)
    map_spread: float = port_in("σ of a mapped shelf's x and y", unit="m", default=0.12, ge=0)
    pose: Pose = port_out("the estimate", always=True)
    uncertainty: float = port_out("its expected error", unit="m", always=True)
    yaw_uncertainty: float = port_out("that of its heading", unit="rad", always=True)
    agreement: float = port_out("the share of recent echoes that fit the map", always=True)
    clearance: float = port_out(
        "from the body to a shelf or wall, up to 0.5", unit="m", always=True
    )

    def initialise(self) -> None:
        spreads = self.spread, self.yaw_spread, self.gain_spread, self.map_spread
        self._filter = BeaconFilter(self.start, *spreads)
        self._report(self.start)
        self.clearance = NEARBY
        known = self.map.read()
        self._tags, self._faces = known.tags, faces_of(known.grid, self.start.point)
        self._reckoning = Reckoning(self.base.read(), self.gyro.read())
        self._waiting: list[tuple[Scan | RfidReading, float]] = []
        self._sampled: Pose | None = None
        self._heard = -math.inf

    def update(self) -> Status:
        odometry, reckoning = self.base.read(), self._reckoning
        reckoning.add(odometry, self.gyro.read())
        self._sample(odometry.pose)
        self._waiting.sort(key=lambda entry: entry[0].time)
        while self._waiting and self._waiting[0][0].time <= reckoning.measured:
            reading, moved = self._waiting.pop(0)
            self._filter.move(reckoning.advance(reading.time))
            if isinstance(reading, Scan):
                self._see(reading)
            else:
                self._hear(reading, moved)
        self._filter.move(reckoning.catch_up())
        pose = self._filter.after(reckoning.ahead(self.now, dynamics_of(self, self.base)))
        self._report(pose)
        self.show("estimate", [pose])
        return self.running(f"within about {self._filter.uncertainty:.2f} m")

    def _sample(self, wheels: Pose) -> None:
        """Queue readings, each with how far the robot has come, if they can tell anything new."""
        x, y, turn = self._sampled.relative(wheels) if self._sampled else (CORRELATION, 0.0, 0.0)
        moved = math.hypot(x, y)
        if fresh := moved > SPACING or abs(turn) > TURNED:
            if self.ranges:
                scan = self.ranges.read()
                if self._sampled is None:
                    self._filter.settle(scan, self.ranges.spec, self._faces)
                self._waiting.append((scan, moved))
            self._sampled = wheels
        if (fresh or not self.multipath) and (heard := self.rfid.read()).time > self._heard:
            self._heard = heard.time
            self._waiting.append((heard, moved))

    def _hear(self, heard: RfidReading, moved: float) -> None:
        spec, repeats = self.rfid.spec, max(1.0, CORRELATION / max(moved, 1e-9))
        signal = SignalModel(spec.frequency, spec.gain)
        noise = math.sqrt(self.noise**2 + repeats * self.multipath**2)
        for name in sorted(heard.rssi.keys() & self._tags.keys()):
            self._filter.hear(self._tags[name], spec.height, signal, heard.rssi[name], noise)

    def _see(self, scan: Scan) -> None:
        assert self.ranges
        self._filter.see(scan, self.ranges.spec, self._faces)
        self.clearance = min(NEARBY, self._filter.clearance(self.profile.body, scan, self._faces))

    def _report(self, pose: Pose) -> None:
        self.pose, self.uncertainty = pose, self._filter.uncertainty
        self.yaw_uncertainty, self.agreement = self._filter.yaw_uncertainty, self._filter.agreement
