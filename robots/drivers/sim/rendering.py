"""Pictures of the simulation, through whichever OpenGL this machine has."""

from __future__ import annotations

import atexit
import importlib
import os
import sys
import threading
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import cv2
import mujoco
import numpy as np

from treebot.errors import DeviceError
from treebot.geometry import Image

from .physics import Physics

_REMEDY = (
    "Install Mesa: `sudo apt install libegl1 libegl-mesa0 libgl1-mesa-dri` on Debian and Ubuntu, "
    "`sudo dnf install mesa-libEGL mesa-dri-drivers` on Fedora."
)
_SLOW = [mujoco.mjtRndFlag.mjRND_SHADOW, mujoco.mjtRndFlag.mjRND_REFLECTION]


def _platforms() -> list[str]:
    if wanted := os.environ.get("MUJOCO_GL", "").strip().lower():
        return ["glfw" if wanted in ("glx", "wgl") else wanted]
    if sys.platform != "linux":
        return ["cgl" if sys.platform == "darwin" else "glfw"]
    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return ["egl", "glfw"] if display else ["egl"]


def _gl_context() -> Any:
    os.environ.setdefault("LP_NUM_THREADS", "0")  # Mesa's threads cost more than small frames
    failures = []
    for platform in _platforms():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                context = importlib.import_module(f"mujoco.{platform}").GLContext(64, 64)
                context.make_current()
            return context
        except Exception as error:
            failures.append(f"{platform}: {str(error).partition('. ')[0]}")
    raise DeviceError(
        f"a camera needs OpenGL, and there is none ({'; '.join(failures)}). {_REMEDY}"
    )


class _Contexts:
    """Keeps the main thread's last GL context for its next run, with the shaders compiled in it."""

    def __init__(self) -> None:
        self._spare: dict[tuple[int | str, ...], Any] = {}

    def take(self) -> Any:
        spare = self._spare.pop(self._use(), None)
        return spare or _gl_context()

    def give_back(self, context: Any) -> None:
        if threading.current_thread() is not threading.main_thread() or self._spare:
            context.free()
            return
        self._spare[self._use()] = context
        atexit.unregister(self._free)
        atexit.register(self._free)  # last, so as to run before MuJoCo closes the display

    def _free(self) -> None:
        if spare := self._spare.pop(self._use(), None):
            spare.free()

    @staticmethod
    def _use() -> tuple[int | str, ...]:
        return os.getpid(), threading.get_ident(), *_platforms()


def _contexts() -> _Contexts:
    """This thread's, since a GL context belongs to a thread."""
    own: _Contexts = vars(threading.current_thread()).setdefault("treebot_gl", _Contexts())
    return own


class Stroke(NamedTuple):
    """A line drawn in the scene, between two points in metres."""

    start: Sequence[float]
    end: Sequence[float]
    colour: Sequence[float]


class Renderer:
    """Renders any camera of one simulation. Get it from `shared`, and use it on one thread."""

    def __init__(self, physics: Physics, strokes: int = 0) -> None:
        self._physics = physics
        self._gl = _contexts().take()
        self._gl.make_current()
        self._context = mujoco.MjrContext(physics.model, mujoco.mjtFontScale.mjFONTSCALE_50)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        self._scene = mujoco.MjvScene(physics.model, maxgeom=physics.model.ngeom + 100 + strokes)
        self._options = mujoco.MjvOption()
        for flag in _SLOW:
            self._scene.flags[flag] = False

    def render(self, camera: Any, width: int, height: int, strokes: Iterable[Stroke] = ()) -> Image:
        """The view from an `MjvCamera`."""
        model, data, context = self._physics.model, self._physics.data, self._context
        self._gl.make_current()
        if width > context.offWidth or height > context.offHeight:
            size = max(width, context.offWidth), max(height, context.offHeight)
            mujoco.mjr_resizeOffscreen(*size, context)
            mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, context)
        mujoco.mj_camlight(model, data)
        everything = mujoco.mjtCatBit.mjCAT_ALL
        mujoco.mjv_updateScene(model, data, self._options, None, camera, everything, self._scene)
        for stroke in strokes:
            self._draw(stroke, height / 180)
        viewport = mujoco.MjrRect(0, 0, width, height)
        mujoco.mjr_render(viewport, self._scene, context)
        pixels = np.empty((height, width, 3), dtype=np.uint8)
        mujoco.mjr_readPixels(pixels, None, viewport, context)
        cv2.cvtColor(cv2.flip(pixels, 0, pixels), cv2.COLOR_RGB2BGR, pixels)
        return pixels

    def _draw(self, stroke: Stroke, pixels: float) -> None:
        geom, line = self._scene.geoms[self._scene.ngeom], mujoco.mjtGeom.mjGEOM_LINE
        rgba = np.array([*stroke.colour, 1], dtype=np.float32)
        mujoco.mjv_initGeom(geom, line, np.zeros(3), np.zeros(3), np.zeros(9), rgba)
        mujoco.mjv_connector(geom, line, pixels, np.array(stroke.start), np.array(stroke.end))
        self._scene.ngeom += 1

    def close(self) -> None:
        gl, self._gl = self._gl, None
        if gl is not None:
            gl.make_current()
            self._context.free()
            _contexts().give_back(gl)
