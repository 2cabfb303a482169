"""Finding the way among the junctions of the known map."""

import math

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.map import Map
from treebot.devices.pose import PoseSensor
from treebot.geometry import Point, Pose
from treebot.tree.leaf import INSTANT
from treebot.vision.qr import normalise

from .junctions import TURNS, Arrival, Heading, roads_in


class NearestJunction(Leaf):
    """Finds the junction nearest to the robot, and its compass heading. SUCCESS at once.

    It waits for a localiser that is still unsure.

    Evidence: the pose device is tracking.
    """

    returns = frozenset({Status.SUCCESS, Status.RUNNING})
    map: Map = device()
    pose: PoseSensor = device()
    junction: str = port_out("its name")
    heading: Heading = port_out("the nearest to the robot's")
    here: Pose = port_out("the robot's pose")

    def update(self) -> Status:
        roads, fix = roads_in(self.map.read().sections, "this leaf"), self.pose.read()
        if fix.state != "tracking":
            return self.running(fix.reason)
        pose = fix.pose
        (self.junction, self.heading), self.here = roads.locate(pose), pose
        return self.succeed(f"at {roads.locate(pose)}")


class NextJunction(Leaf):
    """Finds where a command leads. SUCCESS at once; FAILURE if it is no turn or has no road."""

    returns = INSTANT
    map: Map = device()
    junction: str = port_in("where the command was given")
    heading: Heading = port_in("the way the robot was going there")
    command: str = port_in("STRAIGHTON, LEFT, RIGHT or GOBACK")
    next_junction: str = port_out("the junction that it leads to")
    next_heading: Heading = port_out("the way the robot will be going there")
    stop_point: Pose = port_out("where to stop before that junction")
    centre: Point = port_out("the middle of that junction")
    reach: float = port_out("half the way from there to the nearest other junction", unit="m")

    def update(self) -> Status:
        roads, command = roads_in(self.map.read().sections, "this leaf"), normalise(self.command)
        here = Arrival(self.junction, self.heading)
        if command not in TURNS:
            return self.fail(f"'{self.command}' at {here} is none of {', '.join(TURNS)}")
        if (there := roads.after(here, command)) is None:
            return self.fail(f"no road leads {command} from {here}")
        centre = roads.junctions[there.junction].at
        others = [each.at for name, each in roads.junctions.items() if name != there.junction]
        self.next_junction, self.next_heading = there
        self.stop_point, self.centre = roads.stop(there), centre
        self.reach = min(math.dist(centre, other) for other in others) / 2
        return self.succeed(f"{command} to {there}")
