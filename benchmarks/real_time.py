"""Ten minutes at 50 Hz in real time: drift, lateness and overruns."""

import tempfile
import time
from pathlib import Path

import treebot
from benchmarks.endurance import PATROL
from treebot.runtime.records import Tick

DURATION = 600


class Drift(treebot.Observer):
    """How far the wall clock is ahead of the run's, at the first tick and the last."""

    first: float | None = None

    def capture(self, tick: Tick) -> None:
        self.last = time.monotonic() - tick.time
        self.first = self.first or self.last


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        tree, robot, drift = Path(name) / "patrol.yaml", Path(name) / "quick.yaml", Drift()
        tree.write_text(PATROL)
        robot.write_text("extends: epuck\nworld: empty\nperiod: 20 ms")
        report = treebot.run(
            tree, robot=robot, time_limit=DURATION, realtime=True, observers=[drift]
        )
    print(
        f"{report.ticks:,} ticks; drift {(drift.last - drift.first) * 1e3:.1f} ms; 99% within "
        f"{report.lateness_p99 * 1e3:.1f} ms of due; {report.overruns} overruns"
    )
