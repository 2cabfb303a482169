"""A scan that the map is made of."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._matching import unskewed
from treebot.estimation.localisation._sweeps import Points, RangeSensor, Sweep
from treebot.estimation.slam._clouds import Cloud
from treebot.geometry import Floats, Pose

MAX_RANGE = 30.0
"""Metres beyond which an echo is not mapped."""
_MOST_BEAMS = 720
_SHORT_GAP = 4  # so few beams without an echo are bridged, as dropouts
_WIDE_GAP, _OPEN_REACH = 0.15, 3.0  # radians without an echo, and the metres that they clear
_SURE_RANGE = 0.85  # the share of its range within which a lidar would have heard a wall


@dataclass(frozen=True, eq=False)
class Keyframe:
    """Its points are in the robot's frame."""

    local: Pose
    """Where scan matching put it, in a frame that is smooth but drifts."""
    cloud: Cloud
    echoes: NDArray[np.complex64]
    outline: NDArray[np.complex64]
    """The polygon of floor that its beams crossed."""
    origin: complex
    """Of the lidar."""

    @classmethod
    def of(cls, sweep: Sweep, sensor: RangeSensor, means: Floats, local: Pose) -> Keyframe:
        """`means` is the matched state, which says how the scan was skewed."""
        sweep = sweep.thinned(_MOST_BEAMS)
        ends, origin = unskewed(sweep, sweep.ends, means)[0], complex(sweep.origins[0])
        echoes = ends[sweep.ranges < MAX_RANGE]
        cloud = Cloud.of_echoes(echoes if len(echoes) > 1 else ends, origin)
        outline = _outline(sweep, sensor, ends, origin)
        return cls(local, cloud, echoes.astype(np.complex64), outline.astype(np.complex64), origin)


def _outline(sweep: Sweep, sensor: RangeSensor, ends: Points, origin: complex) -> Points:
    """Through each echo, drawn in a little, and round each run of beams that had none."""
    distances, count = sweep.scan.distances, len(sweep.scan.distances)
    reach = np.clip(sweep.ranges * 0.99 - 0.03, 0.0, MAX_RANGE)
    corners = origin + (ends - origin) * (reach / sweep.ranges)
    beams = np.rint((sweep.phases + 0.5) * count).astype(int)
    longest = _SHORT_GAP * max(1, count // 360)
    bounds = np.concatenate(([-1], beams, [count]))
    parts, done = [], 0
    for gap in np.flatnonzero(np.diff(bounds) > longest + 1).tolist():
        silent = slice(bounds[gap] + 1, bounds[gap + 1])
        # Open space and a dark wall both give no echo. What is nearer than the echoes on either
        # side is taken to be free, and so is the near part of a wide gap.
        ways = np.exp(1j * sweep.scan.beams[silent, 2])
        free = 0.7 * reach[max(gap - 1, 0) : gap + 1].min()
        if np.abs(np.diff(ways)).sum() > _WIDE_GAP:
            free = max(free, min(_OPEN_REACH, _SURE_RANGE * sensor.max_range))
        open_space = np.mean(distances[silent] >= sensor.max_range) > 0.8
        parts += [corners[done:gap], origin + ways * (free if open_space else 0.0)]
        done = gap
    parts.append(corners[done:])
    directions = sweep.scan.beams[[0, -1], 2]
    if abs(np.exp(1j * directions[0]) - np.exp(1j * directions[1])) > 0.1:  # not a whole circle
        parts.append(np.array([origin]))
    return np.concatenate(parts)
