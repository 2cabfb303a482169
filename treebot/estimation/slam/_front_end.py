"""Lidar odometry: each sweep is matched to the last few keyframes."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from treebot.estimation.localisation._hypotheses import DEPTH, SLIPS, Hypotheses
from treebot.estimation.localisation._matching import Alignment, align
from treebot.estimation.localisation._models import LidarModel
from treebot.estimation.localisation._odometry import Motion, Reckoned
from treebot.estimation.localisation._sweeps import RangeSensor, Sweep
from treebot.estimation.slam._clouds import Cloud
from treebot.estimation.slam._keyframes import Keyframe
from treebot.estimation.slam._registration import Submap, is_pinned
from treebot.geometry import Floats

KEYFRAME_DISTANCE, KEYFRAME_TURN = 0.5, 0.5
RECENT = 16
"""How many keyframes a sweep is matched to."""
NOISE = LidarModel.noise
_MOST_SLIDE = 0.05  # metres by which a match may overrule odometry along a bare wall
_MATCHED = 0.25  # the least share of a sweep's echoes that must lie on known surfaces


class TrackedSweep(NamedTuple):
    matched: bool
    keyframe: Keyframe | None
    """The sweep, if it is to be part of the map."""
    information: Floats
    """3×3: how well its pose is known relative to the last keyframe's, along the local axes."""


class FrontEnd:
    def __init__(self, sensor: RangeSensor, state: Hypotheses, reckoned: Reckoned) -> None:
        self._sensor = sensor
        self.state, self.reckoned = state, reckoned
        self._recent: deque[Keyframe] = deque(maxlen=RECENT)
        self._target: Cloud | None = None
        self._keyed_at, self._share = reckoned, 1.0

    def track(self, sweep: Sweep) -> TrackedSweep:
        """Follow the robot to `sweep`."""
        motion = Motion.between(self.reckoned, sweep.reckoned)
        self.coast(sweep)
        prior = self.state
        information, matched, share = np.zeros((3, 3)), self._target is None, 1.0
        if self._target is not None:
            found, share = self._match(self._target, prior, sweep, motion)
            matched = share >= (0.6 if sweep.scene_changed else _MATCHED)
            if matched:
                fresh = min(1.0, sweep.novelty / 0.03)  # one place is evidence only once
                gained = fresh * (found.hypotheses.covariances - prior.covariances)
                self.state = Hypotheses(found.hypotheses.means, prior.covariances + gained)
                information = found.information[0]
        self._share = share
        if (sweep.scene_changed and not matched) or not self._is_due(share):
            return TrackedSweep(matched, None, information)
        position, yaw = NOISE.variances(Motion.between(self._keyed_at, sweep.reckoned))
        information = information + np.diag(1 / (np.array([position, position, yaw]) + 1e-3))
        return TrackedSweep(matched, self._keep(sweep), information)

    def _match(
        self, target: Cloud, prior: Hypotheses, sweep: Sweep, motion: Motion
    ) -> tuple[Alignment, float]:
        """Trusting odometry, then allowing for a slip, then searching, as far as is needed."""
        thinned = sweep.spaced(0.1, 120)
        found, shares = _aligned(target, prior, thinned)
        share = float(shares[0])
        worse = share < self._share - 0.1
        if worse or prior.surprise(found.hypotheses) > 3.5:
            slips, shares = _aligned(target, prior.slipped(motion), thinned)
            merits = shares - 0.03 * (np.arange(SLIPS) > 0)
            merits -= [_slides(_only(slips, each), prior) for each in range(SLIPS)]
            if merits.max() > share + (0.05 if worse else 0.02):
                best = int(merits.argmax())
                found, share = _only(slips, best), float(shares[best])
        if share < min(0.5, self._share - 0.25) or share < _MATCHED:
            submap = Submap(self._recent, self._poses(), prior.pose, 1.2)
            cloud = Cloud.of_echoes(sweep.ends, complex(sweep.origins[0]))
            for match in submap.search(cloud, prior.pose.yaw, 1.2, 0.8)[:1]:
                start = prior.placed(np.array([match.pose]), 0.05, 0.02)
                searched, shares = _aligned(target, start, thinned)
                if (
                    shares[0] > max(share + 0.25, 0.6)
                    and match.conflict < 0.15
                    and not _slides(searched, prior)
                ):
                    found, share = searched, float(shares[0])
        return found, share

    def _is_due(self, share: float) -> bool:
        if not self._recent:
            return True
        gap = self._recent[-1].local.relative(self.state.pose)
        progress = max(math.hypot(gap.x, gap.y) / KEYFRAME_DISTANCE, abs(gap.yaw) / KEYFRAME_TURN)
        return progress >= (1.0 if share > 0.6 else 0.3)  # sooner, where much of the view is new

    def _keep(self, sweep: Sweep) -> Keyframe:
        keyframe = Keyframe.of(sweep, self._sensor, self.state.means, self.state.pose)
        self._recent.append(keyframe)
        self._target = Cloud.joined([k.cloud for k in self._recent], self._poses()).averaged()
        self._keyed_at = sweep.reckoned
        return keyframe

    def _poses(self) -> Floats:
        return np.array([keyframe.local for keyframe in self._recent])

    def coast(self, sweep: Sweep) -> None:
        """Follow the robot to `sweep` by odometry alone."""
        state = self.state.moved(Motion.between(self.reckoned, sweep.reckoned), NOISE)
        state.covariances[:, DEPTH] = state.covariances[:, :, DEPTH] = 0.0  # only a grid has one
        self.state, self.reckoned = state, sweep.reckoned

    def restart(self, sweep: Sweep) -> Keyframe:
        """Forget the recent keyframes, and begin again with `sweep`, which has been reached."""
        self.state = self.state.placed(self.state.means[:, :3], 0.02, 0.01)
        self._recent.clear()
        return self._keep(sweep)


def _aligned(target: Cloud, prior: Hypotheses, sweep: Sweep) -> tuple[Alignment, Floats]:
    """The alignment, and for each hypothesis the share of the echoes that lie on a surface."""
    sigmas, worth = 0.02 + 0.005 * sweep.ranges, min(1.0, 40 / len(sweep.ranges))
    found = align(prior, sweep, sweep.ends, target.offsets, sigmas, worth=worth, reach=0.1)
    return found, (np.abs(found.offsets) < 2.5 * sigmas).mean(axis=1)


def _slides(found: Alignment, prior: Hypotheses) -> bool:
    """Whether it moves along a bare wall, which fits better further back only as that is mapped."""
    if is_pinned(information := found.information[0]):
        return False
    along = np.linalg.eigh(information[:2, :2])[1][:, 0]
    return bool(abs(along @ (found.hypotheses.means[0, :2] - prior.means[0, :2])) > _MOST_SLIDE)


def _only(found: Alignment, index: int) -> Alignment:
    one = slice(index, index + 1)
    return Alignment(
        found.hypotheses[one], found.ends[one], found.offsets[one], found.information[one]
    )
