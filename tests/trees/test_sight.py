"""Marks and signs in rendered pictures: look-alikes, shade, other floors and other cameras."""

import pytest

import treebot
from treebot.errors import InputError

LINER = """
period: 50 ms
body: {length: 0.18, width: 0.14, height: 0.08, mass: 0.8}
limits: {speed: 0.3, turn_rate: 120 deg/s, acceleration: 1}
devices:
  base: {wheel_radius: 33 mm, track: 12 cm}
  ahead: {kind: camera, width: 320, height: 240, fov: 62 deg, at: [0.08, 0, 0.12]}
  down: {kind: camera, width: 160, height: 120, fov: 70 deg, at: [0.08, 0, 0.14], pitch: 55 deg}
"""
WALL = "walls: [{points: [[1.6, -2], [1.6, 2]], height: 2.2}]"
CUBE = "at: [1.3, 0], size: [0.25, 0.25, 0.25], yaw: 0.4"
LOOK_ALIKES = {
    "extinguisher": "at: [1.3, 0], shape: cylinder, size: [0.15, 0.15, 0.5]",
    "can": "at: [0.7, 0], shape: cylinder, size: [0.07, 0.07, 0.12]",
    "toy": "at: [0.7, 0], size: [0.13, 0.13, 0.13]",
    "crate": "at: [1.35, 0], size: [0.4, 0.4, 0.4]",
    "door": "at: [1.57, 0], size: [0.02, 0.8, 2]",
    "poster": "at: [1.57, 0], size: [0.02, 0.3, 0.3], elevation: 0.3",
    "low poster": "at: [1.57, 0], size: [0.02, 0.25, 0.25]",
}


def search(write, robot, thing, floor="grey"):
    world = write("w.yaml", f"floor: {floor}\n{WALL}\nboxes: [{{{thing}, colour: red}}]")
    tree = write("t.yaml", "tree: {Subtree: {file: lib/find_mark.yaml, position: $at}}")
    return treebot.run(tree, robot=robot, world=world, faults="real", seed=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("robot", "floor"),
    [
        ("turtlebot4", [0.6, 0.45, 0.3]),
        ("turtlebot3_waffle", [0.2, 0.3, 0.6]),
        ("pioneer3at", "black"),
    ],
)
def test_a_cube_is_found_and_placed_on_any_floor(write, robot, floor):
    report = search(write, robot, CUBE, floor)
    assert report.passed, report.reason
    assert report.robots[robot].blackboard["at"] == pytest.approx((1.3, 0), abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("robot", "thing"),
    [*(("turtlebot4", name) for name in LOOK_ALIKES), ("pioneer3at", "low poster")],
)
def test_a_look_alike_is_not_the_cube(write, robot, thing):
    report = search(write, robot, LOOK_ALIKES[thing])
    assert (report.status, report.collisions) == ("failure", 0)


@pytest.mark.slow
def test_the_robots_own_nose_in_shadow_is_not_black_paint(write):
    never = "Never: [FindMark: {camera: down, colour: black}]"
    tree = write(
        "t.yaml",
        f"tree: {{Parallel: {{policy: first, children: [Wait: {{duration: 15}}, {never}]}}}}",
    )
    world, robot = write("w.yaml", "floor: white"), write("liner.yaml", LINER)
    assert treebot.run(tree, robot=robot, world=world, faults="real", seed=7).passed


@pytest.mark.slow
def test_a_line_is_followed_by_the_middle_of_the_camera_that_saw_it(write):
    tree = """
        tree:
          Parallel:
            policy: first
            children:
              - Wait: {duration: 5 s}
              - Sequence:
                  memory: false
                  children:
                    - FindMark: {camera: down, colour: black, pixel: $p}
                    - SteerToPixel: {pixel: $p, gain: 0.001, speed: 0.15, rate: 90 deg/s}
    """
    world = "floor: white\ntape: [{points: [[-0.2, 0], [3, 0]], width: 2 cm, colour: black}]"
    files = {"robot": write("liner.yaml", LINER), "world": write("w.yaml", world)}
    assert treebot.run(write("t.yaml", tree), **files).passed


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        ("within: 2", "`within` needs `size`"),
        ("size: [0.2, 0, 0.2]", "a side of 0 or less"),
        ("camera: down, size: [0.3, 0.3, 0.3]", "never sees all of a thing that size"),
    ],
)
def test_a_mark_that_cannot_be_measured_is_refused(write, ports, cause):
    tree = write("t.yaml", f"tree: {{FindMark: {{colour: red, {ports}}}}}")
    with pytest.raises(InputError, match=cause):
        treebot.run(tree, robot=write("liner.yaml", LINER), world="empty")


@pytest.mark.slow
def test_a_robot_with_only_a_camera_and_wheels_discovers_a_sign(write):
    world = write("w.yaml", "signs: [{text: LEFT, at: [1, 1], yaw: -135 deg}]")
    report = treebot.run("lib/discovery.yaml", robot=write("liner.yaml", LINER), world=world)
    assert report.robots["liner"].blackboard["text"] == "LEFT"


@pytest.mark.slow
@pytest.mark.parametrize(("facing", "read"), [([0, 0], True), ([0.4, -1], True), ([1, 2], False)])
def test_a_sign_that_is_meant_for_another_place_does_not_count(write, facing, read):
    world = write("w.yaml", "signs: [{text: LEFT, at: [1.2, 0], yaw: -160 deg}]")
    tree = write("t.yaml", f"tree: {{ReadSign: {{facing: {facing}, timeout: 0.5}}}}")
    assert treebot.run(tree, robot="turtlebot4", world=world).passed is read


@pytest.mark.parametrize(
    ("mission", "robot", "cause"),
    [
        ("roads", "pioneer3at", "neither a scanning lidar nor a bumper"),
        ("find_block", "pioneer3at", "neither a scanning lidar nor a bumper"),
        ("on_call", "speedy", "neither a scanning lidar nor a bumper"),
    ],
)
def test_a_body_that_could_not_know_its_result_is_refused(cli, mission, robot, cause):
    result = cli("check", mission, "--robot", robot)
    assert result.code == 2 and cause in result.out


@pytest.mark.slow
def test_a_robot_with_no_led_is_on_call():
    assert treebot.run("on_call", robot="turtlebot3").passed


@pytest.mark.slow
def test_the_extinguisher_in_the_first_room_is_passed_over(write):
    world = """
        extends: ward
        boxes:
          - {name: red_block, at: [3.9, 4.4], size: [0.25, 0.25, 0.25], colour: red}
          - {shape: cylinder, at: [1.5, 4.8], size: [0.15, 0.15, 0.5], colour: red}
        vary: null
    """
    assert treebot.run("find_block", world=write("w.yaml", world), start=(0.8, 3, 1.57)).passed


@pytest.mark.slow
def test_the_sign_for_another_road_into_the_junction_is_not_obeyed(write):
    world = write("w.yaml", "signs: [{text: LEFT, at: [1.1, 0], yaw: 130 deg}]")
    for facing, read in (([0.4, 0.8], True), ([0, -0.6], False)):
        tree = write("t.yaml", f"tree: {{ReadSign: {{facing: {facing}, timeout: 0.5}}}}")
        assert treebot.run(tree, robot="rosbot", world=world).passed is read
