import math

import numpy as np
import pytest

from treebot import Status
from treebot.behaviours.objects.approach import ApproachObject
from treebot.behaviours.objects.tracking import LocateObject, NearestObject, ObjectMoved
from treebot.devices.base import STOP
from treebot.geometry import Pose, distances_to_rectangle
from treebot.missions.boxes.leaves import PlanAmongObjects, PlanTour

AREA = [[-0.2, -0.3], [1.2, 0.3]]


@pytest.fixture
def among_boxes(bench):
    def make(leaf, **ports):
        run = bench(leaf, **ports)
        for name, x in (("far", 0.9), ("near", 0.3), ("middle", 0.6)):
            run.devices.tracker.see(name, x, 0.0)
        return run

    return make


def test_the_nearest_object_that_is_not_ignored(among_boxes):
    run = among_boxes(NearestObject, ignore="$done", object="$box", blackboard={"done": ["near"]})
    assert run.tick() is Status.SUCCESS and run.blackboard["box"] == "middle"
    run.blackboard["done"] = ["near", "middle", "far"]
    assert run.tick() is Status.FAILURE


def test_whether_an_object_moved(among_boxes):
    run = among_boxes(ObjectMoved, object="near", since=[0.3, 0])
    assert run.tick() is Status.FAILURE
    run.devices.tracker.see("near", 0.32, 0.0)
    assert run.tick() is Status.SUCCESS


@pytest.mark.parametrize("leaf", [LocateObject, ApproachObject])
def test_an_object_that_is_not_tracked_is_a_failure(among_boxes, leaf):
    run = among_boxes(leaf, object="ghost")
    assert run.tick() is Status.FAILURE and run.feedback == "the tracker does not see ghost"


def test_approach_turns_first_survives_a_halt_and_ends_at_the_surface(among_boxes):
    run = among_boxes(ApproachObject, object="near")
    run.devices.pose.place(0, 0, 2.0)
    run.tick(5)
    assert run.devices.base.pose.point == (0, 0)
    run.halt()
    assert run.devices.base.command == STOP
    run.tick_until(Status.SUCCESS)
    assert run.devices.base.pose.x == pytest.approx(0.25 - 0.037, abs=0.006)


def test_contact_with_something_else_fails_the_approach(among_boxes):
    run = among_boxes(ApproachObject, object="far")
    run.devices.infrared.see(0.005)
    assert run.tick() is Status.FAILURE and "blocked" in run.feedback


def test_a_tour_takes_a_row_in_order_and_stands_beside_each(among_boxes):
    run = among_boxes(PlanTour, area=AREA, ignore=["middle"], tour="$tour")
    run.tick_until(Status.SUCCESS)
    near, far = run.blackboard["tour"]
    assert (near.name, far.name) == ("near", "far")
    gap = distances_to_rectangle(np.array([far.stand]), Pose(0.9, 0, 0), (0.1, 0.1))
    assert 0.045 < gap[0] < 0.06


def test_a_path_keeps_clear_of_every_object(among_boxes):
    run = among_boxes(PlanAmongObjects, area=AREA, goal=[1.1, 0], path="$path")
    run.tick_until(Status.SUCCESS)
    path = np.array(run.blackboard["path"])
    assert distances_to_rectangle(path, Pose(0.6, 0, 0), (0.1, 0.1)).min() > 0.037
    assert path[-1] == pytest.approx((1.1, 0))


@pytest.mark.parametrize(
    ("leaf", "ports"), [(PlanTour, {}), (PlanAmongObjects, {"goal": [1.1, 0]})]
)
def test_a_blocked_corridor_is_a_failure(among_boxes, leaf, ports):
    run = among_boxes(leaf, area=[[-0.2, -0.1], [1.2, 0.1]], **ports)
    run.tick_until(Status.FAILURE)
    assert "no way to" in run.feedback


def test_a_visit_that_was_tried_is_next_made_from_another_side(among_boxes):
    ports = {"area": AREA, "ignore": ["middle", "far"], "tried": "$tried", "tour": "$tour"}
    run = among_boxes(PlanTour, blackboard={"tried": []}, **ports)
    run.tick_until(Status.SUCCESS)
    [first] = run.blackboard["tried"] = run.blackboard["tour"]
    run.tick_until(Status.SUCCESS)
    [second] = run.blackboard["tour"]
    assert second.name == first.name and math.dist(first.stand, second.stand) > 0.02
