"""Memory over a million ticks, and over a 900 s camera search."""

import tempfile
from pathlib import Path

import treebot
from benchmarks.measuring import resident_mb
from treebot.runtime.records import Tick

PATROL = """
params: {laps: 0}
tree:
  Repeat:
    child:
      Selector:
        - ObstacleAhead
        - Sequence: [Drive: {distance: 0.1}, Turn: {angle: 1}, Set: {key: laps, value: $laps + 1}]
"""


class MemoryGauge(treebot.Observer):
    def __init__(self, every: int) -> None:
        self.every, self.readings = every, []

    def capture(self, tick: Tick) -> None:
        if tick.number % self.every == 0:
            self.readings.append(f"{resident_mb():.1f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        tree, world = Path(name) / "patrol.yaml", Path(name) / "no_dock.yaml"
        tree.write_text(PATROL)
        world.write_text("extends: lab\ntape: []")
        gauge = MemoryGauge(200_000)
        run = treebot.run(tree, robot="epuck", world="empty", time_limit=32_000, observers=[gauge])
        print(f"MB at each 200,000 of {run.ticks:,} ticks: {', '.join(gauge.readings)}")
        print(f"it ended: {run.reason}")
        gauge = MemoryGauge(1500)
        treebot.run(
            "docking", world=world, faults="field", params={"timeout": 999}, observers=[gauge]
        )
        print(f"MB at each 150 s of docking with no mark to find: {', '.join(gauge.readings)}")
