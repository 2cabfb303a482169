"""In real time: ten minutes at 50 Hz, and then the mapper exploring a building at 20 Hz."""

import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import treebot
from benchmarks.endurance import PATROL
from treebot.robots.drivers.sim.backend import SimBackend
from treebot.runtime._jobs import Jobs, ThreadedJobs
from treebot.runtime.records import Tick

DURATION = 600


class Drift(treebot.Observer):
    """How far the wall clock is ahead of the run's, at the first tick and the last."""

    first: float | None = None

    def capture(self, tick: Tick) -> None:
        self.last = time.monotonic() - tick.time
        self.first = self.first or self.last


def plain_loop() -> None:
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


def mapper() -> None:
    """The simulator finishes each job by the next tick. Hardware gives each a thread."""
    for how, jobs in (("as simulated", Jobs), ("with threads, as on hardware", ThreadedJobs)):
        with patch.object(SimBackend, "jobs", lambda *_, jobs=jobs: jobs()):
            report = treebot.run("explore", faults="real", seed=1, realtime=True)
        print(
            f"explore, {how}: {report.status} after {report.ticks:,} ticks; 99% within "
            f"{report.lateness_p99 * 1e3:.1f} ms of due; {report.overruns} overruns",
            flush=True,
        )


def main() -> None:
    plain_loop()
    mapper()
