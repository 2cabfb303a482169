"""A camera that OpenCV can open: a webcam, a network stream or a video file."""

import math
import os
import re
import threading
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from pydantic import Field

from treebot.backend import Link
from treebot.devices import Driver
from treebot.devices.camera import CameraSpec, Frame
from treebot.errors import DeviceError, InputError
from treebot.files.model import Model
from treebot.geometry import Image
from treebot.units import Seconds

_RETRY = 0.2
_REMEDY = "Check it, or change the camera's `source` in the profile."


class OpenCvSettings(Model):
    source: str = Field(default="0", min_length=1, description="a webcam's number, a URL or a file")
    loop: bool = Field(default=False, description="whether a video file starts again at its end")
    connect_timeout: Seconds = Field(default=10.0, gt=0)


class OpenCvCamera(Driver[Frame, None]):
    """A thread takes every frame as it comes and keeps the last, so none waits in a buffer."""

    def __init__(self, link: Link) -> None:
        if not isinstance(link.spec, CameraSpec):
            cause = f"the opencv driver serves a camera, and '{link.name}' is a {link.spec.kind}"
            raise InputError.at(link.wiring.place, cause, "Remove `driver` here.")
        self._spec, self._now = link.spec, link.now
        self._settings = link.settings(OpenCvSettings)
        self._target = _resolve(self._settings.source, link)
        self._is_file = isinstance(self._target, Path) and self._target.is_file()
        self._name = self.source = _describe(self._target)
        self._frame: Frame | None = None
        self._failure: DeviceError | None = None
        self._started, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="treebot camera", daemon=True)

    def open(self) -> None:
        _check_access(self._target)
        self._thread.start()
        if not self._started.wait(timeout := self._settings.connect_timeout):
            raise DeviceError(f"no picture from {self._name} within {timeout:g} s. {_REMEDY}")
        self.read()

    def read(self) -> Frame | None:
        if self._failure:
            raise self._failure
        return self._frame

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(0.3)

    def _run(self) -> None:
        try:
            while self._capture() and not self._closing.wait(0.0 if self._is_file else _RETRY):
                pass
        except DeviceError as error:
            self._failure = error
        except cv2.error as error:
            self._failure = DeviceError(f"{self._name} failed: {str(error).strip()}")
        self._started.set()

    def _capture(self) -> bool:
        """Open the source and take frames until it ends. Gives whether to open it again."""
        capture = self._connect()
        try:
            if self._is_file:
                self._play(capture)
            else:
                while not self._closing.is_set() and capture.grab():
                    self._publish(capture)
        finally:
            capture.release()
        if self._frame is None:
            raise DeviceError(f"cannot get a picture from {self._name}. {_REMEDY}")
        if self._is_file and not self._settings.loop:
            self.source = f"{self._name}, which has ended"
            return False
        return True

    def _connect(self) -> Any:
        target = self._target
        if isinstance(target, str):
            timeout = round(self._settings.connect_timeout * 1000)
            limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, timeout]
            limits += [cv2.CAP_PROP_READ_TIMEOUT_MSEC, timeout]
            return cv2.VideoCapture(target, cv2.CAP_FFMPEG, limits)
        capture = cv2.VideoCapture(target if isinstance(target, int) else str(target))
        if not self._is_file:
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, self._spec.width)
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self._spec.height)
        return capture

    def _play(self, capture: Any) -> None:
        """Show each frame of a file when the run's clock reaches it."""
        rate = capture.get(cv2.CAP_PROP_FPS)
        interval, due = 1 / (rate if 0 < rate < math.inf else 25.0), self._now()
        while not self._closing.is_set() and capture.grab():
            self._publish(capture)
            due += interval
            while (early := due - self._now()) > 1e-9 and not self._closing.wait(min(early, 0.01)):
                pass

    def _publish(self, capture: Any) -> None:
        time = self._now()
        decoded, image = capture.retrieve()
        if decoded:
            self._frame = Frame(time, self._fitted(image))
            self._started.set()

    def _fitted(self, image: Image) -> Image:
        """Scaled to the profile's size. Stretching or cropping would falsify every bearing."""
        (height, width), spec = image.shape[:2], self._spec
        fitting = round(spec.width * height / width)
        if abs(fitting - spec.height) > 1 + 0.01 * spec.height:
            raise DeviceError(
                f"{self._name} gives {width}×{height} pictures, which do not scale to "
                f"{spec.width}×{spec.height}. Set its `height` to {fitting} in the profile."
            )
        if (width, height) != (spec.width, spec.height):
            scaled = cv2.resize(image, (spec.width, spec.height), interpolation=cv2.INTER_AREA)
            return np.asarray(scaled, dtype=np.uint8)
        return image


def _resolve(source: str, link: Link) -> int | str | Path:
    """A webcam's number, a URL, or a path, which is relative to the file that gives it."""
    if source.isdecimal():
        return int(source)
    if "://" in source:
        return source
    place = link.wiring.places[link.wiring.spelling("source") or "source"]
    return Path(place.file).parent / Path(source).expanduser()


def _describe(target: int | str | Path) -> str:
    if isinstance(target, int):
        return f"webcam {target}"
    return re.sub(r"(?<=://)[^/]*@|\?.*", "", str(target))  # a URL may hold a password


def _check_access(target: int | str | Path) -> None:
    path = Path(f"/dev/video{target}") if isinstance(target, int) else target
    if not isinstance(path, Path):
        return
    if path.exists() and not os.access(path, os.R_OK):
        remedy = "Run `sudo usermod -aG video $USER`, then log out and in again."
        raise DeviceError(
            f"no permission to read {path}. {remedy if path.is_char_device() else _REMEDY}"
        )
    if not path.exists() and not isinstance(target, int):
        raise DeviceError(f"there is no video file or device {path}. {_REMEDY}")
