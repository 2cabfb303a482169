"""Scan matching: point-to-line alignment, as the update of an iterated Kalman filter.

The localiser matches against a grid and the mapper against earlier scans, both through `align`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from treebot.estimation.localisation._hypotheses import (
    DELAY,
    DEPTH,
    MEASURED,
    SWEEP_TIME,
    YAW,
    Hypotheses,
    X,
    Y,
)
from treebot.estimation.localisation._sweeps import Points, Sweep
from treebot.geometry import Floats

Offsets = Callable[[Points, Points], tuple[Floats, Points]]
"""From echoes and their sweep's directions: how far each echo lies in front of the surface that
it should lie on, and that surface's unit normal, which faces the sensor. Zero ignores an echo."""

_IDENTITY = np.eye(MEASURED)
_GLANCING = 0.6  # a normal with less than this along a corridor shows only the wall's roughness


class Alignment(NamedTuple):
    hypotheses: Hypotheses
    ends: Points
    """n×beams: where the echoes lie on the map."""
    offsets: Floats
    """n×beams: how far each lies in front of its surface."""
    information: Floats
    """n×3×3: what the scan alone says of x, y and yaw, as an inverse covariance."""


def unskewed(sweep: Sweep, points: Points, means: Floats) -> Points:
    """`points`, each seen at its beam's moment, in the robot's frame at the scan's stamp."""
    late = means[:, DELAY, None] + means[:, SWEEP_TIME, None] * sweep.phases
    turn = sweep.turn_rate * late
    moved: Points = points * (1 - turn * turn / 2 + 1j * turn) + sweep.velocity * late
    return moved


def align(
    prior: Hypotheses,
    sweep: Sweep,
    ends: Points,
    offsets_of: Offsets,
    sigmas: Floats,
    *,
    worth: float,
    reach: float,
    iterations: int = 8,
) -> Alignment:
    """Move each hypothesis so that the echoes `ends`, in the robot's frame, lie on surfaces.

    Args:
        sigmas: each echo's noise across its surface, in metres.
        worth: the share of an independent measurement that one beam counts for.
        reach: how far from a surface an echo pulls at first, in metres, if the prior's own spread
            is less. The reach then narrows, until people and furniture pull no longer.
    """
    spread, variances = prior.covariances[:, :MEASURED, :MEASURED], sigmas * sigmas
    blur = (spread[:, X, X] + spread[:, Y, Y])[:, None]
    blur = reach**2 + 4 * (blur + spread[:, YAW, YAW, None] * np.abs(ends) ** 2)
    speeds = sweep.velocity + 1j * sweep.turn_rate * ends
    means = start = prior.means[:, :MEASURED]
    jacobian = np.ones((len(prior), MEASURED, ends.shape[-1]))
    for iteration in range(iterations):
        heading = np.exp(1j * means[:, YAW, None])
        arms = unskewed(sweep, ends, means) * heading
        points = arms + (means[:, X] + 1j * means[:, Y])[:, None]
        offsets, normals = offsets_of(points, sweep.directions * heading)
        offsets = offsets + means[:, DEPTH, None]
        scale = 6 * variances + blur
        weights = np.square(scale / (scale + offsets * offsets)) * (worth / variances)
        facing = normals.conj()
        jacobian[:, YAW] = -(facing * arms).imag
        jacobian[:, DELAY] = (facing * speeds * heading).real
        jacobian[:, SWEEP_TIME] = jacobian[:, DELAY] * sweep.phases
        normals = _without_roughness(normals, weights)
        jacobian[:, X], jacobian[:, Y] = normals.real, normals.imag
        weighted = jacobian * weights[:, None]
        information = weighted @ jacobian.transpose(0, 2, 1)
        pull = information @ (means - start)[..., None] - weighted @ offsets[..., None]
        inverse = np.linalg.inv(_IDENTITY + information @ spread)
        gain = inverse @ pull
        before, means = means, start + (spread @ gain)[..., 0]
        settled = np.abs(means - before)[:, :3].max() < 0.003
        if settled and iteration >= 1:
            break
        blur = blur * (0.05 if settled else 0.3)
    coupling = prior.covariances[:, :, :MEASURED]
    shrink = coupling @ inverse @ information @ coupling.transpose(0, 2, 1)
    covariances = prior.covariances - (shrink + shrink.transpose(0, 2, 1)) / 2
    posterior = Hypotheses(prior.means + (coupling @ gain)[..., 0], covariances)
    return Alignment(posterior, points, offsets, information[:, :3, :3])


def _without_roughness(normals: Points, weights: Floats) -> Points:
    """Normals that say nothing along a bare corridor, so that the uncertainty there can grow."""
    across = np.sqrt((weights * normals * normals).sum(axis=1, keepdims=True))
    size = np.abs(across) + 1e-12
    along = 1j * across / size
    parallel = size * size / (weights.sum(axis=1, keepdims=True) + 1e-12)  # 1 if all walls are
    share = (normals * along.conj()).real
    cleaned: Points = normals - along * (share * (np.abs(share) < _GLANCING * parallel**2))
    return cleaned
