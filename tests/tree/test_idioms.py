import math

import pytest

import treebot
from treebot import InputError, LeafError, Status

S, F, R = Status.SUCCESS, Status.FAILURE, Status.RUNNING
A, B, C = ({"Running": {"name": name}} for name in "abc")


def statuses(run, ticks):
    return [run.tick() for _ in range(ticks)]


def errors(tmp_path, text):
    (tmp_path / "t.yaml").write_text(text)
    return [str(problem) for problem in treebot.check(tmp_path / "t.yaml", robot="turtlebot4")]


@pytest.mark.parametrize(
    ("script", "result", "tried"),
    [([F, S], S, [1, 2]), ([R, F, R, F, S], S, [1, 2, 3]), ([F], F, [1, 2, 3])],
)
def test_for_any_stops_at_the_first_item_that_succeeds(bench, script, result, tried):
    run = bench({"ForAny": {"items": [1, 2, 3], "item": "n", "child": A}}, replace={"a": script})
    assert run.tick_until() is result
    assert run.written("n") == tried


def test_for_any_of_nothing_fails(bench):
    assert bench({"ForAny": {"items": [], "item": "n", "child": "Success"}}).tick() is F


@pytest.mark.parametrize(
    ("band", "values", "expected"),
    [
        ({"below": "20%", "until": "90%"}, [0.5, 0.1, 0.5, math.nan, 0.9, 0.5], [F, S, S, S, F, F]),
        ({"above": 60, "until": 40}, [50.0, 61.0, 50.0, 40.0, 60.0], [F, S, S, F, F]),
    ],
)
def test_a_threshold_stays_on_across_its_band(bench, band, values, expected):
    feed = iter(values)
    node = {"Sequence": [A, {"Threshold": {"value": "$v", **band}}]}
    write = lambda leaf: leaf.write("v", next(feed)) or S  # noqa: E731
    run = bench(node, blackboard={"v": 0.0}, replace={"a": write})
    assert statuses(run, len(values)) == expected


def test_a_band_that_keys_turn_round_is_an_error(bench):
    run = bench({"Threshold": {"value": 1, "below": "$low", "until": 2}}, blackboard={"low": 3})
    with pytest.raises(LeafError, match="wrong side"):
        run.tick()


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        ("Threshold: {value: 1, until: 2}", "needs one threshold"),
        ("Threshold: {value: 1, below: 3, until: 2}", "wrong side of 3"),
        ("Threshold: {value: 1, above: low, until: 2}", "expected a number, got 'low'"),
        ("Sequence: {resume: true, memory: false, children: [Success]}", "cannot resume"),
        ("If: {that: true, else: Success}", "If has no `then`"),
        ("If: {that: true, then: [Success, Failure]}", "one node under `then`, not 2"),
        ("Interrupt: {child: Success}", "Interrupt has no `by`"),
        ("Hysteresis: {}", "Write `Threshold"),
        ("GoTo: {goal: {position: {x: 1}, orientation: {z: 1.57, w: 1}}}", "of length 1.86"),
        ("GoTo: {goal: {position: [1, 2], orientation: [1, 0, 0, 0]}}", "on its side"),
        ("GoTo: {goal: {position: {x: 1, Y: 2}}}", "no field 'Y'"),
        ("GoTo: {goal: {position: {x: 1}, orientaton: {w: 1}}}", "no field 'orientaton'"),
        ("GoTo: {goal: {header: {frame_id: odom}, pose: {position: {x: 1}}}}", "frame 'odom'"),
        ("GoTo: {goal: {waypoints: w.yaml}}", "only the top tree's params"),
    ],
)
def test_mistakes_are_found_before_a_run(tmp_path, node, cause):
    [found] = errors(tmp_path, f"tree:\n  {node}\n")
    assert cause in found and "t.yaml:2" in found


def interrupted(bench, task, **replace):
    """`task`, halted for one tick at its third."""
    node = {"Interrupt": {"by": C, "child": task}}
    return bench(node, replace={"c": [F, F, R, S, F], **replace})


