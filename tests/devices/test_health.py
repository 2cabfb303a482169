"""What the device layer makes of bad readings, on the bench and in the simulator."""

import math

import numpy as np
import pytest
from support.rigs import variant

import treebot
from treebot import Leaf, Status, device
from treebot.devices import NoReading
from treebot.devices.base import Base, Odometry, Velocity
from treebot.devices.gyro import Gyro, GyroReading
from treebot.devices.ranges import Ranges, Scan
from treebot.devices.switch import SwitchState
from treebot.errors import DeviceError, InputError
from treebot.geometry import ORIGIN, Pose
from treebot.robot._profile import load_profile

PIONEER_RAMPS = {"acceleration": 0.3, "deceleration": 0.6, "turn_acceleration": 1.74}


class Look(Leaf):
    ranges: Ranges = device()
    scan = None

    def update(self):
        self.scan = self.ranges.read()
        return Status.RUNNING


class Push(Leaf):
    """Holds `velocity`, and keeps what it reads."""

    base: Base = device()
    gyro: Gyro | None = device()
    velocity = 0.2, 0.0

    def update(self):
        self.base.drive(*self.velocity)
        self.odometry = self.base.read()
        self.turn = self.gyro and self.gyro.read()
        return Status.RUNNING


def show(fake, distances):
    beams = fake.spec.layout()
    distances = np.array(distances, dtype=float)
    distances = distances if distances.ndim else np.full(len(beams), distances)
    fake.give(Scan(0.0, distances, beams[: len(distances)]))


@pytest.mark.parametrize(
    ("distances", "cause"),
    [(0, "every range is zero"), (math.nan, "every beam has failed"), ([], "empty"), (0.1, "`min")],
)
@pytest.mark.parametrize("good_ticks", [0, 3])
def test_scans_without_valid_data_are_silence(bench, distances, cause, good_ticks):
    run = bench(Look, robot="turtlebot4")
    run.tick(good_ticks)
    show(run.devices.lidar, distances)
    run.tick(15)
    with pytest.raises(DeviceError, match=f"lidar has given no valid data for 1.. s: .*{cause}"):
        run.tick(10)


def test_one_bad_scan_after_a_long_time_unread_is_only_waited_out(bench):
    run = bench(Look, robot="turtlebot4")
    run.tick()
    run.advance(30)
    run._robot.ticks += 600
    show(run.devices.lidar, 0)
    run.tick()
    with pytest.raises(NoReading):
        run.node().ranges.read()


def test_a_clear_view_is_valid_and_single_bad_beams_fail_alone(bench):
    run = bench(Look, robot="turtlebot4")
    run.tick(40)
    assert np.isposinf(run.node().scan.distances).all()
    for bearing, distance in {1.0: 0.0, 2.0: 0.14, 3.1: float(np.float32(0.15))}.items():
        run.devices.lidar.see(distance, bearing)
    run.tick()
    assert np.isnan(run.node().scan.distances).sum() == 2
    assert run.node().scan.nearest().distance == pytest.approx(0.15)


def test_a_fixed_sensor_that_touches_reads_zero_but_a_whole_ring_does_not(bench):
    run = bench(Look, robot="epuck")
    run.devices.infrared.see(0.0)
    run.tick(60)
    assert run.node().scan.nearest().distance == 0
    show(run.devices.infrared, 0)
    with pytest.raises(DeviceError, match="every range is zero"):
        run.tick(60)


def test_echoes_from_the_hull_and_from_parts_are_dropped(bench, tmp_path):
    mast = {"size": [0.04, 0.04, 0.4], "at": [-0.24, 0, 0.2]}
    changes = {"body": {"parts": [mast]}, "devices": {"lidar": {"min_range": 0.05}}}
    run = bench(Look, robot=variant(tmp_path, "turtlebot4", **changes))
    for bearing, distance in {0.8: 0.12, math.pi: 0.18, 0.0: 0.211}.items():
        run.devices.lidar.see(distance, bearing)
    run.tick()
    np.testing.assert_allclose(run.node().scan.points(), [[0.171, 0]], atol=1e-6)


