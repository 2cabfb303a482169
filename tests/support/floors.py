"""Pictures of a floor as Speedy's camera sees it, drawn without the simulator."""

import numpy as np

from treebot.files._colours import COLOURS
from treebot.geometry import Pose, distances_to_rectangle
from treebot.robot._profile import load_profile
from treebot.vision.floor import to_floor

CAMERA = load_profile("speedy").devices["camera"]


def floor_with(*patches, shade=0.5):
    """Each patch is a colour, a pose in the robot's frame and a size."""
    pixels = np.indices((CAMERA.height, CAMERA.width)).reshape(2, -1).T[:, ::-1] + 0.5
    points = to_floor(pixels, CAMERA)
    image = np.full((len(points), 3), shade)
    for colour, pose, size in patches:
        image[distances_to_rectangle(points, Pose(*pose), size) == 0] = COLOURS[colour][::-1]
    return (255 * image).astype(np.uint8).reshape(CAMERA.height, CAMERA.width, 3)
