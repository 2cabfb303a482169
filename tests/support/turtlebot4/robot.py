"""The whole robot: its sensors, its description, the map server, and the loop that steps them."""

import array
import dataclasses
import math
import time

import numpy as np
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import CameraInfo, Image, LaserScan
from tf2_msgs.msg import TFMessage

from support.rigs import setup_of
from support.turtlebot4.create3 import Create3
from support.turtlebot4.nav2 import Amcl, Navigator
from support.turtlebot4.wire import LATCHED, Wire, place, stamped, transform
from treebot.robot._body import Limits
from treebot.robot._faults import BaseFaults, Faults
from treebot.robots.drivers.sim.backend import SimBackend
from treebot.worlds.floor_plan import floor_plan

PERIOD, SCAN_PERIOD, SPIN_UP = 0.05, 0.13, 1.5
CREATE3_LIMITS = {"speed": 0.306, "turn_rate": 1.9, "acceleration": 0.9, "turn_acceleration": 7.7}
OPTICAL = "oakd_rgb_camera_optical_frame"
FOCAL_LENGTH = 200.0
"""In pixels. Each camera has its own, which is seldom what a profile guesses."""


class TurtleBot4:
    """Docked at the world's start, if `docked`; and then with lidar and camera off."""

    def __init__(
        self,
        node,
        world,
        *,
        docked=False,
        initialised=True,
        relays_hazards=False,
        name="turtlebot4",
    ):
        faults = Faults(base=BaseFaults(radius_error=0.02))
        setup, limits = setup_of("turtlebot4", world), Limits(**CREATE3_LIMITS)
        body = dataclasses.replace(setup.robots["turtlebot4"], limits=limits)
        self.sim = SimBackend(dataclasses.replace(setup, robots={name: body}, faults=faults))
        self.wire = wire = Wire(node)
        self.each_step = lambda: None
        wire.offer("tf", TFMessage, 100)
        dock = world.start if docked else None
        self.create3 = Create3(wire, self.sim, name, dock, relays_hazards)
        self.amcl = Amcl(wire, self.create3, initialised)
        self.nav2 = Navigator(wire, self.create3)
        self._lidar = self.sim.connect(name, "lidar")
        wire.offer("scan", LaserScan)
        wire.offer("oakd/rgb/preview/image_raw", Image)
        wire.offer("oakd/rgb/preview/camera_info", CameraInfo)
        self._describe(world)
        self._epoch, self._scan_due = time.monotonic(), 0.0
        self._timer = node.create_timer(PERIOD, self._step)

    @property
    def pose(self):
        return self.create3.true_pose()

    def close(self):
        """After its node has stopped spinning."""
        for goals in (*self.create3.actions, self.nav2.goals):
            goals.server.destroy()

    def _describe(self, world):
        """The figures are those of turtlebot4_description's URDF."""
        wire, grid = self.wire, floor_plan(world, 0.05)
        joints = [
            ("base_link", "shell_link", (0, 0, 0.0942)),
            ("shell_link", "rplidar_link", (-0.04, 0, 0.098715), math.pi / 2),
            ("shell_link", "oakd_camera_bracket", (-0.118, 0, 0.05257)),
            ("oakd_camera_bracket", "oakd_rgb_camera_frame", (0.0584, 0, 0.09676)),
            ("oakd_rgb_camera_frame", OPTICAL, (0, 0, 0), 0.0, (-0.5, 0.5, -0.5, 0.5)),
        ]
        wire.offer("tf_static", TFMessage, LATCHED)
        wire.send("tf_static", TFMessage(transforms=[transform(0, *joint) for joint in joints]))
        message = stamped(OccupancyGrid(), wire.now(), "map")
        message.info.resolution = grid.resolution
        message.info.height, message.info.width = grid.occupancy.shape
        place(message.info.origin, grid.origin)
        message.data = array.array("b", grid.occupancy.tobytes())
        wire.offer("map", OccupancyGrid, LATCHED)
        wire.send("map", message)

    def _step(self):
        now = time.monotonic() - self._epoch
        while self.sim.now() < now - PERIOD / 2:
            self.nav2.act()
            self.create3.act()
            self.sim.advance(self.sim.now() + PERIOD)
        self.each_step()
        stamp = self.wire.now() - (now - self.sim.now())
        self.create3.report(stamp)
        if self.create3.docked:
            self._scan_due = now + SPIN_UP
        elif now >= self._scan_due:
            self._scan_due = now + SCAN_PERIOD - PERIOD / 2
            self._sense(stamp)
        self.wire.deliver()

    def _sense(self, stamp):
        scan = stamped(LaserScan(range_min=0.15, range_max=12.0), stamp, "rplidar_link")
        scan.angle_min, scan.angle_increment = -math.pi, math.tau / 360
        scan.ranges = array.array("f", self._lidar.read().distances.astype(np.float32).tobytes())
        self.wire.send("scan", scan)
        self.amcl.scanned(stamp)
        if self.wire.heard("oakd/rgb/preview/image_raw"):  # blank: only its geometry counts
            size = {"width": 250, "height": 250}
            info = CameraInfo(k=[FOCAL_LENGTH, 0, 125, 0, FOCAL_LENGTH, 125, 0, 0, 1], **size)
            image = Image(encoding="bgr8", step=750, data=array.array("B", bytes(187_500)), **size)
            self.wire.send("oakd/rgb/preview/camera_info", stamped(info, stamp, OPTICAL))
            self.wire.send("oakd/rgb/preview/image_raw", stamped(image, stamp, OPTICAL))
