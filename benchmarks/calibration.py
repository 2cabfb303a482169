"""Calibration: on simulated robots with hidden errors, and on real logs.

    python -m benchmarks.calibration robots [--seed FIRST] [--runs N] [--backend gazebo]
    python -m benchmarks.calibration logs FOLDER

Each seed gives a robot, its errors and a room. FOLDER has the Intel and Freiburg 079 logs.
"""

import argparse
import bz2
import json
import math
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from treebot.robot._faults import load_faults
from treebot.robot._profile import load_profile
from treebot.robots.drivers.sim.draws import Draws

ROBOTS = "turtlebot3", "turtlebot3_waffle", "turtlebot4_lidar"
TARGETS = {"left_radius": "0.5%", "right_radius": "0.5%", "track": "0.5%", "gyro_scale": "0.3%"}
TARGETS |= {"mount_x": 0.01, "mount_y": 0.01, "mount_yaw": math.radians(0.3)}
TARGETS |= dict.fromkeys(("command_delay", "base_latency", "lidar_latency", "gyro_latency"), 0.05)
STRETCH = 5.0


def treebot(*arguments: object) -> dict:
    command = [sys.executable, "-m", "treebot", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, capture_output=True).stdout)


def room(rng: np.random.Generator) -> dict:
    """Five to eight walls round the line that is driven, and some furniture."""
    count = rng.integers(5, 9)
    corners = np.exp(2j * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count)
    corners = 0.5 + corners * rng.uniform(2.6, 4.0, count)
    things = 0.5 + np.exp(2j * np.pi * rng.random(4)) * rng.uniform(1.8, 2.3, 4)
    boxes = [
        {"name": f"box{k}", "at": [at.real, at.imag], "size": [*rng.uniform(0.1, 0.5, 2), 0.6]}
        for k, at in enumerate(things)
    ]
    return {
        "walls": [{"points": [[c.real, c.imag] for c in corners], "closed": True}],
        "boxes": boxes,
    }


def hidden(seed: int, folder: Path) -> dict[str, float]:
    """Write a robot, its faults and its room. Gives the truth, by the fitted values' names."""
    rng, name = np.random.default_rng(seed), ROBOTS[seed % len(ROBOTS)]
    profile = load_profile(name)
    (left, right), track, scale = rng.uniform(-0.03, 0.03, 2), *rng.uniform(-0.04, 0.04, 2)
    yaw, bias, delay = rng.uniform(-0.05, 0.05), rng.uniform(-0.005, 0.005), rng.uniform(0, 0.2)
    exact = {"base.radius_error": [left, right], "base.track_error": track, "base.delay": delay}
    exact |= {"gyro.scale_error": scale, "gyro.bias": bias, "lidar.yaw_error": yaw}
    exact |= {f"{device}.latency": rng.uniform(0.1, 0.2) for device in ("base", "lidar", "gyro")}
    noise = dict(
        zip(
            ("noise", "relative_noise", "missing"),
            rng.uniform(0.003, [0.015, 0.015, 0.05]),
            strict=True,
        )
    )
    limits = {"acceleration": rng.uniform(0.3, 0.8), "turn_acceleration": rng.uniform(1.5, 3)}
    files = {
        "robot": {"extends": name, "limits": limits, "devices": {"gyro": {}}},
        "faults": {"extends": "real", "lidar": {"mount_error": 0.04, **noise}, "exact": exact},
        "world": room(rng),
    }
    for kind, data in files.items():
        (folder / f"hidden_{kind}.yaml").write_text(json.dumps(data))
    faults = load_faults(folder / "hidden_faults.yaml")
    offset = Draws(faults, "lidar", seed, "hidden_robot", "lidar").offset("mount_error")
    base, mount = profile.devices["base"], profile.devices["lidar"].mount
    # The simulator's track error leaves alone the veer that unequal wheels cause.
    mean, gap = 1 + (left + right) / 2, (right - left) * (1 + track) / 2
    truth = {"left_radius": mean - gap, "right_radius": mean + gap}
    truth = {side: base.wheel_radius * size for side, size in truth.items()}
    truth |= {"track": base.track * (1 + track), "gyro_scale": 1 + scale, "gyro_bias": bias}
    truth |= {"mount_x": mount.x + offset.x, "mount_y": mount.y + offset.y}
    truth |= {"mount_yaw": mount.yaw + yaw, "command_delay": delay + profile.period}
    truth |= {key.replace(".", "_"): value for key, value in exact.items() if "latency" in key}
    truth |= {"stamp_lag": 0.0, "dropouts": noise.pop("missing"), **noise}
    return truth | {
        ramp: rate * mean / (1 + track * ("turn" in ramp)) for ramp, rate in limits.items()
    }


