"""A round robot with a lidar and an IMU, as a plain rclpy node that uses nothing of treebot."""

import math
import time

import numpy as np


class PlainRobot:
    """Drives on an open floor with one post. Tests change its attributes to make it misbehave.

    In `lockstep` it keeps /clock, and goes only as far as a run's ticks allow, as the bridge does.
    So no test depends on how busy the machine is.
    """

    def __init__(self, node, *, lockstep=False):
        from geometry_msgs.msg import PoseStamped, Twist
        from nav_msgs.msg import Odometry
        from rclpy.qos import DurabilityPolicy, QoSProfile
        from rosgraph_msgs.msg import Clock
        from sensor_msgs.msg import Imu, LaserScan

        self.pose, self.odometry = np.zeros(3), np.zeros(3)
        self.post = 9.0, 9.0
        self.obeys, self.imu_sign, self.lidar_sign = True, 1, 1
        self.spoil_scan = lambda ranges: ranges
        self.each_step = lambda: None
        self.silent_until, self._velocity = 0.0, (0.0, 0.0)
        self._command, self.time = (0.0, 0.0), 100.0 if lockstep else time.time()
        self._clock = lockstep and (Clock(), node.create_publisher(Clock, "/clock", 1))
        types = {"odom": Odometry, "imu": Imu, "scan": LaserScan, "pose": PoseStamped}
        self._topics = {
            name: (cls(), node.create_publisher(cls, name, 1)) for name, cls in types.items()
        }
        node.create_subscription(Twist, "cmd_vel", self._hear, 1)
        if lockstep:
            kept = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            node.create_subscription(Clock, "/treebot/plain/step", self._allow, kept)
            node.create_timer(0.05, self._publish)
        else:
            node.create_timer(0.025, lambda: self._step(time.time()))

    def _hear(self, twist):
        self._command = twist.linear.x, twist.angular.z

    def _allow(self, message):
        self._step(message.clock.sec + message.clock.nanosec * 1e-9)

    def _step(self, until):
        duration, self.time = until - self.time, until
        speed, rate = self._command if self.obeys else (0.0, 0.0)
        for pose in (self.pose, self.odometry):
            heading = pose[2]
            pose += (
                np.array([speed * math.cos(heading), speed * math.sin(heading), rate]) * duration
            )
        self._velocity = speed, rate
        self.each_step()
        self._publish()

    def _publish(self):
        if self.time >= self.silent_until:
            self._sense(*self._velocity)
        if self._clock:
            message, publisher = self._clock
            _stamp(message.clock, self.time)
            publisher.publish(message)

    def _sense(self, speed, rate):
        odom, imu, scan, fix = (message for message, _ in self._topics.values())
        _place(odom.pose.pose, self.odometry)
        _place(fix.pose, self.pose)
        odom.twist.twist.linear.x, odom.twist.twist.angular.z = speed, rate
        imu.angular_velocity.z = self.imu_sign * rate
        scan.angle_min, scan.angle_increment = -math.pi, math.tau / 360
        scan.range_min, scan.range_max = 0.05, 12.0
        scan.ranges = [float(each) for each in self.spoil_scan(self._ranges())]
        for name, (message, publisher) in self._topics.items():
            message.header.frame_id = name
            _stamp(message.header.stamp, self.time)
            publisher.publish(message)

    def _ranges(self):
        """From a lidar at the centre that faces left, to a post of 5 cm radius."""
        x, y, yaw = self.pose
        angles = yaw + math.pi / 2 + self.lidar_sign * np.radians(np.arange(-180, 180))
        dx, dy = self.post[0] - x, self.post[1] - y
        along = dx * np.cos(angles) + dy * np.sin(angles)
        aside = dy * np.cos(angles) - dx * np.sin(angles)
        return np.where((along > 0) & (np.abs(aside) < 0.05), along - 0.05, math.inf)


def _stamp(stamp, seconds):
    stamp.sec, stamp.nanosec = divmod(round(seconds * 1e9), 10**9)


def _place(message, pose):
    message.position.x, message.position.y = map(float, pose[:2])
    message.orientation.z, message.orientation.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
