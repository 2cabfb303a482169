"""The list of collisions, and movers that do not give way."""

import json

import pytest

import treebot
from treebot.cli.verdict import print_verdict
from treebot.runtime._report import Report
from treebot.scenario._mission import Options
from treebot.trials.exports import as_csv, as_junit
from treebot.trials.page import as_html
from treebot.trials.results import Result, Series
from treebot.worlds.world import load_world

WALL = "walls: [{points: [[-0.22, -1], [-0.22, 1]]}]\n"


def run(tmp_path, world, *trees):
    """Robots `a`, at the origin, and `b`, which faces it."""
    (tmp_path / "world.yaml").write_text(world + "starts: {a: [0, 0, 0], b: [0.7, 0, 180 deg]}")
    robots = {}
    for name, tree in zip("ab", trees, strict=False):
        (tmp_path / f"{name}.yaml").write_text(f"tree: {tree}")
        robots[name] = {"profile": "turtlebot4", "tree": f"{name}.yaml"}
    scenario = {"world": "world.yaml", "robots": robots, "collisions": "counted", "time_limit": 5}
    (tmp_path / "scenario.yaml").write_text(json.dumps(scenario))
    return treebot.run(tmp_path / "scenario.yaml")


@pytest.mark.slow
def test_the_list_tells_who_moved_into_whom(tmp_path):
    report = run(tmp_path, "", "{Wait: {duration: 4}}", "{Drive: {distance: 1, speed: 0.2}}")
    first = report.collision_list[0]
    assert len(report.collision_list) == report.collisions
    assert (first["robot"], first["other"]) == ("a", "b") and 1.7 < first["time"] < 2.3
    assert (first["robot_speed"], first["other_speed"]) == pytest.approx((0, 0.2), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("loose", ["", "boxes: [{at: [3, 3], size: [1, 1, 1], mass: 1}]\n"])
def test_a_mover_that_does_not_give_way_hits_a_robot_and_does_not_crush_it(tmp_path, loose):
    mover = "movers: [{points: [[2, 0], [-2, 0]], speed: 1.5, gives_way: false}]\n"
    report = run(tmp_path, WALL + loose + mover, "{Wait: {duration: 4}}")
    assert [each["other"] for each in report.collision_list] == ["person", "person"]
    for each in report.collision_list:
        assert (each["robot_speed"], each["other_speed"]) == pytest.approx((0, 1.5), abs=0.02)
    assert report.robots["a"].pose == pytest.approx((0, 0, 0), abs=0.02)


def test_walkers_need_not_give_way(tmp_path):
    (tmp_path / "hall.yaml").write_text(WALL + "vary: {walkers: {count: 1, gives_way: false}}")
    assert [each.gives_way for each in load_world(tmp_path / "hall.yaml").varied(1).movers] == [
        False
    ]


def test_each_report_lists_them(capsys):
    hit = {"time": 2.5, "robot": "a", "other": "<b>", "robot_speed": 0.0, "other_speed": 0.25}
    report = Report(seed=3, ticks=1, collisions=1, collision_list=[hit])
    series = Series("two", Options("two"), 9.0, [Result.of(report)])
    assert report.to_json()["collision_list"] == [hit]
    assert series.summary()["collision_list"] == [{"seed": 3, **hit}]
    print_verdict("two", report)
    words = "collided at 2.5 s (towards the other: a 0.00 m/s"
    for text in (capsys.readouterr().err, as_csv([series]), as_junit([series])):
        assert words in text
    assert "<td>&lt;b&gt;" in as_html([series]) and "0.25 m/s" in as_html([series])
