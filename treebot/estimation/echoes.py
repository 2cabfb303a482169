"""What a ring of wide beams should hear from flat faces, and the poses that fit what it heard."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.devices.ranges import RangesSpec, Scan
from treebot.estimation.faces import Faces
from treebot.geometry import Floats, Pose

SQUARE = math.cos(math.radians(38))
"""A face that is met more obliquely than this may well send no echo back."""
FAR = 1e3


class Hits(NamedTuple):
    """For each pose, beam and ray of its cone: the first face that it meets."""

    distances: Floats
    """`FAR` if there is none."""
    faces: NDArray[np.intp]
    cosines: Floats
    """Of the angle to the face's normal."""
    angles: Floats


def echoing(scan: Scan) -> NDArray[np.intp]:
    """The beams that have an echo, thinned to about 16 if they are a scanner's."""
    heard = np.flatnonzero(np.isfinite(scan.distances))
    return heard[:: max(1, len(heard) // 16)]


def cast(poses: Floats, beams: Floats, cone: float, rays: int, faces: Faces) -> Hits:
    """From each of n×3 `poses`. There must be at least one face."""
    x, y, yaw = poses.T[:, :, None]
    cos, sin = np.cos(yaw), np.sin(yaw)
    east = (x + cos * beams[:, 0] - sin * beams[:, 1])[..., None, None] - faces.middles[:, 0]
    north = (y + sin * beams[:, 0] + cos * beams[:, 1])[..., None, None] - faces.middles[:, 1]
    angles = (yaw + beams[:, 2])[..., None] + np.linspace(-cone / 2, cone / 2, rays)
    across, up = faces.normals.T
    height, aside = east * across + north * up, north * across - east * up
    cos, sin = np.cos(angles)[..., None], np.sin(angles)[..., None]
    cosines = -(cos * across + sin * up)
    distances = height / np.maximum(cosines, 1e-6)
    met = (height > 0) & (np.abs(aside + distances * (sin * across - cos * up)) <= faces.halves)
    distances = np.where(met & (cosines > 1e-6), distances, FAR)
    first = distances.argmin(axis=-1)
    cosines = -(cos[..., 0] * across[first] + sin[..., 0] * up[first])
    return Hits(distances.min(axis=-1), first, cosines, angles)


def search(
    pose: Pose, spreads: Floats, scan: Scan, spec: RangesSpec, faces: Faces, slack: float
) -> tuple[Floats, Floats]:
    """The mean and covariance of the poses that fit `scan`, of those `spreads` σ round `pose`.

    A Kalman filter that began from a rough pose could put echoes down to the wrong faces.
    `slack` is σ of a face's place.
    """
    heard = echoing(scan)
    steps = np.linspace(-2.2, 2.2, 11)
    offsets = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(-1, 3)
    poses, scores = np.array(pose) + offsets * spreads, -np.square(offsets).sum(axis=1) / 2
    distances = scan.distances[heard]
    sigma = slack + 0.03 * distances
    for part in np.array_split(np.arange(len(poses)), len(steps)):  # to keep the arrays small
        hits = cast(poses[part], scan.beams[heard], spec.cone, 3, faces)
        # An oblique face may echo or not, so either the nearest or the nearest square one will do.
        square = np.where(hits.cosines > SQUARE - 0.1, hits.distances, FAR)
        misses = [np.abs(each.min(axis=-1) - distances) for each in (hits.distances, square)]
        fits = np.exp(-np.square(np.minimum(*misses) / sigma) / 2)
        # Beams that share a face share its error, so each counts for half.
        scores[part] += np.log(fits + 0.02).sum(axis=1) / 2
    weights = np.exp(scores - scores.max())
    mean = weights.dot(poses) / weights.sum()
    scatter = np.cov(poses.T, aweights=weights, bias=True)
    return mean, scatter + np.diag(np.square(spreads * (steps[1] - steps[0]) / 2))