@pytest.mark.parametrize(("resume", "entries"), [(True, 1), (False, 2)])
def test_a_sequence_can_resume_at_the_child_that_was_halted(bench, resume, entries):
    task = {"Sequence": {"resume": resume, "children": [A, B]}}
    run = interrupted(bench, task, a=S, b=[R, R, S])
    assert statuses(run, 4) == [R, R, R, S]
    assert (run.node("a").entries, run.node("b").entries, run.node("b").halts) == (entries, 2, 1)
    run.tick()
    assert run.node("a").entries == entries + 1


@pytest.mark.parametrize(
    ("resume", "script", "items"),
    [
        (True, [S, R, S], [1, 2, 2, 3]),
        (True, [S], [1, 2, 3]),
        (False, [S, R, S], [1, 2, 1, 2, 3]),
    ],
)
def test_a_loop_can_resume_at_the_item_that_was_halted(bench, resume, script, items):
    task = {"ForEach": {"items": [1, 2, 3], "item": "n", "resume": resume, "child": A}}
    run = interrupted(bench, task, a=script)
    assert run.tick_until() is S
    assert run.written("n") == items


def test_a_loop_starts_afresh_when_its_items_have_changed(bench):
    task = {"ForEach": {"items": "$items", "item": "n", "resume": True, "child": A}}
    change = {"Sequence": [C, {"Set": {"key": "items", "value": [7, 8]}}]}
    run = bench(
        {"Interrupt": {"by": change, "child": task}},
        blackboard={"items": [1, 2]},
        replace={"c": [F, F, R, S, F], "a": [S, R, S]},
    )
    assert run.tick_until() is S
    assert run.written("n") == [1, 2, 7, 8]


def test_repeat_can_keep_its_count(bench):
    run = interrupted(bench, {"Repeat": {"times": 3, "resume": True, "child": A}}, a=S)
    assert statuses(run, 4) == [R, R, R, S]


def test_if_chooses_once_and_succeeds_with_nothing_to_do(bench):
    flip = {"Sequence": [{"Set": {"key": "on", "value": False}}, A]}
    node = {"If": {"that": "$on", "then": flip, "else": B}}
    run = bench(node, blackboard={"on": True}, replace={"a": [R, S], "b": F})
    assert statuses(run, 3) == [R, S, F]
    assert bench({"If": {"that": "1 > 2", "then": "Failure"}}).tick() is S


@pytest.mark.parametrize(
    ("decorator", "expected"),
    [("Never", [F, R, R]), ("Until", [S, R, R]), ("UntilFailure", [R, S, R]), ("Retry", [S, R, R])],
)
def test_decorators_that_wait(bench, decorator, expected):
    assert statuses(bench({decorator: [A]}, replace={"a": [S, F, R]}), 3) == expected


def test_waiting_for_a_condition_can_time_out(bench):
    run = bench({"WaitUntil": {"that": "$n > 1", "timeout": 0.5}}, blackboard={"n": 0})
    assert run.tick() is R and run.tick_until() is F
    assert run.node().feedback_message == "$n > 1 did not hold within 0.5 s"


def test_a_check_can_give_its_own_reason(bench):
    run = bench({"Check": {"that": "not $n", "reason": "missed $n"}}, blackboard={"n": [1]})
    assert run.tick() is F and run.node().feedback_message == "missed [1]"


QUARTER = {"z": 0.7071, "w": 0.7071}
ROS_POSE = {"position": {"x": 1, "y": 2, "z": 0}, "orientation": QUARTER}


@pytest.mark.parametrize(
    "written",
    [
        ROS_POSE,
        {"header": {"frame_id": "map"}, "pose": ROS_POSE},
        {"pose": {"pose": ROS_POSE, "covariance": [0] * 36}},
        {"position": [1, 2, 0], "orientation": [0, 0, 0.7071, 0.7071]},
        {"x": 1, "y": 2, "theta": "90 deg"},
    ],
)
def test_a_pose_may_be_written_as_ros_writes_it(bench, written):
    from treebot.geometry import Point, Pose
    from treebot.worlds.world import World

    class Takes(treebot.Leaf):
        either: Point | Pose = treebot.port_in("")
        points: list[Point] = treebot.port_in("")

        def update(self):
            return S

    expected = pytest.approx((1, 2, math.pi / 2))
    leaf = bench(Takes, either="$p", points=[written], blackboard={"p": written}).node()
    assert (leaf.either, leaf.points) == (expected, [Point(1, 2)])
    assert World.model_validate({"start": written}).start == expected
    that = "$p.y == 2 and distance($p, [1, 0]) == 2 and sign(wrap($p.yaw + pi)) == -1"
    assert bench({"Check": {"that": that}}, blackboard={"p": written}).tick() is S


