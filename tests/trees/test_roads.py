"""The roads mission in simulation, on short routes."""

import json
import math

import pytest

import treebot
from treebot.geometry import Pose
from treebot.runtime.observers import Observer
from treebot.vision.qr import read_codes

pytestmark = pytest.mark.slow

C_SOUTH = (0.0, 3.5)
"""Where a robot that heads north stops before C. The stop before E is 5 m further on."""


def sign(text, x=-0.4, y=4.65, yaw=-1.25, **more):
    return {"text": text, "at": [x, y], "yaw": yaw, **more}


STOP_AT_E = sign("STOP", y=9.65)


class Trail(Observer):
    def __init__(self):
        self.ticks = []

    def capture(self, tick):
        self.ticks.append(tick)

    def poses(self):
        return [tick.poses["turtlebot4"] for tick in self.ticks]

    def commands(self, device):
        robots = [tick.robots["turtlebot4"] for tick in self.ticks]
        return [sent for robot in robots for name, sent in robot.commands if name == device]


@pytest.fixture
def drive(write):
    def drive(signs, **world):
        bare = {"extends": "roads", "boxes": [], "movers": [], "start": [0, 2.4, math.pi / 2]}
        path = write("world.yaml", json.dumps(bare | {"signs": signs} | world))
        trail = Trail()
        report = treebot.run("roads", world=path, faults="field", observers=[trail])
        assert report.collisions == 0
        return report, trail

    return drive


def stayed_at_c(trail, step=0.0):
    """Whether it ended `step` past C's stop point, and never went further."""
    poses, end = trail.poses(), (C_SOUTH[0], C_SOUTH[1] + step)
    return max(pose.y for pose in poses) < 3.6 + step and poses[-1].distance_to(end) < 0.1


@pytest.mark.parametrize(("seed", "faults"), [(0, None), (3, "field")])
def test_the_shipped_scenario_passes(seed, faults):
    report = treebot.run("roads", seed=seed, faults=faults)
    assert report.passed, report.reason
    assert report.referee["signs_followed"] >= 4
    assert report.referee["discoveries"] >= 2


def test_two_junctions_in_a_row_may_hold_the_same_text(drive):
    report, _ = drive(
        [sign("Right"), sign(" right\n", 4.65, 5.4, -2.8), sign("stop", 5.4, 0.35, 1.9)],
        roads={"junctions": {"D": {"stops": {"SX": [3.4, 5]}}}},
    )
    assert report.passed, report.reason
    first, second = (float(line.split()[0]) for line in report.robots["turtlebot4"].log[1:])
    assert second - first < 15


def test_the_next_junctions_sign_is_not_this_junctions(drive):
    hoarding = sign("STOP", 0, 9.1, -math.pi / 2, size=1.3)
    nearer = {"junctions": {"E": {"at": [0, 8.3]}}}
    report, trail = drive([sign("STRAIGHTON", 0.9, 4.2, -2.5), hoarding], roads=nearer)
    assert report.passed, report.reason
    assert report.referee["discoveries"] == 1
    frames = (tick.robots["turtlebot4"].readings.get("camera") for tick in trail.ticks)
    first_frames = [frame for frame in frames if frame][:5]
    assert "STOP" in [code.text for frame in first_frames for code in read_codes(frame.image)]


def test_with_no_sign_it_looks_all_round_and_says_where(drive):
    report, trail = drive([])
    assert report.status == "failure"
    assert report.reason.endswith("no sign at C")
    assert len({round(pose.yaw / 0.3) for pose in trail.poses()}) >= 20
    assert stayed_at_c(trail, step=0.35)


def test_unknown_text_is_reported_and_not_driven(drive):
    report, trail = drive([sign("Mind the gap")])
    assert report.status == "failure"
    assert "the sign at C has the unknown text 'Mind the gap'" in report.reason
    assert stayed_at_c(trail, step=0.35)


def test_a_turn_with_no_road_is_reported_and_not_driven(drive):
    report, trail = drive([sign("LEFT")])
    assert report.status == "failure"
    assert "no road leads LEFT from C heading NORTH" in report.reason
    assert stayed_at_c(trail)


