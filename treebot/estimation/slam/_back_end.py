"""The pose graph of the keyframes, and finding where the robot has come back to a place.

A false closure ruins a map, so one that would move it must pass five tests. It lies within the
drift that is possible. Much of it matches, and little falls on open floor. Nothing nearby matches
nearly as well. Another, from further on, agrees with it. And the graph can be bent to fit it.
"""

from __future__ import annotations

import math

import numpy as np

from treebot.estimation.slam._clouds import Cloud
from treebot.estimation.slam._front_end import RECENT
from treebot.estimation.slam._keyframes import Keyframe
from treebot.estimation.slam._pose_graph import Edge, PoseGraph, edge_information
from treebot.estimation.slam._registration import Match, Submap, alike, is_pinned, merit
from treebot.geometry import ORIGIN, Floats, Pose

_EVERY = 3  # keyframes between two attempts
_QUERY = 6  # the latest keyframes, which are matched together
_AROUND = 8  # keyframes on either side of an old one, which are matched against
_CLOSE_BY = 14.0  # metres through the graph within which drift is too small to need a search
_IN_VIEW = 4.0  # metres between two poses that may see the same surfaces
_MOST_DRIFT = 10.0  # metres: the widest that a closure is searched for
_SAME_PLACE = 2.0  # metres, which covers the drive between two attempts
_DRIFT = 0.002  # metres of σ for each metre through the graph
_UNMATCHED_LENGTH = 25.0  # a step on odometry alone is as uncertain as this many metres


