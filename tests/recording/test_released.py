"""Recordings that a released treebot made, with its trees and profiles, still replay.

They hold the leaves to what they did then: a change of behaviour needs a new port or a new leaf.
"""

from pathlib import Path

import cv2
import pytest

from treebot.recording.replay import replay

RELEASED = Path(__file__).with_name("released")
PLANS = pytest.mark.skipif(
    not cv2.__version__.startswith("5."), reason="OpenCV 4 interpolates a planner's map otherwise"
)


@pytest.mark.parametrize(
    ("mission", "ticks"),
    [
        ("mapping", 41),
        pytest.param("boxes", 385, marks=PLANS),
        pytest.param("rounds", 81, marks=PLANS),
        pytest.param("warehouse", 251, marks=PLANS),
    ],
)
def test_a_released_recording_replays(mission, ticks):
    outcome = replay(RELEASED / f"{mission}.mcap")
    assert (outcome.divergence, outcome.ticks) == (None, ticks)
