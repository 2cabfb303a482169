import sys

import pytest
import yaml
from support.plain_robot import PlainRobot
from support.rigs import setup_of

from treebot.robots.drivers.ros2.backend import Ros2Backend
from treebot.robots.drivers.ros2.messages import interface


def by_name(findings):
    return {finding["name"]: finding for finding in findings}


def test_every_simulated_device_answers(cli):
    outcome = cli("doctor", "--robot", "epuck", "--json")
    software, devices = by_name(outcome.json["software"]), by_name(outcome.json["devices"])
    assert (outcome.code, software["gl"]["ok"], software["rclpy"]["ok"]) == (0, True, True)
    assert (devices["infrared"]["detail"], devices["led"]["detail"]) == ("Scan", "takes commands")


def test_absent_software_is_reported_with_its_remedy(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy.node", None)
    outcome = cli("doctor")
    assert outcome.code == 0
    assert "no  rclpy" in outcome.out and "pip install 'treebot[ros]'" in outcome.out


@pytest.mark.slow
@pytest.mark.usefixtures("wait_after_discovery")
def test_each_device_of_a_robot_has_its_own_finding_and_nothing_moves(cli, peer, profile):
    peer.publish("odom", interface("nav_msgs/Odometry")())
    twists = peer.listen("cmd_vel", interface("geometry_msgs/Twist"))
    robot = profile(
        settings={"wait": 0.1}, base={"stall": None}, infrared=False, tracker={"type": "x"}
    )
    outcome = cli("doctor", "--robot", robot, "--backend", "ros2", "--json")
    devices = by_name(outcome.json["devices"])
    assert outcome.code == 3
    assert devices["base"] == {"name": "base", "ok": True, "detail": "Odometry from /odom"}
    assert devices["infrared"]["ok"] is None
    assert "/pose has no publisher" in devices["pose"]["detail"]
    assert "'x' is no msg type" in devices["tracker"]["detail"]
    assert all(twist == type(twist)() for twist in twists)


@pytest.mark.slow
@pytest.mark.usefixtures("wait_after_discovery")
def test_topics_are_measured_and_lines_are_suggested_that_a_profile_accepts(cli, peer, profile):
    PlainRobot(peer.node)
    absent = {"camera": False, "pose": False, "lifted": False, "bumper": False}
    wiring = {"lidar": {"topic": "laser"}, "map": {"driver": "known_map"}, **absent}
    robot = profile("turtlebot4", settings={"wait": 0.1}, **wiring)
    found = cli("doctor", "--robot", robot, "--backend", "ros2", "--json").json
    scan = found["topics"]["/scan"]
    assert (scan["rate"] > 5, 0 <= scan["delay"] < 0.5, scan["frame"]) == (True, True, "scan")
    suggested = yaml.safe_load(found["suggestion"])["backends"]["ros2"]["devices"]
    assert suggested["lidar"]["topic"] == "/scan"
    backend = Ros2Backend(setup_of(profile("turtlebot4", **suggested)))
    assert [backend.connect("turtlebot4", name).source for name in suggested] == ["/odom", "/scan"]
