from dataclasses import replace

import numpy as np
import pytest
from support.drives import FIELD, Drive

from treebot.estimation.localisation._hypotheses import SIZE
from treebot.estimation.localisation._odometry import DeadReckoning
from treebot.estimation.localisation._sweeps import RangeSensor, SweepSource
from treebot.estimation.slam._keyframes import Keyframe
from treebot.geometry import ORIGIN


@pytest.fixture
def keyframes():
    """Makes a TurtleBot 4's keyframe at each true pose, which it `believes` to be elsewhere."""

    def keyframes(grid, poses, believes=None):
        drive = Drive(grid, "turtlebot4", 0, replace(FIELD, people=0, boxes=0), poses[0])
        sensor, odometry, made = RangeSensor.of(drive.spec), DeadReckoning(), []
        odometry.add(0.0, ORIGIN, None)
        for pose, local in zip(poses, believes or poses, strict=True):
            drive.carry_to(pose)
            source = SweepSource(sensor, odometry, 0.1)
            source.add(drive.scan())
            made.append(Keyframe.of(next(source.ready()), sensor, np.zeros((1, SIZE)), local))
        return made

    return keyframes
