"""Pictures of the simulation, through whichever OpenGL this machine has."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from typing import Any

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


class Renderer:
    """Renders any camera of one simulation. Get it from `shared`, and use it on one thread."""

    def __init__(self, physics: Physics) -> None:
        self._physics = physics
        self._gl = _gl_context()
        self._context = mujoco.MjrContext(physics.model, mujoco.mjtFontScale.mjFONTSCALE_50)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        self._scene = mujoco.MjvScene(physics.model, maxgeom=physics.model.ngeom + 100)
        self._options = mujoco.MjvOption()
        for flag in _SLOW:
            self._scene.flags[flag] = False

    def render(self, camera: Any, width: int, height: int) -> Image:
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
        viewport = mujoco.MjrRect(0, 0, width, height)
        mujoco.mjr_render(viewport, self._scene, context)
        pixels = np.empty((height, width, 3), dtype=np.uint8)
        mujoco.mjr_readPixels(pixels, None, viewport, context)
        return np.asarray(cv2.cvtColor(cv2.flip(pixels, 0), cv2.COLOR_RGB2BGR), dtype=np.uint8)

    def close(self) -> None:
        self._gl.make_current()
        self._context.free()
        self._gl.free()
