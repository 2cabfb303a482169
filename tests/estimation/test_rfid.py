import math

import numpy as np
import pytest

from treebot.estimation.rssi import SignalModel
from treebot.estimation.tag_filter import TagFilter
from treebot.estimation.trilateration import NoFix, trilaterate
from treebot.geometry import Point3, Pose, wrap

SIGNAL = SignalModel(865.7e6, 3)
TAGS = [Point3(2.9, -1.24, 2.05), Point3(2.9, 4, 2.05), Point3(-4.85, 1.44, 2.05)]


def test_distance_follows_the_stated_formula():
    assert SIGNAL.distance(-60) == pytest.approx(3 * 0.34630 / (4 * math.pi * 10**-1.5), rel=1e-4)
    assert SIGNAL.distance(SIGNAL.rssi(7.3)) == pytest.approx(7.3)


@pytest.mark.parametrize("height", [2.05, 0.4])
@pytest.mark.parametrize("tags", [TAGS, [*TAGS, Point3(0, -9, 3)]])
def test_with_no_noise_one_trilateration_is_exact_to_a_millimetre(tags, height):
    for x, y in np.random.default_rng(0).uniform((-6, -9), (6, 10), (25, 2)):
        distances = [SIGNAL.distance(SIGNAL.rssi(math.dist((x, y, height), tag))) for tag in tags]
        assert math.dist(trilaterate(tags, distances, height), (x, y)) < 0.001


def test_tags_on_one_line_and_too_few_tags_are_refused():
    with pytest.raises(NoFix, match="on one line"):
        trilaterate([Point3(n, 2 * n, 2) for n in range(3)], [1, 2, 3], 2)
    with pytest.raises(NoFix, match="needs three tags, and there are 2"):
        trilaterate(TAGS[:2], [1, 2], 2)


@pytest.mark.parametrize(("tags", "outliers"), [(TAGS, 0), (TAGS[:2], 0), (TAGS, 0.1)])
def test_the_filter_converges_from_a_rough_pose(tags, outliers):
    rng, truth = np.random.default_rng(1), Pose(0, 0, 0.5)
    tracker = TagFilter(Pose(0.5, -0.5, 0.76), 0.3, 0.16, SIGNAL, 2.05, 2.0)
    for _ in range(600):
        truth = truth.moved(0.04, 0.03)
        tracker.move(0.04 * 1.02, 0.03 + 0.00017, 0.1)
        for tag in tags:
            error = rng.normal(0, 2) - 25 * (rng.random() < outliers)
            tracker.hear(tag, SIGNAL.rssi(truth.distance_to(tag)) + error)
    assert truth.distance_to(tracker.pose) < 0.12 and abs(wrap(truth.yaw - tracker.pose.yaw)) < 0.05
    assert tracker.rejected == pytest.approx(outliers * 1800, abs=40)
