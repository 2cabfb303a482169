"""A live robot, read as sensor_msgs, tf2 and ros2_controllers define it."""

import math
import time

import numpy as np
import pytest
from support.rigs import eventually

import treebot
from treebot.devices.base import Velocity
from treebot.robots.drivers.ros2 import calls
from treebot.robots.drivers.ros2.messages import build, interface

pytestmark = pytest.mark.slow

LIDAR = {"kind": "ranges", "technology": "lidar", "mount": [0, 0, 0], "height": 0.1, "max_range": 9}


def message(type_name, /, **fields):
    return build(interface(type_name), fields)


def stamp(seconds):
    return {"sec": int(seconds), "nanosec": int(seconds % 1 * 1e9)}


def fix_frames(peer, *links, topic="/tf_static"):
    """Each link is a parent, a child, its x and its roll."""
    pytest.importorskip("tf2_msgs", reason="tf2_msgs is absent: source a ROS install")
    from rclpy.qos import QoSProfile

    transforms = [
        {
            "header": {"frame_id": parent},
            "child_frame_id": child,
            "transform": {
                "translation": {"x": x},
                "rotation": {"x": math.sin(roll / 2), "w": math.cos(roll / 2)},
            },
        }
        for parent, child, x, roll in links
    ]
    sent = message("tf2_msgs/TFMessage", transforms=transforms)
    peer.publish(topic, sent, QoSProfile(depth=1, durability=1))


def scan(**fields):
    given = {"ranges": [1.0] * 11, "range_max": 9, "angle_increment": 0.1, **fields}
    return message("sensor_msgs/LaserScan", **{"header": {"frame_id": "laser"}, **given})


def test_a_lidar_under_base_footprint_is_where_tf_says(peer, connect):
    fix_frames(peer, ("base_footprint", "base_link", 0.1, 0), ("base_footprint", "laser", 0.4, 0))
    peer.publish("scan", scan())
    lidar = connect(add={"lidar": LIDAR}, lidar={})
    eventually(lambda: (read := lidar.read()) and read.beams[0, 0] == pytest.approx(0.3))


@pytest.mark.parametrize("remapped", [False, True])
def test_a_robot_in_a_namespace_has_tf_at_the_root_unless_it_is_remapped(peer, connect, remapped):
    fix_frames(peer, ("base_link", "laser", 0.2, 0))
    if remapped:
        fix_frames(peer, ("base_link", "laser", -0.3, 0), topic="/tb/tf_static")
    peer.publish("/tb/scan", scan())
    lidar = connect(add={"lidar": LIDAR}, settings={"namespace": "tb"}, lidar={})
    x = pytest.approx(-0.3 if remapped else 0.2)
    eventually(lambda: (read := lidar.read()) and read.beams[0, 0] == x)


def test_a_lidar_that_tf_does_not_place_is_said_to_be_the_profiles(peer, connect, caplog):
    fix_frames(peer, ("tb/base_link", "laser", 0.2, 0))
    peer.publish("scan", scan())
    lidar = connect(add={"lidar": LIDAR}, lidar={})
    eventually(lambda: lidar.read() and "where 'laser' is on 'base_link'" in caplog.text)


@pytest.mark.parametrize(("roll", "rates"), [(math.pi, {"z": -0.5}), (math.pi / 2, {"y": 0.5})])
def test_a_gyro_turns_about_the_robots_upright_however_it_is_mounted(peer, connect, roll, rates):
    fix_frames(peer, ("base_link", "imu", 0, roll))
    peer.publish(
        "imu", message("sensor_msgs/Imu", header={"frame_id": "imu"}, angular_velocity=rates)
    )
    gyro = connect(add={"gyro": {}}, gyro={})
    eventually(lambda: (read := gyro.read()) and read.rate == pytest.approx(0.5) and read.angle > 0)


def test_a_scan_is_timed_half_a_sweep_after_its_stamp(peer, connect):
    began = time.time() - 2
    peer.publish("scan", scan(header={"stamp": stamp(began)}, time_increment=0.08))
    lidar = connect(add={"lidar": LIDAR}, settings={"clock_offset": 0}, lidar={})
    lidar.robot.stamps._topics.clear()
    lidar._fresh = True
    assert lidar.clock.stamp(lidar.decode().time) - began == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize("ahead", [40, -40])
