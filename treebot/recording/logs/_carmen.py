"""CARMEN's text logs, plain or compressed with gzip or bzip2."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import math
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from treebot.devices.ranges import Scan
from treebot.estimation.localisation._sweeps import RangeSensor
from treebot.geometry import ORIGIN, Floats, Pose
from treebot.recording.logs._log import (
    MAX_COORDINATE,
    Choices,
    LoggedOdometry,
    RobotLog,
    Step,
)

MAX_LINE = 500_000
_FRONT, _REAR = ("FLASER", "ROBOTLASER1"), ("RLASER", "ROBOTLASER2")
_NAME = re.compile(r"[A-Z][A-Z0-9_-]{1,30}")
_NO_ECHO = 80.0  # a SICK scanner reports 81.83 m or more for no echo
_KEPT = 32_000_000  # characters of scans that are kept, since bzip2 is slow to read twice
_TOP_SPEED = 1.5  # m/s and rad/s
_SAMPLED = 20  # the survey parses one scan in this many


class _Laser(NamedTuple):
    stamp: str
    ranges: Floats
    first_angle: float
    angle_step: float
    laser: Pose
    robot: Pose


class CarmenLog(RobotLog):
    """Scans are taken in the order of the file, at an even rate.

    Each line carries its own odometry, and a stamp says when the line reached the logger, which
    may be a second late and out of order.

    The robot's frame is its front laser's, as in CARMEN's own corrected logs and in the relations
    that score them. Given a mount, it is the base's.
    """

    kind = "CARMEN log"

    def __init__(self, path: Path, choices: Choices) -> None:
        super().__init__(path)
        self._kept: list[tuple[int, str, str]] | None = []
        samples, counts = self._survey()
        # ROBOTLASER1 repeats FLASER, where a log has both.
        lasers = [next((n for n in names if counts[n]), "") for names in (_FRONT, _REAR)]
        if choices.scan:
            lasers = [name for name in _FRONT + _REAR if counts[name]]
        self.source = self.choose("lidar", "--scan", choices.scan, list(filter(None, lasers)))
        self.forbid(choices, "odom", "imu", "only")
        self.count, sample = counts[self.source], samples[self.source]
        self.check_count()
        stamps = [float(each.stamp) for each in sample]
        self.duration = max(stamps) - min(stamps)
        self._period = min(max(self.duration / max(self.count - 1, 1), 0.01), 1.0)
        # Whatever value a scanner gives for no echo, it is the largest in the log.
        furthest = max(each.ranges[np.isfinite(each.ranges)].max(initial=0) for each in sample)
        self.sensor = RangeSensor(min(_NO_ECHO, 0.995 * furthest if furthest > 4 else 4.0))
        self._laser_moves = any(each.laser != sample[0].laser for each in sample)
        self.laser_on_base = self._mount_in(sample)
        follow_laser = self.source in _FRONT and not choices.mount
        self.followed = self.laser_on_base if follow_laser else None
        self.mount = choices.mount or (ORIGIN if follow_laser else self.laser_on_base)

    def _survey(self) -> tuple[dict[str, list[_Laser]], Counter[str]]:
        """Some scans of each laser, its first and last among them, and a count of each message."""
        counts: Counter[str] = Counter()
        samples: dict[str, list[_Laser]] = defaultdict(list)
        last: dict[str, tuple[int, str]] = {}
        number, name, line, size = 0, "", "\n", 0
        try:
            for number, name, line in self._lines():
                if name in _FRONT + _REAR:
                    last[name], size = (number, line), size + len(line) + 200
                    self._kept = self._kept if size < _KEPT else None
                    if self._kept is not None:
                        self._kept.append((number, name, line))
                    if counts[name] % _SAMPLED == 0 and len(samples[name]) < 2000:
                        samples[name].append(self._parse(name, number, line))
                if _NAME.fullmatch(name) and (name in counts or len(counts) < 100):
                    counts[name] += 1
                    self.contents[name] = f"{counts[name]} lines"
        finally:
            self.contents = {name: f"{count:,} lines" for name, count in counts.items()}
        if not counts:
            cause = "this is not a rosbag2, a ROS 1 bag, a CARMEN log or a treebot recording"
            raise self.refusal(cause, "Give one of those.")
        for laser, place in last.items():
            samples[laser].append(self._parse(laser, *place))
        if not line.endswith("\n") and name not in _FRONT + _REAR and _is_cut(name, line):
            raise self.damaged("the last line is incomplete", number)
        return samples, counts

    def _mount_in(self, sample: list[_Laser]) -> Pose:
        mounts = np.array([each.robot.relative(each.laser) for each in sample])
        # In a log that SLAM has corrected, the two poses have nothing to do with each other.
        rigid = np.ptp(mounts[:, :2], axis=0).max() < 0.02 and np.abs(mounts[0, :2]).max() < 2
        mount = Pose(*mounts[0].tolist()) if rigid else ORIGIN
        if self.source == "RLASER" and abs(mount.yaw) < 1:
            self._laser_moves = False
            return mount._replace(yaw=math.pi)
        return mount

    def steps(self) -> Iterator[Step]:
        to_robot, beams, layout = self.laser_on_base.relative(ORIGIN), np.empty((0, 3)), None
        held: tuple[str, Scan] | None = None
        moves: list[LoggedOdometry] = []
        time, before = 0.0, None
        lines = self._kept or self._lines()
        scans = (self._parse(name, at, line) for at, name, line in lines if name == self.source)
        for each in scans:
            if (its_layout := (len(each.ranges), each.first_angle, each.angle_step)) != layout:
                layout = its_layout
                angles = self.mount.yaw + each.first_angle + each.angle_step * np.arange(layout[0])
                beams = np.column_stack((np.tile(self.mount[:2], (len(angles), 1)), angles))
            robot = each.laser.compose(to_robot) if self._laser_moves else each.robot
            # A thinned log's stamps can be worthless, and must not imply an impossible speed.
            step = before.relative(robot) if before else ORIGIN
            time += max(self._period, min(math.hypot(*step) / _TOP_SPEED, 1.0))
            moves.append(LoggedOdometry(time, robot.compose(self.followed or ORIGIN)))
            before = robot
            if held:  # each scan waits for the next one's odometry, which gives its speed
                yield Step(*held, moves)
                moves = []
            ranges = np.where(each.ranges >= self.sensor.max_range, np.inf, each.ranges)
            held = each.stamp, Scan(time, np.where(ranges > 0, ranges, np.nan), beams)
        if held:
            yield Step(*held, moves)

    def _parse(self, name: str, number: int, line: str) -> _Laser:
        try:
            laser = _laser(name, line.split())
        except (ValueError, IndexError) as error:
            detail = error if isinstance(error, ValueError) else "the line ends too soon"
            raise self.damaged(f"{name}: {detail}", number) from None
        self.check_beams(len(laser.ranges), number)
        return laser

    def _lines(self) -> Iterator[tuple[int, str, str]]:
        """The number, first word and text of each line that is no comment."""
        number = 0
        try:
            with _opened(self.path) as file:
                while line := file.readline(MAX_LINE + 1):
                    number += 1
                    if len(line) > MAX_LINE:
                        cause = f"a line is over the limit of {MAX_LINE:,} characters"
                        raise self.refusal(cause, "Check that this is a CARMEN log.", number)
                    words = line.split(None, 1)
                    if not words or words[0].startswith(("#", "\x1a")):
                        continue
                    if self.contents and ("\0" in line or not _NAME.fullmatch(words[0].upper())):
                        raise self.damaged("this line is no CARMEN message", number)
                    yield number, words[0], line
        except (OSError, EOFError, zlib.error) as error:
            raise self.damaged(error, number + 1) from None


def _is_cut(name: str, line: str) -> bool:
    """Whether a last line that is no scan stops short. A whole one ends in a stamp."""
    words = line.split()
    return len(words) < (10 if name == "ODOM" else 3) or not words[-1][-1].isdigit()


def _laser(name: str, words: list[str]) -> _Laser:
    robot_laser = name.startswith("ROBOT")
    at = 8 if robot_laser else 1
    count = int(words[at])
    if not 0 <= count < len(words):
        raise ValueError(f"{count} beams is past the limit of a line of {len(words)} words")
    ranges, rest = np.array(words[at + 1 : at + 1 + count], float), words[at + 1 + count :]
    if robot_laser:
        first, step = float(words[2]), float(words[4])
        ranges[ranges >= float(words[5])] = np.inf
        rest = rest[1 + abs(int(rest[0])) :]  # past the remissions
    else:  # 180 beams stop one step short of the half circle that 181 span
        first, step = -math.pi / 2, math.pi / max(count - count % 2, 1)
    if len(rest) < 9 or (not robot_laser and len(rest) > 9):
        raise ValueError(f"expected {count} ranges, two poses, a stamp, a host and a stamp")
    poses = [float(word) for word in rest[:6]]
    if not all(abs(number) < MAX_COORDINATE for number in (*poses, first, step)):
        raise ValueError("a pose or an angle is not a usable number")
    if not math.isfinite(float(rest[-3])):
        raise ValueError("the stamp is not a number")
    return _Laser(rest[-3], ranges, first, step, Pose(*poses[:3]), Pose(*poses[3:]))


def _opened(path: Path) -> IO[str]:
    with path.open("rb") as file:
        magic = file.read(3)
    opener: Any = gzip.open if magic[:2] == b"\x1f\x8b" else bz2.open if magic == b"BZh" else open
    with opener(path, "rb") as file:
        start = file.read(4)
    return io.TextIOWrapper(opener(path, "rb"), _encoding(start), errors="replace")


def _encoding(start: bytes) -> str:
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    if 0 in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"
