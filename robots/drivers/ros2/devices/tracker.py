"""A tracker: a MarkerArray, in which each marker's namespace names an object."""

from treebot.devices.tracker import Tracked, TrackedObjects

from ..frames import get_pose, set_pose, set_time
from ..messages import interface
from ..settings import Topic
from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber

MARKERS = ("visualization_msgs/MarkerArray",)


class TrackerSettings(Topic, SensorSettings):
    pass


class RosTracker(RosDriver[TrackedObjects, None]):
    """Each message lists every object that is in sight."""

    Settings = TrackerSettings

    def wire(self) -> None:
        self._inlet = self.end(Subscriber, self.settings, self.name, MARKERS)

    def decode(self) -> TrackedObjects | None:
        if self._inlet.time is None:
            return None
        objects = {
            f"{marker.ns}{marker.id or ''}": Tracked(
                get_pose(marker), (marker.scale.x, marker.scale.y)
            )
            for marker in self._inlet.message.markers
            if marker.action == marker.ADD
        }
        return TrackedObjects(self._inlet.time, objects)


class BridgedTracker(BridgedDevice[TrackedObjects, None]):
    Settings = TrackerSettings

    def wire(self) -> None:
        self._outlet = self.end(Publisher, self.settings, self.name, MARKERS)

    def publish(self, reading: TrackedObjects) -> None:
        markers = self._outlet.message.markers
        del markers[len(reading.objects) :]
        while len(markers) < len(reading.objects):
            markers.append(marker := interface("visualization_msgs/Marker")())
            marker.header.frame_id, marker.type, marker.scale.z = "map", marker.CUBE, 0.01
            marker.color.g = marker.color.a = 1.0
        for marker, (name, tracked) in zip(markers, reading.objects.items(), strict=True):
            set_time(marker.header.stamp, reading.time)
            set_pose(marker, tracked.pose)
            marker.ns, (marker.scale.x, marker.scale.y) = name, map(float, tracked.size)
        self._outlet.send()