def test_a_kidnapping_in_mid_corridor_stops_the_wheels_and_keeps_the_command(drive):
    report, trail = drive(
        [sign("STRAIGHTON"), STOP_AT_E], kidnappings=[{"after": "C", "delay": 11}]
    )
    assert report.passed, report.reason
    assert (report.referee["kidnappings"], report.referee["signs_followed"]) == (1, 2)
    robots = [tick.robots["turtlebot4"] for tick in trail.ticks]
    lifted = [
        n for n, robot in enumerate(robots) if getattr(robot.readings.get("lifted"), "on", False)
    ]
    assert trail.poses()[lifted[0]].y > 6
    assert {dict(robots[n].commands)["base"] for n in lifted} == {(0, 0)}
    assert trail.poses()[lifted[-1] + 2] == pytest.approx((*C_SOUTH, math.pi / 2), abs=0.08)
    assert trail.commands("pose") == [pytest.approx((*C_SOUTH, math.pi / 2))]


def test_a_kidnapping_during_discovery_starts_the_search_again(drive):
    report, trail = drive([sign("STOP", 0.95, 3.9, -2.7)], kidnappings=[{"after": "C", "delay": 3}])
    assert report.passed, report.reason
    assert (report.referee["kidnappings"], report.referee["discoveries"]) == (1, 2)
    assert len(trail.commands("pose")) == 1


def test_a_blocked_road_is_not_left_for_another(drive):
    barrier = {"at": [0, 6.9], "size": [2.4, 0.2, 0.5]}
    report, trail = drive([sign("STRAIGHTON"), STOP_AT_E], boxes=[barrier])
    assert "blocked for 20 s" in report.reason
    assert max(abs(pose.x) for pose in trail.poses()) < 1.2


def test_north_may_lie_any_way_and_a_stop_point_hard_against_a_wall(write):
    frame = Pose(4.0, -2.0, 2.4)
    corners = [frame.to_world(point) for point in ((-1, -1), (5, -1), (5, 1), (-1, 1))]
    world = {
        "walls": [{"points": corners, "closed": True}],
        "roads": {
            "north": frame.yaw,
            "junctions": {
                "A": {"at": frame.point},
                "C": {"at": frame.to_world((4, 0)), "stops": {"down": frame.to_world((2.5, 0.9))}},
            },
            "links": [["A", "C"]],
        },
        "start": frame,
        "signs": [sign("STOP", *frame.to_world((3.6, 0.4)), frame.yaw + 2.9)],
    }
    report = treebot.run("roads", world=write("world.yaml", json.dumps(world)), faults="field")
    assert report.passed, report.reason
    assert frame.to_local(report.robots["turtlebot4"].pose) == pytest.approx((2.5, 0.67), abs=0.12)


def test_a_world_without_roads_is_refused(cli):
    outcome = cli("run", "roads", "--world", "empty")
    assert outcome.code == 2
    assert "needs a world with roads" in outcome.err


def test_a_small_sign_is_noticed_and_read_from_nearby_and_it_returns_to_stop(write):
    bare = {"extends": "roads", "boxes": [], "movers": [], "start": [0, 2.4, math.pi / 2]}
    world = write("w.yaml", json.dumps(bare | {"signs": [sign("STOP", 0.1, 5.3, -1.1, size=0.15)]}))
    trail, params = Trail(), {"sign_size": 0.15}
    report = treebot.run("roads", world=world, faults="real", params=params, observers=[trail])
    assert report.passed, report.reason
    assert max(pose.y for pose in trail.poses()) > 3.9


def test_a_bump_is_never_a_success(write):
    bare = {
        "extends": "roads",
        "movers": [],
        "start": [0, 2.4, math.pi / 2],
        "signs": [sign("STOP")],
    }
    low = {"at": [0, 3.0], "size": [0.1, 0.1, 0.1]}
    report = treebot.run("roads", world=write("w.yaml", json.dumps(bare | {"boxes": [low]})))
    assert (report.status, report.collisions) == ("failure", 1)
    assert "Bumped" in report.reason
