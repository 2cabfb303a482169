"""`treebot map` on the Intel and Freiburg logs, beside MRPT's `icp-slam`, and how it scales.

    python -m benchmarks.mapping [intel] [fr079] [--no-peer] [--no-scaling] [--pictures FOLDER]

`icp-slam` has the settings of its classic demo, less the window. It is skipped where it is absent:
on Debian, `apt install mrpt-apps mrpt-common`. Times are processor times of whole commands.
"""

import argparse
import bz2
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import relations
from treebot.geometry import Pose
from treebot.recording.logs._opening import open_log

DEMO = Path("/usr/share/mrpt/config_files/icp-slam/icp-slam_demo_classic.ini")


def measured(folder, *command):
    """Runs a command, and gives its processor time, its peak memory in MB and its output."""
    with tempfile.TemporaryFile("w+") as output:
        words = [str(word) for word in command]
        child = subprocess.Popen(words, cwd=folder, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            sys.exit(f"{' '.join(words)} exited {child.returncode}")
        output.seek(0)
        return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000, output.read()


def treebot(folder, *arguments):
    """The time, the memory, the report and the path of `treebot map` or `treebot localise`."""
    command = sys.executable, "-m", "treebot", *arguments, "--trajectory", "path.tum", "--json"
    seconds, memory, output = measured(folder, *command)
    rows = [line.split() for line in (folder / "path.tum").read_text().splitlines()]
    path = [
        (stamp, Pose(float(x), float(y), 2 * math.atan2(float(qz), float(qw))))
        for stamp, x, y, _, _, _, qz, qw in rows
    ]
    return seconds, memory, json.loads(output), path


def scans_in(path):
    """The words of each scan's line, up to its stamp."""
    with bz2.open(path, "rt") as lines:
        return [line.split()[:-3] for line in lines if line.startswith("FLASER")]


def icp_slam(folder, log, stamps):
    """Its time, and the laser's path."""
    # MRPT 2.5's carmen2rawlog reads a stamp as picoseconds, and icp-slam ignores odometry whose
    # stamp does not advance. So it gets the even stamps that treebot's reader uses, in that unit.
    period = 1e12 * log.duration / log.count
    lines = (f"{' '.join(w)} {n * period:.0f} host 0\n" for n, w in enumerate(scans_in(log.path)))
    (folder / "plain.log").write_text("".join(lines))
    measured(folder, "carmen2rawlog", "-q", "-w", "-i", "plain.log", "-o", "plain.rawlog")
    settings = re.sub(r"(SAVE_3D_SCENE|SHOW_PROGRESS_3D_REAL_TIME)=1", r"\1=0", DEMO.read_text())
    (folder / "demo.ini").write_text(settings.replace("LOG_FREQUENCY=50", "LOG_FREQUENCY=999999"))
    seconds = measured(folder, "icp-slam", "demo.ini", "plain.rawlog")[0]
    lines = (folder / "LOG_ICP-SLAM" / "log_estimated_path.txt").read_text().splitlines()
    poses = [Pose(*map(float, line.split()[1:4])) for line in lines[1::2]]  # odometry, then scan
    if len(set(poses)) < len(poses) / 2:
        sys.exit("icp-slam stood still, so it is no fair peer: check the stamps of its rawlog")
    return seconds, [(s, p.compose(log.laser_on_base)) for s, p in zip(stamps, poses, strict=True)]


def compare(folder, name, peer, pictures):
    log = open_log(relations.log_path(name))
    plot = ("--plot", pictures.resolve() / f"{name}.png") if pictures else ()
    seconds, memory, report, path = treebot(folder, "map", log.path, "-o", "map.yaml", *plot)
    print(
        f"{name}: treebot map {seconds:.1f} s, {log.duration / seconds:.0f} × the log's speed, "
        f"{memory:.0f} MB, {relations.describe(name, log, path)}",
        flush=True,
    )
    _, _, report, followed = treebot(folder, "localise", log.path, "--map", "map.yaml")
    print(
        f"{name}: treebot localise on that map, with no start: {report['lost']} scans lost, "
        f"{report['unsure']} unsure, {relations.describe(name, log, followed)}",
        flush=True,
    )
    if peer and not (shutil.which("icp-slam") and DEMO.exists()):
        print(f"{name}: icp-slam is skipped, since it is not installed")
    elif peer:
        seconds, theirs = icp_slam(folder, log, [stamp for stamp, _ in path])
        ours, its = (relations.relation_errors(name, each).mean() for each in (path, theirs))
        print(f"{name}: icp-slam {seconds:.1f} s, {relations.describe(name, log, theirs)}")
        print(f"{name}: treebot has {ours / its:.3f} of icp-slam's error", flush=True)


def scaling(folder):
    """Two ways to make a path ten times as long: over new ground, and to and fro over the same."""
    scans = scans_in(relations.log_path("intel"))
    laps = scans[:2500]
    for how, short, long in (
        ("more of Intel", scans[: len(scans) // 10], scans),
        ("to and fro", laps, (laps + laps[::-1]) * 5),
    ):
        results = []
        for part in (short, long):
            lines = (f"{' '.join(words)} {n / 5} host {n / 5}\n" for n, words in enumerate(part))
            (folder / "part.log").write_text("".join(lines))
            seconds, _, report, _ = treebot(folder, "map", "part.log", "-o", "map.yaml")
            results.append(f"{report['distance']:.0f} m in {seconds:.1f} s")
        print(f"scaling, {how}: {results[0]}; {results[1]}", flush=True)


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=relations.NAMES)
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--no-scaling", action="store_true")
    parser.add_argument("--pictures", type=Path)
    given = parser.parse_args(arguments)
    if not relations.LOGS.is_dir():
        print("skipped: the logs in ../shared/data are absent")
        return
    with tempfile.TemporaryDirectory() as folder:
        for name in given.names:
            compare(Path(folder), name, not given.no_peer, given.pictures)
        if not given.no_scaling:
            scaling(Path(folder))


if __name__ == "__main__":
    main(None)
