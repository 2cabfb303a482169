"""Finding out whether a tracked object gives way."""

import math
from collections.abc import MutableSequence
from typing import TypeVar

import numpy as np

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices import Reading
from treebot.devices.base import Base
from treebot.devices.pose import Fix, PoseSensor
from treebot.devices.ranges import Ranges, Scan
from treebot.devices.tracker import Tracked, Tracker
from treebot.geometry import FRONT, Floats, Point, Pose, distance_to_rectangle, wrap
from treebot.motion.echo_slip import median_ranges

from ._contact import doubt_about_contact, is_backed, walls_of
from ._sightings import Sightings

R = TypeVar("R", bound=Reading)

_FEWEST = 4  # readings of each sensor that a verdict of "heavy" rests on
_PRECISION = 1 / 8  # of `over`: the σ that the object's position is averaged down to
_SURELY = 5.5  # σ by which it must have moved; noise does that once in millions of readings
_JUDGE_EVERY = 0.1  # seconds
_LONGEST = 3.0  # seconds spent gathering sightings, before `timeout` starts to count


class PushObject(Leaf):
    """Pushes the object ahead, and gives SUCCESS once it is sure whether that gives way.

    Otherwise FAILURE, saying what is unsure.

    Evidence: it gave way if, with the robot beside it, the tracker shows it moved by more than
    `over` and than the noise of the readings could explain. It did not if it stayed, with room
    behind it, while the pose and the ranges show that it alone held the robot still for `duration`.
    """

    base: Base = device()
    ranges: Ranges = device()
    pose: PoseSensor = device()
    tracker: Tracker = device()
    object: str = port_in("its name")
    since: Point = port_in("where it was before the robot came near")
    uncertainty: float | None = port_in(
        "σ of `since`; that of one reading if absent", unit="m", default=None, ge=0
    )
    area: tuple[Point, Point] = port_in("opposite corners of the walls")
    over: float = port_in("the least that counts as moving", unit="m", default=0.012, gt=0)
    speed: float = port_in("forward", unit="m/s", default="min(0.12, $profile.limits.speed)", gt=0)
    duration: float = port_in("the least push that it must bear", unit="s", default=0.3, gt=0)
    timeout: float = port_in("how long to push while unsure", unit="s", default=1.5, gt=0)
    moved: bool = port_out("whether it gave way")

    def initialise(self) -> None:
        self._fixes: list[Fix] = []
        self._scans: list[Scan] = []
        self._sightings, self._unsure_since = Sightings(), self.now
        self._began, self._judged, self._doubt = self.now, -math.inf, "its readings are late"

    def update(self) -> Status:
        fix, scan, seen = self.pose.read(), self.ranges.read(), self.tracker.read()
        name = self.object
        if (tracked := seen.objects.get(name)) is None:
            return self.fail(f"the tracker does not see {name}")
        _add_if_new(self._fixes, fix)
        _add_if_new(self._scans, scan)
        sightings = self._sightings
        sightings.add(seen)
        count = sightings.needed(_PRECISION * self.over)
        if sightings.count(name) < count and self.elapsed < _LONGEST:
            self._unsure_since = self.now
        count = min(count, sightings.count(name))
        noise, shift = sightings.noise, sightings.mean(name, count).pose.distance_to(self.since)
        before = noise if self.uncertainty is None else self.uncertainty
        sigma = math.hypot(noise / math.sqrt(count), before)
        if shift > max(self.over, _SURELY * sigma):
            if distance_to_rectangle(fix.pose, *tracked) > 2 * self.profile.body.reach:
                return self.fail(f"{name} moved, but not at the robot's touch")
            self.moved = True
            return self.succeed(f"{name} moved {shift * 1000:.0f} mm")
        # Each sensor is late by its own amount, so go by the last moment that all have reported.
        stamp = min(fix.time, scan.time, seen.time)
        if stamp >= max(self._began + self.duration, self._judged + _JUDGE_EVERY):
            objects = {each: sightings.mean(each, count) for each in seen.objects}
            self._judged, self._doubt = stamp, self._doubt_that_it_resists(objects, sigma, stamp)
            if not self._doubt:
                self.moved = False
                return self.succeed(f"{name} holds the robot")
        if self.now - self._unsure_since > self.timeout:
            return self.fail(f"unsure of {name}: {self._doubt}")
        self.base.drive(self.speed)
        return self.running(f"pushing {name}")

    def _doubt_that_it_resists(
        self, objects: dict[str, Tracked], sigma: float, stamp: float
    ) -> str:
        target = objects.pop(self.object)
        fixes = _during(self._fixes, self.duration, stamp)
        scans = _during(self._scans, self.duration, stamp)
        if not (fixes and scans) or math.isinf(sigma):
            return "there are too few readings"
        if sigma > self.over / 2:
            return f"the tracker is too noisy to show a move of {self.over * 1000:.0f} mm"
        if target.pose.distance_to(self.since) > self.over / 2:
            return "it moved a little"
        first = fixes[0].pose.yaw
        poses = np.array([(f.time, *f.pose.point, wrap(f.pose.yaw - first)) for f in fixes])
        fronts = np.array([(s.time, s.nearest(FRONT).distance) for s in scans])
        radius = self.profile.body.half_length  # a turn counts as the motion of the body's rim
        if not (
            _rate(poses * (1, 1, 1, radius)) < self.speed / 3 and _rate(fronts) < self.speed / 4
        ):
            return "the robot is not held still"
        _, x, y, turn = poses.mean(axis=0).tolist()
        pose = Pose(x, y, first + turn)
        others = [*objects.values(), *walls_of(self.area)]
        if is_backed(target, pose.yaw, others, self.over / 2 + sigma):
            return "something is behind it"
        distances = median_ranges([s.distances for s in scans])
        return doubt_about_contact(pose, radius, self.ranges.spec, distances, target, others)


def _add_if_new(readings: MutableSequence[R], reading: R) -> None:
    if not readings or reading.time > readings[-1].time:
        readings.append(reading)


def _during(readings: list[R], duration: float, end: float) -> list[R]:
    """Those of the `duration` up to `end`, or longer for a slow sensor; none if too few."""
    past = [each for each in readings if each.time <= end]
    count = max(sum(each.time >= end - duration for each in past), _FEWEST)
    return past[-count:] if len(past) >= count else []


def _rate(rows: Floats) -> float:
    """How fast the other columns change with the time in the first; infinite with no echo."""
    half = len(rows) // 2
    if not np.isfinite(rows).all():
        return math.inf
    duration, *changes = (rows[-half:] - rows[:half]).sum(axis=0).tolist()
    return math.hypot(*changes) / float(duration)
