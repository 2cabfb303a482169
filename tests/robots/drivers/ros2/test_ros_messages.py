import array
import math

import cv2
import numpy as np
import pytest

from treebot.robots.drivers.ros2 import images
from treebot.robots.drivers.ros2.messages import FieldPath, build, interface, plain


def through_the_wire(message):
    from rclpy.serialization import deserialize_message, serialize_message

    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    "name", ["BasicTypes", "Arrays", "BoundedSequences", "Defaults", "MultiNested", "Strings"]
)
def test_every_sort_of_field_survives_being_plain_data(name):
    cls = interface(f"test_msgs/{name}")
    data = plain(cls())
    assert plain(through_the_wire(build(cls, data))) == data


def test_whole_numbers_and_quoted_ones_become_the_floats_that_rclpy_insists_on():
    twist = build(interface("geometry_msgs/msg/Twist"), {"linear": {"x": 1, "y": "0.5"}})
    assert plain(through_the_wire(twist))["linear"] == {"x": 1.0, "y": 0.5, "z": 0.0}


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("geometry_msgs/Twist", {"liner": {}}, "no field 'liner'. Did you mean 'linear'"),
        ("geometry_msgs/Twist", {"linear": 3}, "linear: expected `field: value` pairs"),
        ("geometry_msgs/Twist", {"linear": {"x": "fast"}}, "linear.x: expected a number"),
        ("std_msgs/UInt8", {"data": 256}, "from 0 to 255"),
        ("std_msgs/Int32", {"data": 1.5}, "whole number"),
        ("std_msgs/Float32", {"data": 1e300}, "too large"),
        ("std_msgs/Bool", {"data": "yes"}, "true or false"),
        ("std_msgs/String", {"data": [1]}, "expected text"),
        ("sensor_msgs/Imu", {"orientation_covariance": [1]}, "expected 9 values"),
        ("sensor_msgs/JointState", {"name": "a"}, "expected a list"),
        ("test_msgs/BoundedSequences", {"int8_values": [1, 2, 3, 4]}, "at most 3"),
        ("std_msgs/Strng", {}, "Did you mean 'String'"),
        ("lost_msgs/Thing", {}, "Install ros-.ROS_DISTRO-lost-msgs"),
        ("std_srvs/srv/Trigger", {}, "is no msg type"),
        ("os.system", {}, "is no msg type"),
    ],
)
def test_a_wrong_type_or_field_is_refused_before_rclpy_can_abort(name, data, cause):
    with pytest.raises(ValueError, match=cause):
        build(interface(name), data)


def test_a_path_leads_through_fields_and_lists():
    cls = interface("geometry_msgs/Polygon")
    polygon = build(cls, {"points": [{"x": 1}, {"x": 2}]})
    found = [FieldPath(cls, path).get(polygon) for path in ("points[1].x", "points[*].x")]
    assert found == [2.0, [1.0, 2.0]]
    assert FieldPath(cls, "points[2].x").get(polygon) is None
    with pytest.raises(ValueError, match="passes through a list"):
        FieldPath(cls, "points.x")


BGR = np.full((4, 6, 3), (200, 100, 30), np.uint8)


def image(encoding, pixels, padding=0, big_endian=False):
    rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1).view(np.uint8)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=255)
    message = interface("sensor_msgs/Image")()
    message.height, message.width, message.step = *pixels.shape[:2], rows.shape[1]
    message.encoding, message.is_bigendian = encoding, int(big_endian)
    message.data = array.array("B", rows.tobytes())
    return message


def mosaic(pattern):
    cell = np.array([BGR[0, 0, "bgr".index(colour)] for colour in pattern]).reshape(2, 2)
    return np.tile(cell, (2, 3))


def packed(order):
    y, u, v = 16 + 0.859 * 90.47, 128 + 0.496 * (200 - 90.47), 128 + 0.627 * (30 - 90.47)
    pair = [round({"y": y, "u": u, "v": v}[sample]) for sample in order]
    return np.tile(np.uint8(pair), (4, 3)).reshape(4, 6, 2)


@pytest.mark.parametrize("padding", [0, 5])
@pytest.mark.parametrize(
    ("encoding", "pixels"),
    [
        ("bgr8", BGR),
        ("rgb8", BGR[..., ::-1]),
        ("bgra8", np.dstack([BGR, BGR[..., 0]])),
        ("rgba8", np.dstack([BGR[..., ::-1], BGR[..., 0]])),
        ("rgb16", BGR[..., ::-1].astype("<u2") << 8),
        ("yuv422", packed("uyvy")),
        ("yuv422_yuy2", packed("yuyv")),
        *((f"bayer_{order}8", mosaic(order)) for order in ("rggb", "bggr", "gbrg", "grbg")),
    ],
)
def test_each_encoding_gives_the_same_colour(encoding, pixels, padding):
    decoded = images.decode(image(encoding, pixels, padding))
    assert decoded.shape == BGR.shape
    assert np.abs(decoded.astype(int) - BGR).max() <= 2


@pytest.mark.parametrize("order", "<>")
def test_sixteen_bit_grey_keeps_its_high_byte(order):
    pixels = np.full((4, 6), 0x7F01, f"{order}u2")
    assert (images.decode(image("mono16", pixels, 2, order == ">")) == 0x7F).all()


def test_compressed_pictures_are_decoded():
    message = interface("sensor_msgs/CompressedImage")(format="png")
    message.data = array.array("B", cv2.imencode(".png", BGR)[1].tobytes())
    assert (images.decode(message) == BGR).all()
    images.encode(BGR, message)
    assert math.isclose(images.decode(message)[..., 0].mean(), 200, abs_tol=4)


def test_damaged_pictures_are_refused():
    short = image("bgr8", BGR)
    short.height = 5
    cases = {
        "unknown image encoding": image("32FC1", BGR),
        "no 6×5 bgr8 image": short,
        "cannot decode": interface("sensor_msgs/CompressedImage")(format="jpeg", data=[1, 2]),
    }
    for cause, message in cases.items():
        with pytest.raises(ValueError, match=cause):
            images.decode(message)
