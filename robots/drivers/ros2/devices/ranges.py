"""Distance sensors: a LaserScan for a scanner, and a Range for each fixed beam."""

import array
import math

import numpy as np
from pydantic import Field

from treebot.devices._beams import within_limits
from treebot.devices.ranges import Scan
from treebot.geometry import Floats, wrap
from treebot.interop.ros._scans import half_sweep, read_scan, require_level
from treebot.interop.ros._transforms import flat as on_level

from ..settings import Name, Topic
from ..sides import BridgedDevice, DeviceTopics, RosDriver, SensorSettings
from ..topics import E, Publisher, Subscriber
from ..transforms import flat


class RangesSettings(Topic, SensorSettings):
    topics: list[Name] | None = Field(default=None, description="one for each fixed beam")


def _ends(side: DeviceTopics, cls: type[E]) -> list[E]:
    given, beams = side.settings, len(side.spec.beams)
    if given.topics is not None and len(given.topics) != beams:
        cause = f"{len(given.topics)} topics for {beams} fixed beams"
        raise side.refusal(ValueError(f"{cause}. List one for each."), given, "topics")
    if not beams:
        return [side.end(cls, given, "scan", ["sensor_msgs/LaserScan"])]
    topics = given.topics or [f"{given.topic or side.name}_{n}" for n in range(beams)]
    shared = given.model_copy(update={"topic": None})
    return [side.end(cls, shared, topic, ["sensor_msgs/Range"]) for topic in topics]


class RosRanges(RosDriver[Scan, None]):
    """A scanner is where TF says, or else where the profile does."""

    Settings = RangesSettings
    uses_tf = holds_run = corrects_mounting = _applies_range_limits = True

    def wire(self) -> None:
        self._beams = _ends(self, Subscriber)
        self._layout: Floats = self.spec.layout()

    def settled(self) -> bool:
        scan = self._beams[0].message if self.spec.mount else None
        if not (scan and self.robot.transforms.published()):
            return True
        return self._mount(scan.header.frame_id) is not None

    def _geometry_due(self) -> bool:
        return self.spec.mount is not None and self.robot.transforms._mounts_due()

    def _mount_of(self, frame: str) -> Floats:
        given = self.spec.mount
        if (matrix := self._mount(frame)) is None:
            return on_level(given, self.spec.upside_down)
        require_level(matrix, frame)
        mount, flipped = flat(matrix), bool(matrix[2, 2] < 0)
        apart = mount.distance_to(given) > 0.02 or abs(wrap(mount.yaw - given.yaw)) > 0.035
        if apart or flipped != self.spec.upside_down:
            self.warn(
                "mount",
                f"TF contradicts the profile, and is used. For '{frame}' it gives `mount: "
                f"[{mount.x:.3f}, {mount.y:.3f}, {math.degrees(mount.yaw):.0f} deg]` and "
                f"`upside_down: {str(flipped).lower()}`.",
            )
        return matrix

    def decode(self) -> Scan | None:
        times = [beam.time for beam in self._beams if beam.time is not None]
        if len(times) < len(self._beams):
            return None
        self.source = self._beams[times.index(min(times))].topic
        no_echo = self.spec.no_echo
        if self.spec.mount is None:
            messages = [beam.message for beam in self._beams]
            raw, least, most = np.array([(m.range, m.min_range, m.max_range) for m in messages]).T
            most = np.where(most > 0, most, self.spec.max_range)
            distances = within_limits(raw, least, np.where(most > least, most, math.inf), no_echo)
            distances[(raw == 0) & (least == 0) & (no_echo != 0)] = 0.0
            return Scan(min(map(self.time_of, self._beams)), distances, self._layout)
        message = (inlet := self._beams[0]).message
        time = min(self.time_of(inlet) + half_sweep(message), max(times))
        mount = self._mount_of(message.header.frame_id)
        return read_scan(message, time, mount, self.spec.max_range, no_echo)


class BridgedRanges(BridgedDevice[Scan, None]):
    Settings = RangesSettings

    def wire(self) -> None:
        self._beams = _ends(self, Publisher)

    def publish(self, reading: Scan) -> None:
        spec = self.spec
        distances = np.where(reading.distances <= spec.min_range, -math.inf, reading.distances)
        distances[distances > spec.max_range] = math.inf  # as noise can make them
        if spec.mount is not None:
            scan = self.stamped(self._beams[0], reading.time, self.name)
            scan.angle_min, scan.angle_increment = -spec.sweep / 2, spec.sweep / spec.samples
            scan.angle_max = spec.sweep / 2 - scan.angle_increment
            if spec.upside_down:
                scan.angle_min, scan.angle_max = -scan.angle_max, -scan.angle_min
                distances = distances[::-1]
            scan.range_min, scan.range_max = spec.min_range, spec.max_range
            scan.ranges = array.array("f", distances.astype(np.float32).tobytes())
            self._beams[0].send()
            return
        for n, (beam, distance) in enumerate(zip(self._beams, distances.tolist(), strict=True)):
            message = self.stamped(beam, reading.time, f"{self.name}_{n}")
            message.radiation_type = int(spec.technology != "sonar")
            message.field_of_view, message.range = spec.cone, distance
            message.min_range, message.max_range = spec.min_range, spec.max_range
            beam.send()
