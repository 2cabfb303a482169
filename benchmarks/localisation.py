"""`treebot localise` on the Intel and Freiburg logs, beside PyPI's `amcl` on the same map.

    python -m benchmarks.localisation [intel] [fr079] [--no-peer] [--search]

The maps are drawn from the logs' reference poses. `amcl` is under the GPL, and is only a peer here:
`pip install amcl`. It has Nav2's default settings, and is skipped where it is absent.
"""

import argparse
import math
import time

import numpy as np

from benchmarks import relations
from treebot.geometry import ORIGIN, Pose
from treebot.planning.grid import FREE, OCCUPIED, UNKNOWN, Grid
from treebot.recording.logs._localising import localise
from treebot.recording.logs._opening import open_log

CELL, REACH = 0.05, 20.0


def reference_map(log, poses):
    """Occupied where a quarter of the beams that reach a cell end in it, as GMapping draws."""
    low = np.min([pose[:2] for pose in poses.values()], axis=0) - REACH - 1
    columns, rows = (np.max([p[:2] for p in poses.values()], axis=0) + REACH + 1 - low) // CELL
    size, ends, passes = int(rows * columns), [], np.zeros(int(rows * columns), np.int32)

    def cells(points):
        column, row = ((points - low) // CELL).T
        return (row * columns + column).astype(int)

    for step in log.steps():
        if step.stamp in poses:
            laser, heard = poses[step.stamp], step.scan.distances < REACH
            angles = laser.yaw + step.scan.beams[heard, 2]
            ways, ranges = (
                np.column_stack((np.cos(angles), np.sin(angles))),
                step.scan.distances[heard],
            )
            ends.append(cells(laser[:2] + ways * ranges[:, None]))
            beam, stride = np.nonzero(np.arange(1, REACH / CELL) * CELL < ranges[:, None])
            np.add.at(passes, cells(laser[:2] + ways[beam] * (stride * CELL)[:, None]), np.int32(1))
    hits = np.bincount(np.concatenate(ends), minlength=size)
    occupancy = np.where(hits + passes == 0, UNKNOWN, np.where(3 * hits > passes, OCCUPIED, FREE))
    occupancy = occupancy.reshape(int(rows), int(columns)).astype(np.int8)
    known = np.argwhere(occupancy != UNKNOWN)
    (top, left), (bottom, right) = known.min(axis=0), known.max(axis=0) + 1
    return Grid(
        occupancy[top:bottom, left:right], CELL, Pose(*low + np.array([left, top]) * CELL, 0)
    )


def first_pose(log, poses):
    """The pose at the first scan: the first reference pose, less the odometry up to it."""
    steps = log.steps()
    origin = next(steps).moves[0].odometry
    step = next(step for step in steps if step.stamp in poses)
    return poses[step.stamp].compose(step.moves[-1].odometry.relative(origin))


def run_amcl(amcl, log, grid, start):
    """The path, and the processor time spent within `amcl` alone."""
    motion = amcl.MotionParameters(0.2, 0.2, 0.2, 0.2, 0.2)
    laser = amcl.LaserParameters(0.5, 0.05, 0.05, 0.5, 0.2, 0.1, 0.05, 60)
    peer = amcl.AMCL(
        min_particles=500,
        max_particles=2000,
        alpha_slow=0.0,
        alpha_fast=0.0,
        motion_params=motion,
        laser_params=laser,
        robot_model_type="differential",
    )
    peer.set_map(
        amcl.create_occupancy_grid_from_list(grid.occupancy.tolist(), CELL, *grid.origin[:2])
    )
    spread = amcl.Matrix3D()
    for index, variance in enumerate((0.25, 0.25, math.radians(15) ** 2)):
        spread.set(index, index, variance)
    peer.set_initial_pose(amcl.Vector3D(*start), spread)
    peer.set_laser_pose(amcl.Vector3D(*ORIGIN))
    path, seconds, moves, updated_at, fix = [], 0.0, {}, None, start
    for step in log.steps():
        moves.update((move.time, move.odometry) for move in step.moves)
        odometry = moves.pop(step.scan.time)
        since = updated_at.relative(odometry) if updated_at else ORIGIN
        if not updated_at or max(abs(since.x), abs(since.y)) > 0.25 or abs(since.yaw) > 0.2:
            ranges = np.nan_to_num(step.scan.distances, nan=80.0, posinf=80.0)
            beams = np.column_stack((ranges, step.scan.beams[:, 2])).tolist()
            scan, began = amcl.create_laser_scan_from_list(beams, 80.0), time.process_time()
            peer.update(scan, amcl.Vector3D(*odometry))
            mean = peer.get_pose_mean()
            seconds += time.process_time() - began
            fix, updated_at, since = Pose(mean.x, mean.y, mean.theta), odometry, ORIGIN
        path.append((step.stamp, fix.compose(since)))
    return path, seconds


def describe(name, log, path, poses):
    gaps = [pose.distance_to(poses[stamp]) for stamp, pose in path if stamp in poses]
    return (
        f"{relations.describe(name, log, path)}; "
        f"from the reference poses {100 * np.mean(gaps):.1f} cm, at most {100 * max(gaps):.0f}"
    )


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=relations.NAMES)
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--search", action="store_true", help="give treebot no start pose")
    given = parser.parse_args(arguments)
    if not relations.LOGS.is_dir():
        print("skipped: the logs in ../shared/data are absent")
        return
    for name in given.names:
        log, poses = open_log(relations.log_path(name)), relations.reference(name)
        grid, start = reference_map(log, poses), first_pose(log, poses)
        began = time.process_time()
        result = localise(open_log(relations.log_path(name)), grid, None if given.search else start)
        ours = time.process_time() - began
        began = time.process_time()
        sum(1 for _ in open_log(log.path).steps())
        reading = time.process_time() - began
        print(
            f"{name}: treebot {ours:.1f} s with reading, {describe(name, log, result.path, poses)}"
        )
        print(f"{name}: treebot's states {dict(result.counts)}", flush=True)
        if given.no_peer:
            continue
        try:
            import amcl
        except ImportError:
            print(f"{name}: amcl is skipped, since it is not installed")
            continue
        path, theirs = run_amcl(amcl, log, grid, start)
        theirs += reading
        print(f"{name}: amcl {theirs:.1f} s with reading, {describe(name, log, path, poses)}")
        print(f"{name}: treebot takes {ours / theirs:.2f} of amcl's time", end="")
        print(f", or {(ours - reading) / (theirs - reading):.2f} less the reading", flush=True)


if __name__ == "__main__":
    main(None)
