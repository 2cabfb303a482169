import csv
import math
from pathlib import Path

import pytest

from treebot.errors import InputError
from treebot.files.model import validate
from treebot.geometry import Pose
from treebot.missions.roads.junctions import Arrival, JunctionGraph


def building(north=math.pi / 2, **changes):
    """Two columns of five junctions, 20 m by 10 m."""
    frame = Pose(3.0, -2.0, north)
    junctions = {
        name: {"at": frame.to_world((20.0 * (index // 2), -10.0 * (index % 2)))}
        for index, name in enumerate("ABCDEFGHIL")
    }
    roads = [list(road) for road in ("ACEGI", "BDFHL", "AB", "CD", "EF", "GH", "IL")]
    data = {"north": north, "stop_distance": 3, "junctions": junctions, "links": roads}
    return validate(JunctionGraph, data | changes)


@pytest.mark.parametrize("north", [math.pi / 2, 0.0, math.pi, -2.2])
def test_all_160_turns_whichever_way_north_lies(north):
    graph = building(north)
    cases = list(csv.reader(Path(__file__).with_name("road_turns.csv").read_text().splitlines()))
    assert len(cases[1:]) == 160
    for junction, heading, sign, *expected in cases[1:]:
        assert list(graph.after(Arrival(junction, heading), sign) or ("", "")) == expected


def test_a_stop_point_is_before_the_centre_unless_it_is_given():
    junctions = {"A": {"at": [0, 0], "stops": {"SX": [-2, 0.5]}}}
    graph = building(junctions=junctions, links=[])
    assert graph.stop(Arrival("A", "NORTH")) == pytest.approx((0, -3, math.pi / 2))
    assert graph.stop(Arrival("A", "EAST")) == pytest.approx((-2, 0.5, 0))


def test_a_pose_has_a_nearest_junction_and_heading():
    graph = building()
    assert (graph.nearest((12, 15)), graph.heading_of(-3.0)) == ("D", "WEST")


@pytest.mark.parametrize(
    ("roads", "message"),
    [
        ([["A", "Z"]], "no junction 'Z'"),
        ([["A", "C"], ["A", "E"]], "both lead NORTH"),
        ([["A", "A"]], "has no length"),
    ],
)
def test_wrong_roads_are_refused(roads, message):
    with pytest.raises(InputError, match=message):
        building(links=roads)
