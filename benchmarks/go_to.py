"""GoTo between random places on map_server maps, against the shortest way at the same clearance.

    python benchmarks/go_to.py MAP.yaml [MAP.yaml ...] [--goals 50] [--faults field]

With no map it makes a ragged building of 2400×800 cells. `--threads` plans as hardware does,
beside a loop that runs in real time, and reports the longest tick.
"""

import argparse
import itertools
import math
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

import treebot
from treebot.backend import BACKENDS
from treebot.planning.map_server import read_map
from treebot.robots.drivers.sim.backend import SimBackend
from treebot.runtime._jobs import ThreadedJobs
from treebot.runtime.observers import Observer

CLEARANCE = 0.171 + 0.1  # the TurtleBot 4's radius and GoTo's margin
TREE = "params: {goal: [0, 0]}\ntree: {GoTo: {goal: $goal}}\n"


def ragged_building(folder):
    """Offices off two corridors, with rough walls, clutter and a laser's unknown streaks."""
    rng = np.random.default_rng(0)
    free = np.zeros((800, 2400), bool)
    for top in (170, 570):
        free[top : top + 60, 20:-20] = True
        for left, (near, far) in itertools.product(range(20, 2280, 118), ((-140, -6), (66, 200))):
            free[top + near : top + far, left : left + 110] = True
            free[top - 10 : top + 70, left + 40 : left + 62] = True
    for left in (20, 800, 1600, 2330):
        free[170:630, left : left + 50] = True
    free ^= ndimage.binary_dilation(free) & ~free & (rng.random(free.shape) < 0.5)
    image = np.where(free, 254, 205).astype(np.uint8)
    for x, y in rng.integers((2400, 800), size=(1500, 2)).tolist():
        cv2.line(image, (x, y), (x + 9, y + 4), 205)
    image[ndimage.binary_dilation(free, iterations=2) & ~free] = 0
    image[free & (rng.random(free.shape) < 1e-4)] = 0
    cv2.imwrite(str(folder / "building.pgm"), image)
    settings = "resolution: 0.05\norigin: [-60, -20, 0]\nnegate: 0\n"
    thresholds = "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
    (folder / "building.yaml").write_text(f"image: building.pgm\n{settings}{thresholds}")
    return folder / "building.yaml"


def roomy_graph(grid):
    """The cells with enough clearance, joined in 32 directions: within 1.4% of any angle."""
    room = ndimage.distance_transform_edt(~np.pad(grid.blocked, 1, constant_values=True)) - 0.5
    free = room[1:-1, 1:-1] * grid.resolution >= CLEARANCE
    cells = np.argwhere(free)
    numbers = np.full(np.add(free.shape, 6), -1, np.int32)
    numbers[3:-3, 3:-3][free] = np.arange(len(cells))
    sources, targets, costs = [], [], []
    for step in itertools.product(range(4), range(-3, 4)):
        if step > (0, 0) and math.gcd(*step) == 1:
            others = numbers[tuple((cells + step + 3).T)]
            sources.append(np.flatnonzero(others >= 0))
            targets.append(others[others >= 0])
            costs.append(np.full(len(targets[-1]), math.hypot(*step) * grid.resolution))
    edges = np.concatenate(costs), (np.concatenate(sources), np.concatenate(targets))
    return cells, sparse.csr_array(edges, shape=(len(cells), len(cells)))


class Trail(Observer):
    def __init__(self):
        self.points, self.began = [], None

    def capture(self, tick):
        self.began = self.began or time.process_time()
        self.points.append(tick.poses["turtlebot4"].point)


class ThreadedSim(SimBackend):
    """Times each tick, from the end of one step of the physics to the start of the next."""

    longest, _resumed = 0.0, None

    def jobs(self, robot):
        return ThreadedJobs()

    def advance(self, until):
        ended = time.perf_counter()
        ThreadedSim.longest = max(ThreadedSim.longest, ended - (self._resumed or ended))
        super().advance(until)
        time.sleep(self.setup.period)
        self._resumed = time.perf_counter()


def measure(path, tree, arguments):
    grid = read_map(path).without_specks()
    cells, graph = roomy_graph(grid)
    regions = csgraph.connected_components(graph, directed=False)[1]
    reachable = np.flatnonzero(regions == np.bincount(regions).argmax())
    rng = np.random.default_rng(arguments.seed)
    ratios, loads, collisions, simulated, cpu = [], [], 0, 0.0, 0.0
    for seed in range(arguments.goals):
        first, last = rng.choice(reachable, 2, replace=False)
        start, goal = (grid.centre(cells[end].tolist()) for end in (first, last))
        trail, before = Trail(), time.process_time()
        report = treebot.run(
            tree,
            robot="turtlebot4",
            world=path,
            start=(*start, rng.uniform(-math.pi, math.pi)),
            params={"goal": list(goal)},
            faults=arguments.faults,
            seed=seed,
            observers=[trail],
            time_limit=3.0 if arguments.threads else None,
        )
        loads.append(trail.began - before)
        cpu += time.process_time() - trail.began
        simulated, collisions = simulated + report.sim_time, collisions + report.collisions
        if arguments.threads:
            continue
        if report.passed and math.dist(trail.points[-1], goal) < 0.15:
            shortest = csgraph.dijkstra(graph, directed=False, indices=first)[last]
            ratios.append(sum(map(math.dist, trail.points, trail.points[1:])) / shortest)
        else:
            print(f"  not reached, from {start} to {goal}: {report.reason}")
    if arguments.threads:
        print(f"{path.name}: the longest tick took {ThreadedSim.longest * 1000:.0f} ms")
        return
    print(
        f"{path.name}: reached {len(ratios)} of {arguments.goals}, {collisions} collisions; "
        f"driven / shortest: mean {np.mean(ratios):.3f}, worst {max(ratios):.3f}; "
        f"loads in {max(loads):.1f} s, runs at {simulated / cpu:.0f}× real time"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path)
    parser.add_argument("--goals", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--faults")
    parser.add_argument("--threads", action="store_true")
    arguments = parser.parse_args()
    if arguments.threads:
        BACKENDS.register("sim", ThreadedSim)
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder, "go.yaml")
        tree.write_text(TREE)
        for path in arguments.maps or [ragged_building(Path(folder))]:
            measure(path, tree, arguments)


if __name__ == "__main__":
    main()
