"""Where the robot is, for the length of one manoeuvre."""

from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.geometry import Pose, wrap
from treebot.motion.dynamics import Dynamics


class DeadReckoning:
    """Odometry, with its heading from a gyro if there is one: a skid steer's wheels are wrong."""

    def __init__(self, base: Base, gyro: Gyro | None) -> None:
        self._base, self._gyro = base, gyro
        self._odometry = base.read()
        self._pose = self._odometry.pose
        self._heading: float | None = None

    def update(self, dynamics: Dynamics) -> None:
        """Take in this tick's readings."""
        odometry, self._dynamics = self._base.read(), dynamics
        if self._gyro is None:
            self._pose = odometry.pose
        else:
            gyro = self._gyro.read()
            dynamics.learn(gyro.time, gyro.angle)
            heading = gyro.angle + dynamics.between(gyro.time, odometry.time)[1]
            turn = 0.0 if self._heading is None else wrap(heading - self._heading)
            distance = self._odometry.pose.to_local(odometry.pose).x
            self._pose, self._heading = self._pose.moved(distance, turn), heading
        self._odometry = odometry

    def at(self, time: float | None = None) -> Pose:
        """The pose at a recent `time`, or else when this tick's command will act."""
        return self._pose.moved(*self._dynamics.between(self._odometry.time, time))