def test_an_upside_down_scanner_is_mirrored_about_its_own_axis(bench, tmp_path):
    profile = variant(tmp_path, "turtlebot4", devices={"lidar": {"upside_down": True}})
    run = bench(Look, robot=profile)
    run.devices.lidar.see(1.0, math.radians(60))
    run.tick()
    assert run.node().scan.nearest().bearing == pytest.approx(math.radians(60))
    run.devices.lidar.corrects_mounting = False
    run.tick()
    assert run.node().scan.nearest().bearing == pytest.approx(math.radians(120))
    with pytest.raises(InputError, match="only a scanner"):
        load_profile(variant(tmp_path, "speedy", devices={"sonar": {"upside_down": True}}))


@pytest.mark.parametrize("ticks", [8, 20])
def test_an_odometry_reset_is_not_motion(bench, caplog, ticks):
    run = bench({"Drive": {"distance": 0.5}}, robot="turtlebot4")
    run.tick(ticks)
    run.base.reset_odometry()
    assert run.tick_until() is Status.SUCCESS
    assert run.base.pose.x == pytest.approx(0.5, abs=0.01)
    assert "Was its odometry reset?" in caplog.text


def test_odometry_that_keeps_jumping_or_is_not_finite_is_a_fault(bench):
    run = bench(Push, robot="turtlebot4")
    run.base.measure = lambda: Odometry(run.now, Pose(len(run.history) % 2, 0, 0))
    with pytest.raises(DeviceError, match="base keeps jumping"):
        run.tick(10)
    run = bench(Push, robot="turtlebot4")
    run.base.give(Odometry(0, Pose(math.nan, 0, 0)))
    with pytest.raises(DeviceError, match="not finite"):
        run.tick(30)


def test_a_base_that_a_test_places_is_where_it_was_put(bench):
    run = bench(Push, robot="turtlebot4")
    run.tick(3)
    run.base.pose = Pose(5, 5, 1)
    run.tick()
    assert run.node().odometry.pose == (5, 5, 1)


def lagging(run, fake, reading, ticks):
    """Make `fake` report `reading(now)` this many ticks late, with its true stamp."""
    past = []

    def measure():
        past.append(reading(run.now))
        return past[-1 - ticks] if len(past) > ticks else None

    fake.measure = measure


@pytest.mark.parametrize("velocity", [(0.3, 0), (0, 1), (-0.02, 0)])
def test_a_base_that_ignores_commands_is_flagged_until_it_moves_or_is_let_be(bench, velocity):
    run = bench(Push, robot="turtlebot4")
    leaf = run.node()
    leaf.velocity = velocity
    for relief in (
        lambda: run.base.ignore_commands(False),
        lambda: vars(leaf).update(velocity=(0, 0)),
    ):
        run.tick(20)
        run.base.ignore_commands()
        began = run.now
        run.tick_until(lambda: leaf.odometry.unresponsive, within=1.6)
        assert leaf.odometry.stalled == (True, True)
        assert run.now - began > 0.8
        run.tick(40)
        assert leaf.odometry.unresponsive
        relief()
        run.tick_until(lambda: not any(leaf.odometry.stalled), within=0.3)


