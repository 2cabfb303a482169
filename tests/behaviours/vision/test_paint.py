import numpy as np
import pytest

from treebot import Status
from treebot.behaviours.vision.paint import ReadColour

RED, BLUE, GLARE = (20, 20, 200), (200, 40, 20), (40, 200, 255)


@pytest.fixture
def run(bench):
    return bench(ReadColour, robot="crane", colour="$colour", glare_timeout=2)


def show(run, *colours):
    for colour in colours:
        run.devices.camera.see(np.full((120, 160, 3), colour, np.uint8))
        run.tick()
    return run.status


def test_three_frames_in_a_row_must_agree(run):
    assert show(run, RED, RED, BLUE, BLUE) is Status.RUNNING
    assert show(run, BLUE) is Status.SUCCESS
    assert run.blackboard["colour"] == "blue"


def test_one_frame_seen_again_counts_once(run):
    show(run, RED)
    run.devices.camera.go_silent()
    assert run.tick(5) is Status.RUNNING


def test_grey_fails_but_darkness_is_waited_out(run):
    assert show(run, *[0] * 30) is Status.RUNNING
    assert run.feedback == "the picture is too dark"
    assert show(run, 120, 120, 120) is Status.FAILURE


def test_glare_is_waited_out_for_a_while(run):
    assert show(run, *[GLARE] * 20) is Status.RUNNING
    assert show(run, *[GLARE] * 3) is Status.SUCCESS
