"""All randomness comes from the run's seed."""

from __future__ import annotations

import zlib

import numpy as np


def stream(seed: int, *purpose: str) -> np.random.Generator:
    """A generator for one purpose, so that drawing more from one never changes another."""
    return np.random.default_rng([seed, *(zlib.crc32(word.encode()) for word in purpose)])
