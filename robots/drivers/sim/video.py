"""The observer behind `--video`. It notes where things are, and films them once the run is over."""

from __future__ import annotations

import io
import itertools
import logging
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import cv2
import mujoco
import numpy as np
import PIL.Image
from PIL import ImageColor, ImageDraw, ImageFont
from py_trees.common import Status
from scipy.ndimage import gaussian_filter1d

from treebot.errors import DeviceError
from treebot.files._writer import claim, scratch_folder, write_atomically
from treebot.geometry import Floats, Pose
from treebot.runtime.observers import Observer
from treebot.runtime.records import Tick
from treebot.runtime.scene import corners, describe_scene

from .physics import Physics
from .rendering import Renderer, Stroke

if TYPE_CHECKING:
    from treebot.runtime._report import Report
    from treebot.runtime.loop import Run

logger = logging.getLogger("treebot")


class Format(NamedTuple):
    width: int
    height: int
    rate: int
    """Frames a second."""
    duration: float
    """Seconds into which a longer run is sped up."""


FORMATS = {".gif": Format(480, 360, 10, 15.0), ".mp4": Format(960, 720, 25, 60.0)}
ELEVATION, LENS = 64.0, 30.0
"""In degrees: how far the camera looks down, and its vertical field of view."""
WIDEST = 24
"""The most robot lengths that the height of the picture spans."""
TRAIL_POINTS = 400


class _Shot(NamedTuple):
    time: float
    joints: Floats
    movers: Floats
    colours: Floats
    poses: dict[str, Pose]
    doing: str


class Video(Observer):
    """Writes a GIF or an MP4 of a simulation. Raises InputError if `path` will not do."""

    def __init__(self, path: str | Path) -> None:
        self._path = claim(path, "--video", FORMATS)
        self._format = FORMATS[self._path.suffix.lower()]
        self._shots: list[_Shot] = []
        self._interval = 1 / self._format.rate

    def start(self, run: Run) -> None:
        claim(self._path, "--video")  # again, now that the run's inputs are known
        assert isinstance(run.backend.truth, Physics)
        self._physics, self._scene = run.backend.truth, describe_scene(run)
        Renderer(self._physics).close()  # a lack of OpenGL is better known now
        self._colours = self._physics.model.geom_rgba.copy()

    def capture(self, tick: Tick) -> None:
        self._last = tick
        if tick.time >= len(self._shots) * self._interval - 1e-9:
            self._shots.append(self._shot(tick))
        if len(self._shots) > 4 * self._format.rate * self._format.duration:
            self._shots, self._interval = self._shots[::2], self._interval * 2

    def finish(self, report: Report) -> None:
        if not self._shots:
            return
        self._shots.append(self._shot(self._last))
        renderer = Renderer(self._physics, strokes=TRAIL_POINTS * len(self._scene.robots))
        try:
            frames = self._frames(renderer)
            encode = _gif if self._path.suffix.lower() == ".gif" else _mp4
            write_atomically(self._path, encode(frames, self._format))
        except KeyboardInterrupt:  # the report, and any recording, are still wanted
            logger.warning("interrupted, so %s was not written", self._path)
        finally:
            renderer.close()

    def _shot(self, tick: Tick) -> _Shot:
        data, colours = self._physics.data, self._physics.model.geom_rgba
        if not np.array_equal(colours, self._colours):
            self._colours = colours.copy()
        doing = []
        for name, record in tick.robots.items():
            ticked = zip(record.visited, record.returned, strict=True)
            cards = [self._scene.trees[name][n] for n, status in ticked if status is Status.RUNNING]
            running = [card.name for card in cards if not card.children]
            if running:
                doing.append(f"{name}: {running[-1]}" if len(tick.poses) > 1 else running[-1])
        state = data.qpos.copy(), data.mocap_pos.copy(), self._colours
        return _Shot(tick.time, *state, tick.poses, ", ".join(doing))

    def _frames(self, renderer: Renderer) -> Iterator[PIL.Image.Image]:
        width, height, rate, duration = self._format
        model, data = self._physics.model, self._physics.data
        times = [shot.time for shot in self._shots]
        speed = max(1, math.ceil(times[-1] / duration))
        wanted = np.searchsorted(times, np.arange(0, times[-1], speed / rate) - 1e-6).tolist()
        wanted.append(len(times) - 1)
        camera, targets = self._camera([self._shots[index] for index in wanted])
        trails = self._trails()
        for index, target in zip(wanted, targets.round(4), strict=True):
            shot, camera.lookat[:2] = self._shots[index], target
            data.qpos[:], data.mocap_pos[:], model.geom_rgba[:] = shot[1:4]
            mujoco.mj_kinematics(model, data)
            strokes = [stroke for laid, stroke in trails if laid <= index]
            pixels = renderer.render(camera, 2 * width, 2 * height, strokes)
            frame = PIL.Image.fromarray(cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)).reduce(2)
            _caption(
                frame, shot.doing, f"{shot.time:.0f} s" + (f"  at {speed}x" if speed > 1 else "")
            )
            yield frame

    def _camera(self, shots: list[_Shot]) -> tuple[mujoco.MjvCamera, Floats]:
        """A view across the scene's longer side, and where it looks in each of `shots`.

        It takes in the whole scene, or follows the first robot if that would be lost in it.
        """
        visited = [pose[:2] for shot in shots for pose in shot.poses.values()]
        points = np.array([*corners(self._scene), *visited])
        reach = max(math.hypot(*shape.outline[0]) for shape in self._scene.robots)
        low, high = points.min(axis=0) - reach, points.max(axis=0) + reach
        half = (high - low) / 2
        turned, tilt = half[1] > 1.1 * half[0], math.radians(ELEVATION)
        aspect = self._format.width / self._format.height
        seen = np.array([aspect / 1.08, 1 / (1.12 * math.sin(tilt))])[:: -1 if turned else 1]
        size = min(float((half / seen).max()), WIDEST * reach)
        shown = np.minimum(size * seen, half)
        track = np.array([shot.poses[self._scene.robots[0].name][:2] for shot in shots])
        targets = gaussian_filter1d(np.clip(track, low + shown, high - shown), 6, 0, mode="nearest")
        camera, model = mujoco.MjvCamera(), self._physics.model
        camera.elevation, camera.azimuth = -ELEVATION, 180 if turned else 90
        nearness = shown[0 if turned else 1] * math.cos(tilt)
        camera.distance = size / math.tan(math.radians(LENS / 2)) + nearness
        model.vis.global_.fovy = LENS
        model.vis.map.znear, model.vis.map.zfar = camera.distance / 3, camera.distance * 3
        return camera, targets

    def _trails(self) -> list[tuple[int, Stroke]]:
        """The pieces of each robot's trail, with the shot by which each has been driven."""
        trails = []
        for shape in self._scene.robots:
            points = np.array([shot.poses[shape.name][:2] for shot in self._shots])
            steps = np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1)
            marks = np.linspace(0, steps.sum(), TRAIL_POINTS)
            shots = np.unique(np.searchsorted(steps.cumsum()[:-1], marks)).tolist()
            colour = [channel / 255 for channel in ImageColor.getrgb(shape.colour)]
            lift = math.hypot(*shape.outline[0]) / 15
            for a, b in itertools.pairwise(shots):
                trails.append((b, Stroke((*points[a], lift), (*points[b], lift), colour)))
        return trails


