from pathlib import Path

import pytest

import treebot
from treebot.files.shipped import FOLDERS, folder


@pytest.fixture
def check(write):
    """Checks a Sequence of these nodes, the first of which is on line 4."""

    def check(*nodes, params="{}", robot="speedy", **options):
        text = f"params: {params}\ntree:\n  Sequence:\n" + "".join(f"    - {n}\n" for n in nodes)
        return treebot.check(write("tree.yaml", text), robot=robot, **options)

    return check


@pytest.mark.parametrize(
    ("node", "message"),
    [
        ("Driv: {distance: 1}", "unknown node 'Driv'. Did you mean 'Drive'?"),
        ("Drive: {distanse: 1}", "no port 'distanse'. Did you mean 'distance'?"),
        ("Drive: {distance: $sied}", "reads $sied, which nothing writes. Did you mean '$side'?"),
        ("Drive: {distance: 4 mmm}", "unknown unit 'mmm'. Did you mean 'mm'?"),
        ("Drive: {distance: 1, distance: 2}", "duplicate key 'distance'"),
        ("Drive: {distance: 1, Distance: 2}", "duplicate key 'distance'"),
        ("Drive: {speed: 0.1}", "needs the port 'distance'"),
        ("Drive: {distance: far}", "expected a number in m, got 'far'"),
        ("Drive: {distance: true}", "expected a number in m"),
        ("Drive: {distance: .nan}", "expected a number in m"),
        ("Drive: {distance: 1e999}", "expected a number in m"),
        ("Drive: {distance: 3 deg}", "expected a number in m, but '3 deg' is in rad"),
        ("Drive: {distance: 1, speed: -1}", "expected more than 0 m/s"),
        ("Drive: {distance: 0,4}", "Write decimals with a point"),
        ("Drive: {distance: '0,4'}", "Write decimals with a point"),
        ("Drive: 1", "Write `Drive: {distance: ...}`"),
        ("Turn: {angle: $side}", "expected a number in rad, got one in m"),
        ("Wait: {duration: $word}", "expected a number in s, got 'soon'"),
        ("Wait: {duration: $side + $word}", "arithmetic needs numbers"),
        ("Wait: {duration: $nothing}", "got nothing"),
        ("Inverter: [Success, Failure]", "takes one child, not 2"),
        ("Inverter", "takes one child, not 0"),
        ("Selector: []", "has no children"),
        ("Switch: {value: a, cases: [a: Failure], default: Success}", "a list of 1 as its cases"),
        ("If: {that: $side > 1, then: Success, else: false}", "expected a node, got False"),
        ("Threshold: {value: 1, below: 2}", "needs the port 'until'"),
        ("Success: [Failure]", "takes no children"),
        ("ObstacleAhead: {bearing: 3}", "an output cannot be 3"),
        ("Repeat: {times: 1.5, child: Success}", "times: expected a valid integer"),
        ("Stalled: {wheels: any}", "expected 'either' or 'both'"),
        ("Aim: {at: [1, 2, 3]}", "expected [x, y], got a list of 3"),
        ("Check: {that: side > 1}", "Write $side for a key"),
        ("Subtree: {file: lib/avoyd.yaml}", "Did you mean 'lib/avoid.yaml'?"),
        ("Subtree: {file: tree.yaml}", "a subtree includes itself"),
        ("Subtree: {file: lib/avoid.yaml, withn: 1}", "Did you mean 'within'?"),
        ("SwitchOn", "needs a switch device; speedy has none"),
        ("ObstacleAhead: {ranges: sonor}", "no ranges 'sonor'. Did you mean 'sonar'?"),
        ("Parallel: [Move, Turn: {angle: 1}]", "can both command base"),
    ],
)
def test_an_error_is_reported_once_on_its_line(check, node, message):
    [problem] = check("Success", node, params="{side: 1 m, word: soon, nothing: null}")
    assert (problem.severity, problem.place.line) == ("error", 5)
    assert message in problem.message


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (["Drive: {distance: 1, speed: 2}"], "2 m/s is over speedy's limit"),
        (["Move: {turn_rate: $fast}"], "is over speedy's limit"),
        (["Running", "Success"], "Success can never run: Running never succeeds"),
        (["Selector: [Wait: {duration: 1}, Success]"], "can never run: Wait never fails"),
        (["Repeat: {child: Success}", "Success"], "can never run"),
        (["Wait: {duration: $later}", "Set: {key: later, value: 1}"], "may read $later before"),
        (["Wait: {duration: $t}", "Set: {key: t, value: 1}"], "may read $t before"),
        (
            ["Selector: [Stalled, Set: {key: t, value: 1}]", "Wait: {duration: $t}"],
            "may read $t before",
        ),
        (
            ["Sequence: {memory: false, children: [Drive: {distance: 1}, Turn: {angle: 1}]}"],
            "Drive takes time, and starts again",
        ),
    ],
)
def test_a_warning(check, nodes, message):
    [problem] = check(*nodes, params="{fast: -200 deg/s, later: null}")
    assert problem.severity == "warning" and message in problem.message


