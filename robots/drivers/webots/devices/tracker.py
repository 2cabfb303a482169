"""Objects at the top of the scene tree, seen with a supervisor's powers."""

from fnmatch import fnmatchcase
from typing import Any

from pydantic import Field

from treebot.devices.tracker import Tracked, TrackedObjects
from treebot.errors import DeviceError
from treebot.files.model import Model
from treebot.geometry import Pose
from treebot.robot._body import Length

from ..driver import WebotsDriver


class TrackerSettings(Model):
    objects: str = Field(default="box*", description="their DEF names; * is a wildcard")
    size: tuple[Length, Length] | None = Field(default=None, description="in place of the nodes'")


class WebotsTracker(WebotsDriver[TrackedObjects, None]):
    Settings = TrackerSettings
    settings: TrackerSettings

    def attach(self) -> None:
        robot, pattern = self.session.robot, self.settings.objects
        if not robot.getSupervisor():
            raise DeviceError(
                f"{self.link.name} needs a supervisor. "
                f"Set the `supervisor` field of '{robot.getName()}' to TRUE in Webots."
            )
        children = robot.getRoot().getField("children")
        nodes = [children.getMFNode(index) for index in range(children.getCount())]
        self._objects = {
            name: (node, self.settings.size or self._size_of(node))
            for node in nodes
            if (name := node.getDef()) and fnmatchcase(name.lower(), pattern.lower())
        }
        if not self._objects:
            raise DeviceError(
                f"nothing in the Webots world has a DEF name like '{pattern}'. "
                f"Name the objects so, or set {self.link.name}'s `objects` in the profile."
            )

    def _size_of(self, node: Any) -> tuple[float, float]:
        """Its own, as a WoodenBox has; or else that of the Box or Cylinder that bounds it."""
        field = node.getField("size")
        if field is None and (bounds := node.getField("boundingObject")):
            shape = bounds.getSFNode()
            if shape and (radius := shape.getField("radius")):
                return 2 * radius.getSFFloat(), 2 * radius.getSFFloat()
            field = shape and shape.getField("size")
        if field is None or field.getTypeName() != "SFVec3f":
            raise DeviceError(
                f"{node.getDef()} has no `size` field of three numbers. "
                f"Give {self.link.name} a `size` under `backends: webots:` in the profile."
            )
        size = field.getSFVec3f()
        length, width = (size[axis] for axis in self.session.axes.flat)
        return length, width

    def measure(self, time: float) -> TrackedObjects:
        axes = self.session.axes
        objects = {
            name: Tracked(
                Pose(*axes.point(node.getPosition()), axes.yaw(node.getOrientation())), size
            )
            for name, (node, size) in self._objects.items()
        }
        return TrackedObjects(time, objects)
