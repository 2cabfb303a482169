"""What the benchmarks share."""

import resource
import time
from collections.abc import Callable
from pathlib import Path


def best_of(repeats: int, work: Callable[[], object]) -> float:
    """The least CPU time, in seconds, that `work` takes."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def peak_mb() -> float:
    """Of this process alone, unlike getrusage, which remembers its parent's."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
