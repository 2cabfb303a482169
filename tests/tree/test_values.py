"""Where a value came from, what it selects, and why a node ended."""

import pytest

import treebot
from treebot import Status
from treebot.files.shipped import shipped


@pytest.mark.parametrize(
    ("value", "label", "hit"),
    [
        (1.0, "1.0", True),
        (1, "1.00", True),
        (1.0, "1", True),
        (0.1 + 0.2, "0.3", True),
        (0.4, "40 cm", True),
        (0.3, "30%", True),
        (1234567.0, "1234567", True),
        (1000001.0, "1e+06", False),
        ("2.0", "2", True),
        (True, "1", False),
        (None, "~", True),
        ("Red", "RED", True),
        (Status.FAILURE, "failure", True),
    ],
)
def test_a_switch_compares_numbers_as_numbers(bench, value, label, hit):
    run = bench({"Switch": {"value": "$v", "cases": {label: "Success"}}}, blackboard={"v": value})
    assert (run.tick() is Status.SUCCESS) == hit


def test_two_cases_of_one_value_are_noted(write):
    tree = "tree: {Switch: {value: 1, cases: {1: Success, 1.0: Failure}}}"
    [problem] = treebot.check(write("t.yaml", tree))
    assert "the same value" in problem.cause


def test_a_briefing_that_replaces_a_value_is_named(write):
    def warnings(home, **options):
        tree = write("t.yaml", f"params: {{home: {home}}}\ntree: {{Log: {{message: at $home}}}}")
        return treebot.check(tree, robot="turtlebot4", world="office", **options)

    [problem] = warnings("[1, 1]")
    assert problem.severity == "warning" and problem.place.line == 1
    assert "home is [0, 0], from the world's briefing" in problem.cause
    assert "office.yaml:" in problem.cause
    assert warnings("null") == warnings("[0, 0]") == warnings("[1, 1]", params={"home": 2}) == []


def test_a_start_that_replaces_a_value_is_named(write):
    tree = write("t.yaml", "params: {start: [1, 1, 0]}\ntree: Success")
    [problem] = treebot.check(tree, robot="epuck", start=(0.4, 0, 0))
    assert "from --start" in problem.cause


def test_shipped_scenarios_rely_on_their_briefings_with_no_warning():
    assert [problem for name in shipped("scenario") for problem in treebot.check(name)] == []


class Fetch(treebot.Leaf):
    item: str = treebot.port_in("what; `slow` takes time")

    def update(self):
        slow = self.item.startswith("slow") and not self.elapsed
        return self.running(f"fetching {self.item}") if slow else self.fail(f"no {self.item}")


def test_each_ending_in_a_loop_keeps_its_own_reason(bench):
    child = {"FailureIsSuccess": {"child": {"Fetch": {"item": "$i"}}}}
    items = ["slow a", "slow b", "c", "d"]
    run = bench({"ForEach": {"items": items, "item": "i", "child": child}}, leaves=[Fetch])
    run.tick_until()
    changes = [change for tick in run.history for change in tick.changes if change.node == 2]
    failures = [change.feedback for change in changes if change.status is Status.FAILURE]
    assert failures == [f"no {item}" for item in items]