@pytest.mark.parametrize("velocity", [(0.7, 0), (0.005, 0), (0, 0.01), (0, 2)])
def test_ramps_delays_and_coarse_counts_are_no_stall(bench, tmp_path, velocity):
    run = bench(Push, robot=variant(tmp_path, "pioneer3at", limits=PIONEER_RAMPS))
    limits, rates, poses = run.node().profile.limits, [0.0, 0.0], [ORIGIN]

    def odometry(now):
        speed, turn_rate = ([(0, 0)] * 4 + run.base.commands)[-4]
        rates[:] = (
            limits.linear.step(rates[0], speed, 0.1),
            limits.angular.step(rates[1], turn_rate, 0.1),
        )
        x, y, yaw = poses[0] = poses[0].moved(rates[0] / 10, rates[1] / 10)
        return Odometry(now, Pose(round(x, 2), y, math.radians(round(math.degrees(yaw)))), rates[:])

    lagging(run, run.base, odometry, 3)
    for sign in (1, -1):
        run.node().velocity = [sign * each for each in velocity]
        run.tick(150)
    readings = [tick.readings["base"] for tick in run.history[3:]]
    assert not any(reading.unresponsive for reading in readings)


def spin(bench, scale, late=(0, 0), robot="pioneer3at"):
    """A robot whose gyro reads `scale` times the turn of its wheels."""
    run = bench(Push, robot=robot)
    run.node().velocity = 0.0, 1.2
    lagging(run, run.base, lambda now: Odometry(now, run.base.pose, run.base.velocity), late[0])
    gyro = run.devices.gyro
    lagging(run, gyro, lambda now: GyroReading(now, 0.0, scale * gyro.angle), late[1])
    return run


@pytest.mark.parametrize("late", [(0, 0), (3, 0), (0, 3)])
@pytest.mark.parametrize(("scale", "advice"), [(-1, "upside_down"), (-0.5, "upside"), (57, "radi")])
def test_a_gyro_that_contradicts_the_wheels_is_a_fault(bench, scale, advice, late):
    run = spin(bench, scale, late)
    with pytest.raises(DeviceError, match=f"gyro and the wheels disagree: .*{advice}"):
        run.tick(50)
    assert run.devices.gyro.angle * min(1, abs(scale)) < math.pi / 2


@pytest.mark.parametrize("late", [(3, 0), (0, 3)])
@pytest.mark.parametrize("scale", [1, 0.5, 0, -0.01])
def test_skidding_slipping_and_late_readings_are_no_contradiction(bench, scale, late):
    run = spin(bench, scale, late)
    for ticks in [3] * 20 + [40]:
        run.node().velocity = 0.0, -run.node().velocity[1]
        assert run.tick(ticks) is Status.RUNNING


def test_a_lifted_robot_may_be_turned_against_its_wheels(bench, tmp_path):
    run = spin(bench, -1, robot=variant(tmp_path, "turtlebot4", devices={"gyro": {}}))
    run.devices.lifted.give(SwitchState(0, True))
    assert run.tick(100) is Status.RUNNING


def test_a_blind_lidar_ends_the_run_before_any_contact(write):
    report = treebot.run(
        write("tree.yaml", "tree: {GoTo: {goal: [2, 0]}}"),
        robot="turtlebot4",
        world=write("box.yaml", "boxes: [{at: [1, 0], size: [0.3, 0.3, 0.5]}]"),
        faults=write("blind.yaml", "lidar: {missing: 100%}"),
    )
    assert (report.exit_code, report.collisions) == (3, 0)
    assert "lidar has given no valid data" in report.reason


def test_a_base_that_backs_away_by_reflex_is_flagged(bench):
    run = bench(Push, robot="turtlebot4")
    run.tick(20)
    run.base.write = lambda _: run.base.commands.append(Velocity(-0.1, 0.0))
    run.tick_until(lambda: run.node().odometry.unresponsive, within=0.4)


def test_a_sensor_that_starts_late_is_awaited_each_time_that_it_is_first_needed(bench, tmp_path):
    run = bench(Look, robot=variant(tmp_path, "turtlebot4", devices={"lidar": {"startup": 5}}))
    for _ in range(2):
        run.devices.lidar.go_silent()
        run._robot.ticks += 1
        run.tick(80)
        assert run.feedback == "waiting for lidar to start"
        run.devices.lidar.clear()
        run.tick()
    run.devices.lidar.go_silent()
    with pytest.raises(DeviceError, match=r"silent for 1\.. s"):
        run.tick(25)