@pytest.mark.parametrize(
    "nodes",
    [
        ["Sequence: {memory: false, children: [Stalled, Drive: {distance: 1}]}"],
        ["Parallel: [Stalled, Move]"],
        ["FailureIsSuccess: [ObstacleAhead: {bearing: $b}]", "Turn: {angle: $b}"],
        ["Selector: [Sequence: [Stalled, Set: {key: t, value: 1}], Set: {key: t, value: 2}]",
         "Wait: {duration: $t}"],
        ["Selector: [Check: {that: $maybe == null}, Wait: {duration: $maybe}]"],
    ],
)  # fmt: skip
def test_a_sound_tree_has_no_problem(check, nodes):
    assert check(*nodes, params="{maybe: null}") == []


@pytest.mark.parametrize("name", ["~no_such_user/stops", "a" * 300], ids=["home", "long"])
def test_a_waypoint_file_that_no_path_can_reach(check, name):
    [problem] = check("Success", params=f"{{stops: {{waypoints: {name}.yaml}}}}")
    assert "no waypoint file" in problem.cause


def test_a_file_port_in_an_unknown_home_is_a_plain_path(bench):
    class Reads(treebot.Leaf):
        file: Path = treebot.port_in("a file")

        def update(self):
            return self.succeed(self.file.parent.name)

    run = bench(Reads, file="~no_such_user/a")
    assert run.tick() and run.node().feedback_message == "~no_such_user"


def test_a_key_written_as_one_type_and_read_as_another(check):
    [problem] = check("FindMark: {colour: red, pixel: $p}", "Drive: {distance: $p}")
    assert "read as number, but written as Point" in problem.cause
    assert problem.place.line == 5 and "tree.yaml:4" in problem.remedy


def test_a_wrong_param_is_not_hidden_by_the_expression_that_it_spoils(check):
    [problem] = check('Set: {key: all, value: "$all + [1]"}', params="{all: 3}")
    assert "arithmetic needs numbers" in problem.cause


def test_a_null_is_not_excused_by_an_expression_that_does_not_test_it(check):
    nodes = 'Set: {key: all, value: "[$t]"}', "Wait: {duration: $t}"
    [problem] = check(*nodes, params="{t: null}")
    assert "got nothing" in problem.cause


def test_a_field_that_the_written_type_lacks(check):
    [problem] = check("FindMark: {colour: red, pixel: $p}", "Drive: {distance: $p.z}")
    assert "no field 'z'" in problem.cause


def test_types_and_paths_are_followed_across_subtrees(check, write):
    write(
        "inner.yaml",
        """
        params: {far: 1}
        outputs: [done]
        tree:
          Selector:
            - Drive: {distance: $far}
            - Set: {key: done, value: 1}
        """,
    )
    problems = check("Subtree: {file: inner.yaml, far: 2 s, done: $d}", "Wait: {duration: $d}")
    found = {(p.severity, p.place.file.rpartition("/")[2], p.place.line) for p in problems}
    assert found == {("error", "inner.yaml", 5), ("warning", "tree.yaml", 5)}


def test_a_device_that_only_the_chosen_back_end_lacks(check, write):
    robot = write("r.yaml", "extends: speedy\nbackends: {pioneer: {devices: {sonar: null}}}")
    assert check("ObstacleAhead", robot=robot) == []
    [problem] = check("ObstacleAhead", robot=robot, backend="pioneer")
    assert "lacks on the back end pioneer" in problem.cause


def test_all_problems_come_at_once_with_their_excerpts(cli, write):
    nodes = "  - Driv: {}\n  - Turn: {angle: 3 s}\n  - SwitchOn\n  - Wait: {duration: $t}\n"
    tree = write("t.yaml", f"tree:\n Sequence:\n{nodes}")
    result = cli("check", tree, "--robot", "speedy", "--json")
    assert (result.code, result.json["ok"]) == (2, False)
    assert [problem["line"] for problem in result.json["problems"]] == [3, 4, 5, 6]
    assert set(result.json["problems"][0]) == {"severity", "file", "line", "message"}
    assert "    4 |   - Turn: {angle: 3 s}" in cli("check", tree).out


SHIPPED = [path for kind in ("scenario", "tree") for path in sorted(folder(kind).rglob("*.yaml"))]


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_shipped_tree_and_scenario_checks_clean(path):
    assert treebot.check(path) == []


def test_every_shipped_profile_world_and_fault_set_loads(write):
    tree = write("t.yaml", "tree: Success")
    for kind in set(FOLDERS) - {"scenario", "tree"}:
        for path in folder(kind).glob("*.yaml"):
            options = {"robot": "epuck", kind.replace("fault set", "faults"): path}
            assert treebot.check(tree, **options) == []


def test_a_key_keeps_its_letter_case_in_a_remedy(check):
    [problem] = check("Drive: {distance: $farWall}", params="{farWall: hello}")
    assert "$farWall gets that at" in problem.remedy


@pytest.mark.parametrize("guard", ["Bumped", "Lifted"])
def test_a_guard_with_no_switch_is_warned_of_unless_it_is_optional(check, guard):
    [problem] = check(guard)
    assert (problem.severity, "never succeeds" in problem.cause) == ("warning", True)
    assert not check(f"{guard}: {{optional: true}}")
    assert not check(guard, robot="turtlebot4")


def test_a_missing_led_blocks_nothing_unless_it_is_named(check):
    assert not check("SetLed")
    assert "has no led 'ring'" in check("SetLed: {led: ring}")[0].cause
