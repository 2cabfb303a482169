"""Whether a patch in a picture is a box of a known size that stands on the floor, and where."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treebot.devices.camera import CameraSpec
from treebot.geometry import Floats, Point, Pose
from treebot.vision.marks import Blob

AIM_ERROR = math.radians(4.5)
"""How far from where its profile says a camera may point."""
_SIZE_ERROR = 0.12  # of a length in the picture: the lens's, and a blurred edge's
_RANGE_NOISE = 0.04  # metres, with the error of the scanner's mount
_LEAST_SHOWN = 0.45  # of the width of a thing that is partly hidden
_LEAST_FILL = 0.82  # of the outline that a box would have
_LEAST_PARALLAX = math.radians(20)  # for two lines of sight to give a distance
_SCALE_ERROR = 1.2  # of that distance, from poses that are 2° and a few centimetres out
_SHAPE_ERROR = 0.06  # of a width over a height, in which the lens's error cancels
_SCALES = np.geomspace(0.6, 1 / 0.6, 21)
_YAWS = np.radians(np.arange(0, 180, 7.5))[:, None]
_CORNERS = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)]) / 2


class Solid(NamedTuple):
    """A patch, taken as the box that is sought."""

    centre: Point
    """In the robot's frame."""
    distance: float
    """From the lens to its centre."""
    half_angle: float
    """That it spans, seen from the lens."""
    whole: bool
    misfit: str
    """Why it is not that box; or nothing."""
    tall: float
    """The span of the slopes from the lens to it."""


class Sighting(NamedTuple):
    """All of a box, as one picture placed it, in a fixed frame."""

    lens: Point
    centre: Point
    wide: float
    tall: float


def lens_of(camera: CameraSpec) -> Pose:
    return Pose(camera.at.x, camera.at.y, camera.yaw)


def sight_lines(pixels: Floats, camera: CameraSpec) -> tuple[Floats, Floats]:
    """For n×2 pixels: the bearings from the camera's heading, and the metres risen in a metre."""
    right, down = ((pixels - (camera.width / 2, camera.height / 2)) / camera.focal_length).T
    cos, sin = math.cos(camera.pitch), math.sin(camera.pitch)
    ahead = cos - down * sin
    return np.arctan2(-right, ahead), -(sin + down * cos) / np.hypot(ahead, right)


def nearest_view(camera: CameraSpec, width: float, bottom: float, top: float) -> float:
    """The least distance from the lens at which an upright face is all in the picture.

    `bottom` and `top` are heights above the floor. It is infinite if there is no such distance.
    """
    half = math.atan(camera.height / 2 / camera.focal_length) - AIM_ERROR / 2
    distance = width / 2 / math.tan(0.4 * camera.fov)
    for rise, angle in (
        (top - camera.at.z, half - camera.pitch),
        (camera.at.z - bottom, half + camera.pitch),
    ):
        if rise > 0:
            slope = math.tan(min(angle, math.radians(89)))
            distance = max(distance, rise / slope if slope > 0 else math.inf)
    return distance