def _caption(frame: PIL.Image.Image, left: str, right: str) -> None:
    size = frame.height // 26
    draw, font = ImageDraw.Draw(frame), ImageFont.load_default(size)
    draw.rectangle((0, frame.height - 1.7 * size, frame.width, frame.height), "#1f2937")
    middle = frame.height - 0.85 * size
    draw.text((size / 2, middle), " ".join(left.split())[:56], "white", font, "lm")
    draw.text((frame.width - size / 2, middle), right, "white", font, "rm")


def _gif(frames: Iterable[PIL.Image.Image], format: Format) -> bytes:
    """One palette for all, so that each frame holds only the pixels that changed."""
    pictures = list(frames)
    samples = np.vstack([np.asarray(each) for each in pictures[:: -1 - len(pictures) // 8]])
    palette = PIL.Image.fromarray(samples).quantize(127, PIL.Image.Quantize.MAXCOVERAGE)
    first, *rest = (p.quantize(palette=palette, dither=PIL.Image.Dither.NONE) for p in pictures)
    delays = [1000 // format.rate] * len(rest) + [1500]
    first.save(
        data := io.BytesIO(), "GIF", save_all=True, append_images=rest, duration=delays, loop=0
    )
    return data.getvalue()


def _mp4(frames: Iterable[PIL.Image.Image], format: Format) -> bytes:
    with scratch_folder() as folder:
        draft, codec = Path(folder, "video.mp4"), cv2.VideoWriter.fourcc(*"mp4v")
        writer = cv2.VideoWriter(str(draft), codec, format.rate, (format.width, format.height))
        if not writer.isOpened():
            raise DeviceError("this OpenCV cannot write MP4. Ask for a .gif.")
        for frame in frames:
            writer.write(cv2.cvtColor(np.asarray(frame), cv2.COLOR_RGB2BGR))
        writer.release()
        if b"moov" not in (film := draft.read_bytes()):  # its index, which is written last
            raise DeviceError(f"the video was cut short. Make room in {folder.parent}.")
        return film
