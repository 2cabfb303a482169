"""`$profile.…` in trees, subtrees and port defaults."""

import pytest

from treebot import Leaf, Status, device, port_in
from treebot.devices.camera import Camera
from treebot.errors import InputError
from treebot.recording.replay import replay


class Middle(Leaf):
    eye: Camera = device()
    column: float = port_in("the middle of the picture", default="$profile.eye.width / 2")

    def update(self):
        return self.succeed(f"{self.column:g}")


@pytest.fixture
def tree(tmp_path):
    def write(text, name="tree.yaml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("$profile.body.half_width", 0.2),
        ("$profile.body.front + 10 cm", 0.25),
        ("$profile.limits.speed", 0.4),
        ("$profile.sonar.max_range", 4),
        ("$profile.ranges.max_range", 4),
        ("$profile.camera.at[2]", 0.45),
        ("$profile.period * $n", 0.3),
        (["$profile.body.length", "$n"], [0.5, 3]),
    ],
)
def test_a_tree_reads_the_profile(bench, written, value):
    run = bench({"Set": {"key": "it", "value": written}}, robot="speedy", blackboard={"n": 3})
    run.tick()
    assert run.blackboard["it"] == pytest.approx(value)


def test_text_shows_the_profiles_figures(bench):
    run = bench({"Failure": {"reason": "$profile.name is $profile.body.width m."}}, robot="speedy")
    run.tick()
    assert run.feedback == "speedy is 0.4 m."


@pytest.mark.parametrize(("robot", "middle"), [("speedy", "160"), ("pioneer3at", "80")])
def test_a_ports_default_follows_the_device_that_the_leaf_was_given(bench, robot, middle):
    run = bench(Middle, robot=robot)
    assert (run.tick(), run.feedback) == (Status.SUCCESS, middle)


def test_params_of_a_tree_and_of_its_subtree_start_from_the_profile(bench, tree):
    tree(
        "params: {w: $profile.body.width}\noutputs: [o]\ntree: {Set: {key: o, value: $w}}", "s.yaml"
    )
    top = tree("params: {v: $profile.limits.speed / 2}\ntree: {Subtree: {file: s.yaml, o: $w}}")
    run = bench(top, robot="speedy")
    run.tick()
    assert (run.blackboard["v"], run.blackboard["w"]) == (0.2, 0.4)


@pytest.mark.parametrize(
    "text",
    [
        "params: {profile: {name: mine}}\ntree: {Set: {key: it, value: $profile.name}}",
        "tree: {Sequence: [Set: {key: profile, value: {name: mine}},"
        " Set: {key: it, value: $profile.name}]}",
    ],
)
def test_a_trees_own_key_of_that_name_wins(bench, tree, text):
    run = bench(tree(text))
    run.tick()
    assert run.blackboard["it"] == "mine"


def test_a_tests_own_key_of_that_name_wins(bench):
    run = bench({"Set": {"key": "it", "value": "$profile.a"}}, blackboard={"profile": {"a": 1}})
    run.tick()
    assert run.blackboard["it"] == 1


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("$profile.body.widht", "turtlebot3 has no $profile.body.widht"),
        ("$profile.camera.width * $n", "turtlebot3 has no $profile.camera"),
        ("$profile.body", "$profile.body is no value"),
        ("$profile.body.radius", "Drive: distance:"),
    ],
)
def test_check_refuses_what_the_robot_lacks(cli, tree, value, words):
    path = tree(f"params: {{n: 1}}\ntree:\n  Drive: {{distance: {value}}}")
    result = cli("check", path, "--robot", "turtlebot3")
    assert result.code == 2
    assert "tree.yaml:3" in result.out and words in " ".join(result.out.split())
    assert "1 error" in result.out
    assert cli("check", path).code == 0


def test_the_bench_refuses_it_too(bench):
    with pytest.raises(InputError, match="has no"):
        bench({"Wait": {"duration": "$profile.lidar.height"}})


def test_such_a_run_replays(cli, tree, tmp_path):
    path = tree(
        "params: {d: $profile.body.radius}\ntree: {Drive: {distance: $d + $profile.period}}"
    )
    assert cli("run", path, "--robot", "turtlebot4", "--record", tmp_path / "r.mcap").code == 0
    assert replay(tmp_path / "r.mcap").divergence is None
