"""Where the robot is, for the length of one manoeuvre."""

from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.estimation.localisation._odometry import DeadReckoning
from treebot.geometry import Pose
from treebot.motion.dynamics import Dynamics


class LocalPose:
    """Dead reckoning from where it began, carried to other moments by what the base was sent."""

    def __init__(self, base: Base, gyro: Gyro | None) -> None:
        self._base, self._gyro = base, gyro
        self._reckoning = DeadReckoning()

    def update(self, dynamics: Dynamics) -> None:
        """Take in this tick's readings."""
        odometry, heading, self._dynamics = self._base.read(), None, dynamics
        if self._gyro:
            gyro = self._gyro.read()
            dynamics.learn(gyro.time, gyro.angle)
            heading = gyro.angle + dynamics.between(gyro.time, odometry.time)[1]
        self._reckoning.add(odometry.time, odometry.pose, heading)

    def at(self, time: float | None = None) -> Pose:
        """The pose at a recent `time`, or else when this tick's command will act."""
        latest = self._reckoning.latest
        assert latest
        pose = Pose(latest.position.real, latest.position.imag, latest.yaw)
        return pose.moved(*self._dynamics.between(latest.time, time))
