"""The last polish of a map: moving all keyframes at once, so that their surfaces coincide.

A pose graph ties a keyframe to a few others. Here every keyframe that saw a patch of wall is tied
to every other that saw it, as in bundle adjustment.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from treebot.estimation.slam._clouds import Cloud, summed
from treebot.estimation.slam._keyframes import Keyframe
from treebot.estimation.slam._pose_graph import PoseGraph, factorised
from treebot.geometry import Floats

_ROUNDS = ((0.4, 0.08), (0.3, 0.05), (0.25, 0.03), (0.2, 0.03))
"""The side of a patch, and the offset at which a point's pull has halved, in metres."""
_SIGMA = 0.03


def adjust(graph: PoseGraph, keyframes: Sequence[Keyframe]) -> None:
    """Improve the poses of an optimised graph."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.linalg import LinearOperator, cg

    clouds, size = [keyframe.cloud for keyframe in keyframes], 3 * len(graph)
    owners = np.repeat(np.arange(len(clouds)), [len(cloud) for cloud in clouds])
    if len(graph) < 2 or not len(owners):
        return
    for index, (side, tolerance) in enumerate(_ROUNDS):
        cloud = Cloud.joined(clouds, graph.poses)
        patch = cloud.patches(side, shift=0.37 * index % 1)  # so that no border stays in one place
        normals = summed(patch, cloud.normals * cloud.weights)
        normals = (normals / np.abs(normals))[patch]
        weights = cloud.weights * np.maximum((normals * cloud.normals.conj()).real, 0.01) ** 8
        for _ in range(2):
            middles = summed(patch, cloud.points * weights) / np.bincount(patch, weights)
            offsets = ((cloud.points - middles[patch]) * normals.conj()).real
            weights = weights / np.sqrt(1 + np.square(offsets / tolerance))
        weights /= _SIGMA**2
        totals = np.bincount(patch, weights)
        offsets -= (np.bincount(patch, weights * offsets) / totals)[patch]

        arms = cloud.points - (graph.poses[:, 0] + 1j * graph.poses[:, 1])[owners]
        levers = np.column_stack((normals.real, normals.imag, -(normals.conj() * arms).imag))
        columns, starts = (3 * owners[:, None] + np.arange(3)).ravel(), np.arange(len(owners) + 1)
        jacobian = csr_matrix((levers.ravel(), columns, 3 * starts), shape=(len(owners), size))
        weighted = jacobian.multiply(weights[:, None]).tocsr()
        members = csr_matrix((np.ones(len(patch)), patch, starts))
        shared = (members.T @ weighted).tocsr()
        hessian, gradient = graph.linearised()
        hessian = (hessian + jacobian.T @ weighted).tocsc()

        # Each patch moves with its points. That term is never formed, since it is nearly dense.
        def product(
            step: Floats, own: Any = hessian, tie: Any = shared, total: Any = totals
        ) -> Any:
            return own @ step - tie.T @ (tie @ step / total)

        step = cg(
            LinearOperator((size, size), product),
            -gradient - weighted.T @ offsets,
            maxiter=60,
            atol=0.0,
            M=LinearOperator((size, size), factorised(hessian).solve),
        )[0]
        graph.poses[1:] += step.reshape(-1, 3)[1:]
