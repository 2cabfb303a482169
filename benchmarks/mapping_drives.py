"""The mapper on simulated drives, against the true walls and the true path.

    python -m benchmarks.mapping_drives [--runs 3] [--seed 0] [--metres 100] [--maps roads ...]

The map's frame is pinned only by the start pose, so a first heading that is 1° out shows in full.
"Aligned" figures are after the rigid motion that best fits the path to the truth.
"""

import argparse
import time

import numpy as np

from benchmarks.localisation_drives import MAPS, grid_of, present
from tests.support.drives import FIELD, HARSH, Drive
from treebot.estimation.slam._mapper import Mapper
from treebot.planning.grid import OCCUPIED, distances_from
from treebot.runtime._jobs import Jobs


def wall_error(points, truth):
    """The mean distance of complex points from the surface of the nearest true wall."""
    walls = truth.occupancy == OCCUPIED
    gaps = np.where(walls, 0.0, distances_from(walls, truth.resolution))
    cells = np.rint(truth.to_cells(points.view(float).reshape(-1, 2))).astype(int)
    return gaps[tuple(cells.clip(0, np.subtract(walls.shape, 1)).T)].mean()


def trial(name, seed, metres, errors):
    drive, jobs = Drive(grid_of(name), "turtlebot4", seed, errors), Jobs()
    mapper = Mapper(drive.spec, drive.pose, np.random.default_rng(seed), jobs.start)
    anchors, truths, live, seconds = [], [], [], 0.0
    while drive.distance < metres or mapper.busy:
        began = time.process_time()
        jobs.collect()
        seconds += time.process_time() - began
        drive.tick(mapper, moving=drive.distance < metres)
        anchors.append(mapper.anchor_at(drive.time))
        truths.append(complex(*drive.pose[:2]))
        live.append(drive.pose.distance_to(mapper.estimate.pose))
    made = mapper.finish()
    path, truths = np.array([complex(*made.place(each)[:2]) for each in anchors]), np.array(truths)
    turn = np.vdot(path - path.mean(), truths - truths.mean())

    def aligned(points):
        return (points - path.mean()) * turn / abs(turn) + truths.mean()

    cells = np.argwhere(made.grid.occupancy == OCCUPIED).astype(float)
    walls = np.ascontiguousarray(made.grid.to_points(cells)).view(complex).ravel()
    print(
        f"{name:9} seed {seed}: live pose {100 * np.mean(live):.1f} cm, "
        f"walls {100 * wall_error(walls, drive.grid):.1f} cm; "
        f"aligned path {100 * np.abs(aligned(path) - truths).mean():.1f} cm, "
        f"walls {100 * wall_error(aligned(walls), drive.grid):.1f} cm; "
        f"{made.closures} closures, {1e3 * seconds / drive.time:.1f} ms a second",
        flush=True,
    )
    return made


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--metres", type=float, default=100)
    parser.add_argument("--errors", choices=["field", "harsh"], default="harsh")
    parser.add_argument("--maps", nargs="+", default=list(MAPS))
    given = parser.parse_args(arguments)
    for name in filter(present, given.maps):
        for seed in range(given.seed, given.seed + given.runs):
            trial(name, seed, given.metres, {"field": FIELD, "harsh": HARSH}[given.errors])


if __name__ == "__main__":
    main(None)
