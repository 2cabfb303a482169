import math

import numpy as np
import pytest

from treebot.estimation.slam._pose_graph import Edge, PoseGraph
from treebot.geometry import ORIGIN, Pose

SURE = np.diag(1 / np.square([0.02, 0.02, 0.005]))


@pytest.fixture
def ring():
    """Forty steps that truly end where they began, each measured with 0.1° too much turn."""
    graph, step = PoseGraph(), Pose(1.0, 0.0, math.tau / 40 + 0.002)
    graph.add_pose(ORIGIN)
    for index in range(40):
        graph.add_pose(graph.pose(-1).compose(step))
        graph.add_edge(Edge(index, index + 1, step, SURE, 1.0))
    return graph


def test_a_true_closure_shuts_the_ring(ring):
    assert ORIGIN.distance_to(ring.pose(-1)) > 0.4
    assert ring.try_closures([Edge(0, 40, ORIGIN, SURE, 1.0)])
    assert ring.pose(-1) == pytest.approx(ORIGIN, abs=0.01)
    assert (ring.closures(), ring.distances_from(40)[2]) == (1, 3.0)


def test_a_closure_that_the_graph_cannot_be_bent_to_is_undone(ring):
    before = ring.poses.copy()
    assert not ring.try_closures([Edge(0, 12, ORIGIN, SURE, 1.0)])
    assert ring.poses == pytest.approx(before)
    assert ring.closures() == 0


def test_a_false_closure_that_got_in_loses_its_pull(ring):
    before = ring.poses.copy()
    ring.add_edge(Edge(5, 25, ORIGIN, SURE, 1.0, closure=True))
    ring.optimise()
    assert ring.poses == pytest.approx(before, abs=0.01)
