import math

import pytest

from treebot import Status
from treebot.behaviours.motion.traction import DriveUntilHeld


def watching(bench, **velocity):
    """A robot on the move, until WheelsSlip ends the tree."""
    return bench({"Selector": ["WheelsSlip", {"Move": velocity}]}, robot="speedy")


def run_for(run, seconds, echo, bearing=0.0):
    """Ticks with an echo at `echo(metres by odometry)`, until the tree ends or time is up."""
    while run.now < seconds:
        run.devices.sonar.see(echo(run.base.pose.x), bearing)
        if run.tick() is not Status.RUNNING:
            break
    return run.status


def test_wheels_that_drive_on_while_the_echo_ahead_stays_are_slipping(bench):
    run = watching(bench, speed=0.12)
    assert run_for(run, 10, lambda driven: 1.0) is Status.SUCCESS
    assert run.base.pose.x == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize(
    ("speed", "echo", "bearing"),
    [
        pytest.param(0.12, lambda driven: 2.0 - driven, 0.0, id="the echo comes nearer"),
        pytest.param(0.12, lambda driven: math.inf, 0.0, id="there is no echo"),
        pytest.param(0.12, lambda driven: 0.8, 0.5, id="a wall runs alongside"),
        pytest.param(0.0, lambda driven: 1.0, 0.0, id="it stands still"),
    ],
)
def test_these_are_no_sign_of_slip(bench, speed, echo, bearing):
    assert run_for(watching(bench, speed=speed), 10, echo, bearing) is Status.RUNNING


def test_wheels_that_turn_on_the_spot_while_the_echoes_stay_are_slipping(bench):
    run = watching(bench, turn_rate=0.35)
    run.devices.sonar.see(0.5, math.pi / 2)
    assert run_for(run, 10, lambda driven: 1.0) is Status.SUCCESS


@pytest.fixture
def driving(bench):
    return bench(DriveUntilHeld, robot="speedy", speed=0.12, within=0.6, travelled="$far")


def test_a_stall_holds_it(driving):
    driving.tick(21)
    driving.base.stall()
    driving.tick_until(Status.SUCCESS)
    assert driving.blackboard["far"] == pytest.approx(0.25, abs=0.01)


def test_what_the_wheels_spun_is_not_counted_as_travel(driving):
    assert run_for(driving, 10, lambda driven: 1.0 - min(driven, 0.3)) is Status.SUCCESS
    assert driving.base.pose.x > 0.45
    assert driving.blackboard["far"] == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("wall", [3.0, math.inf])
def test_with_nothing_to_show_that_it_is_held_it_fails(driving, wall):
    assert run_for(driving, 10, lambda driven: wall - driven) is Status.FAILURE
    assert driving.feedback.startswith("no stall and no echo shows that it is held")