WAYPOINT_FILES = {
    "rviz.yaml": """waypoints:
  waypoint0: {pose: [1, 2, 0], orientation: [0.7071, 0, 0, 0.7071]}
  waypoint1: {pose: [3, 4, 0], orientation: [1, 0, 0, 0]}
""",
    "echo.yaml": """header: {frame_id: map}
poses:
- {position: {x: 1, y: 2}, orientation: {z: 0.7071, w: 0.7071}}
- {position: {x: 3, y: 4}, orientation: {w: 1}}
---
""",
    "named.yaml": "door: [1, 2, 90 deg]\ndesk: {x: 3, y: 4, yaw: 0}\n",
    "list.json": '[{"name": "a", "x": 1, "y": 2, "theta": 1.5708}, [3, 4, 0]]',
    "bare.csv": "# a comment\n1, 2, 1.5708\n3, 4, 0\n",
    "named.csv": "door;1;2;90 deg\ndesk;3;4;0\n",
    "sheet.csv": "sep=;\nMy stops;;\nx;y;yaw;note;\n1;2;1,5708;first;\n3;4;0\n",
    "header.csv": "name,X,Y,z,qz,qw\na,1,2,0,0.7071,0.7071\nb,3,4,0,0,1\n",
}


@pytest.mark.parametrize("name", WAYPOINT_FILES)
def test_waypoint_files(tmp_path, name):
    from treebot.files.waypoints import read_waypoints

    (tmp_path / name).write_text(WAYPOINT_FILES[name])
    first, second = read_waypoints(tmp_path / name).values()
    assert first == pytest.approx({"x": 1, "y": 2, "yaw": math.pi / 2}, abs=1e-4)
    assert second == {"x": 3, "y": 4, "yaw": 0}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("w.yaml", "", "w.yaml:1.*no waypoints"),
        ("w.yaml", "- [1, 2]\n- [1]\n", "w.yaml:2.*waypoint1: expected"),
        ("w.yaml", "frame_id: odom\nwaypoints: [[1, 2]]", "frame 'odom'"),
        ("w.csv", "1,2\n1,5,2\n", "w.csv:2.*3 values"),
        ("w.csv", "x,y,heading\n1,2,3\n", "no field 'heading'"),
        ("w.csv", "a,1,2\na,3,4\n", "two waypoints"),
        ("w.csv", "1,2\n" * 2001, "limit of 2,000"),
    ],
    ids=range(7),
)
def test_a_bad_waypoint_file_is_refused_at_its_line(tmp_path, name, text, cause):
    from treebot.files.waypoints import read_waypoints

    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_waypoints(tmp_path / name)


def test_params_come_from_a_waypoint_file_and_replay_without_it(tmp_path, cli):
    (tmp_path / "w.yaml").write_text("door: [0.4, 0, 90 deg]\ndesk: [0.4, 0.4]\n")
    (tmp_path / "t.yaml").write_text(
        """params: {stops: {waypoints: w.yaml}, at: {places: w.yaml}}
tree:
  Sequence:
    - ForEach: {items: $stops, item: stop, child: {GoTo: {goal: $stop}}}
    - Check: {that: $stop == $at.desk}
"""
    )
    record = tmp_path / "r.mcap"
    ran = cli("run", tmp_path / "t.yaml", "--robot=turtlebot4", "--world=empty", "--record", record)
    assert ran.code == 0
    (tmp_path / "w.yaml").unlink()
    assert cli("replay", record).code == 0
    assert "no waypoint file 'w.yaml'" in errors(tmp_path, (tmp_path / "t.yaml").read_text())[0]
