"""A graph of poses joined by measured relative poses, and its least-squares optimisation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from treebot.geometry import Floats, Pose

OUTLIER = 25.0
"""The χ² beyond which a loop closure's pull fades, by dynamic covariance scaling."""
_LEAST_SIGMAS = np.array([0.012, 0.012, 0.004])  # no match is better than this
# The columns of the table of edges, which are the fields of `Edge`.
_ENDS, _MEASURED, _INFORMATION, _LENGTH, _CLOSURE = slice(0, 2), slice(2, 5), slice(5, 14), 14, 15


class Edge(NamedTuple):
    first: int
    second: int
    measured: Pose
    """The second pose as seen from the first."""
    information: Floats
    """3×3, along the first pose's axes."""
    length: float
    """Metres of ordinary driving that would leave as much uncertainty."""
    closure: bool = False


def edge_information(information: Floats, yaw: float) -> Floats:
    """A match's information, for an edge whose first pose has that `yaw` in the match's frame."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    turned = turn.T @ information @ turn
    softened = np.linalg.solve(np.eye(3) + turned * _LEAST_SIGMAS**2, turned)
    return np.asarray((softened + softened.T) / 2, float)


class _Table:
    """Rows of numbers, to which adding one takes constant time."""

    def __init__(self, columns: int) -> None:
        self._store, self._count = np.zeros((64, columns)), 0

    @property
    def rows(self) -> Floats:
        return self._store[: self._count]

    def append(self, row: Any) -> None:
        if self._count == len(self._store):
            self._store = np.concatenate((self._store, self._store))
        self._store[self._count] = row
        self._count += 1

    def truncate(self, count: int) -> None:
        self._count = count


class PoseGraph:
    """The first pose is fixed."""

    def __init__(self) -> None:
        self._poses, self._edges = _Table(3), _Table(_CLOSURE + 1)

    def __len__(self) -> int:
        return len(self.poses)

    @property
    def poses(self) -> Floats:
        """n×3, which may be changed in place."""
        return self._poses.rows

    def pose(self, index: int) -> Pose:
        return Pose(*self.poses[index].tolist())

    def add_pose(self, pose: Pose) -> None:
        self._poses.append(pose)

    def add_edge(self, edge: Edge) -> None:
        ends = edge.first, edge.second
        self._edges.append(
            (*ends, *edge.measured, *edge.information.flat, edge.length, edge.closure)
        )

    def closures(self) -> int:
        """How many loop closures the poses agree with."""
        return int(((self._edges.rows[:, _CLOSURE] > 0) & (self._errors()[1] < OUTLIER)).sum())

    def distances_from(self, index: int) -> Floats:
        """The least sum of the edges' lengths to each pose."""
        from scipy.sparse import csgraph, csr_matrix

        edges = self._edges.rows
        ends = edges[:, 0].astype(np.int32), edges[:, 1].astype(np.int32)
        lengths = csr_matrix((edges[:, _LENGTH], ends), shape=(len(self), len(self)))
        return np.asarray(csgraph.dijkstra(lengths, directed=False, indices=index))

    def try_closures(self, edges: list[Edge], better: Callable[[], bool] = lambda: True) -> bool:
        """Add closures and optimise, if the graph can be bent to fit them and is then `better`."""
        self.optimise(1)
        poses, count, before = self.poses.copy(), len(self._edges.rows), self._cost()
        for edge in edges:
            self.add_edge(edge._replace(closure=False))  # so that its pull does not fade
        self.optimise()
        if self._cost() - before < 3 * OUTLIER and better():
            self._edges.rows[count:, _CLOSURE] = True
            return True
        self._edges.truncate(count)
        self.poses[:] = poses
        return False

    def optimise(self, iterations: int = 8) -> None:
        """Gauss-Newton, with a sparse factorisation."""
        for _ in range(iterations if len(self) > 1 else 0):
            hessian, gradient = self.linearised()
            step = factorised(hessian).solve(-gradient).reshape(-1, 3)
            self.poses[1:] += step[1:]
            if np.abs(step).max() < 5e-3:
                break

    def _cost(self) -> float:
        squares = self._errors()[1]
        closure = self._edges.rows[:, _CLOSURE] > 0
        return float(np.where(closure, np.minimum(squares, OUTLIER), squares).sum())

    def _errors(self) -> tuple[Floats, Floats]:
        """Each edge's error, and its χ²."""
        edges = self._edges.rows
        first, second = (self.poses[edges[:, end].astype(int)] for end in (0, 1))
        gap = second - first
        seen = (gap[:, 0] + 1j * gap[:, 1]) * np.exp(-1j * first[:, 2])
        errors = np.column_stack((seen.real, seen.imag, gap[:, 2])) - edges[:, _MEASURED]
        errors[:, 2] = (errors[:, 2] + math.pi) % math.tau - math.pi
        squares = errors[:, None] @ edges[:, _INFORMATION].reshape(-1, 3, 3) @ errors[..., None]
        return errors, squares.ravel()

    def linearised(self) -> tuple[Any, Floats]:
        """The sparse Hessian and the gradient of half of χ², in the x, y and yaw of each pose."""
        from scipy.sparse import csc_matrix

        edges, (errors, squares) = self._edges.rows, self._errors()
        ends = edges[:, _ENDS].astype(int)
        fade = np.where(edges[:, _CLOSURE] > 0, np.minimum(1, 2 * OUTLIER / (OUTLIER + squares)), 1)
        information = edges[:, _INFORMATION].reshape(-1, 3, 3) * np.square(fade)[:, None, None]
        yaw, seen = self.poses[ends[:, 0], 2], errors + edges[:, _MEASURED]
        jacobian = np.zeros((len(edges), 3, 6))
        jacobian[:, 0, 3] = jacobian[:, 1, 4] = np.cos(yaw)
        jacobian[:, 0, 4], jacobian[:, 1, 3], jacobian[:, 2, 5] = np.sin(yaw), -np.sin(yaw), 1
        jacobian[:, :, :3] = -jacobian[:, :, 3:]
        jacobian[:, 0, 2], jacobian[:, 1, 2] = seen[:, 1], -seen[:, 0]
        weighted = jacobian.transpose(0, 2, 1) @ information
        unknowns, size = (3 * ends[:, :, None] + np.arange(3)).reshape(-1, 6), 3 * len(self)
        rows = np.concatenate((np.repeat(unknowns, 6, axis=1).ravel(), np.arange(size)))
        columns = np.concatenate((np.tile(unknowns, 6).ravel(), np.arange(size)))
        anchor = np.where(np.arange(size) < 3, 1e10, 1e-6)
        values = np.concatenate(((weighted @ jacobian).ravel(), anchor))
        gradient = np.bincount(unknowns.ravel(), (weighted @ errors[..., None]).ravel(), size)
        hessian = csc_matrix((values, (rows, columns)), shape=(size, size))
        return hessian, np.asarray(gradient, float)


def factorised(matrix: Any) -> Any:
    """The LU factors of a sparse matrix that is symmetric and positive definite."""
    from scipy.sparse.linalg import splu

    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
