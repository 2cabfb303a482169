"""Checks of a gyro: for an angle that wraps or restarts, and for agreement with the wheels."""

import math
from collections import deque

from treebot.geometry import Pose, wrap

_SEGMENT = math.radians(10)
"""The two are compared each time that either has turned this far."""
_GAP = 0.6
"""Seconds without a reading, after which the turn in between is unknown."""


class _AngleHistory:
    """The last second or two of a growing angle."""

    def __init__(self) -> None:
        self.samples: deque[tuple[float, float]] = deque()

    def add(self, time: float, angle: float) -> None:
        self.samples.append((time, angle))
        while self.samples[0][0] < time - 2.0:
            self.samples.popleft()

    def at(self, time: float) -> float | None:
        after = self.samples[-1]
        for before in reversed(self.samples):
            if before[0] <= time:
                share = (time - before[0]) / (after[0] - before[0]) if after[0] > before[0] else 0.0
                return before[1] + share * (after[1] - before[1])
            after = before
        return None


class AngleUnwrapper:
    """Carries an angle on smoothly where the driver's wraps round, or starts again from zero."""

    def __init__(self) -> None:
        self._last: tuple[float, float, float] | None = None
        self._offset = 0.0

    def update(self, time: float, rate: float, angle: float) -> float:
        if self._last and 0 <= (duration := time - self._last[0]) <= _GAP:
            _, was, before = self._last
            expected = before + was * duration
            slack = _SEGMENT + abs(was) * duration
            if abs(angle - expected) > slack:
                if abs(wrap(angle - expected)) <= slack:
                    self._offset += math.tau * round((expected - angle) / math.tau)
                elif abs(angle) <= slack:
                    self._offset += expected - angle
        self._last = time, rate, angle
        return angle + self._offset


class FrozenGyroCheck:
    """Even the gyro of a robot that is held while its wheels spin trembles. A dead one does not."""

    def __init__(self) -> None:
        self._time, self._angle, self._yaw, self._turned = -math.inf, math.nan, 0.0, 0.0

    def frozen(self, time: float, angle: float, wheels_yaw: float) -> bool:
        """Whether fresh readings have given the very same `angle` for a quarter turn."""
        if time > self._time:  # one that has fallen silent is another fault
            same = angle == self._angle and time - self._time < _GAP
            self._turned = self._turned + wrap(wheels_yaw - self._yaw) if same else 0.0
            self._time, self._angle, self._yaw = time, angle, wheels_yaw
        return abs(self._turned) > math.pi / 2


class GyroCheck:
    """Compares the two over the same stamps, since each may come late by its own amount.

    Wheels slip and robots are carried, so one turning without the other proves nothing. Only a
    steady ratio does, over several segments in a row. A gyro that has once agreed is trusted.
    """

    def __init__(self, skids: bool) -> None:
        self.trusted = False
        self.fault = ""
        self._least_ratio = 0.2 if skids else 0.6
        self.restart()

    def restart(self) -> None:
        self.fault = ""
        self._gyro, self._wheels = _AngleHistory(), _AngleHistory()
        self._pose: Pose | None = None
        self._travel = 0.0
        self._start: tuple[float, float] | None = None
        self._finding, self._segments, self._gyro_turn, self._wheel_turn = "", 0, 0.0, 0.0

    def update(self, time: float, angle: float, wheel_time: float, pose: Pose) -> None:
        gyro, wheels = self._gyro.samples, self._wheels.samples
        if gyro and max(time - gyro[-1][0], wheel_time - wheels[-1][0]) > _GAP:
            self.restart()
            gyro, wheels = self._gyro.samples, self._wheels.samples
        if not gyro or time > gyro[-1][0]:
            self._gyro.add(time, angle)
        if self._pose is None:
            self._wheels.add(wheel_time, 0.0)
            self._pose = pose
        elif wheel_time > wheels[-1][0]:
            self._wheels.add(wheel_time, wheels[-1][1] + wrap(pose.yaw - self._pose.yaw))
            self._travel += self._pose.distance_to(pose)
            self._pose = pose
        common = min(gyro[-1][0], wheels[-1][0])
        by_gyro, by_wheels = self._gyro.at(common), self._wheels.at(common)
        if by_gyro is None or by_wheels is None:
            return
        start = self._start = self._start or (by_gyro, by_wheels)
        turns = by_gyro - start[0], by_wheels - start[1]
        if max(map(abs, turns)) >= _SEGMENT:
            self._judge(*turns)
            self._start, self._travel = (by_gyro, by_wheels), 0.0

    def _judge(self, gyro: float, wheels: float) -> None:
        ratio = gyro / wheels if wheels else math.inf
        finding = ""
        if self._least_ratio <= abs(ratio) <= 1.6:
            finding = "agrees" if ratio > 0 else "reversed"
        elif 30 <= abs(ratio) <= 90:
            finding = "degrees"
        if finding != self._finding:
            self._finding, self._segments, self._gyro_turn, self._wheel_turn = finding, 0, 0.0, 0.0
        self._segments += 1
        self._gyro_turn += abs(gyro)
        self._wheel_turn += abs(wheels)
        # A robot that drives along a wall can be turned against its steering for a while.
        on_the_spot = self._travel < 0.1 * abs(wheels)
        if self._segments < 3 or self._gyro_turn < math.radians(25 if on_the_spot else 45):
            return
        by_gyro, by_wheels = math.degrees(self._gyro_turn), math.degrees(self._wheel_turn)
        if finding == "agrees":
            self.trusted = True
        elif finding == "reversed":
            self.fault = (
                f"it turned {by_gyro:.0f}° one way while they turned {by_wheels:.0f}° the other. "
                "Check its `upside_down` in the profile, and that left and right are not swapped."
            )
        elif finding == "degrees":
            self.fault = (
                f"it turned {by_gyro:.0f}° while they turned {by_wheels:.1f}°. "
                "Check that its driver gives radians a second, and not degrees."
            )
