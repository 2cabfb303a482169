import math
from itertools import pairwise

import numpy as np
from support.logs import flat

from treebot.estimation.slam._adjustment import adjust
from treebot.estimation.slam._back_end import BackEnd
from treebot.geometry import Pose
from treebot.planning.grid import Grid

LOOSE = np.diag(1 / np.square([0.1, 0.1, 0.03]))


def joined(keyframes):
    back = BackEnd()
    for keyframe in keyframes:
        back.add(keyframe, LOOSE, matched=True)
    return back


def drifted(poses, turn):
    """The same steps, each with `turn` too much."""
    believed = [poses[0]]
    for before, after in pairwise(poses):
        believed.append(believed[-1].compose(before.relative(after)).moved(0.0, turn))
    return believed


def test_a_loop_that_ends_as_it_comes_home_is_closed(keyframes):
    blocked = np.ones((330, 330), bool)
    blocked[4:-4, 4:-4], blocked[40:-40, 40:-40] = False, True
    blocked[4:14, 50:58] = blocked[60:68, 4:12] = blocked[:12, :16] = True
    corners = [Pose(1.2, 1.2, 0)]
    for _ in range(3):
        corners.append(corners[-1].moved(14, 0).moved(0, math.pi / 2))
    truth = [corner.moved(metres, 0) for corner in corners for metres in range(14)]
    believed = drifted(truth := [*truth, corners[0]], 0.0035)
    back = joined(keyframes(Grid.from_mask(blocked, 0.05), truth, believed))
    assert back.graph.pose(-1).distance_to(truth[-1]) > 1.5
    back.finish()
    assert back.graph.pose(-1).distance_to(truth[-1]) < 0.1


def test_a_corridor_of_like_doors_closes_no_loop(keyframes):
    blocked = np.ones((64, 1200), bool)
    blocked[12:-12] = False
    blocked[2:12] = np.arange(1200) % 20 >= 10
    out = [Pose(20 + 0.5 * n, 1.6, 0) for n in range(24)]
    truth = out + [pose._replace(yaw=math.pi) for pose in reversed(out)]
    believed = out + [pose._replace(x=pose.x + 0.7) for pose in truth[24:]]
    back = BackEnd()
    for index, keyframe in enumerate(keyframes(Grid.from_mask(blocked, 0.05), truth, believed)):
        back.add(keyframe, LOOSE, matched=index != 24)
    back.finish()
    assert back.graph.closures() == 0


def test_adjustment_makes_the_keyframes_agree(keyframes):
    truth = [Pose(0.2 + 0.2 * n, 0.6 + 0.15 * n, 0.3 * n) for n in range(8)]
    noise = np.random.default_rng(0).normal(0, (0.04, 0.04, 0.01), (8, 3))
    believed = [truth[0], *(Pose(*each) for each in (truth + noise)[1:].tolist())]
    back = joined(keyframes(flat(), truth, believed))
    assert np.abs(back.graph.poses - truth).max() > 0.05
    adjust(back.graph, back.keyframes)
    assert np.abs(back.graph.poses - truth).max() < 0.015
