"""python -m benchmarks [NAME ...]: the speed measurements, side by side in one run."""

import importlib
import sys

NAMES = ["ticks", "checking", "learning", "release", "simulators", "missions", "jobs"]
NAMES += ["endurance", "real_time", "localisation", "mapping"]

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"no benchmark '{name}'; choose from {', '.join(NAMES)}")
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n== {name}: {module.__doc__.splitlines()[0]}", flush=True)
    module.main()
