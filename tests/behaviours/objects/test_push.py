import math

import pytest

from treebot import Status
from treebot.behaviours.objects.push import PushObject
from treebot.devices.tracker import Tracked, TrackedObjects
from treebot.geometry import Pose

TOUCHING = 0.087  # the robot's radius and half of a box
AREA = [[-0.5, -0.5], [0.5, 0.5]]


@pytest.fixture
def pushing(bench):
    """An e-puck that is held at the origin, `gap` short of a box dead ahead."""

    def make(gap=0.0, darkness=1.0):
        x = TOUCHING + gap
        run = bench(PushObject, object="box", since=[x, 0], area=AREA, moved="$moved")
        run.devices.tracker.see("box", x, 0.0)
        for side in (1, -1):
            run.devices.infrared.see(darkness * (0.007 + gap), side * math.radians(17))
            run.devices.infrared.see(darkness * (0.015 + gap) / 0.857, side * math.radians(46))
        run.base.stall()
        return run

    return make


@pytest.mark.parametrize("darkness", [1.0, 1.8], ids=["white", "dark, so it seems further"])
def test_a_box_that_holds_the_robot_did_not_move(pushing, darkness):
    run = pushing(darkness=darkness)
    run.tick_until(Status.SUCCESS)
    assert run.blackboard["moved"] is False and run.now > 0.3


def test_a_box_that_gives_way_moved(pushing):
    run = pushing()
    run.tick(3)
    run.devices.tracker.see("box", TOUCHING + 0.02, 0.0)
    run.tick_until(Status.SUCCESS)
    assert run.blackboard["moved"] is True


def test_a_late_tracker_is_waited_for(pushing):
    run = pushing()

    def late():
        time = run.now - 0.4
        box = Tracked(Pose(TOUCHING + 0.12 * max(time, 0.0), 0, 0), (0.1, 0.1))
        return TrackedObjects(time, {"box": box})

    run.devices.tracker.read = late
    run.tick_until(Status.SUCCESS)
    assert run.blackboard["moved"] is True


@pytest.mark.parametrize(
    ("gap", "box", "doubt"),
    [
        (0.012, None, "the ranges show a gap"),
        (0.0, ("other", TOUCHING + 0.102, 0.03), "something is behind it"),
        (0.0, ("box", TOUCHING + 0.009, 0.0), "it moved a little"),
        (0.0, ("box", 0.3, 0.0), "moved, but not at the robot's touch"),
    ],
)
def test_a_push_that_proves_nothing_fails_and_says_why(pushing, gap, box, doubt):
    run = pushing(gap)
    if box:
        run.devices.tracker.see(*box)
    run.tick_until(Status.FAILURE)
    assert run.feedback.endswith(doubt)


@pytest.mark.parametrize(("slide", "turn"), [(0.06, 0.0), (0.0, 2.0)])
def test_a_robot_that_slides_or_turns_along_a_box_is_not_held_by_it(pushing, slide, turn):
    run = pushing()
    while run.tick() is Status.RUNNING:
        run.devices.pose.place(0, slide * (run.now - 0.15), turn * (run.now - 0.15))
    assert run.feedback == "unsure of box: the robot is not held still"


def test_one_reading_repeated_is_not_a_push_borne(pushing):
    run = pushing()
    run.tick()
    run.devices.tracker.go_silent()
    assert run.tick(25) is Status.RUNNING
