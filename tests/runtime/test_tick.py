"""Each test holds one rule that makes up for something py_trees does."""

import time

import pytest
from py_trees.blackboard import Blackboard
from support.probes import Bystander, Probe

from treebot import DeviceError, LeafError, Status
from treebot.devices.base import STOP, Velocity


@pytest.fixture
def tree(bench, events):
    return lambda node, **more: bench(node, leaves=[Probe, Bystander], **more)


def test_a_pre_empted_leaf_cannot_undo_the_command_of_the_leaf_that_took_over(bench, events):
    class Braking(Probe):
        def terminate(self, new_status):
            super().terminate(new_status)
            self.base.drive(0.0)

    urgent = {"Guard": {"that": "$alarm", "child": {"Probe": {"name": "new", "speed": -0.05}}}}
    node = {"Selector": [urgent, {"Braking": {"name": "old"}}]}
    run = bench(node, leaves=[Probe, Braking], blackboard={"alarm": False})
    run.tick()
    run.blackboard["alarm"] = True
    run.tick()
    assert events[-2:] == [("new", "update"), ("old", Status.INVALID)]
    assert run.devices.base.command == Velocity(-0.05, 0.0)


def test_a_finished_leaf_is_not_terminated_again_when_its_parent_stops(tree, events):
    run = tree({"Sequence": [{"Probe": {"name": "done", "ticks": 0}}, "Bystander"]})
    run.tick()
    run.halt()
    assert [event for name, event in events if name == "done"] == ["update", Status.SUCCESS]


def test_a_child_ticked_after_its_sibling_failed_does_not_move_the_base(tree, events):
    run = tree({"Selector": [{"Parallel": ["Failure", "Probe"]}, "Running"]})
    assert run.tick() is Status.RUNNING
    assert events == [("Probe", "update"), ("Probe", Status.INVALID)]
    assert run.devices.base.commands == [STOP]


def test_closing_halts_running_leaves_once(tree, events):
    run = tree({"Parallel": ["Probe", "Bystander"]})
    run.tick()
    run.close()
    run.close()
    assert events[1:] == [("Probe", Status.INVALID), ("Bystander", Status.INVALID)]
    assert run.devices.base.command == STOP


def test_an_update_that_returns_none_is_an_error(tree):
    with pytest.raises(LeafError, match=r"Probe.*returned None"):
        tree({"Probe": {"ticks": 0, "then": "none"}}).tick()


def test_two_trees_do_not_share_keys_and_leave_none_behind(tree):
    before = dict(Blackboard.storage), set(Blackboard.clients)
    first, second = (tree({"Set": {"key": "n", "value": value}}) for value in (1, 2))
    first.tick(), second.tick()
    assert (first.blackboard["n"], second.blackboard["n"]) == (1, 2)
    assert Blackboard.storage["/epuck/n"] == 1
    first.close(), second.close()
    assert (Blackboard.storage, set(Blackboard.clients)) == before


def test_timers_keep_the_clock_of_the_run_and_not_of_the_wall(tree, monkeypatch):
    run = tree({"Timeout": {"duration": "2 h", "child": {"Wait": {"duration": "3 h"}}}})
    run.tick()
    monkeypatch.setattr(time, "monotonic", lambda: 1e12)
    assert run.tick() is Status.RUNNING
    monkeypatch.undo()
    run.advance(7200)
    assert run.tick() is Status.FAILURE
    assert run.feedback == "timed out after 7200 s in Wait"


def test_a_base_that_nobody_commands_stops_but_a_light_holds(tree):
    run = tree({"Sequence": ["SetLed", {"Probe": {"ticks": 0}}, "Running"]})
    run.tick(2)
    assert run.devices.base.commands == [Velocity(0.1, 0.0), STOP]
    assert [light.on for light in run.devices.led.commands] == [True] * 8


def test_two_running_leaves_on_one_base_is_an_error_that_names_both(tree):
    run = tree({"Parallel": [{"Probe": {"name": "left"}}, {"Probe": {"name": "right"}}]})
    with pytest.raises(LeafError, match=r"'left'.*'right'.*both command base"):
        run.tick()


def test_the_next_leaf_may_take_the_base_in_the_tick_that_one_finishes(tree):
    run = tree({"Sequence": [{"Probe": {"ticks": 0}}, {"Probe": {"speed": 0.02}}]})
    run.tick()
    assert run.devices.base.command == Velocity(0.02, 0.0)


def test_limits_slow_a_command_along_the_same_curve(tree):
    run = tree({"Move": {"speed": 0.8, "turn_rate": 1.0}}, robot="speedy")
    run.tick()
    assert run.devices.base.command == pytest.approx((0.4, 0.5))


def test_a_device_is_read_once_a_tick_and_only_if_a_leaf_asks(tree):
    run = tree({"Parallel": [{"FailureIsRunning": ["ObstacleAhead"]}] * 3})
    reads, read = [], run.devices.infrared.read
    run.devices.infrared.read = lambda: reads.append(run.now) or read()
    run.tick(2)
    assert len(reads) == 2
    assert list(run.history[-1].readings) == ["infrared"]


def test_a_leaf_waits_for_a_first_reading_until_the_device_counts_as_dead(tree):
    run = tree({"ObstacleAhead": None})
    run.devices.infrared.go_silent()
    assert run.tick() is Status.RUNNING
    assert run.feedback == "waiting for infrared"
    with pytest.raises(DeviceError, match=r"infrared has been silent for 1\.0 s"):
        run.tick(40)
