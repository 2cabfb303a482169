import numpy as np
import pytest

from treebot import Status
from treebot.behaviours.vision.signs import ReadSign
from treebot.vision.qr import draw_code


@pytest.fixture
def facing(bench):
    """ReadSign, shown a code that looks 1 m away, with the lidar's echo at `distance`."""

    def facing(shown, distance=1.0, **ports):
        run = bench(ReadSign, robot="turtlebot4", text="$text", timeout=1, **ports)
        code = np.kron(draw_code(shown), np.ones((4, 4), np.uint8))
        image = np.full((240, 320, 3), 255, np.uint8)
        image[70 : 70 + len(code), 118 : 118 + len(code)] = code[..., None]
        run.devices.camera.see(image)
        run.devices.lidar.see(distance)
        return run

    return facing


def test_text_is_matched_without_case_or_spaces(facing):
    run = facing("Go back", only=["GOBACK"])
    assert (run.tick(), run.blackboard["text"]) == (Status.SUCCESS, "GOBACK")


def test_other_text_is_refused_and_named(facing):
    run = facing("Cafe", only=["LEFT"], refused="$refused")
    assert run.tick_until() is Status.FAILURE
    assert run.blackboard["refused"] == "Cafe"


@pytest.mark.parametrize(
    ("ports", "status"),
    [
        ({}, Status.SUCCESS),
        ({"distance": 6.0}, Status.FAILURE),
        ({"size": 1.2}, Status.FAILURE),
        ({"near": [-1.5, 0]}, Status.FAILURE),
    ],
)
def test_a_sign_counts_only_if_size_and_lidar_both_place_it_near(facing, ports, status):
    assert facing("LEFT", within=2, **ports).tick_until() is status


def test_a_sign_is_read_again_only_after_15_s_or_in_another_place(facing):
    run = facing("LEFT")
    assert run.tick_until() is Status.SUCCESS
    run.advance(13)
    assert run.tick_until() is Status.FAILURE
    run.advance(16)
    assert run.tick_until() is Status.SUCCESS
    run.devices.pose.place(3, 0)
    assert run.tick_until() is Status.SUCCESS


def test_a_code_is_read_by_a_camera_with_no_pose_and_no_wheels(bench, write):
    profile = """
        body: {radius: 0.1, height: 0.3, mass: 1}
        limits: {speed: 0.1, turn_rate: 1}
        devices: {camera: {width: 160, height: 120, fov: 1, at: [0, 0, 0.2]}}
    """
    run = bench(ReadSign, robot=write("post.yaml", profile), text="$text")
    code = np.pad(np.kron(draw_code("STOP"), np.ones((4, 4), np.uint8)), 18, constant_values=255)
    run.devices.camera.see(np.dstack([code] * 3))
    assert (run.tick(), run.blackboard["text"]) == (Status.SUCCESS, "STOP")
