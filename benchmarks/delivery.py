"""The delivery mission's speed against real time, its memory, and its filter under noise.

python benchmarks/delivery.py speed [RUNS]
python benchmarks/delivery.py noise [RUNS]
"""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean

import treebot


def speed(runs):
    wall, cpu = time.perf_counter(), time.process_time()
    reports = [treebot.run("delivery", seed=seed, faults="field") for seed in range(runs)]
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    simulated = sum(report.sim_time for report in reports)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(f"{sum(report.passed for report in reports)} of {runs} passed")
    print(f"{simulated / wall:.0f}× real time by the clock, {simulated / cpu:.0f}× by CPU time")
    print(f"{megabytes:.0f} MB at most")


def noise(runs):
    """Mapping under field faults, with more noise on every distance."""
    print("σ (m)  told (m)  passed  filtered (m)  raw (m)")
    with tempfile.TemporaryDirectory() as folder:
        faults = Path(folder, "faults.yaml")
        for sigma, told in ((0.1, 0.1), (0.32, 0.1), (0.32, 0.32)):
            ranges = f"{{noise: {sigma}, relative_noise: 0}}"
            faults.write_text(f"extends: field\nlidar: {ranges}\ninfrared: {ranges}\n")
            options = {"faults": faults, "params": {"noise": told}}
            reports = [treebot.run("mapping", seed=seed, **options) for seed in range(runs)]
            filtered, raw = (
                fmean(report.referee[metric] for report in reports)
                for metric in ("position_error_mean", "raw_error_mean")
            )
            passed = f"{sum(report.passed for report in reports)}/{runs}"
            print(f"{sigma:5}  {told:8}  {passed:>6}  {filtered:12.3f}  {raw:7.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("measure", choices=["speed", "noise"])
    parser.add_argument("runs", type=int, nargs="?", default=5)
    arguments = parser.parse_args()
    {"speed": speed, "noise": noise}[arguments.measure](arguments.runs)
