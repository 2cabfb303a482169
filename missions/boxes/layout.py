"""Boxes at random places and angles, all of which a small robot can reach."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from treebot.errors import InputError
from treebot.geometry import Point, Pose, distance_to_rectangle, distances_to_rectangle
from treebot.units import Metres
from treebot.worlds.things import Box
from treebot.worlds.world import Layout, World

ATTEMPTS = 200
_SLACK = 1.35
"""A passage is at least this many times as wide as the circle that a robot turns in."""


class ScatterBoxes(Layout):
    """Replaces the boxes with random picks from among them, and moves the start."""

    count: tuple[int, int]
    area: tuple[Point, Point] = Field(description="opposite corners")
    gap: Metres = Field(default=0.04, ge=0, description="the least between a box and anything")
    passage: Metres = Field(gt=0, description="a way this wide leads from the start to each box")

    def check(self, world: World) -> None:
        if any(low >= high for low, high in self._spans(self.passage / 2)):
            raise ValueError("`area` is no wider than `passage`. Enlarge it.")

    def apply(self, world: World, rng: np.random.Generator) -> World:
        needed = [_SLACK * 2 * profile.body.reach for profile in world.profiles.values()]
        roomy = self.model_copy(update={"passage": max([self.passage, *needed])})
        try:
            roomy.check(world)
        except ValueError:
            cause = "scatter_boxes: the robot is too large for `area`"
            raise InputError.at(world.place, cause, "Enlarge it.") from None
        return roomy._scattered(world, rng)

    def _scattered(self, world: World, rng: np.random.Generator) -> World:
        count = int(rng.integers(min(self.count), max(self.count) + 1))
        for _ in range(ATTEMPTS if world.boxes else 0):
            start = self._pose(rng, self.passage / 2)
            boxes: list[Box] = []
            for _ in range(ATTEMPTS):
                model = world.boxes[rng.integers(len(world.boxes))]
                pose = self._pose(rng, 0.0)
                if len(boxes) < count:  # keep drawing even when full: seeds must keep their worlds
                    placed = {"name": "box", "at": pose.point, "yaw": pose.yaw}
                    if self._fits(box := model.model_copy(update=placed), boxes, start):
                        boxes.append(box)
            if len(boxes) == count and (not boxes or self._all_reachable(boxes, start)):
                return world.changed(boxes=boxes, start=start)
        cause = f"scatter_boxes cannot fit {count} of the world's boxes"
        raise InputError.at(None, cause, "Give it boxes to copy, a larger area or a lower count.")

    def _pose(self, rng: np.random.Generator, margin: float) -> Pose:
        x, y = (rng.uniform(*span) for span in self._spans(margin))
        return Pose(x, y, rng.uniform(-math.pi, math.pi))

    def _spans(self, margin: float) -> list[tuple[float, float]]:
        """The x, and the y, that are `margin` inside the area."""
        return [(min(ends) + margin, max(ends) - margin) for ends in zip(*self.area, strict=True)]

    def _fits(self, box: Box, others: list[Box], start: Pose) -> bool:
        (left, right), (bottom, top) = self._spans(self.gap)
        return (
            all(left <= x <= right and bottom <= y <= top for x, y in box.corners())
            and distance_to_rectangle(start, box.pose, box.size) > self.passage / 2
            and (not self.gap or box.clear_of(others, self.gap))
        )

    def _all_reachable(self, boxes: list[Box], start: Pose) -> bool:
        import cv2

        radius, step = self.passage / 2, self.passage / 10
        xs, ys = (np.arange(low, high, step) for low, high in self._spans(radius))
        points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        distances = np.array([distances_to_rectangle(points, b.pose, b.size) for b in boxes])
        free = (distances.min(axis=0) > radius).reshape(len(ys), len(xs))
        regions = cv2.connectedComponents(free.astype(np.uint8), connectivity=4)[1].ravel()
        own = regions[np.hypot(*(points - start.point).T).argmin()]
        return bool(own and (distances[:, regions == own].min(axis=1) < radius + step).all())
