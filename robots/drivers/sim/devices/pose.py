"""The true pose, with noise."""

import numpy as np

from treebot.devices.pose import Fix
from treebot.faults import PoseFaults
from treebot.geometry import Pose, wrap

from ..component import SimDriver


def blurred(pose: Pose, faults: PoseFaults, rng: np.random.Generator) -> Pose:
    x, y, yaw = rng.standard_normal(3).tolist()
    noise = faults.noise
    return Pose(pose.x + x * noise, pose.y + y * noise, wrap(pose.yaw + yaw * faults.yaw_noise))


class SimPose(SimDriver[Fix, Pose]):
    def measure(self) -> Fix:
        pose = blurred(self.physics.pose(self.robot), self.faults.pose, self.rng)
        return Fix(self.physics.time, pose)
