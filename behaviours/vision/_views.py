"""Getting a good look: where to stand, and when there is light."""

import math

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.camera import Camera, CameraSpec
from treebot.geometry import Point, Pose, wrap
from treebot.tree.leaf import INSTANT
from treebot.units import Metres
from treebot.vision._light import too_dark_for_colour
from treebot.vision._solids import nearest_view


def view_from(camera: CameraSpec, thing: Point, direction: float, distance: float) -> Pose:
    """The robot's pose when its lens is `distance` from `thing`, and looks along `direction`."""
    lens = Pose(*thing, direction).moved(-distance, 0.0)
    turned = Pose(*lens.point, wrap(direction - camera.yaw))
    return turned.compose(Pose(-camera.at.x, -camera.at.y, 0.0))


class PlanView(Leaf):
    """Works out where the camera would see all of a box that stands on the floor. SUCCESS at once.

    That is as far from it as `pose` is, unless it is too small or too large in the picture from
    there. FAILURE if the camera is so tilted that it never sees all of it.
    """

    returns = INSTANT
    camera: Camera = device()
    at: Point = port_in("the middle of the box")
    size: tuple[Metres, Metres, Metres] = port_in("its length, width and height")
    pose: Pose = port_in("from where it was seen")
    angle: float = port_in("how far to go round it from there", unit="rad", default=0.0)
    pixels: float = port_in("the least height that it should have in the picture", default=30, gt=0)
    viewpoint: Pose = port_out("where to stand")

    def update(self) -> Status:
        camera, radius = self.camera.spec, math.hypot(*self.size[:2]) / 2
        nearest = radius + nearest_view(camera, 2 * radius, 0.0, self.size[2])
        if math.isinf(nearest):
            return self.fail(f"{self.camera.name} is so tilted that it cannot see all of it")
        nearest = max(nearest, 2 * radius + self.profile.body.reach - camera.at.x)
        furthest = self.size[2] * camera.focal_length / self.pixels
        distance = max(nearest, min(furthest, self.pose.distance_to(self.at) - camera.at.x))
        direction = self.pose.yaw + self.pose.bearing_to(self.at) + self.angle
        self.viewpoint = view_from(camera, self.at, direction, distance)
        return self.succeed(f"{distance:.2f} m from it")


class WaitForLight(Leaf):
    """RUNNING while the picture is too dark to search, then SUCCESS; FAILURE after `timeout`."""

    camera: Camera = device()
    timeout: float = port_in("how long to wait", unit="s", default=20.0, ge=0)

    def update(self) -> Status:
        frame = self.camera.latest()
        if frame is None or not too_dark_for_colour(frame.image):
            return self.succeed()
        if self.elapsed >= self.timeout:
            return self.fail("the picture is too dark")
        return self.running("waiting for more light")
