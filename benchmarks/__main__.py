"""python -m benchmarks [NAME ...]: the speed measurements, side by side in one run."""

import importlib
import subprocess
import sys

NAMES = ["ticks", "checking", "learning", "release", "simulators", "missions", "jobs"]
NAMES += ["endurance", "real_time", "localisation", "mapping", "barn", "walkers", "doubt"]

names = sys.argv[1:] or NAMES
if unknown := [name for name in names if name not in NAMES]:
    sys.exit(f"no benchmark '{unknown[0]}'; choose from {', '.join(NAMES)}")
if len(names) > 1:  # a process for each, or one's memory would count as the next one's
    sys.exit(max(subprocess.call([sys.executable, "-m", "benchmarks", name]) for name in names))
module = importlib.import_module(f"benchmarks.{names[0]}")
print(f"\n== {names[0]}: {module.__doc__.splitlines()[0]}", flush=True)
module.main()
