"""Turning a recording into a regression test."""

import logging
from pathlib import Path
from typing import Any

from treebot.recording.replay import replay


def assert_replays(recording: str | Path, **changes: Any) -> None:
    """Fail, naming the tick and the node, unless today's leaves behave as those recorded did.

    `changes` are the arguments of `replay`: `tree`, `leaves`, `params` and `only`. An error
    that ended the recorded run fails the test for as long as the replay meets it too.
    """
    __tracebackhide__ = True
    outcome = replay(recording, **changes)
    if outcome.played_back:
        leaves = ", ".join(outcome.played_back)
        logging.getLogger("treebot").warning("%s: changed, so played back: %s", recording, leaves)
    if outcome.divergence:
        raise AssertionError(f"{recording} diverges at {outcome.divergence}")
    if outcome.error:
        raise AssertionError(
            f"{recording} ends in an error at tick {outcome.ticks}: {outcome.error}"
        )
    if not outcome.ticks:
        raise AssertionError(f"{recording} holds no ticks")
