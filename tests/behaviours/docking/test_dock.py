import pytest

from treebot import Status
from treebot.behaviours.docking.dock import Dock, Undock

ROBOT = {"robot": "turtlebot4_jazzy", "backend": "ros2"}


@pytest.mark.parametrize(("leaf", "docked"), [(Dock, True), (Undock, False)])
def test_it_sends_one_goal_and_none_if_already_there(bench, leaf, docked):
    run = bench(leaf, **ROBOT)
    run.devices.dock.docked = not docked
    assert run.tick(9) is Status.RUNNING
    run.devices.dock.succeed()
    assert (run.tick(), run.tick()) == (Status.SUCCESS, Status.SUCCESS)
    assert [goal.docked for goal in run.devices.dock.commands if goal] == [docked]


def test_an_action_that_ends_well_off_the_dock_is_a_failure(bench):
    run = bench(Dock, **ROBOT)
    run.tick()
    run.devices.dock.succeed()
    run.devices.dock.docked = False
    assert run.tick_until(within=3) is Status.FAILURE
    assert "not docked" in run.feedback


def test_a_refusal_a_halt_and_the_timeout_each_end_the_goal(bench):
    run = bench(Dock, **ROBOT, timeout=1)
    run.tick()
    run.devices.dock.fail("no dock in sight")
    assert (run.tick(), "no dock in sight" in run.feedback) == (Status.FAILURE, True)
    run.tick()
    run.halt()
    assert run.devices.dock.command is None
    assert run.tick_until(within=2) is Status.FAILURE
    assert run.devices.dock.command is None
