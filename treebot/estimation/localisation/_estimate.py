"""What a localiser or a mapper says of the robot's pose."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from treebot.estimation.localisation._hypotheses import MotionNoise
from treebot.estimation.localisation._odometry import Motion
from treebot.geometry import Floats, Pose

State = Literal["tracking", "unsure", "lost"]

MAX_POSITION_SIGMA, MAX_YAW_SIGMA = 0.25, 0.2
"""With a larger uncertainty, in metres and radians, the state is "unsure"."""
FALSE_MATCH_SPREAD = np.diag(np.square([0.5, 0.5, 0.3]))
"""Added to the covariance of a pose whose match may be false."""


class Assessment(NamedTuple):
    """How things stood when the last scan was used."""

    state: State
    reason: str
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    pose: Pose
    """The likeliest pose in the map's frame. Rely on it only while `state` is "tracking"."""
    position_sigma: float
    """Standard deviation in metres, in the direction where it is largest. Always finite."""
    yaw_sigma: float
    covariance: Floats
    """3×3, of x, y and yaw, when the last scan was used. The sigmas add the motion since."""
    state: State
    reason: str
    """Why it is in that state, in words."""


def carried_forward(
    pose: Pose,
    verdict: Assessment,
    motion: Motion,
    noise: MotionNoise,
    max_yaw_sigma: float = MAX_YAW_SIGMA,
) -> Estimate:
    """The estimate at `pose`, which odometry has reached by `motion` since the `verdict`."""
    state, reason, covariance = verdict
    (xx, xy, _), (_, yy, _), (_, _, matched_yaw) = covariance.tolist()
    widest = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)  # the variance where it is largest
    position, yaw = noise.variances(motion)
    yaw += matched_yaw
    sigma, yaw_sigma = math.sqrt(position + widest + yaw * motion.distance**2), math.sqrt(yaw)
    if state == "tracking" and (sigma > MAX_POSITION_SIGMA or yaw_sigma > max_yaw_sigma):
        state, reason = "unsure", "too little that is on the map is in range"
    return Estimate(pose, sigma, yaw_sigma, covariance, state, reason)