class BackEnd:
    def __init__(self) -> None:
        self.keyframes: list[Keyframe] = []
        self.graph = PoseGraph()
        self.rejected = 0
        """Closures that matched, but that the graph could not be bent to fit."""
        self.drift = 0.0
        """Metres of σ between the latest keyframe and the oldest that was made at this place."""
        self._proposals: list[Edge] = []  # closures that wait for another to agree
        self._optimised_at = 0
        self._run_start = 0  # the first keyframe since the robot was last carried

    @property
    def correction(self) -> Pose:
        """The front end's frame, in the map's."""
        if not self.keyframes:
            return ORIGIN
        return self.graph.pose(-1).compose(self.keyframes[-1].local.relative(ORIGIN))

    def add(self, keyframe: Keyframe, information: Floats, *, matched: bool) -> None:
        graph, index = self.graph, len(self.keyframes)
        graph.add_pose(self.correction.compose(keyframe.local))
        if index:
            before = self.keyframes[-1].local
            step = before.relative(keyframe.local)
            length = math.hypot(step.x, step.y) + 0.3 * abs(step.yaw) + 0.01
            if not matched:
                length = _UNMATCHED_LENGTH
            elif not is_pinned(information):
                length *= 3
            information = edge_information(information, before.yaw)
            graph.add_edge(Edge(index - 1, index, step, information, length))
        self.keyframes.append(keyframe)
        if index > RECENT and index % _EVERY == 0:
            self._close_loops()
            self._measure_drift()

    def _measure_drift(self) -> None:
        poses = self.graph.poses
        oldest = int((np.hypot(*(poses[:, :2] - poses[-1, :2]).T) < _SAME_PLACE).argmax())
        self.drift = 0.0
        if oldest < len(poses) - RECENT:  # which the front end does not match to
            self.drift = _DRIFT * float(self.graph.distances_from(len(poses) - 1)[oldest])

    def add_carried(self, keyframe: Keyframe, pose: Pose) -> None:
        """Add the first keyframe after a kidnapping, at the `pose` where the robot was found."""
        graph = self.graph
        nearest = int(np.hypot(*(graph.poses[:, :2] - pose[:2]).T).argmin())
        information = np.diag(1 / np.square([0.05, 0.05, 0.02]))
        graph.add_edge(
            Edge(nearest, len(graph), graph.pose(nearest).relative(pose), information, 2)
        )
        graph.add_pose(pose)
        self._run_start = len(self.keyframes)
        self.keyframes.append(keyframe)
        self._proposals.clear()

    def finish(self) -> None:
        if len(self.keyframes) > RECENT and (len(self.keyframes) - 1) % _EVERY:
            self._close_loops()
        # A drive often ends just as it comes home, before a third match can agree.
        last = [p for p in self._proposals if p.second >= len(self.keyframes) - 2 * _EVERY]
        if len(last) > 1 and alike(self._implied(last[-2]), self._implied(last[-1]), 0.3):
            self._try(last[-2:])
        self.graph.optimise()

    def _close_loops(self) -> None:
        graph, last = self.graph, len(self.keyframes) - 1
        old, here = graph.poses[: last - RECENT], graph.poses[last]
        gaps = np.hypot(*(old[:, :2] - here[:2]).T)
        if not len(old) or gaps.min() > _IN_VIEW + _MOST_DRIFT:
            return
        through = graph.distances_from(last)[: len(old)]
        # A lidar that faces one way shares more with a keyframe that faced the same way.
        costs = gaps + 1 - np.cos(old[:, 2] - here[2])
        radii = np.minimum(0.3 + 0.03 * through, _MOST_DRIFT)
        far = np.flatnonzero((through > _CLOSE_BY) & (gaps < _IN_VIEW + radii))
        near = np.flatnonzero((through <= _CLOSE_BY) & (gaps < _IN_VIEW))
        if len(far):
            index = int(far[costs[far].argmin()])
            if self._search(index, radii[index], min(0.05 + 0.003 * through[index], 0.6)):
                return
        if len(near):  # the oldest of the good ones, so that errors do not pile up lap by lap
            self._tie(int(near[(costs[near] < costs[near].min() + 0.7).argmax()]))

    def _query(self) -> Cloud:
        recent = self.keyframes[max(len(self.keyframes) - _QUERY, self._run_start) :]
        poses = np.array([recent[-1].local.relative(each.local) for each in recent])
        return Cloud.joined([each.cloud for each in recent], poses).averaged()

    def _submap(self, index: int, reach: float) -> Submap:
        end = min(index + _AROUND + 1, len(self.keyframes) - RECENT)
        chosen = slice(max(index - _AROUND, 0), end)
        return Submap(self.keyframes[chosen], self.graph.poses[chosen], self.graph.pose(-1), reach)

    def _edge(self, index: int, match: Match) -> Edge:
        old, length = self.graph.pose(index), 2.0 if is_pinned(match.information) else _CLOSE_BY
        information = edge_information(match.information, old.yaw)
        return Edge(index, len(self.graph) - 1, old.relative(match.pose), information, length, True)

    def _tie(self, index: int) -> None:
        """Join the latest keyframe to an old one that is already nearly in place."""
        graph = self.graph
        for match in self._submap(index, 0.0).refine(self._query(), [graph.pose(-1)]):
            if (
                match.overlap > 0.3
                and match.conflict < 0.15
                and alike(match.pose, graph.pose(-1), 0.4)
            ):
                graph.add_edge(self._edge(index, match))
                # Optimising ever less often keeps the cost in proportion to the path.
                if len(graph) > 1.1 * self._optimised_at:
                    self._optimised_at = len(graph)
                    graph.optimise(3)
                else:
                    graph.poses[-1] = match.pose

    def _search(self, index: int, radius: float, turn: float) -> bool:
        """Look for the latest keyframes around an old one, and say whether a loop was closed."""
        graph, last = self.graph, len(self.graph) - 1
        here = graph.pose(last)
        matches = self._submap(index, radius).search(self._query(), here.yaw, radius, turn)
        if not matches:
            return False
        best = matches[0]
        rivals = [merit(each) for each in matches if not alike(each.pose, best.pose, 0.3)]
        unique = max(rivals, default=0.0) < 0.85 * merit(best) and is_pinned(best.information)
        if not (unique and best.overlap > 0.35 and best.conflict < 0.12):
            return False
        if alike(best.pose, here, 0.15):  # it only confirms what the graph says
            graph.add_edge(self._edge(index, best))
            graph.poses[-1] = best.pose
            return True
        self._proposals = [p for p in self._proposals if p.second > last - 8 * _EVERY]
        agreeing = [p for p in self._proposals if alike(self._implied(p), best.pose, 0.3)]
        self._proposals.append(self._edge(index, best))
        if len(agreeing) < (1 if alike(best.pose, here, 1.5) else 2):
            return False
        return self._try([*agreeing, self._proposals[-1]])

    def _try(self, closures: list[Edge]) -> bool:
        closed = self.graph.try_closures(closures)
        self._proposals.clear()
        if not closed:
            self.rejected += 1
        return closed

    def _implied(self, edge: Edge) -> Pose:
        """Where the latest keyframe would be, were `edge` true."""
        since = self.keyframes[edge.second].local.relative(self.keyframes[-1].local)
        return self.graph.pose(edge.first).compose(edge.measured).compose(since)
