"""A user's typed program, which imports each name that the manual of 0.2.0 lists."""

# ruff: noqa: F401
from treebot import (
    DeviceError,
    InputError,
    Leaf,
    LeafError,
    Observer,
    Problem,
    Report,
    Status,
    TreebotError,
    check,
    device,
    port_in,
    port_inout,
    port_out,
    run,
)
from treebot.backend import Backend, Link, Setup, Survey
from treebot.devices import Device, DeviceSpec, Driver, NoReading, Reading
from treebot.devices.base import Base, Odometry, Velocity
from treebot.devices.battery import Battery, BatteryState
from treebot.devices.camera import Camera, Frame
from treebot.devices.dock import Docker, DockGoal, DockState
from treebot.devices.gripper import Gripper, GripperState
from treebot.devices.gyro import Gyro, GyroReading
from treebot.devices.joint import Joint, JointState
from treebot.devices.led import Led
from treebot.devices.map import Map, MapReading
from treebot.devices.navigator import NavigationGoal, Navigator, Progress
from treebot.devices.number import NumberReading, NumberSensor
from treebot.devices.operator import Event, Events, Operator
from treebot.devices.pose import Fix, PoseSensor
from treebot.devices.radio import Message, Radio, Reception
from treebot.devices.ranges import Ranges, Return, Scan
from treebot.devices.rfid import Rfid, RfidReading
from treebot.devices.ros import Replies, Reply, Ros, RosRequest
from treebot.devices.switch import Switch, SwitchState
from treebot.devices.tracker import Tracked, TrackedObjects, Tracker
from treebot.devices.vision_server import Answer, Answers, VisionServer
from treebot.files.model import Model
from treebot.geometry import Point, Point3, Pose, Sector, clamp, wrap
from treebot.planning.grid import Grid
from treebot.recording.replay import Divergence, Replay, replay
from treebot.referee.goal import Claims, Goal, KnownRobot, Situation, Verdict
from treebot.testing.bench import Bench
from treebot.testing.contract import DriverContract, Rig
from treebot.testing.fake import Fake
from treebot.testing.recordings import assert_replays
from treebot.units import Fraction, Metres, Number, Radians, Seconds
from treebot.worlds.section import Checkpoint, Section
from treebot.worlds.things import Box, Charger, Kidnapping, Light, Mover, Sign, Tag, Tape, Wall
from treebot.worlds.world import Layout, World, load_world


class Creep(Leaf):
    base: Base = device()
    ranges: Ranges = device()
    within: float = port_in("clearance to keep", unit="m", default=0.4)

    def update(self) -> Status:
        self.base.drive(self.profile.limits.speed / 2)
        clear = self.ranges.read().nearest(Sector(0.0, 0.5)).distance > self.within
        return Status.RUNNING if clear else Status.SUCCESS


def top_speeds(setup: Setup) -> list[float]:
    return [profile.limits.speed for profile in setup.robots.values()]


def passes(target: str) -> bool:
    problems: list[Problem] = check(target)
    report: Report = run(target, seed=1, leaves=[Creep])
    return not problems and report.passed and replay("run.mcap").passed
