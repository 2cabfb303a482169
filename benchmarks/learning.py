"""Q-learning on the 46×30 warehouse, against a plain loop over the classic million episodes."""

import math
import random

import numpy as np

from benchmarks.measuring import best_of
from treebot.geometry import Point
from treebot.learning import _qfiles as qfiles
from treebot.learning._qlearning import CLASSIC, CONVERGING, MOVES, learn
from treebot.planning.grid import Mask
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.world import load_world

TARGET = (37, 24)
SAMPLE = 20_000


def plain_loop(blocked: Mask, episodes: int) -> None:
    """The classic settings on Python lists, with ε falling as it does over the million."""
    rng, free = random.Random(0), [tuple(cell) for cell in np.argwhere(~blocked).tolist()]
    table = {cell: [0.0] * 4 for cell in free}
    for episode in range(episodes):
        cell, chance = rng.choice(free), math.exp(-10 * episode / episodes)
        for _ in range(80):
            if cell == TARGET:
                break
            values = table[cell]
            move = rng.randrange(4) if rng.random() < chance else values.index(max(values))
            after = cell[0] + MOVES[move][0], cell[1] + MOVES[move][1]
            reward = 100 if after == TARGET else -1 if after in table else -50
            cell = after if after in table else cell
            values[move] += 0.01 * (reward + 0.5 * max(table[cell]) - values[move])


def main() -> None:
    world = load_world("warehouse")
    low, high = world.briefing["area"]
    cells = qfiles.coarsened(floor_plan(world, 0.05), 0.435, 0.555, (Point(*low), Point(*high)))
    blocked = qfiles.table_mask(cells)
    default = best_of(3, lambda: learn(blocked, TARGET, np.random.default_rng(0), CONVERGING))
    classic = best_of(1, lambda: learn(blocked, TARGET, np.random.default_rng(0), CLASSIC))
    plain = best_of(1, lambda: plain_loop(blocked, SAMPLE)) * 1e6 / SAMPLE
    print(f"default settings: {default:.3f} s, {plain / default:.0f} × faster than the plain loop")
    print(f"classic settings: {classic:.1f} s, {plain / classic:.0f} × faster")
    print(f"plain loop: {plain:.0f} s, extrapolated from {SAMPLE:,} episodes")
