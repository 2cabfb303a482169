"""The shipped world's signs lead from A by C, D, F and H to a stop at G."""

import pytest

from treebot.geometry import Point3, Pose
from treebot.missions.roads.goal import Signs, SignsSettings
from treebot.worlds.world import load_world

STOPS = {"A": (0, 0), "C": (0, 3.5), "D": (3.5, 5), "E": (0, 8.5), "F": (5, 8.5), "G": (1.5, 15)}
STOPS |= {"H": (5, 13.5), "g": (0, 15), "^": (3, 5, 0.3)}


class Puppet:
    def position(self, name):
        return Point3(*(*self.place, 0.0)[:3])

    def pose(self, name):
        return Pose(*self.place[:2], 0.0)

    def speed(self, name):
        return 0.0


@pytest.mark.parametrize(
    ("tour", "objection", "followed"),
    [
        ("ACDFHG", None, 5),
        ("ACD^CDFHG", None, 5),
        ("ACDF", "visited C, D, F, but the signs say C, D, F, H, G", 2),
        ("ACEG", "visited C, E, G, but", 0),
        ("ACDCDFHG", "visited C, D, C, D", 1),
        ("ACDFHg", "stopped 1.50 m from the stop point of G", 4),
    ],
)
def test_only_the_signed_order_and_the_last_stop_point_will_do(tour, objection, followed):
    truth = Puppet()
    goal = Signs(SignsSettings(), load_world("roads"), truth, ["robot"])
    for letter in tour:
        truth.place = STOPS[letter]
        goal.watch(0.0, {})
    verdict = goal.judge({})
    assert [objection in each for each in verdict.objections] == [True] * bool(objection)
    assert verdict.metrics["signs_followed"] == followed
