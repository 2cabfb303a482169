"""A robot driven about a grid without physics, with the errors of real sensors and wheels.

It is for trying localisers and mappers by the hundred. Its rays share no code with theirs.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import cv2
import numpy as np

from treebot.devices.ranges import Scan
from treebot.geometry import ORIGIN, Pose, clamp
from treebot.planning.grid import OCCUPIED
from treebot.planning.planner import NoPath, plan_path
from treebot.robot._profile import load_profile

PERIOD, SPEED, TURN_RATE = 0.1, 0.4, 1.2


@dataclass(frozen=True)
class Errors:
    """Bounds, from which a drive draws its own. These are the `field` fault set's."""

    radius: float = 0.02
    gyro_bias: float = math.radians(0.1)
    gyro_scale: float = 0.0
    latency: float = 0.0
    skew: float = 0.0
    specular: float = math.pi
    mount_yaw: float = 0.0
    people: int = 1
    boxes: int = 3


FIELD = Errors()
HARSH = replace(
    FIELD,
    gyro_scale=0.02,
    latency=0.3,
    skew=0.13,
    specular=math.radians(45),
    mount_yaw=math.radians(1),
    people=3,
    boxes=10,
)


class Drive:
    """`robot` is a shipped profile. Its lidar is used, or else its sonar."""

    def __init__(self, grid, robot, seed, errors=FIELD, start=None, gyro=True):
        profile, self.rng = load_profile(robot), np.random.default_rng(seed)
        self.spec = profile.devices.get("lidar") or profile.devices["sonar"]
        self.errors, self.has_gyro = errors, gyro and "gyro" in profile.devices
        self._track, self._beams = profile.devices["base"].track, self.spec.layout()
        self._skid = 2.0 if profile.devices["base"].wheelbase else 1.0
        self._wheels = 1 + self.rng.uniform(-errors.radius, errors.radius, 2)
        self._bias, self._scale, self._twist = self.rng.uniform(-1, 1, 3) * (
            errors.gyro_bias,
            errors.gyro_scale,
            errors.mount_yaw,
        )
        self.grid = self._furnished(grid, start)
        regions = cv2.connectedComponents((self.grid.clearance > 0.45).view(np.uint8))[1]
        largest = np.bincount(regions[regions > 0]).argmax()
        self._roomy = np.argwhere(regions == largest)
        self.pose = start or self.anywhere()
        self.time = self.distance = self._gyro = 0.0
        self._odometry, self._route, self._late = ORIGIN, deque(), deque()
        self._walls = (self.grid.occupancy == OCCUPIED).astype(np.uint8)
        soft = cv2.GaussianBlur(self._walls.astype(np.float32), (0, 0), 1.5)
        self._slopes = np.gradient(soft)
        self._people = [self._near() for _ in range(errors.people)]

    def _furnished(self, grid, start):
        """With boxes that are on no map."""
        occupancy, roomy = grid.occupancy.copy(), np.argwhere(grid.clearance > 0.3)
        half = round(0.2 / grid.resolution)
        for row, column in roomy[self.rng.integers(len(roomy), size=self.errors.boxes)]:
            if not start or start.distance_to(grid.centre((row, column))) > 1:
                occupancy[row - half : row + half, column - half : column + half] = OCCUPIED
        return replace(grid, occupancy=occupancy)

    def anywhere(self):
        cell = self._roomy[self.rng.integers(len(self._roomy))]
        return Pose(*self.grid.centre(cell.tolist()), self.rng.uniform(-math.pi, math.pi))

    def _near(self):
        return np.array(self.pose[:2]) + self.rng.uniform(-3, 3, 2)

    def carry_to(self, pose):
        self.pose = pose
        self._route.clear()

    def head_for(self, *points):
        self._route = deque(points)

    def tick(self, estimator, *, moving=True, held=False):
        """Drive on for one period, and tell `estimator`. The wheels of a `held` robot spin."""
        speed, turn_rate = self._steer() if moving else (0.0, 0.0)
        distance, turn = speed * PERIOD, turn_rate * PERIOD
        spin = turn * self._skid * self._track / 2
        slips = 1 + 0.02 * self.rng.standard_normal(2)
        left, right = (distance - spin, distance + spin) * self._wheels * slips
        self._odometry = self._odometry.moved((left + right) / 2, (right - left) / self._track)
        if held:
            speed = turn_rate = distance = turn = 0.0
        self.pose = self.pose.moved(distance, turn)
        self.time, self.distance = round(self.time + PERIOD, 6), self.distance + distance
        self._gyro += turn * (1 + self._scale) + self._bias * PERIOD
        if round(self.time / PERIOD) % 2:
            self._late.append(self.scan(speed, turn_rate))
        estimator.move(self.time, self._odometry, self._gyro if self.has_gyro else None)
        while self._late and self._late[0].time + self.errors.latency <= self.time + 1e-9:
            estimator.observe(self._late.popleft())

    def _steer(self):
        while not self._route or self.pose.distance_to(self._route[0]) < 0.1:
            if self._route:
                self._route.popleft()
                continue
            try:
                self._route.extend(plan_path(self.grid, self.pose[:2], self.anywhere()[:2], 0.35))
            except NoPath:
                continue
        bearing = self.pose.bearing_to(self._route[0])
        return SPEED * max(0.0, 1 - abs(bearing) / 0.5), clamp(3 * bearing, TURN_RATE)

    def scan(self, speed=0.0, turn_rate=0.0):
        spec, beams, rng = self.spec, self._beams, self.rng
        early = np.linspace(-1, 0, len(beams)) * (self.errors.skew if spec.mount else 0.0)
        yaws = self.pose.yaw + turn_rate * early
        origins = (beams[:, 0] + speed * early + 1j * beams[:, 1]) * np.exp(1j * yaws)
        fan = np.linspace(-spec.cone / 2, spec.cone / 2, 5 if spec.cone else 1)
        ways = np.exp(1j * ((yaws + beams[:, 2] + self._twist)[:, None] + fan)).ravel()
        origins = np.repeat(origins + complex(*self.pose[:2]), len(fan))
        ranges = np.minimum(self._to_walls(origins, ways), self._to_people(origins, ways))
        ranges = ranges.reshape(len(beams), -1).min(axis=1)
        ranges += (0.01 + 0.01 * np.minimum(ranges, 99)) * rng.standard_normal(len(ranges))
        ranges[rng.random(len(ranges)) < 0.03] = math.nan
        return Scan(self.time, np.maximum(ranges, spec.min_range), beams)

    def _to_walls(self, origins, ways):
        grid, stride = self.grid, self.grid.resolution / 2
        starts = grid.to_cells(origins.view(float).reshape(-1, 2)).astype(np.float32)
        ahead = (origins + ways * stride).view(float).reshape(-1, 2)
        strides = grid.to_cells(ahead).astype(np.float32) - starts
        counts = np.arange(self.spec.max_range / stride, dtype=np.float32)
        rows, columns = (starts[:, k, None] + strides[:, k, None] * counts for k in (0, 1))
        first = cv2.remap(self._walls, columns, rows, cv2.INTER_NEAREST).argmax(axis=1)
        heard = first > 0
        if self.spec.cone and self.errors.specular < math.pi / 2:
            cells = tuple(np.rint(starts + strides * first[:, None]).astype(int).T)
            slopes = np.column_stack([slope[cells] for slope in self._slopes])
            square = 2 * (slopes * strides).sum(axis=1) / (np.hypot(*slopes.T) + 1e-9)
            heard &= np.abs(square) > math.cos(self.errors.specular)
        return np.where(heard, (first - 0.5) * stride, math.inf)

    def _to_people(self, origins, ways):
        """Each is a column 40 cm across that wanders near the robot."""
        ranges = np.full(len(ways), math.inf)
        for index, person in enumerate(self._people):
            person += 0.1 * self.rng.standard_normal(2)
            if not 0.7 < self.pose.distance_to(person) < 5:
                self._people[index] = self._near()
                continue
            centre = (complex(*person) - origins) / ways
            inside = 0.04 - centre.imag**2
            reached = centre.real - np.sqrt(np.abs(inside))
            ranges = np.where((inside > 0) & (reached > 0), np.minimum(ranges, reached), ranges)
        return ranges
