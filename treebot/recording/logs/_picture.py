"""A map with a robot's path on it, as a picture."""

import math
from collections.abc import Sequence

import numpy as np

from treebot.geometry import Image, Point, Pose
from treebot.planning.grid import Grid

_COLOURS = {"tracking": (200, 110, 20), "unsure": (0, 160, 255), "lost": (40, 40, 220)}  # BGR
_START, _INK = (60, 160, 40), (40, 40, 40)
_SIDE = 1000  # pixels: a smaller map is enlarged towards this
_MOST_SIDE = 4000
_LEGEND = 36
_RING = 0.025  # the radius of a mark, as a share of the picture's side


def path_picture(
    grid: Grid, poses: Sequence[Pose], states: Sequence[str] = (), open_loops: Sequence[Point] = ()
) -> Image:
    """The path is blue, or where `states` says so, orange for unsure and red for lost."""
    import cv2

    longest = max(grid.occupancy.shape)
    zoom = min(max(1, round(_SIDE / longest)), _MOST_SIDE / longest)
    grey = np.where(grid.occupancy < 0, 205, 255 - 2.55 * grid.occupancy).astype(np.uint8)[::-1]
    size = [max(1, round(side * zoom)) for side in grey.shape[::-1]]
    grey = np.asarray(cv2.resize(grey, size, interpolation=cv2.INTER_AREA), np.uint8)
    picture = np.full((size[1] + _LEGEND, max(size[0], 520), 3), 255, np.uint8)
    floor = picture[: size[1]]
    floor[:, : size[0]] = grey[..., None]

    cells = (grid.to_cells(np.array([each[:2] for each in (*poses, *open_loops)])) + 0.5) * zoom
    pixels = np.column_stack((cells[:, 1], size[1] - cells[:, 0]))
    sixteenths = np.rint(np.clip(pixels, -1e5, 1e5) * 16).astype(int).tolist()
    for index in range(1, len(poses)):
        if poses[index].distance_to(poses[index - 1]) < 3.0:  # a jump is no path
            colour = _COLOURS[states[index] if states else "tracking"]
            cv2.line(floor, sixteenths[index - 1], sixteenths[index], colour, 1, cv2.LINE_AA, 4)
    cv2.circle(floor, sixteenths[0], 5 * 16, _START, -1, cv2.LINE_AA, 4)
    for x, y in sixteenths[len(poses) :]:
        ring, red = round(max(size) * _RING), _COLOURS["lost"]
        cv2.circle(floor, (x, y), ring * 16, red, 1 + ring // 20, cv2.LINE_AA, 4)
        at, font = (x // 16 + ring + 4, y // 16), cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(floor, "open loop", at, font, ring / 40, red, 1 + ring // 40, cv2.LINE_AA)

    pixels_a_metre = zoom / grid.resolution
    metres = 10 ** math.floor(math.log10(120 / pixels_a_metre))
    row, end = size[1] + _LEGEND // 2, 12 + round(metres * pixels_a_metre)
    cv2.line(picture, (12, row), (end, row), _INK, 2)
    labels = [(f"{metres:g} m", _INK), ("start", _START)]
    labels += list(_COLOURS.items()) if states else [("path", _COLOURS["tracking"])]
    for index, (text, colour) in enumerate(labels):
        at = (end + 8 + 72 * index, row + 5)
        cv2.putText(picture, text, at, cv2.FONT_HERSHEY_SIMPLEX, 0.5, colour, 1, cv2.LINE_AA)
    return picture
