"""Asking the tracker about objects."""

import math

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.pose import PoseSensor
from treebot.devices.tracker import Tracker
from treebot.geometry import Point
from treebot.tree.leaf import INSTANT


class NearestObject(Leaf):
    """SUCCESS with the nearest tracked object that is not to be ignored; FAILURE if none is."""

    returns = INSTANT
    tracker: Tracker = device()
    pose: PoseSensor = device()
    ignore: list[str] = port_in("names to pass over", default=[])
    object: str = port_out("its name")

    def update(self) -> Status:
        here, objects = self.pose.read().pose, self.tracker.read().objects
        names = [name for name in objects if name not in self.ignore]
        if not names:
            return self.fail("no object is left")
        self.object = name = min(names, key=lambda name: here.distance_to(objects[name].pose))
        return self.succeed(name)


class LocateObject(Leaf):
    """SUCCESS with the position of an object; FAILURE if the tracker does not see it."""

    returns = INSTANT
    tracker: Tracker = device()
    object: str = port_in("its name")
    position: Point = port_out("its centre")

    def update(self) -> Status:
        tracked = self.tracker.read().objects.get(self.object)
        if tracked is None:
            return self.fail(f"the tracker does not see {self.object}")
        self.position = tracked.pose.point
        return self.succeed(self.object)


class ObjectMoved(Leaf):
    """SUCCESS if an object is further than `over` from where it was; otherwise FAILURE."""

    returns = INSTANT
    tracker: Tracker = device()
    object: str = port_in("its name")
    since: Point = port_in("where it was")
    over: float = port_in("the least that counts as moving", unit="m", default=0.01, gt=0)

    def update(self) -> Status:
        tracked = self.tracker.read().objects.get(self.object)
        if tracked is None:
            return self.fail(f"the tracker does not see {self.object}")
        moved = math.dist(tracked.pose.point, self.since)
        self.feedback_message = f"{self.object} moved {moved * 1000:.0f} mm"
        return Status.SUCCESS if moved > self.over else Status.FAILURE
