"""Each driver against a plain rclpy node, so that a mistake shared with the bridge would show."""

import math
import time

import numpy as np
import pytest
from support.rigs import eventually

from treebot.devices.base import STOP, Velocity
from treebot.devices.joint import Setpoint
from treebot.devices.led import Light
from treebot.errors import DeviceError, InputError
from treebot.geometry import ORIGIN, Pose
from treebot.robots.drivers.ros2.devices.base import STOPS
from treebot.robots.drivers.ros2.messages import build, interface


def message(type_name, /, **fields):
    return build(interface(type_name), fields)


def at(x, y, yaw):
    rotation = {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
    return {"pose": {"position": {"x": x, "y": y}, "orientation": rotation}}


def qos(depth=1, **policies):
    from rclpy.qos import QoSProfile

    return QoSProfile(depth=depth, **policies)


@pytest.fixture
def odometry(peer):
    sent = message("nav_msgs/Odometry", pose=at(5, 5, math.pi / 2))
    peer.publish("odom", sent)
    return sent


def test_odometry_starts_at_the_origin_wherever_the_robot_counts_from(peer, connect, odometry):
    peer.listen("cmd_vel", interface("geometry_msgs/Twist"))
    base = connect(base={"stall": None})
    assert base.read().pose == pytest.approx(ORIGIN)
    odometry.pose.pose.position.y = 6.0
    eventually(lambda: base.read().pose == pytest.approx((1, 0, 0)))


def test_a_stamped_command_goes_to_its_namespace_with_the_time(peer, connect):
    peer.publish("/tb/odom", message("nav_msgs/Odometry"))
    heard = peer.listen("/tb/go", interface("geometry_msgs/TwistStamped"))
    command = {"topic": "go", "type": "geometry_msgs/TwistStamped"}
    base = connect(base={"command": command, "stall": None}, settings={"namespace": "tb"})
    base.write(Velocity(0.1, -0.5))
    (sent,) = eventually(lambda: heard)
    assert (sent.twist.linear.x, sent.twist.angular.z) == (0.1, -0.5)
    assert sent.header.stamp.sec == pytest.approx(time.time(), abs=60)


def test_an_idle_base_falls_silent_and_leaves_the_topic_to_others(peer, connect, odometry):
    heard = peer.listen("cmd_vel", interface("geometry_msgs/Twist"))
    base = connect(base={"command": {"qos": {"depth": 100}}, "stall": None})
    for command in [STOP] * 9 + [Velocity(0.1, 0.0)] + [STOP] * 30 + [Velocity(0.2, 0.0)]:
        base.write(command)
    eventually(lambda: heard and heard[-1].linear.x == 0.2)
    assert [twist.linear.x for twist in heard] == [0.1, *[0.0] * STOPS, 0.2]


@pytest.mark.slow
def test_silent_odometry_ends_a_run_even_if_no_leaf_reads_it(peer, connect):
    timer = peer.publish("odom", message("nav_msgs/Odometry"))
    peer.listen("cmd_vel", interface("geometry_msgs/Twist"))
    quick = {"add": {"base": {"timeout": 0.2}}, "settings": {"link_timeout": 0.2}}
    base = connect(base={"stall": None}, **quick)
    timer.cancel()
    with pytest.raises(DeviceError, match=r"base \(/odom\) has been silent"):
        eventually(lambda: base.backend.advance(base.backend.now() + 0.02))


def test_a_scan_is_turned_by_its_mounting_angle(peer, connect):
    ranges = [2.0, math.inf, 0.0, -math.inf, math.nan, 13.0]
    limits = {"range_min": 0.25, "range_max": 12, "angle_min": -math.pi / 2, "angle_increment": 1}
    peer.publish("scan", message("sensor_msgs/LaserScan", ranges=ranges, **limits))
    scan = connect("turtlebot4", lidar={}).read()
    np.testing.assert_equal(scan.distances, [2, math.inf, math.nan, 0.25, math.nan, math.nan])
    assert scan.points()[0] == pytest.approx((1.96, 0), abs=1e-6)


def test_each_fixed_beam_has_a_range_topic(peer, connect):
    for topic, distance in {"front": 0.5, "left": 1.5}.items():
        peer.publish(topic, message("sensor_msgs/Range", range=distance, max_range=1.5))
    scan = connect("pioneer3at", low={"topics": ["front", "left"]}).read()
    assert scan.distances.tolist() == [0.5, math.inf]


def test_a_picture_is_scaled_to_the_profile_unless_its_shape_differs(peer, connect):
    def picture(width, height):
        size = {"width": width, "height": height, "step": width}
        return message("sensor_msgs/Image", encoding="mono8", data=[9] * (width * height), **size)

    peer.publish("small", picture(8, 6))
    peer.publish("square", picture(8, 8))
    assert connect("crane", camera={"topic": "small"}).read().image.shape == (120, 160, 3)
    with pytest.raises(DeviceError, match=r"/square\): its pictures are 8×8"):
        connect("crane", camera={"topic": "square"})


def test_a_gyro_sums_every_message_between_two_readings(peer, connect):
    first = message("sensor_msgs/Imu", header={"stamp": {"sec": 100}})
    publisher = peer.node.create_publisher(type(first), "imu", qos(depth=10, durability=1))
    publisher.publish(first)
    gyro = connect("pioneer3at", gyro={"qos": {"durability": "transient_local"}})
    for step in range(1, 9):
        stamp = {"stamp": {"sec": 100, "nanosec": step * 10**8}}
        publisher.publish(message("sensor_msgs/Imu", header=stamp, angular_velocity={"z": step}))
    eventually(lambda: gyro.read().rate == 8)
    assert gyro.read().angle == pytest.approx(3.6)


def test_odometry_carries_a_rare_fix_and_a_reset_reaches_the_localiser(peer, connect, odometry):
    cls = interface("geometry_msgs/PoseWithCovarianceStamped")
    amcl = peer.node.create_publisher(cls, "amcl_pose", qos(durability=1))
    resets = peer.listen("initialpose", cls)
    pose = connect("turtlebot4", pose={})
    assert pose.read() is None
    amcl.publish(build(cls, {"pose": at(1, 2, 0)}))
    eventually(pose.read)
    odometry.pose.pose.position.y = 5.5
    eventually(lambda: pose.read().pose == pytest.approx((1.5, 2, 0)))
    pose.write(Pose(7, 8, math.pi))
    sent, *_ = eventually(lambda: pose.read() or resets)
    assert (sent.header.frame_id, sent.pose.pose.position.x) == ("map", 7)
    assert sent.pose.pose.orientation.z == pytest.approx(1)
    assert pose.read() is None
    amcl.publish(build(cls, {"pose": at(7.1, 8, math.pi)}))
    assert eventually(pose.read).pose[:2] == pytest.approx((7.1, 8))


def test_any_field_is_a_number_or_a_switch(peer, connect):
    battery = message("sensor_msgs/BatteryState", percentage=0.25, power_supply_status=2)
    peer.publish("battery", battery)
    topic = {"topic": "battery", "type": "sensor_msgs/BatteryState"}
    add = {"charge": {"kind": "number"}, "charging": {"kind": "switch"}}
    charge = connect(add=add, charge={**topic, "field": "percentage", "scale": 100})
    charging = connect(add=add, charging={**topic, "field": "power_supply_status", "equals": 1})
    assert (charge.read().value, charging.read().on) == (25, False)
    battery.power_supply_status = 1
    eventually(lambda: charging.read().on)


def test_a_switch_that_is_sent_only_on_a_change_stays_fresh(peer, connect):
    publisher = peer.node.create_publisher(interface("std_msgs/Bool"), "bumper", 1)
    bumper = connect(add={"bumper": {"kind": "switch"}}, bumper={"initial": False})
    first = bumper.read()
    assert not first.on and bumper.read().time > first.time
    eventually(lambda: publisher.publish(message("std_msgs/Bool", data=True)) or bumper.read().on)


def test_a_create_3_reports_kidnapping_and_bumps(peer, connect):
    pytest.importorskip("irobot_create_msgs", reason="irobot_create_msgs is not on PyPI")
    peer.publish("kidnap_status", message("irobot_create_msgs/KidnapStatus", is_kidnapped=True))
    assert connect("turtlebot4_jazzy", lifted={}).read().on
    hazards = "irobot_create_msgs/HazardDetectionVector"
    peer.publish("bumper", message(hazards, detections=[{"type": 0}, {"type": 1}]))
    for hazard, on in {1: True, 2: False}.items():
        wiring = {"type": hazards, "field": "detections[*].type", "equals": hazard}
        assert connect(add={"bumper": {"kind": "switch"}}, bumper=wiring).read().on is on


def test_a_joint_finds_itself_by_name_and_freezes_on_a_stop(peer, connect):
    cls = interface("sensor_msgs/JointState")
    peer.publish("joint_states", build(cls, {"name": ["slew", "arm"], "position": [1, 0.25]}))
    peer.publish("joint_states", build(cls, {"name": ["other"], "position": [9]}))
    heard = peer.listen("reach/command", cls)
    joint = connect("crane", reach={"joint": "arm", "command": {"qos": {"depth": 9}}})
    assert joint.read().position == 0.25
    joint.write(Setpoint(0.5, 0.125))
    joint.stop()
    eventually(lambda: len(heard) == 2)
    assert [(m.name, m.position[0]) for m in heard] == [(["arm"], 0.5), (["arm"], 0.25)]
    assert heard[0].velocity[0] == 0.125


def test_a_joint_with_a_startup_does_not_hold_up_the_start(peer, connect):
    peer.listen("reach/command", interface("sensor_msgs/JointState"))
    joint = connect("crane", add={"reach": {"startup": 5}}, reach={})
    assert (joint.ready(), joint.read()) == (True, None)


def test_a_bare_position_is_ramped_at_the_speed_asked_for(peer, connect):
    peer.publish("joint_states", message("sensor_msgs/JointState", name=["reach"], position=[0]))
    heard = peer.listen("reach/command", interface("std_msgs/Float64"))
    joint = connect("crane", reach={"command": {"type": "std_msgs/Float64", "qos": {"depth": 9}}})
    for setpoint in [Setpoint(0.05, 0.2)] * 4:
        joint.write(setpoint)
    eventually(lambda: len(heard) == 4)
    assert [each.data for each in heard] == pytest.approx([0.02, 0.04, 0.05, 0.05])


@pytest.mark.slow
def test_radios_hear_each_packet_once(connect):
    one, other = connect("crane", radio={}), connect("pioneer3at", radio={})
    eventually(lambda: one.write("hello") or other.read().packets)
    one.write("a")
    one.write("b")
    heard = []
    eventually(lambda: heard.extend(other.read().packets) or "b" in heard)
    assert [packet for packet in heard if packet != "hello"] == ["a", "b"]


def test_lights_are_sent_as_a_row_and_reach_a_late_subscriber(peer, connect, monkeypatch):
    monkeypatch.setattr("treebot.robots.drivers.ros2.backend._GRACE", 0)
    monkeypatch.setattr("treebot.robots.drivers.ros2.devices.led._REPEAT", 0.05)
    led = connect(led={})
    led.write(Light(2, True))
    heard = peer.listen("led", interface("std_msgs/UInt8MultiArray"))
    eventually(lambda: led.backend.advance(led.backend.now()) or heard)
    assert list(heard[0].data) == [0, 0, 1, 0, 0, 0, 0, 0]


def test_the_clock_follows_a_simulator_and_never_goes_back(peer, connect):
    clock = message("rosgraph_msgs/Clock", clock={"sec": 500})
    peer.publish("/clock", clock)
    peer.publish("pose", message("geometry_msgs/PoseStamped"))
    pose = connect(pose={}, settings={"use_sim_time": True})
    backend = pose.backend
    began = backend.now()
    clock.clock.sec = 507
    backend.advance(began + 7)
    clock.clock.sec = 0
    eventually(lambda: backend.now() and pose.clock.stamp() == 0)
    assert backend.now() == pytest.approx(began + 7)


def test_a_clock_that_is_discovered_after_the_robot_is_followed(peer, connect, monkeypatch):
    monkeypatch.setattr("treebot.robots.drivers.ros2.backend._GRACE", 30)
    peer.publish("pose", message("geometry_msgs/PoseStamped", header={"stamp": {"sec": 500}}))

    def start_the_clock():
        if peer.node.count_subscribers("pose"):
            timer.cancel()
            clock = message("rosgraph_msgs/Clock", clock={"sec": 500})
            peer.publish("/clock", clock)

    timer = peer.node.create_timer(0.3, start_the_clock)
    assert connect(pose={}).clock.simulated


@pytest.mark.usefixtures("wait_after_discovery")
def test_a_time_out_names_the_cause_for_each_topic(peer, profile, cli, write):
    from rclpy.qos import ReliabilityPolicy

    peer.publish("odom", message("nav_msgs/Odometry"))
    peer.listen("cmd_vel", interface("geometry_msgs/TwistStamped"))
    peer.publish("/tb/scan", message("sensor_msgs/LaserScan"))
    peer.publish("lifted", message("std_msgs/Bool"), qos(reliability=ReliabilityPolicy.BEST_EFFORT))
    reliably = {"qos": {"reliability": "reliable"}}
    robot = profile("turtlebot4", settings={"wait": 0.1}, lifted=reliably)
    tree = write("t.yaml", "tree: {Sequence: [ObstacleAhead, SwitchOn]}")
    outcome = cli("run", tree, "--robot", robot, "--backend", "ros2", "--json")
    assert (outcome.code, outcome.json["ticks"]) == (3, 0)
    for cause in (
        "/cmd_vel has another type: geometry_msgs/msg/TwistStamped, not geometry_msgs/msg/Twist",
        "/scan has no publisher. Did you mean /tb/scan?",
        "/lifted has incompatible QoS: the publisher's reliability is best_effort",
    ):
        assert cause in outcome.json["reason"]


@pytest.mark.parametrize(
    ("wiring", "cause"),
    [
        (
            "base: {command: {type: std_msgs/String}}",
            "cannot use std_msgs/msg/String.*TwistStamped",
        ),
        ("base: {comand: go}", "Did you mean 'command'"),
        ("base: {odometry: 2 words}", "is no ROS name"),
        ("base: {stall: [a, {field: dta}]}", "no field 'dta'. Did you mean 'data'"),
        ("base: {stall: [a, {type: std_msgs/String}]}", "is no single number"),
        ("infrared: {topics: [a, b]}", "2 topics for 8 fixed beams"),
        ("infrared: {qos: {reliability: mostly}}", "best_effort"),
    ],
)
def test_wrong_settings_are_refused_with_their_line(write, wiring, cause):
    import treebot

    robot = write("bot.yaml", f"extends: epuck\nbackends:\n  ros2:\n    devices:\n      {wiring}")
    with pytest.raises(InputError, match=f"bot.yaml:5: .*{cause}"):
        treebot.run(write("t.yaml", "tree: ObstacleAhead"), robot=robot, backend="ros2")


def test_the_robots_own_map_is_used_and_a_broken_one_refused(peer, connect):
    info = {"width": 3, "height": 2, "resolution": 0.05, "origin": {"position": {"x": -1}}}
    for topic, data in {"map": [0, 0, 100, 0, 0, 100], "torn": [0]}.items():
        sent = message("nav_msgs/OccupancyGrid", info=info, data=data)
        peer.node.create_publisher(type(sent), topic, qos(durability=1)).publish(sent)
    grid = connect("turtlebot4", map={"topic": "map"}).read().grid
    assert (grid.resolution, grid.origin.x, grid.blocked[:, 2].all()) == (0.05, -1, True)
    with pytest.raises(DeviceError, match="3×2, with 1 cells"):
        connect("turtlebot4", map={"topic": "torn"})


@pytest.mark.usefixtures("wait_after_discovery")
def test_a_map_that_comes_slowly_is_waited_for(peer, connect, monkeypatch):
    monkeypatch.setattr("treebot.robots.drivers.ros2.backend._GRACE", 0)
    info = {"width": 2, "height": 1, "resolution": 0.05}
    sent = message("nav_msgs/OccupancyGrid", info=info, data=[0, 0])
    server = peer.node.create_publisher(type(sent), "map", qos(durability=1))
    peer.node.create_timer(0.3, lambda: server.get_subscription_count() and server.publish(sent))
    assert connect("turtlebot4", map={}).read().grid.occupancy.shape == (1, 2)


def test_a_clock_that_the_robots_stamps_do_not_follow_is_ignored(peer, connect, caplog):
    peer.publish("/clock", message("rosgraph_msgs/Clock", clock={"sec": 500}))
    stamp = {"stamp": {"sec": int(time.time())}}
    peer.publish("pose", message("geometry_msgs/PoseStamped", header=stamp, **at(1, 0, 0)))
    pose = connect(pose={"mount": [0.25, 0, 0]})
    assert not pose.clock.simulated
    assert "the run keeps real time" in caplog.text
    assert pose.read().pose == pytest.approx((0.75, 0, 0))
