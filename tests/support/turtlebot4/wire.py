"""The robot's side of the Wi-Fi, and the messages that its nodes share."""

import math
import time
from collections import defaultdict, deque

from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class Wire:
    def __init__(self, node):
        self.node = node
        self.clock_offset = 0.0
        self.delays = defaultdict(float)
        """Seconds, by topic."""
        self.down_until = 0.0
        self._publishers, self._queues = {}, {}

    @property
    def down(self):
        return time.monotonic() < self.down_until

    def now(self):
        return time.time() + self.clock_offset

    def offer(self, topic, cls, qos=10):
        self._publishers[topic] = self.node.create_publisher(cls, topic, qos)
        self._queues[topic] = deque()

    def heard(self, topic):
        return topic in self._publishers and self._publishers[topic].get_subscription_count()

    def send(self, topic, message):
        if topic in self._queues:
            due = time.monotonic() + self.delays[topic]
            self._queues[topic].append((due, serialize_message(message)))

    def deliver(self):
        for topic, queue in self._queues.items():
            while queue and queue[0][0] <= time.monotonic():
                _, data = queue.popleft()
                if not self.down:
                    self._publishers[topic].publish(data)


def stamped(message, stamp, frame):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(stamp * 1e9), 10**9)
    message.header.frame_id = frame
    return message


def place(message, pose):
    message.position.x, message.position.y = float(pose[0]), float(pose[1])
    message.orientation.z, message.orientation.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)


def read_pose(message):
    q = message.orientation
    return message.position.x, message.position.y, 2 * math.atan2(q.z, q.w)


def transform(stamp, parent, child, xyz, yaw=0.0, rotation=None):
    message = stamped(TransformStamped(child_frame_id=child), stamp, parent)
    t, q = message.transform.translation, message.transform.rotation
    t.x, t.y, t.z = map(float, xyz)
    q.x, q.y, q.z, q.w = rotation or (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
    return message
