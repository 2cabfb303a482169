import re

import numpy as np
import pytest

import treebot
from treebot import Status
from treebot.devices.rfid import RfidReading
from treebot.files.shipped import shipped


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_warehouse_passes_with_no_pose_device(write, seed):
    robot = write("r.yaml", "extends: pioneer3at\ndevices: {pose: null}")
    report = treebot.run("warehouse", robot=robot, seed=seed, faults="field")
    assert report.passed, report.reason
    assert report.referee["position_error_mean"] < 0.25


def test_the_classic_passes_cell_by_cell():
    report = treebot.run(
        "warehouse_classic", start=(-4.16, 4.3, 1.57), params={"settings": "converging"}
    )
    assert report.passed, report.reason


@pytest.mark.slow
def test_one_line_swaps_q_learning_for_a_star(write):
    text = shipped("tree")["warehouse"].read_text()
    swapped, count = re.subn(r"# To plan by A\*: +(.*)\n +- LearnPath: .*", r"- \1", text)
    assert count == 1 and treebot.run("warehouse", tree=write("t.yaml", swapped)).passed


@pytest.mark.slow
def test_a_table_from_the_command_steers_the_mission(cli, tmp_path):
    cli(
        "learn",
        "warehouse",
        "--target",
        "37,24",
        "--clearance",
        0.555,
        "--table",
        tmp_path / "q.csv",
    )
    assert treebot.run("warehouse", params={"table": str(tmp_path / "q.csv")}).passed


def test_a_table_of_the_wrong_shape_is_bad_input(cli, write):
    result = cli("run", "warehouse", "--set", f"table={write('q.csv', '1,2,3,4')}")
    assert result.code == 2 and "FollowPath" not in result.out
    assert "has 1 lines of 4 values, but a grid of 46 rows and 30 columns needs 1380" in result.err


def assert_fails_standing_still(report, reason):
    assert report.status == "failure" and reason in report.reason
    assert report.robots["pioneer3at"].pose == pytest.approx((0, 0, 0), abs=1e-3)


def test_a_table_that_loops_moves_nothing(tmp_path):
    table = np.zeros((46, 30, 4))
    table[:, ::2, 2] = table[:, 1::2, 0] = 1
    np.savetxt(tmp_path / "q.csv", table.reshape(-1, 4), delimiter=",")
    report = treebot.run("warehouse", params={"table": str(tmp_path / "q.csv")})
    assert_fails_standing_still(report, "the table loops at row")


def test_an_unreachable_target_moves_nothing(write):
    lines = shipped("world")["warehouse"].read_text()
    world = write(
        "w.yaml", lines.replace("boxes:\n", "  - {points: [[-6.6, 1.7], [6.5, 1.7]]}\nboxes:\n")
    )
    assert_fails_standing_still(treebot.run("warehouse", world=world), "cannot be reached")
    report = treebot.run("warehouse", params={"target": [0.8, 5]})
    assert_fails_standing_still(report, "too near an obstacle")


def test_tags_on_one_line_are_refused_for_trilateration(write):
    tags = ", ".join(f"{{name: t{n}, at: [{n}, 1, 2]}}" for n in range(3))
    report = treebot.run(
        "warehouse_classic", world=write("w.yaml", f"extends: warehouse\ntags: [{tags}]")
    )
    assert_fails_standing_still(report, "the tags lie on one line")


def test_the_filter_goes_on_by_odometry_with_no_tag_in_range(bench):
    fuse = {"LocaliseByRfid": {"start": [1, 2, 0], "pose": "$pose"}}
    run = bench({"Parallel": [fuse, {"Move": {"speed": 0.5}}]}, robot="pioneer3at")
    run.devices.rfid.give(RfidReading(0.0, {}))
    assert run.tick(21) is Status.RUNNING
    assert run.blackboard["pose"] == pytest.approx((2, 2, 0))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4163, 41769, 10603])
def test_far_from_the_tags_it_keeps_off_the_walls_and_still_arrives(seed):
    report = treebot.run("warehouse", seed=seed, faults="field")
    assert report.passed, report.reason


@pytest.mark.slow
@pytest.mark.parametrize("gain", ["3 dB", "-3 dB"])
def test_a_wrong_gain_multipath_and_moved_shelves_are_borne(gain):
    exact = {"faults.exact.rfid.gain_error": gain, "faults.exact.world.moved": "20 cm"}
    report = treebot.run("warehouse", seed=3, faults="real", params=exact)
    assert report.passed, report.reason
    assert report.referee["position_error_mean"] < 0.15


def test_standing_still_is_no_new_evidence(write):
    fuse = "LocaliseByRfid: {start: [0, 0, 0], uncertainty: $sigma}"
    tree = write("t.yaml", f"tree: {{{fuse}}}")
    early, late = (
        treebot.run(tree, robot="pioneer3at", world="warehouse", faults="real", time_limit=limit)
        for limit in (1, 10)
    )
    sigmas = [report.robots["pioneer3at"].blackboard["sigma"] for report in (early, late)]
    assert sigmas[1] == pytest.approx(sigmas[0], rel=0.02)


def test_it_says_when_it_is_unsure_of_having_arrived():
    report = treebot.run("warehouse", seed=4, faults="real", params={"within": 0.05})
    assert report.status == "failure" and "unsure that it is at the target" in report.reason


def past_a_pallet(write, width, height, **params):
    lines = shipped("world")["warehouse"].read_text()
    pallet = f"  - {{at: [1.6, 0], size: [0.3, {width}, {height}]}}\ntags:\n"
    world = write("w.yaml", lines.replace("tags:\n", pallet))
    faults = write("slick.yaml", "exact: {base.friction: 0.35, base.strength: 3}")
    params |= {"target": [4, 0.2]}
    return treebot.run("warehouse", world=world, faults=faults, params=params)


def test_it_goes_round_what_the_map_lacks(write):
    report = past_a_pallet(write, 0.8, 1.0)
    assert (report.status, report.collisions) == ("success", 0)
    assert report.robots["pioneer3at"].pose.distance_to((4, 0.2)) < 0.3


def test_pushing_against_what_no_sensor_sees_is_no_success(write):
    report = past_a_pallet(write, 3, 0.125)
    assert report.status == "failure" and report.collisions


def test_without_avoid_it_stops_short_of_what_the_map_lacks(write):
    report = past_a_pallet(write, 3, 1.0, avoid=False)
    assert (report.status, report.collisions) == ("failure", 0)
    assert "held by an obstacle" in report.reason


def test_with_no_sonar_it_is_either_there_or_says_that_it_is_unsure(write):
    robot = write(
        "r.yaml", "extends: pioneer3at\ndevices: {sonar: null, distance: null, low: null}"
    )
    report = treebot.run("warehouse", robot=robot, faults="real", params={"avoid": False})
    assert report.passed or "unsure" in report.reason, report.reason