def measure(blob: Blob, camera: CameraSpec, size: Sequence[float], *, partly: bool) -> Solid:
    """Places a box of `size` where it would look like `blob`.

    Its height in the picture gives the distance. Its width, its outline and where it meets the
    floor must then agree. With `partly`, some of it may be hidden or out of the picture.
    """
    bearings, slopes = sight_lines(blob.pixels, camera)
    cell = blob.step / camera.focal_length
    wide, tall = float(np.ptp(bearings)) + cell, float(np.ptp(slopes)) + cell
    (left, top), (right, bottom) = blob.pixels.min(axis=0), blob.pixels.max(axis=0)
    cut_side = left < blob.step or right > camera.width - 2 * blob.step
    cut_top, cut_bottom = top < blob.step, bottom > camera.height - 2 * blob.step
    distances = _distances(size)
    widths, heights, feet = _appearance(size, camera.at.z, distances)
    by_width = cut_top or cut_bottom
    fits = np.abs(widths - wide if by_width else heights - tall).argmin(axis=1)
    yaws = np.arange(len(fits))
    errors = np.abs(widths[yaws, fits] - wide)
    yaw = int(np.argsort(fits)[len(fits) // 2] if by_width else errors.argmin())
    at = yaw, fits[yaw]
    distance, slack = float(distances[at[1]]), _SIZE_ERROR * widths[at] + cell / 2
    foot, floor = math.atan(slopes.min() - cell / 2), math.atan(feet[at])
    whole = not (cut_side or by_width) and wide >= widths[at] - slack
    misfit = ""
    if (cut_side and by_width) or ((cut_side or by_width) and not partly):
        misfit = "runs out of the picture"
    elif wide > widths[at] + slack:
        misfit = "is too wide for its height"
    elif wide < (_LEAST_SHOWN * widths[at] if partly else widths[at] - slack) or (
        tall > (1 + 2 * _SIZE_ERROR) * heights[at]
    ):
        misfit = "is too tall for its width"
    elif foot - floor > AIM_ERROR - _SIZE_ERROR * floor and not cut_bottom:
        misfit = "is too large, or is off the floor"
    elif floor - foot > AIM_ERROR - _SIZE_ERROR * floor:
        misfit = "is too small"
    elif not partly and _fill(blob) < _LEAST_FILL * _box_fill(size, heights[at], distance):
        misfit = "has not the outline of a box"
    bearing = float(bearings.max() + bearings.min()) / 2
    centre = lens_of(camera).to_world((distance * math.cos(bearing), distance * math.sin(bearing)))
    return Solid(centre, distance, wide / 2, whole, misfit, tall)


def stereo_misfit(first: Sighting, second: Sighting, size: Sequence[float], height: float) -> str:
    """Why two sightings, by a lens at `height`, are not of one box of `size`; or nothing.

    Where the lines of sight cross gives its scale. One yaw must then give both its widths.
    """
    one, other = (complex(*each.centre) - complex(*each.lens) for each in (first, second))
    between = cmath.phase(other / one)
    if abs(between) < _LEAST_PARALLAX:
        return "is seen from the same side as before"
    # A camera that is aimed wrongly lengthens one line as it shortens the other: so add them.
    base = complex(*second.lens) - complex(*first.lens)
    both = -sum((base * abs(way) / way).imag for way in (one, other)) / math.sin(between)
    yaws, fits = np.radians(np.arange(180)), []
    for scale in _SCALES:
        scaled = np.multiply(size, scale).tolist()
        (distances, errors), (distances_2, errors_2) = (
            [np.interp(yaws - turn, _YAWS[:, 0], row, period=math.pi) for row in rows]
            for each, turn in ((first, 0.0), (second, between))
            for rows in [_by_yaw(each, scaled, height)]
        )
        worst = np.maximum(np.abs(errors), np.abs(errors_2))
        yaw = worst.argmin()
        fits.append((abs(distances[yaw] + distances_2[yaw] - both), scale, worst[yaw]))
    _, scale, error = min(fits)
    if not 1 / _SCALE_ERROR < scale < _SCALE_ERROR:
        return f"is, by two views, {scale:.1f} times the size"
    return "has, by two views, another shape" if error > _SHAPE_ERROR else ""


def _by_yaw(seen: Sighting, size: Sequence[float], height: float) -> tuple[Floats, Floats]:
    """For each yaw of a box: the distance at which it is that tall, and its width's log error."""
    distances = _distances(size)
    widths, heights, _ = _appearance(size, height, distances)
    fits = np.abs(heights - seen.tall).argmin(axis=1)
    return distances[fits], np.log(seen.wide / widths[np.arange(len(fits)), fits])


def _distances(size: Sequence[float]) -> Floats:
    return np.geomspace(0.6 * math.hypot(*size[:2]), 60 * max(size), 240)


def _appearance(
    size: Sequence[float], lens_height: float, distances: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each yaw and distance of a box: its angle, its span of slopes, and the least."""
    x, y = (_CORNERS * size[:2]).T
    along, across = x * np.cos(_YAWS) - y * np.sin(_YAWS), x * np.sin(_YAWS) + y * np.cos(_YAWS)
    ahead = distances[None, :, None] + along[:, None]
    rise, near, far = size[2] - lens_height, ahead.min(axis=2), ahead.max(axis=2)
    feet = -lens_height / near
    widths = np.ptp(np.arctan2(across[:, None], ahead), axis=2)
    return widths, rise / (near if rise > 0 else far) - feet, feet


def _fill(blob: Blob) -> float:
    """The share of the upright rectangle round it that it covers."""
    return float(len(blob.pixels) / np.prod(np.ptp(blob.pixels, axis=0) / blob.step + 1))


def _box_fill(size: Sequence[float], span: float, distance: float) -> float:
    """The least `_fill` of a box: seen corner on, its outer edges are the shortest."""
    return (1 + min(1.0, size[2] / distance / span)) / 2


def echo_misfit(
    solid: Solid, size: Sequence[float], camera: CameraSpec, beams: Floats, ranges: Floats
) -> str:
    """How a scan, in the frame of the robot that took the picture, denies `solid`; or nothing.

    The scan must be from under the top of the box, and reach as far.
    """
    lens = lens_of(camera)
    x, y = (np.subtract(solid.centre, beams[:, :2])).T
    away = np.hypot(x, y)
    aside = away * ((beams[:, 2] - np.arctan2(y, x) + math.pi) % math.tau - math.pi)
    half = solid.distance * math.tan(solid.half_angle)
    answered = ~np.isnan(ranges)
    # The picture's bearing may be off by the aim's error, so the beams beside it count too.
    reach = half + solid.distance * AIM_ERROR
    slack = _SIZE_ERROR * lens.distance_to(solid.centre) + _RANGE_NOISE
    short = away - ranges
    towards = answered & (np.abs(aside) < half)
    if towards.sum() < 3:
        return ""
    on_it = (short > -slack / 2) & (short < math.hypot(*size[:2]) / 2 + slack)
    if (on_it & answered & (np.abs(aside) < reach)).sum() < 0.6 * towards.sum():
        nearer = np.median(short[towards]) > 0
        return "is nearer than its size says" if nearer else "is not where the scan has anything"
    face = np.median(short[towards & on_it]) if (towards & on_it).any() else 0.0
    flanks = [answered & (side * aside > reach) & (side * aside < reach + half) for side in (1, -1)]
    if all(flank.any() for flank in flanks):
        # Halfway between its flanks is where a wall would be, at whatever slant.
        behind = sum(float(np.median(short[flank])) for flank in flanks) / 2
        if abs(face - behind) < min(size[:2]) / 4:
            return "is flat, on something wider"
    return ""
