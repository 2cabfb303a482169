"""The two steps of a Kalman filter, for linear models and for linearised ones."""

import math
from typing import NamedTuple

import numpy as np

from treebot.geometry import Floats


class Gaussian(NamedTuple):
    """A belief about n quantities: their mean, and its n×n covariance."""

    mean: Floats
    covariance: Floats


def predict(
    belief: Gaussian, transition: Floats, noise: Floats, mean: Floats | None = None
) -> Gaussian:
    """The belief one step later.

    Args:
        transition: the n×n model, or its Jacobian.
        noise: the n×n covariance that the step adds.
        mean: the new mean, where the model has an input or is not linear.
    """
    covariance = transition.dot(belief.covariance).dot(transition.T) + noise
    return Gaussian(transition.dot(belief.mean) if mean is None else mean, covariance)


def update(
    belief: Gaussian, innovation: Floats, observation: Floats, noise: Floats, gate: float = math.inf
) -> Gaussian:
    """The belief after m measurements, or `belief` itself if they are outliers.

    Args:
        innovation: what was measured less what the mean predicts, with any angle wrapped.
        observation: the m×n model of the measurements, or its Jacobian.
        noise: their m×m covariance.
        gate: the greatest Mahalanobis distance to accept, in standard deviations.
    """
    cross = belief.covariance @ observation.T
    precision = np.linalg.inv(observation @ cross + noise)
    if not innovation @ precision @ innovation <= gate**2:
        return belief
    gain = cross @ precision
    kept = np.eye(len(belief.mean)) - gain @ observation
    # Joseph's form, in which rounding cannot make a variance negative.
    covariance = kept @ belief.covariance @ kept.T + gain @ noise @ gain.T
    return Gaussian(belief.mean + gain @ innovation, covariance)


def update_one(
    belief: Gaussian, innovation: float, observation: Floats, noise: float, gate: float = math.inf
) -> Gaussian:
    """`update` by one measurement, which needs no inverse. `observation` is one row."""
    cross = belief.covariance.dot(observation)
    variance = float(observation.dot(cross)) + noise
    if not innovation**2 <= gate**2 * variance:
        return belief
    shrinkage = cross[:, None] * cross  # exactly symmetric, so the covariance stays so
    shrinkage /= variance
    return Gaussian(belief.mean + cross * (innovation / variance), belief.covariance - shrinkage)
