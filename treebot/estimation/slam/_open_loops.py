"""Loops that drifted too far to be closed on the way, once the whole path is known.

Such a loop shows where the path runs through ground that was mapped long before, and the two do
not agree. Only then is a closure sought far afield, since like places are common in buildings; and
it is kept only if less of the map then disagrees.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from treebot.estimation.localisation._sweeps import Points
from treebot.estimation.slam._clouds import Cloud
from treebot.estimation.slam._keyframes import Keyframe
from treebot.estimation.slam._pose_graph import Edge, PoseGraph, edge_information
from treebot.estimation.slam._registration import Submap, alike, is_pinned
from treebot.geometry import ORIGIN, Floats, Point, Pose

_LONG_AGO = 50.0
"""Metres through the graph, beyond which two keyframes have no closure between them."""
_SAME_GROUND = 4.0  # metres between two keyframes that must see much the same
_SAME_FAULT = 25.0  # metres within which disagreements are reported as one
_EVERY, _AROUND, _STRETCH = 6, 8, 40  # keyframes: between checks; in a submap's half; in a search
_CELL, _YAW_STEP = 0.5, 0.02  # of the search, which takes in echoes up to `_SEEN` metres off
_SEEN = 25.0
_MOST_DRIFT, _MOST_TURN = 0.2, 0.8  # as a share of the way through the graph; and in radians
_MOST_CELLS = 2000  # along a side of the search
_AGREEING = 3  # closures that must bear each other out
_MOST_SEARCHES = 60


class OpenLoops:
    def __init__(self, graph: PoseGraph, keyframes: Sequence[Keyframe]) -> None:
        self._graph, self._keyframes = graph, keyframes

    def close(self) -> list[Point]:
        """Close those that can be. Gives a place for each that stays open, or that may."""
        graph, clashes = self._graph, self._clashes()

        def better() -> bool:
            return len(self._clashes()) < len(clashes)

        for end in range(len(graph), _STRETCH, -_STRETCH // 2)[:_MOST_SEARCHES]:
            closures = self._closures(range(end - _STRETCH, end)) if clashes else []
            if closures and graph.try_closures(closures, better):
                clashes = self._clashes()
        if not clashes and len(graph) > 2 * _STRETCH:  # it may have come home to a copy of home
            ending = self._closures(range(len(graph) - _STRETCH, len(graph)))
            clashes = [each.second for each in ending if not self._holds(each)]
        places: list[Point] = []
        for place in (graph.pose(index).point for index in clashes):
            if all(math.dist(place, other) > _SAME_FAULT for other in places):
                places.append(place)
        return places

    def _holds(self, edge: Edge) -> bool:
        implied = self._graph.pose(edge.first).compose(edge.measured)
        return alike(implied, self._graph.pose(edge.second), 2 * _CELL)

    def _clashes(self) -> list[int]:
        """Keyframes that see walls where one of long ago, at the same place, saw open floor."""
        graph, found = self._graph, []
        for index in range(_EVERY, len(graph), _EVERY):
            here = graph.pose(index)
            gaps = np.hypot(*(graph.poses[:index, :2] - here[:2]).T)
            if not (gaps[: max(index - _STRETCH, 0)] < _SAME_GROUND).any():
                continue
            gaps[graph.distances_from(index)[:index] < _LONG_AGO] = math.inf
            if gaps.min() < _SAME_GROUND:
                submap = self._submap(int(gaps.argmin()), here, 0.0)
                matches = submap.refine(self._cloud(index), [here])
                found += [index for match in matches if match.conflict > 1]
        return found

    def _near(self, index: int, reach: int) -> slice:
        return slice(max(index - reach, 0), index + reach + 1)

    def _submap(self, index: int, around: Pose, reach: float) -> Submap:
        chosen = self._near(index, _AROUND)
        return Submap(self._keyframes[chosen], self._graph.poses[chosen], around, reach)

    def _cloud(self, index: int, reach: int = _EVERY // 2) -> Cloud:
        """What the keyframes about one saw, in its frame."""
        chosen, origin = self._near(index, reach), self._graph.pose(index)
        poses = [origin.relative(Pose(*each)) for each in self._graph.poses[chosen].tolist()]
        clouds = [each.cloud for each in self._keyframes[chosen]]
        return Cloud.joined(clouds, np.array(poses)).averaged()

    def _closures(self, stretch: range) -> list[Edge]:
        """Those between a stretch of the path and the one place of long ago that is like it."""
        graph, middle = self._graph, stretch[len(stretch) // 2]
        here, through = graph.pose(middle), graph.distances_from(middle)[: stretch[0]]
        gaps = np.hypot(*(graph.poses[: stretch[0], :2] - here[:2]).T)
        old = np.flatnonzero((through > _LONG_AGO) & (gaps < _MOST_DRIFT * through))
        if not len(old):
            return []
        walls = Cloud.joined(
            [self._keyframes[each].cloud for each in old.tolist()], graph.poses[old]
        )
        place = _best_place(walls.points, self._cloud(middle, len(stretch) // 2).points, here.yaw)
        if place is None:
            return []
        edges = list(self._confirmed(stretch, place.compose(here.relative(ORIGIN)), old))
        return edges if len(edges) >= _AGREEING else []

    def _confirmed(self, stretch: range, correction: Pose, old: np.ndarray) -> Iterator[Edge]:
        """Each part of the stretch that matches closely, near where `correction` puts it."""
        graph = self._graph
        for index in stretch[:: _EVERY // 2]:
            guess = correction.compose(graph.pose(index))
            gaps = np.hypot(*(graph.poses[old, :2] - guess[:2]).T)
            if gaps.min() > 2 * _SAME_GROUND:
                continue
            nearest = int(old[gaps.argmin()])
            submap, there = self._submap(nearest, guess, 3 * _CELL), graph.pose(nearest)
            for match in submap.search(self._cloud(index), guess.yaw, 3 * _CELL, 3 * _YAW_STEP)[:1]:
                sound = match.overlap > 0.35 and match.conflict < 0.12
                if sound and is_pinned(match.information) and alike(match.pose, guess, 2 * _CELL):
                    information = edge_information(match.information, there.yaw)
                    yield Edge(nearest, index, there.relative(match.pose), information, 2.0, True)


def _best_place(walls: Points, seen: Points, yaw: float) -> Pose | None:
    """Where `seen` lies best on `walls`, unless another place is nearly as good."""
    import cv2

    seen, half = seen[np.abs(seen) < _SEEN], math.ceil(_SEEN / _CELL)
    corner = complex(walls.real.min(), walls.imag.min()) - _SEEN * (1 + 1j)
    cells = (walls - corner) / _CELL
    shape = int(cells.imag.max()) + half + 2, int(cells.real.max()) + half + 2
    if len(seen) < _STRETCH or max(shape) > _MOST_CELLS:
        return None
    near = np.minimum(3 * cv2.GaussianBlur(_drawn(cells, shape), (0, 0), 1.0), 1)
    near -= cv2.blur(near, (9, 9))  # so that a thicket does not match everything
    yaws = yaw + np.arange(-_MOST_TURN, _MOST_TURN, _YAW_STEP)
    best: Floats = np.full((shape[0] - 2 * half, shape[1] - 2 * half), -np.inf)
    headings = np.zeros_like(best)
    for heading in yaws.tolist():
        turned = seen * np.exp(1j * heading) / _CELL + half * (1 + 1j)
        scores = cv2.matchTemplate(near, _drawn(turned, (2 * half + 1,) * 2), cv2.TM_CCORR)
        headings[scores > best] = heading
        best = np.maximum(best, scores)
    row, column = map(int, np.unravel_index(best.argmax(), best.shape))
    score, apart = float(best[row, column]), round(_SAME_GROUND / _CELL)
    best[max(row - apart, 0) : row + apart + 1, max(column - apart, 0) : column + apart + 1] = 0
    place = corner + complex(column + half, row + half) * _CELL
    return Pose(place.real, place.imag, headings[row, column]) if best.max() < 0.8 * score else None


def _drawn(cells: Points, shape: tuple[int, ...]) -> np.ndarray:
    picture = np.zeros(shape, np.float32)
    picture[np.rint(cells.imag).astype(int), np.rint(cells.real).astype(int)] = 1
    return picture
