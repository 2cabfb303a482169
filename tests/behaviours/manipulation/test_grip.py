import pytest

from treebot import Status
from treebot.behaviours.manipulation.grip import ConfirmEmpty, Grip, Holding, Release
from treebot.devices.gripper import GripperState


def test_fingers_that_stop_on_something_hold_it_until_it_slips(bench):
    run = bench({"Sequence": ["Grip", {"Repeat": {"child": "Holding"}}]}, robot="crane")
    run.devices.gripper.between = 0.07
    assert run.tick(30) is Status.RUNNING
    assert run.node("Grip").feedback_message == "holding something 70 mm wide"
    run.devices.gripper.between = 0
    assert run.tick_until(within=1) is Status.FAILURE


def test_fingers_that_meet_have_missed(bench):
    run = bench(Grip, robot="crane")
    assert run.tick_until() is Status.FAILURE
    assert run.feedback == "the fingers closed on nothing"


def test_fingers_that_never_move_have_not_gripped_or_let_go(bench):
    for leaf, opening in ((Grip, 0.15), (Release, 0.07)):
        run = bench(leaf, robot="crane")
        run.devices.gripper.give(GripperState(0, opening))
        assert run.tick_until(within=1) is Status.FAILURE


def test_open_fingers_hold_nothing(bench):
    assert bench(Holding, robot="crane").tick() is Status.FAILURE


def test_release_says_that_it_held_nothing_and_fails_if_it_had_to(bench):
    run = bench(Release, robot="crane")
    assert (run.tick(), run.feedback) == (Status.SUCCESS, "open; the fingers held nothing")
    assert bench(Release, robot="crane", must_hold=True).tick() is Status.FAILURE


@pytest.mark.parametrize(("between", "status"), [(0, Status.SUCCESS), (0.07, Status.FAILURE)])
def test_a_thing_that_stays_in_the_fingers_is_found_out(bench, between, status):
    run = bench(ConfirmEmpty, robot="crane")
    run.devices.gripper.between = between
    assert run.tick_until() is status
