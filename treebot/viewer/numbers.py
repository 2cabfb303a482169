"""The course of each number on the blackboard, for the page to plot."""

from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np

MOST_SERIES = 500
MOST_POINTS = 4000
MOST_PARTS = 6
"""A list or a mapping of up to this many, such as a pose, has a series for each of its numbers."""


class Numbers:
    def __init__(self) -> None:
        self._series: dict[tuple[str, str], array[float]] = {}
        """A time and a value in turn, for each change."""

    def add(self, robot: str, time: float, writes: dict[str, Any]) -> None:
        for key, written in writes.items():
            for name, value in _numbers_in(key, written):
                series = self._series.get((robot, name))
                if series is None and len(self._series) < MOST_SERIES:
                    series = self._series[robot, name] = array("d")
                if series is not None and (not series or series[-1] != value):
                    series.extend((time, value))
                    if len(series) >= 2 * MOST_POINTS:
                        self._series[robot, name] = _thinned(series)

    def series(self, robot: str, name: str) -> list[tuple[float, float]]:
        flat = self._series.get((robot, name), array("d")).tolist()
        return list(zip(flat[::2], flat[1::2], strict=True))


def _numbers_in(key: str, value: Any) -> Iterator[tuple[str, float]]:
    parts = [(key, value)]
    if isinstance(value, list) and len(value) <= MOST_PARTS:
        parts = [(f"{key}[{index}]", item) for index, item in enumerate(value)]
    elif isinstance(value, dict) and len(value) <= MOST_PARTS:
        parts = [(f"{key}.{name}", item) for name, item in value.items()]
    for name, item in parts:
        if isinstance(item, (int, float)) and abs(item) < 1e300:  # so not NaN either
            yield name, float(item)


def _thinned(series: "array[float]") -> "array[float]":
    """The lowest, the highest and the last point of each of many equal spans of time."""
    points = np.array(series).reshape(-1, 2)
    edges = np.linspace(points[0, 0], points[-1, 0], MOST_POINTS // 6, endpoint=False)
    starts = np.unique(np.searchsorted(points[:, 0], edges)).tolist()
    kept = {0}
    for start, end in zip(starts, [*starts[1:], len(points)], strict=True):
        values = points[start:end, 1]
        kept |= {start + int(values.argmin()), start + int(values.argmax()), end - 1}
    return array("d", points[sorted(kept)].ravel().tolist())
