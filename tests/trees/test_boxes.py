from pathlib import Path

import pytest

import treebot
from treebot.worlds.world import load_world

ROOT = Path(__file__).parents[2]


def test_boxes_passes_within_22_seconds():
    report = treebot.run("boxes")
    assert report.passed and report.sim_time <= 22
    assert report.referee == {"touched": 9, "labelled_right": 9}
    assert sorted(report.robots["epuck"].blackboard["light"]) == ["box_2", "box_6", "box_7"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(30134, id="a light box only starts to slide"),
        pytest.param(31487, id="a neighbour is in the way of the push"),
        pytest.param(31113, id="a gap is barely wider than the robot"),
        pytest.param(32975, id="a box is in a nook"),
    ],
)
def test_awkward_arenas_pass(seed):
    report = treebot.run("boxes", seed=seed, faults="field")
    assert report.passed, report.reason


def test_it_passes_on_a_robot_that_differs_from_its_profile():
    report = treebot.run("boxes", seed=2, faults="real")
    assert report.passed, report.reason


def test_readings_200_ms_late_cost_little_time(write):
    late = ", ".join(f"{each}.latency: 200 ms" for each in ("base", "infrared", "pose", "tracker"))
    report = treebot.run("boxes", faults=write("f.yaml", f"extends: field\nexact: {{{late}}}"))
    assert report.passed and report.sim_time < 30, report.reason


@pytest.mark.parametrize(("yaw", "heavy"), [(0.0, ["box"]), (0.6, [])])
def test_no_box_is_called_heavy_by_a_robot_that_was_turned_aside_as_it_pushed(bench, yaw, heavy):
    run = bench("lib/weigh_object.yaml", object="box", squarely=0.35)
    run.devices.tracker.see("box", 0.087, 0.0)
    run.tick()
    run.base.stall()
    run.devices.pose.place(0, 0, yaw)
    assert run.tick_until() is (treebot.Status.SUCCESS if heavy else treebot.Status.FAILURE)
    assert run.blackboard["heavy"] == heavy


@pytest.mark.slow
def test_the_classic_passes_too():
    assert treebot.run("boxes_classic").passed


def test_the_tree_runs_on_a_profile_with_no_scenario(cli):
    assert cli("run", ROOT / "trees/boxes.yaml", "--robot", ROOT / "robots/epuck.yaml").code == 0


@pytest.mark.slow
def test_a_seed_gives_the_same_report_each_time_and_another_seed_another():
    first, again, other = (
        treebot.run("boxes", seed=seed, faults="field").to_json() | {"wall_time": 0, "seed": 0}
        for seed in (7, 7, 8)
    )
    assert first == again != other
    assert first["passed"] and other["passed"]


def test_a_tree_that_succeeds_at_once_is_a_false_success(cli, write):
    result = cli("run", "boxes", "--tree", write("t.yaml", "tree: Success"), "--json")
    assert (result.code, result.json["status"], result.json["passed"]) == (1, "success", False)
    assert result.json["reason"].startswith("false success: never touched box_1")


def test_a_wrong_verdict_is_a_false_success():
    report = treebot.run("boxes", params={"heavy": ["box_2"]})
    assert report.false_success and "no right verdict on box_2" in report.reason


def test_an_unintended_contact_is_one_collision_however_long_it_lasts(write):
    tree = write("t.yaml", "tree: {Move: {speed: 0.1, duration: 3}}")
    assert treebot.run("boxes", tree=tree).collisions == 1
    scenario = write("s.yaml", "robots: {epuck: {tree: t.yaml}}")
    assert "epuck hit wall" in treebot.run(scenario).reason


@pytest.mark.parametrize("seed", range(1, 6))
def test_seeds_scatter_boxes_apart(seed):
    boxes = load_world("arena").varied(seed).boxes
    assert 5 <= len(boxes) <= 12 and len({box.name for box in boxes}) == len(boxes)
    assert min(a.gap_to(b) for a in boxes for b in boxes if a is not b) >= 0.04


@pytest.mark.slow
@pytest.mark.parametrize("seed", [24, 35])
def test_a_noisy_tracker_does_not_make_a_heavy_box_light(write, seed):
    faults = write("noisy.yaml", "extends: real\ntracker: {noise: 3 mm}")
    report = treebot.run("boxes", seed=seed, faults=faults)
    assert report.passed, report.reason
