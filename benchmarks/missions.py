"""Each mission's speed and memory under field faults, and how much of its time is MuJoCo's."""

import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from benchmarks.measuring import peak_mb
from treebot.mission import Options, load_mission
from treebot.runtime.loop import Run
from treebot.runtime.robot import Robot

SEEDS = (1, 2, 3)
MUJOCO = [
    "mj_step",
    "mj_kinematics",
    "mj_multiRay",
    "mjv_updateScene",
    "mjr_render",
    "mjr_readPixels",
]


class Ledger:
    """Charges time to the innermost timed function that is running."""

    def __init__(self) -> None:
        self.spent: Counter[str] = Counter()
        self._inner = 0.0

    def time(self, owner: Any, name: str, account: str) -> None:
        function: Callable[..., Any] = getattr(owner, name)

        def timed(*arguments: Any, **keywords: Any) -> Any:
            outer, self._inner, began = self._inner, 0.0, time.perf_counter()
            try:
                return function(*arguments, **keywords)
            finally:
                took = time.perf_counter() - began
                self.spent[account] += took - self._inner
                self._inner = outer + took

        setattr(owner, name, timed)


def measure(name: str) -> None:
    from treebot.robots.drivers.sim import backend, component, physics
    from treebot.runtime.jobs import Job

    mission = load_mission(Options(name, faults="field"))
    Run(mission, 0).execute()  # so that imports are not counted
    reports = [Run(mission, seed).execute() for seed in SEEDS]
    wall, memory = sum(report.wall_time for report in reports), peak_mb()
    ledger = Ledger()
    for function in MUJOCO:
        ledger.time(physics.mujoco, function, "MuJoCo")
    ledger.time(Run, "execute", "loop and referee")
    ledger.time(Run, "_open", "building")
    ledger.time(Robot, "decide", "tree and vision")
    ledger.time(Job, "compute", "planning")
    ledger.time(backend.SimBackend, "advance", "devices")
    ledger.time(component.SimDriver, "read", "devices")
    for seed in SEEDS:
        Run(mission, seed).execute()
    speed, total = sum(r.sim_time for r in reports) / wall, sum(ledger.spent.values())
    shares = ", ".join(f"{what} {spent / total:.0%}" for what, spent in ledger.spent.most_common())
    ratio = wall / ledger.spent["MuJoCo"]
    print(f"{name}: {speed:.0f} × real time, {memory:.0f} MB, {ratio:.1f} × MuJoCo alone; {shares}")


def main() -> None:
    for name in ("boxes", "docking", "delivery", "roads", "warehouse"):
        subprocess.run([sys.executable, "-m", __name__, name], check=True)


if __name__ == "__main__":
    measure(sys.argv[1])
