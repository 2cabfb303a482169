import pytest
from support.rigs import variant
from support.simulation import ticks

from treebot.devices.base import Velocity

RAMPS = {"acceleration": 0.3, "deceleration": 0.6, "turn_acceleration": 1.74}
BUMPER = {"bumper": {"kind": "switch", "senses": "bump"}}


def drive(sim, base, speed, turn_rate, seconds):
    base.write(Velocity(speed, turn_rate))
    return [base.read() for _ in ticks(sim, round(seconds / sim.setup.period))][-1]


@pytest.mark.parametrize("robot", ["speedy", "pioneer3at"])
def test_a_base_speeds_up_and_brakes_at_the_rates_in_its_profile(simulate, tmp_path, robot):
    sim, base = simulate(variant(tmp_path, robot, limits=RAMPS), "base")
    drive(sim, base, 0.4, 0, 1)
    assert sim.truth.pose(robot).x == pytest.approx(0.3 / 2, abs=0.01)
    drive(sim, base, 0.4, 0, 1)
    before = sim.truth.pose(robot).x
    base.stop()
    assert not any(any(base.read().stalled) for _ in ticks(sim, 15))
    assert sim.truth.pose(robot).x - before == pytest.approx(0.4**2 / (2 * 0.6), abs=0.01)


def test_a_turn_is_ramped_and_a_reversal_brakes_first(simulate, tmp_path):
    sim, base = simulate(variant(tmp_path, "speedy", limits=RAMPS), "base")
    assert drive(sim, base, 0, 1.7, 0.8).pose.yaw == pytest.approx(1.74 * 0.8**2 / 2, abs=0.04)
    drive(sim, base, 0.3, 0, 2)
    # It stops in 0.5 s, and the last tick's middle is 0.45 s later.
    assert drive(sim, base, -0.3, 0, 1).velocity.speed == pytest.approx(-0.135, abs=0.01)


def test_reversing_is_limited_to_the_room_that_driving_forward_earned(simulate, tmp_path):
    sim, base = simulate(variant(tmp_path, "turtlebot4", limits={"reverse_distance": 0.15}), "base")
    spent = drive(sim, base, -0.05, 0, 5)
    assert spent.pose.x == pytest.approx(-0.15, abs=0.01) and not any(spent.stalled)
    assert drive(sim, base, -0.05, 1, 1).pose == pytest.approx(spent.pose, abs=1e-3)
    drive(sim, base, 0.05, 0, 1)
    assert drive(sim, base, -0.05, 0, 3).pose.x == pytest.approx(-0.15, abs=0.01)
    far = drive(sim, base, 0.05, 0, 10).pose.x
    assert drive(sim, base, -0.05, 0, 5).pose.x == pytest.approx(far - 0.15, abs=0.015)


@pytest.mark.parametrize("robot", ["turtlebot4", "pioneer3at"])
@pytest.mark.parametrize("box", ["size: [0.4, 1.2, 0.1]", "size: [0.4, 0.4, 0.8], mass: 5"])
def test_a_bumper_is_on_in_just_the_ticks_with_a_touch(simulate, tmp_path, robot, box):
    world = f"boxes: [{{at: [0.7, 0], {box}}}]"
    sim, base, bumper = simulate(variant(tmp_path, robot, devices=BUMPER), "base bumper", world)
    base.write(Velocity(0.3, 0))
    seen = [
        (bumper.read().on, any(c[::2] == (robot, "box") for c in sim.truth.contacts()))
        for _ in ticks(sim, round(2.5 / sim.setup.period))
    ]
    assert set(seen) == {(False, False), (True, True)}


@pytest.mark.parametrize(("robot", "height"), [("pioneer3at", 0.31), ("turtlebot4", 0.36)])
def test_a_parcel_that_the_robot_carries_is_no_bump(simulate, tmp_path, robot, height):
    world = f"boxes: [{{at: [0, 0], size: [0.1, 0.1, 0.1], elevation: {height}, mass: 0.2}}]"
    sim, base, bumper = simulate(variant(tmp_path, robot, devices=BUMPER), "base bumper", world)
    base.write(Velocity(0.1, 0))
    assert not any(bumper.read().on for _ in ticks(sim, 20))
    assert any(contact[::2] == (robot, "box") for contact in sim.truth.contacts())


def test_what_the_fingers_hold_is_no_bump_even_against_the_hull(simulate, tmp_path):
    fingers = {"at": [0.2, 0, 0.01], "opening": 0.12, "finger": [0.04, 0.01, 0.08]}
    devices = BUMPER | {"gripper": fingers | {"speed": 0.2, "force": 10}}
    world = "boxes: [{at: [0.2, 0], size: [0.098, 0.08, 0.1], mass: 0.1}]"
    robot = variant(tmp_path, "speedy", devices=devices)
    sim, gripper, bumper = simulate(robot, "gripper bumper", world)
    gripper.write(0.0)
    list(ticks(sim, 10))
    sim.physics.data.joint(sim.physics.model.body("box").jntadr[0]).qpos[0] -= 0.003
    next(ticks(sim, 1))
    assert {("speedy", part, "box") for part in ("finger", "body")} <= sim.truth.contacts()
    assert not bumper.read().on