def robots(given: argparse.Namespace) -> None:
    errors, covered, speeds = defaultdict(list), defaultdict(list), []
    for seed in range(given.seed, given.seed + given.runs):
        with tempfile.TemporaryDirectory() as name:
            folder, truth = Path(name), hidden(seed, Path(name))
            flags = [
                f"--{kind}={folder}/hidden_{kind}.yaml" for kind in ("robot", "faults", "world")
            ]
            flags += [f"--seed={seed}", f"--backend={given.backend}", f"--record={folder}/log.mcap"]
            run = treebot("run", "calibration", *flags)
            result = treebot("calibrate", folder / "log.mcap", "-o", folder / "out")
        if not run["passed"] or run["collisions"]:
            print(f"seed {seed}: {run['reason']}; {run['collisions']} collisions")
        speeds.append(result["duration"] / result["wall_time"])
        for key, true in truth.items():
            fit = result["values"].get(key, {"value": math.inf, "bound": 0})
            error = fit["value"] - true
            error = (
                math.remainder(error, math.tau) if key == "mount_yaw" and fit["bound"] else error
            )
            errors[key].append(error / true if isinstance(TARGETS.get(key), str) else error)
            covered[key].append(abs(error) <= fit["bound"])
    for key, each in errors.items():
        target = TARGETS.get(key)
        most = float(target.rstrip("%")) / 100 if isinstance(target, str) else target
        within = f"; {sum(abs(e) <= most for e in each)} within {most:.3g}" if most else ""
        spread = f"mean {np.mean(each):+.5f}, σ {np.std(each):.5f}, worst {np.abs(each).max():.5f}"
        print(f"{key:18} {spread}; {sum(covered[key])} of {len(each)} inside the bound{within}")
    print(f"inside the bounds: {np.mean(list(covered.values())):.1%}; {min(speeds):.0f}× real time")


def stretch_error(trajectory: dict[str, np.ndarray], reference: list[list[str]]) -> str:
    """The distance between the ends of two stretches that start from one pose."""
    known = [row for row in reference if _stamp(row[0]) in trajectory]
    true = np.array([row[1:4] for row in known], float)
    found = np.array([trajectory[_stamp(row[0])] for row in known])
    along = np.append(0, np.cumsum(np.hypot(*np.diff(true[:, :2], axis=0).T)))
    ends = np.searchsorted(along, along + STRETCH)
    starts, ends = np.flatnonzero(ends < len(along)), ends[ends < len(along)]
    one, other = (
        (poses[ends, :2] - poses[starts, :2]) @ [1, 1j] * np.exp(-1j * poses[starts, 2])
        for poses in (true, found)
    )
    return f"{np.abs(one - other).mean():.3f} m (median {np.median(np.abs(one - other)):.3f})"


def _stamp(text: str) -> str:
    return f"{float(text):.3f}"


def halves(data: Path, name: str, folder: Path) -> tuple[str, str, float]:
    """The second half's error before and after a fit to the first, and the speed of that fit."""
    from treebot.calibration._outputs import corrected_path
    from treebot.cli.log_arguments import load_log

    lines = bz2.decompress((data / f"{name}.clf.bz2").read_bytes()).splitlines(keepends=True)
    first, second = folder / "first.clf", folder / "second.clf"
    first.write_bytes(b"".join(lines[: len(lines) // 2]))
    second.write_bytes(b"".join(lines[len(lines) // 2 :]))
    result = treebot("calibrate", first, "-o", folder / "out")
    rows = (data / f"{name}.reference.txt").read_text().splitlines()
    reference = [row.split() for row in rows if row[:1].isdigit()]
    log, errors = load_log(second, None, None), []
    for profile in (None, load_profile(result["robot"])):
        path = {_stamp(stamp): np.array(pose) for stamp, pose in corrected_path(log, profile)}
        errors.append(stretch_error(path, reference))
    return errors[0], errors[1], result["duration"] / result["wall_time"]


def logs(given: argparse.Namespace) -> None:
    for name in ("intel", "fr079"):
        with tempfile.TemporaryDirectory() as folder:
            before, after, speed = halves(given.folder, name, Path(folder))
        print(f"{name}: {before} before, {after} after; {speed:.0f}× real time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    simulated, real = commands.add_parser("robots"), commands.add_parser("logs")
    simulated.add_argument("--seed", type=int, default=0)
    simulated.add_argument("--runs", type=int, default=50)
    simulated.add_argument("--backend", default="sim")
    simulated.set_defaults(measure=robots)
    real.add_argument("folder", type=Path)
    real.set_defaults(measure=logs)
    arguments = parser.parse_args()
    arguments.measure(arguments)
