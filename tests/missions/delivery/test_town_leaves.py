import math

import numpy as np
import pytest
from support.towns import surveyed

from treebot import Status
from treebot.missions.delivery.leaves.clearance import WatchClearance
from treebot.missions.delivery.leaves.maps import LocateCell, MarkCell
from treebot.missions.delivery.leaves.routes import PlanTownRoute
from treebot.missions.delivery.leaves.survey import (
    MapComplete,
    NextUnexplored,
    SideOpen,
    SurveyCell,
)
from treebot.missions.delivery.parcel_view import shows_parcel
from treebot.missions.delivery.town_map import Cell, TownMap
from treebot.robot._profile import load_profile

TOWN = surveyed()
BLANK = TownMap.blank(TOWN.plan)


@pytest.fixture
def on(bench):
    def on(town, leaf, **ports):
        return bench(leaf, robot="pioneer3at", blackboard={"map": town}, map="$map", **ports)

    return on


def test_a_survey_turns_beams_into_sides_and_heeds_a_low_wall(on):
    run = on(BLANK, SurveyCell, cell=9, heading="-90 deg")
    run.devices.distance.see(0.3, math.pi)
    run.devices.distance.see(1.0, -math.pi / 2)
    run.devices.low.see(0.2, math.pi / 2)
    assert run.tick_until() is Status.SUCCESS
    assert run.blackboard["map"].cells[9] == Cell("free", "blocked", "blocked", "open", "open")


def test_sides_are_as_the_robot_sees_them(on):
    assert on(TOWN, SideOpen, cell=8, heading="90 deg", side="ahead").tick() is Status.FAILURE
    run = on(TOWN, SideOpen, cell=8, heading="90 deg", side="right", point="$point")
    assert (run.tick(), run.blackboard["point"]) == (Status.SUCCESS, TOWN.plan.centre(9))


@pytest.mark.parametrize(
    ("town", "cell"),
    [(BLANK, 12), (TOWN, None), (TOWN.with_content(11, "unread"), 15)],
)
def test_exploring_ends_only_when_nothing_is_left_to_learn(on, town, cell):
    run = on(town, NextUnexplored, cell=12, unexplored="$next")
    run.tick()
    assert run.blackboard["next"] == cell


def test_a_route_to_a_house_ends_beside_it_and_lists_only_corners(on):
    run = on(TOWN, PlanTownRoute, cell=12, to=1, beside=True, corners="$corners")
    assert run.tick() is Status.SUCCESS
    assert run.blackboard["corners"] == [TOWN.plan.centre(13), TOWN.plan.centre(5)]


def test_no_route_fails_saying_where(on):
    run = on(TOWN, PlanTownRoute, cell=12, to=0)
    assert run.tick() is Status.FAILURE
    assert run.feedback == "the map has no way from cell 12 to cell 0"


def test_a_second_house_of_one_colour_is_not_recorded(on):
    run = on(TOWN, MarkCell, cell=0, content="red")
    assert (run.tick(), run.feedback) == (Status.FAILURE, "cells 1 and 0 both look red")


def test_the_depot_is_in_no_cell(on):
    assert on(TOWN, LocateCell, pose=[1, -0.5, 0]).tick() is Status.FAILURE


def test_a_map_is_saved_to_a_file_that_the_tree_names_later(bench, tmp_path):
    steps = [
        {"Set": {"key": "file", "value": str(tmp_path / "town.yaml")}},
        {"SaveTownMap": {"map": "$map", "file": "$file"}},
    ]
    run = bench({"Sequence": steps}, robot="pioneer3at", blackboard={"map": TOWN})
    assert run.tick() is Status.SUCCESS
    assert (tmp_path / "town.yaml").is_file()


def test_a_map_is_not_complete_while_an_obstacle_hides_a_cell(on):
    assert on(TOWN, MapComplete, cell=12).tick() is Status.SUCCESS
    run = on(TOWN.with_content(0, "unknown").with_content(4, "obstacle"), MapComplete, cell=12)
    assert run.tick() is Status.FAILURE and "the cells [0] are unknown" in run.feedback
    assert on(BLANK, MapComplete, cell=12).tick() is Status.FAILURE


@pytest.mark.parametrize(("x", "status"), [(0.78, Status.RUNNING), (0.69, Status.FAILURE)])
def test_a_body_that_may_have_nudged_a_parcel_fails(on, x, status):
    run = on(TOWN, WatchClearance, pose=[0.375, 0.375, 0], uncertainty=0.01, parcels=[[x, 0.5]])
    assert run.tick() is status
    assert ("may have touched a parcel" in run.feedback) == (status is Status.FAILURE)


@pytest.mark.parametrize("parcel", [False, True])
def test_a_house_whose_foot_slants_out_of_the_picture_is_no_parcel(parcel):
    rows, columns = np.indices((120, 160))
    image = np.full((120, 160, 3), 140, np.uint8)
    image[(columns < 57) & (rows < 107 + 0.9 * (57 - columns))] = 25, 25, 215
    if parcel:
        image[94:110, 57:73] = 25, 25, 215
    camera = load_profile("pioneer3at").devices["camera"]
    assert shows_parcel(image, (1.0, 1.0, 1.0), "red", camera, 0.88, 0.07) == parcel


def test_a_corner_of_a_house_that_is_a_parcel_in_size_is_no_parcel():
    image = np.full((120, 160, 3), 140, np.uint8)
    image[:84, 94:] = 25, 25, 215
    camera = load_profile("pioneer3at").devices["camera"]
    assert not shows_parcel(image, (1.0, 1.0, 1.0), "red", camera, 1.19, 0.07)