def test_a_stamped_command_carries_the_robots_time(peer, connect, ahead):
    """diff_drive_controller drops one that is older than 0.5 s by its own clock."""
    odometry = message("nav_msgs/Odometry")
    publisher = peer.node.create_publisher(type(odometry), "odom", 10)

    def publish():
        odometry.header = message("std_msgs/Header", stamp=stamp(time.time() + ahead))
        publisher.publish(odometry)

    peer.node.create_timer(0.02, publish)
    heard = peer.listen("cmd_vel", interface("geometry_msgs/TwistStamped"))
    base = connect(base={"command": {"type": "geometry_msgs/TwistStamped"}, "stall": None})
    first = base.read().time
    eventually(lambda: base.read().time > first + 0.3)
    before = time.time()
    base.write(Velocity(0.1, 0.0))
    after, (sent,) = time.time(), eventually(lambda: heard)
    assert before - 0.3 < sent.header.stamp.sec + sent.header.stamp.nanosec / 1e9 - ahead <= after


def test_a_live_picture_is_straightened(peer, connect):
    picture = np.zeros((240, 320), np.uint8)
    picture[98:103, 178:183] = 255
    shape = {"width": 320, "height": 240}
    data = picture.ravel().tolist()
    peer.publish(
        "camera/image_raw",
        message("sensor_msgs/Image", **shape, step=320, encoding="mono8", data=data),
        every=0.1,
    )
    k = [300, 0, 180, 0, 300, 100, 0, 0, 1]
    peer.publish("camera/camera_info", message("sensor_msgs/CameraInfo", **shape, k=k))
    camera = connect("speedy", camera={})
    frame = eventually(lambda: hasattr(read := camera.read(), "fov") and read)
    assert np.argwhere(frame.image[..., 0] > 60).mean(axis=0) == pytest.approx((119.5, 159.5))


@pytest.mark.parametrize("named", [False, True])
def test_a_world_that_is_named_stands_for_the_map_though_it_is_the_default(
    peer, profile, write, caplog, named
):
    peer.publish("odom", message("nav_msgs/Odometry"))
    peer.publish("pose", message("geometry_msgs/PoseStamped"))
    peer.listen("cmd_vel", interface("geometry_msgs/Twist"))
    wiring = {"base": {"stall": None}, "map": {"topic": "map"}, "infrared": False}
    robot = profile(settings={"wait": 60 if named else 1}, **wiring)
    tree = write("t.yaml", "tree: {PlanPath: {goal: [0.1, 0], path: $path}}")
    report = treebot.run(tree, robot=robot, backend="ros2", world="arena" if named else None)
    assert ("/map has no publisher" in report.reason) != named, report.reason
    assert not (named and "--world" in caplog.text)


def test_a_wrong_command_type_does_not_blame_the_clock(
    peer, profile, write, caplog, wait_after_discovery
):
    peer.publish("/clock", message("rosgraph_msgs/Clock", clock=stamp(100)))
    peer.publish("odom", message("nav_msgs/Odometry", header={"stamp": stamp(100)}))
    peer.listen("cmd_vel", interface("geometry_msgs/TwistStamped"))
    robot = profile(settings={"wait": 0.5}, base={"stall": None}, infrared=False, pose=False)
    report = treebot.run(
        write("t.yaml", "tree: {Drive: {distance: 1}}"), robot=robot, backend="ros2"
    )
    assert "another type" in report.reason and "clock" not in report.reason + caplog.text


def test_a_silent_action_server_is_not_said_to_be_working(peer, monkeypatch):
    monkeypatch.setattr(calls, "_QUIET", 0.2)
    cls = interface("test_msgs/Fibonacci", "action")
    peer.serve_action("count", cls)
    caller, call = calls.Caller(), calls.GoalCall("/count", cls, cls.Goal(), None)
    try:
        caller.start(call)
        eventually(lambda: "took the goal, and has sent nothing" in call.reply.detail)
    finally:
        caller.close()
