"""What poor light and a cheap sensor do to a rendered picture."""

import math

import cv2
import numpy as np

from treebot.faults import CameraFaults
from treebot.geometry import Image


class Optics:
    """One camera's faults. Gain and shadow drift with time; tint and blur are fixed for a run."""

    def __init__(self, faults: CameraFaults, width: int, height: int, rng: np.random.Generator):
        self._faults, self._rng = faults, rng
        self._tint = 1 + rng.uniform(-faults.tint, faults.tint, 3)
        self._blur = rng.uniform(0, faults.blur)
        self._periods, self._phases = rng.uniform(15, 45, 2), rng.uniform(0, math.tau, 2)
        slant = rng.uniform(0, math.pi)
        across = np.add.outer(
            np.arange(height) * math.sin(slant), np.arange(width) * math.cos(slant)
        )
        rank = across.ravel().argsort().argsort().reshape(height, width)
        self._across = (rank * 256 // rank.size).astype(np.uint8)  # equal areas to each level
        noise = rng.normal(128, faults.noise, 2 * width * height * 3)
        self._noise = np.clip(noise.round(), 0, 255).astype(np.uint8)

    def spoil(self, image: Image, time: float) -> Image:
        faults = self._faults
        light, shade = (1 + np.sin(math.tau * time / self._periods + self._phases)) / 2
        gains = (faults.gain[0] + light * (faults.gain[1] - faults.gain[0])) * self._tint
        spoilt = cv2.transform(image, np.diag(gains))
        if faults.shadow:
            start = shade * (1 - faults.shadow_width) * 256
            end = start + faults.shadow_width * 256 - 1
            band = cv2.inRange(self._across, np.array([start]), np.array([end]))
            cv2.copyTo(cv2.transform(image, np.diag(gains * (1 - faults.shadow))), band, spoilt)
        if self._blur:
            spoilt = cv2.GaussianBlur(spoilt, (5, 5), self._blur)
        if faults.noise:
            offset = self._rng.integers(image.size)
            noise = self._noise[offset : offset + image.size].reshape(image.shape)
            spoilt = cv2.addWeighted(spoilt, 1, noise, 1, -128)
        return np.asarray(spoilt, dtype=np.uint8)
