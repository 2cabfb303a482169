"""How long `treebot check` takes, and how quickly it refuses a file over a limit."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import treebot
from benchmarks.measuring import best_of
from tests.support.oversized import CASES

COMMAND = (
    "import sys; from treebot.cli import main; from benchmarks.measuring import peak_mb;"
    "main(); print(peak_mb(), file=sys.stderr)"
)


def whole_command(target: str | Path) -> str:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        done = subprocess.run([sys.executable, "-c", COMMAND, "check", target], capture_output=True)
        times.append(time.perf_counter() - began)
    return f"{min(times):.2f} s, {float(done.stderr):.0f} MB"


def main() -> None:
    for mission in ("boxes", "docking", "delivery", "roads", "warehouse"):
        print(f"{mission}, with start-up: {whole_command(mission)}")
    with tempfile.TemporaryDirectory() as name:
        for nodes in (1000, 3000, 10_000):
            pair = " - Set: {{key: k{0}, value: 0.5}}\n - Drive: {{distance: $k{0} * 2}}\n"
            path = Path(name) / "large.yaml"
            path.write_text("tree:\n Sequence:\n" + "".join(map(pair.format, range(nodes // 2))))
            took = best_of(3, partial(treebot.check, path, robot="epuck"))
            print(f"{nodes:,} nodes: {took:.2f} s, {took / nodes * 1e6:.0f} µs a node")
        for case, (make, _) in CASES.items():
            print(f"refusing too many {case}: {whole_command(make(Path(name)))}")
