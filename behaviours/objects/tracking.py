"""Asking the tracker about objects."""

import math

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.pose import PoseSensor
from treebot.devices.tracker import Tracker
from treebot.geometry import Point
from treebot.tree.leaf import INSTANT

from ._sightings import Sightings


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
    """SUCCESS with the position of an object; FAILURE if the tracker does not see it.

    Given a `precision`, it is RUNNING while it averages as many readings as that takes, up to 60.

    Evidence: the tracker's readings, whose scatter gives the `uncertainty`.
    """

    tracker: Tracker = device()
    object: str = port_in("its name")
    precision: float | None = port_in(
        "the σ to average down to; one reading if absent", unit="m", default=None, gt=0
    )
    position: Point = port_out("its centre")
    uncertainty: float | None = port_out("σ of each coordinate; null from one reading", unit="m")

    def initialise(self) -> None:
        self._sightings = Sightings()

    def update(self) -> Status:
        seen, name, sightings = self.tracker.read(), self.object, self._sightings
        if name not in seen.objects:
            return self.fail(f"the tracker does not see {name}")
        sightings.add(seen)
        count = sightings.count(name)
        if self.precision and count < sightings.needed(self.precision):
            return self.running("averaging")
        self.position = sightings.mean(name, count).pose.point
        self.uncertainty = sightings.noise / math.sqrt(count) if self.precision else None
        return self.succeed(name)


class ObjectMoved(Leaf):
    """SUCCESS if an object is further than `over` from where it was; otherwise FAILURE.

    Evidence: one reading of the tracker, so `over` must be several times its noise. PushObject
    measures that noise.
    """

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
