import json

import pytest

import treebot
from treebot import Observer, Status
from treebot.files.shipped import shipped
from treebot.robot._profile import load_profile
from treebot.worlds.world import load_world

FACING_THE_MARK = (-0.5, 0.1, 0.0)
SLICK = "exact: {base.friction: 0.35, base.strength: 3}"


class Watch(Observer):
    """Keeps the names of the nodes that ran, and the greatest speed and turn rate asked for."""

    def start(self, run):
        self.names = [node.name for node in run.robots["speedy"].tree.nodes]
        self.ran, self.fastest = [], (0, 0)

    def capture(self, tick):
        record = tick.robots["speedy"]
        self.ran += [self.names[c.node] for c in record.changes if c.status is not Status.INVALID]
        self.fastest = tuple(map(max, self.fastest, map(abs, record.commands[0][1])))


def dock(scenario="docking", **options):
    watch = Watch()
    report = treebot.run(scenario, observers=[watch], **options)
    assert watch.fastest[0] <= 0.1201 and watch.fastest[1] <= 0.3491
    return report, watch.ran


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "faults"), [(0, None), (1, "real")])
def test_docking_passes(seed, faults):
    report, _ = dock(seed=seed, faults=faults)
    assert report.passed, report.reason


def test_it_docks_on_faded_paint_with_wheels_that_spin(write):
    faults = (
        "extends: field\nexact: {base.friction: 0.35, base.strength: 3, camera.saturation: 0.45}"
    )
    report, _ = dock(faults=write("f.yaml", faults), start=FACING_THE_MARK)
    assert report.passed, report.reason


def test_wheels_that_spin_against_what_the_sonar_misses_make_it_pull_clear(write):
    world = write("w.yaml", "extends: lab\nboxes: [{at: [0.1, 0.1], size: [0.1, 1, 0.1]}]")
    _, ran = dock(world=world, faults=write("f.yaml", SLICK), start=FACING_THE_MARK, time_limit=12)
    assert "Pull clear" in ran


@pytest.mark.slow
def test_the_classic_passes_at_seed_0():
    report, _ = dock("docking_classic")
    assert report.passed, report.reason


def test_the_same_leaves_follow_blue_tape_from_a_red_mark(write):
    lab = shipped("world")["lab"].read_text().replace("yellow", "blue").replace("green", "red")
    colours = {"mark_colour": "red", "tape_colour": "blue"}
    report, _ = dock(world=write("w.yaml", lab), params=colours, start=FACING_THE_MARK)
    assert report.passed, report.reason


@pytest.mark.slow
@pytest.mark.parametrize("start", [2, 15], ids=["going to the mark", "on the tape"])
@pytest.mark.parametrize(("duration", "starts_over"), [(8, False), (40, True)])
def test_a_covered_camera_makes_the_robot_wait_and_at_length_start_over(
    write, start, duration, starts_over
):
    outage = f"outages: [{{device: camera, start: {start}, duration: {duration}, effect: covered}}]"
    report, ran = dock(faults=write("f.yaml", outage), start=FACING_THE_MARK)
    assert report.passed, report.reason
    assert report.sim_time > 24 + duration / 3 and ("Pan afresh" in ran) is starts_over


@pytest.mark.slow
@pytest.mark.parametrize(
    ("x", "height", "faults"),
    [
        pytest.param(1.9, 0.1, "{}", id="under the sonar"),
        pytest.param(2.3, 0.1, SLICK, id="under the sonar, with wheels that spin on"),
        pytest.param(2.55, 0.5, "{}", id="at the dock's distance"),
    ],
)
def test_wedging_against_a_chair_over_a_decoy_tape_is_not_docking(write, x, height, faults):
    # Two legs, so that the tape shows between them.
    legs = [
        f"{{name: chair, at: [{x + 0.02}, {y}], size: [0.04, 0.1, {height}]}}"
        for y in (0.12, -0.12)
    ]
    world = write("w.yaml", f"extends: lab\nboxes: [{', '.join(legs)}]")
    report, ran = dock(
        world=world, faults=write("f.yaml", faults), start=FACING_THE_MARK, time_limit=40
    )
    assert report.collisions and "ApproachDock" in ran and "Back out" in ran
    assert report.status == "timeout"


