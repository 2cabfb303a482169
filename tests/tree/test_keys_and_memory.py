"""A value changes only by becoming unequal, and a place to resume belongs to one task."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from treebot import Leaf, Status, port_in, port_out
from treebot.geometry import Point
from treebot.interop.btcpp._attributes import port_value
from treebot.tree._values import Seen, same

S, F, R = Status.SUCCESS, Status.FAILURE, Status.RUNNING


@dataclass(eq=False)
class Box:
    sides: object


@pytest.mark.parametrize(
    ("one", "other", "equal"),
    [
        (1, 1.0, True),
        (1, True, False),
        ([0], [False], False),
        (np.True_, True, True),
        ("1", 1, False),
        (None, [], False),
        (math.nan, float("nan"), True),
        (Point(1, 2), [1.0, 2.0], True),
        ([1, 2], [1, 2, 3], False),
        (np.array([1, math.nan]), np.array([1, math.nan]), True),
        (np.array([1, 2]), [1.0, 2.0], True),
        (np.zeros(2), np.zeros((2, 1)), False),
        (np.zeros(2), 0, False),
        ({"a": [np.ones(3)]}, {"a": [np.ones(3)]}, True),
        (Box(np.ones(3)), Box(np.ones(3)), True),
        (Box(np.ones(3)), Box(np.zeros(3)), False),
    ],
)
def test_values_are_compared_by_what_they_hold(one, other, equal):
    assert same(one, other) is same(other, one) is equal


@pytest.mark.parametrize("wrap", [lambda v: v, lambda v: {"a": (v,)}, Box])
@pytest.mark.parametrize("kind", [list, np.array])
def test_a_change_in_place_is_seen_once(kind, wrap):
    seen = Seen(value := wrap(inner := kind([1.0, math.nan])))
    assert not seen.changed(value)
    inner[0] = 2.0
    assert [seen.changed(value), seen.changed(value)] == [True, False]


def subtree(write, tree, params, **given):
    file = write("inner.yaml", json.dumps({"params": params, "tree": tree}))
    return {"Subtree": {"file": str(file), **given}}


@pytest.mark.parametrize("given", [300.5, "$d", "$d / 1", "[$d][0]"])
def test_a_param_keeps_the_subtrees_own_writes_until_its_value_changes(bench, write, given):
    count = {"Repeat": [{"Set": {"key": "n", "value": "$n + 1"}}]}
    run = bench(subtree(write, count, {"n": 0}, n=given), blackboard={"d": 300.5})
    run.tick(2)
    run.blackboard["d"] = float("300.5")
    run.tick()
    assert run.written("inner_0/n") == [301.5, 302.5, 303.5]
    run.blackboard["d"] = 0
    run.tick()
    assert run.blackboard["inner_0/n"] == (304.5 if given == 300.5 else 1)


def test_a_port_sees_a_list_that_was_changed_in_place(bench):
    run = bench({"Set": {"key": "copy", "value": "$items"}}, blackboard={"items": [1]})
    run.tick()
    run.blackboard["items"].append(2)
    run.tick()
    assert run.written("copy") == [[1], [1, 2]]


def test_an_equal_goal_is_not_a_new_one(bench):
    run = bench({"nav2.GoalUpdated": {}})
    answers = []
    for x in (1, 1, 2):
        run.blackboard["goal"] = np.array([x, math.nan])
        answers.append(run.tick())
    assert answers == [F, F, S]


WORK = {"Set": {"key": "done", "value": "$stop"}}
STEP = {"Set": {"key": "done", "value": 0}}
WAIT = {"Wait": {"duration": 100}}


def resuming(kind, work):
    """Does `work`, then waits. It does the work again only if it has forgotten its place."""
    if kind == "Sequence":
        return {kind: {"resume": True, "children": [work, WAIT]}}
    first = {"Sequence": [work, {"Set": {"key": "begun", "value": True}}]}
    if kind == "Repeat":
        child = {"If": {"that": "$begun", "then": WAIT, "else": first}}
        return {kind: {"resume": True, "times": 2, "child": child}}
    child = {"If": {"that": "$n == 1", "then": work, "else": WAIT}}
    return {kind: {"resume": True, "items": [1, 2], "item": "n", "child": child}}


def starts_again(run, node, **keys):
    run.tick(3)
    for key, value in keys.items():
        run.blackboard[key] = value
    run.halt()
    run.tick()
    if node == "Repeat":
        return run.node(node).success == 0
    return any(key.endswith("done") for key in run.history[-1].writes)


@pytest.mark.parametrize(("stop", "again"), [([1.0, 0.0], False), ([0, 2], True)])
@pytest.mark.parametrize("kind", ["Sequence", "ForEach", "Repeat"])
@pytest.mark.parametrize("inside", [False, True])
def test_another_errand_starts_from_the_beginning(bench, write, inside, kind, stop, again):
    tree = resuming(kind, STEP if inside else WORK)
    if inside:
        params = {"stop": None, "begun": False}
        tree = subtree(write, tree, params, stop="$stop", begun="$begun")
    run = bench(tree, blackboard={"stop": [1, 0], "begun": False})
    if inside and kind == "Repeat":  # whose `begun` is passed afresh, so that it does one more
        starts_again(run, kind, stop=stop)
        assert run.status is (R if again else S)
    else:
        assert starts_again(run, kind, stop=stop) is again


def test_the_next_item_starts_from_the_beginning(bench):
    errand = {
        "FailureIsSuccess": [{"Timeout": {"duration": 1, "child": resuming("Sequence", STEP)}}]
    }
    run = bench({"ForEach": {"items": [5, 5], "item": "stop", "child": errand}})
    assert run.tick_until() is S
    assert len(run.written("done")) == 2


def test_an_item_that_is_resumed_keeps_its_place(bench):
    child = resuming("Sequence", WORK)
    run = bench({"ForEach": {"items": [1, 2], "item": "stop", "resume": True, "child": child}})
    assert not starts_again(run, "Sequence")


class Localise(Leaf):
    returns = frozenset({R})
    pose: float = port_out("never the same", always=True)

    def update(self):
        self.pose = self.now
        return R


def test_a_reading_that_moves_on_is_not_another_errand(bench, write):
    work = {"Sequence": [{"Check": {"that": "$charge > 0"}}, WORK]}
    inner = subtree(write, resuming("Sequence", work), {"stop": 0, "charge": 1}, stop="$pose")
    run = bench({"Parallel": [{"Localise": {"pose": "$pose"}}, inner]}, leaves=[Localise])
    assert not starts_again(run, "Sequence")
    run = bench(resuming("Sequence", work), blackboard={"stop": 0, "charge": 0.2})
    assert not starts_again(run, "Sequence", charge=0.9)


class Named(Leaf):
    text: str = port_in("any", default="")
    file: Path | None = port_in("any", default=None)

    def update(self):
        return self.succeed(self.text)


KEYS = {"room": "hall", "n": 12345.0, "box": {"name": "red"}}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("map_$room.yaml", "map_hall.yaml"),
        ("$room.yaml", "hall.yaml"),
        ("$room/$n.yaml", "hall/12345.yaml"),
        ("$room is clear", "hall is clear"),
        ("US$$room, $5", "US$room, $5"),
        ("$$room", "$room"),
    ],
)
def test_every_text_port_fills_in_keys_as_log_does(bench, written, meant):
    for node in ({"Log": {"message": written}}, {"Named": {"text": written}}):
        run = bench(node, leaves=[Named], blackboard=KEYS)
        run.tick()
        assert run.feedback == meant


@pytest.mark.parametrize(("written", "meant"), [("$box.name", "red"), ("$room + '1'", "hall1")])
def test_a_text_port_still_takes_an_expression(bench, written, meant):
    assert bench(Named, text=written, blackboard=KEYS).node().text == meant


def test_a_file_with_a_key_in_its_name_is_beside_the_tree(bench, write):
    tree = write("t.yaml", "tree: {Named: {file: map_$room.yaml}}")
    file = bench(tree, leaves=[Named], blackboard=KEYS).node().file
    assert file == Path(tree).parent / "map_hall.yaml"


@pytest.mark.parametrize("text", ["a$room", "a$$room", "$room", "$$room", "$room/a"])
def test_a_dollar_means_nothing_in_xml(bench, text):
    assert bench(Named, text=port_value(Named.text, "text", text)).node().text == text
