import math
from dataclasses import replace

import numpy as np
import pytest

from treebot import Status
from treebot.behaviours.search.coverage import ChooseViewpoint
from treebot.geometry import ORIGIN, Pose
from treebot.planning.coverage import VIEWS_KEPT, FloorCoverage

SURVEY, PAN = {"SurveyFloor": {"survey": "$s"}}, {"PanUnseen": {"survey": "$s", "rate": 0.35}}
ANGLES = np.linspace(-math.pi, math.pi, 72)
LIMITS = {"speed": 0.12, "rate": 0.35}


def seen_all_round(echoes):
    views = np.column_stack((np.zeros((72, 2)), ANGLES))
    return FloorCoverage(0.5, 1.3, 0.2, views).with_echoes(echoes, 0.0)


def test_a_pan_ends_when_all_is_seen_and_is_not_repeated_after_a_halt(bench):
    run = bench({"Parallel": {"policy": "last", "children": [SURVEY, PAN]}}, robot="speedy")
    run.tick(90)
    run.halt()
    run.tick_until(Status.SUCCESS)
    assert 15 < run.now < 19


def test_the_next_viewpoint_is_through_the_opening(bench):
    walls = ANGLES[np.abs(ANGLES - 1.5) > 0.5]
    survey = seen_all_round(1.2 * np.column_stack((np.cos(walls), np.sin(walls))))
    run = bench(ChooseViewpoint, robot="speedy", survey=survey, viewpoint="$to", **LIMITS)
    assert run.tick() is Status.SUCCESS
    assert ORIGIN.bearing_to(run.blackboard["to"]) == pytest.approx(1.5, abs=0.3)
    assert ORIGIN.distance_to(run.blackboard["to"]) > 1.5


def test_a_sonar_s_silence_beside_a_wall_is_not_taken_for_open_floor(bench):
    heard = ANGLES[np.abs(ANGLES - 1.5) > 0.5]
    survey = seen_all_round(1.2 * np.column_stack((np.cos(heard), np.sin(heard))))
    survey = replace(survey, specular=True)
    run = bench(ChooseViewpoint, robot="speedy", survey=survey, viewpoint="$to", **LIMITS)
    assert run.tick() is Status.SUCCESS and ORIGIN.distance_to(run.blackboard["to"]) < 1.2


def test_a_closed_room_that_has_been_seen_has_no_viewpoint(bench):
    survey = seen_all_round(1.2 * np.column_stack((np.cos(ANGLES), np.sin(ANGLES))))
    assert bench(ChooseViewpoint, robot="speedy", survey=survey, **LIMITS).tick() is Status.FAILURE


def test_the_memory_does_not_grow():
    survey = FloorCoverage(0.5, 1.3, 0.2)
    for step in range(1000):
        survey = survey.with_view(Pose(step, 0, 0)).with_echoes(np.zeros((7, 2)), step)
    assert len(survey.views) <= VIEWS_KEPT + 1 and len(survey.echoes) < 300