@pytest.mark.parametrize("heading", [0.0, 0.15])
def test_the_wall_behind_the_dock_shows_how_far_the_rails_turned_the_robot(write, heading):
    tree = write("t.yaml", "tree: {DriveUntilHeld: {speed: 0.12, within: 0.6, twisted: $twist}}")
    icy = write("f.yaml", "extends: field\nexact: {base.friction: 0.15, base.strength: 4}")
    robot = treebot.run(tree, robot="speedy", faults=icy, start=(2, 0.02, heading)).robots["speedy"]
    assert robot.blackboard["twist"] == pytest.approx(robot.pose.yaw - heading, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("faults", ["{}", SLICK], ids=["stalled", "with wheels that spin"])
def test_being_held_askew_at_the_docks_place_is_not_docking(write, faults):
    stops = [
        {"name": "dock_stop", "at": at, "size": [0.05, 0.1, 0.04]}
        for at in ([2.44, 0.15], [2.51, -0.15])
    ]
    world = write("w.yaml", json.dumps({"extends": "lab", "boxes": stops}))
    options = {"start": FACING_THE_MARK, "params": {"timeout": 35}}
    report, _ = dock(world=world, faults=write("f.yaml", faults), **options)
    assert report.status == "failure" and "askew" in report.reason


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "time"), [(60099, 100), (220, 45)])
def test_being_wedged_askew_in_the_rails_is_not_docking(seed, time):
    report, _ = dock(seed=seed, time_limit=time, faults="real", params={"faults.strength": 2})
    assert not report.false_success


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["turtlebot4", "turtlebot3_waffle", "pioneer3at"])
def test_another_robot_docks_in_a_dock_that_is_built_for_it(robot):
    report = treebot.run("docking", robot=robot, faults="real", start=FACING_THE_MARK)
    assert (report.passed, report.collisions) == (True, 0), report.reason


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["turtlebot4", "turtlebot3_waffle"])
def test_in_a_dock_that_is_built_for_another_robot_it_fails_and_says_why(write, robot):
    world = write("w.yaml", "extends: lab\nvary: {lab: {built_for: null}}")
    options = {"world": world, "start": FACING_THE_MARK, "params": {"timeout": 35}}
    report = treebot.run("docking", robot=robot, **options)
    assert report.status == "failure" and "made for this robot" in report.reason


def test_speedys_own_dock_is_left_as_it_is_drawn():
    lab = load_world("lab")
    assert lab._holding({"robot": load_profile("speedy")}).varied(0).boxes == lab.boxes


def yellow(*points):
    return {"points": list(points), "colour": "yellow"}


LINE = yellow([1.02, 0], [2.85, 0])


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["speedy", "turtlebot3_waffle"])
@pytest.mark.parametrize(
    "tape",
    [
        pytest.param([LINE, *(yellow([x, -1], [x, 1]) for x in (1.4, 2))], id="crossed"),
        pytest.param([LINE, yellow([1.2, -0.5], [2.2, 0.5])], id="crossed at a slant"),
        pytest.param([LINE, yellow([1.7, -1], [1.7, 1]) | {"colour": "blue"}], id="covered"),
        pytest.param([yellow([1.02, 0], [1.66, 0]), yellow([1.74, 0], [2.85, 0])], id="worn"),
        pytest.param([yellow([x / 5, 0], [x / 5 + 0.1, 0]) for x in range(5, 14)], id="dashed"),
    ],
)
def test_tape_may_be_crossed_worn_or_dashed(write, robot, tape):
    mark = {"points": [[0.84, 0], [1.02, 0]], "width": 0.42, "colour": "green"}
    world = write("w.yaml", json.dumps({"extends": "lab_tidy", "tape": [*tape, mark]}))
    report = treebot.run("docking", robot=robot, world=world, start=(-0.1, 0.1, 0), time_limit=35)
    assert report.passed, report.reason


@pytest.mark.slow
def test_a_dock_close_to_the_wall_is_found(write):
    world = write("w.yaml", "extends: lab\nvary: {lab: {dock_from_wall: 0.28}}")
    report, _ = dock(world=world, seed=1)
    assert report.passed, report.reason


@pytest.mark.slow
def test_the_search_gets_out_of_a_corner_and_bumps_nothing():
    report, _ = dock(seed=53, faults="real")
    assert (report.passed, report.collisions) == (True, 0)


def test_a_camera_that_sees_no_floor_is_refused(write):
    robot = write("r.yaml", "extends: speedy\ndevices: {camera: {pitch: -20 deg}}")
    assert any("sees no floor near" in p.cause for p in treebot.check("docking", robot=robot))


def test_with_no_dock_the_run_says_what_it_was_looking_for(write):
    world = write("w.yaml", "extends: lab\ntape: []\nboxes: []\nplaces: {dock: null}")
    report, _ = dock(world=world, params={"timeout": 25})
    assert report.status == "failure"
    assert "gave up, still looking for green mark on the floor" in report.reason


def test_stopping_short_of_the_stops_is_a_false_success(write):
    tree = write("t.yaml", "tree: {Drive: {distance: 0.38}}")
    report = treebot.run("docking", tree=tree, start=(2.0, 0, 0))
    assert report.false_success and "no wheel rests on dock_stop_left" in report.reason
