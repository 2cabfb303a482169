import dataclasses
from collections import deque

import numpy as np
import pytest

from treebot import InputError
from treebot.geometry import Point
from treebot.learning import _qfiles as qfiles
from treebot.learning._qlearning import CLASSIC, arrives, greedy_route, learn
from treebot.planning.planner import NoPath
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.world import load_world

RNG = np.random.default_rng


def breadth_first(blocked, target):
    steps, pending = {target: 0}, deque([target])
    while pending:
        row, column = cell = pending.popleft()
        for near in ((row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)):
            inside = 0 <= near[0] < blocked.shape[0] and 0 <= near[1] < blocked.shape[1]
            if inside and not blocked[near] and near not in steps:
                steps[near] = steps[cell] + 1
                pending.append(near)
    return steps


def assert_shortest_from_everywhere(blocked, target):
    table = learn(blocked, target, RNG(0))
    for cell, steps in breadth_first(blocked, target).items():
        assert len(greedy_route_quickly(table, blocked.shape, cell, target)) == steps


def greedy_route_quickly(table, shape, cell, target):
    """The moves as the file format defines them, and not as the module does."""
    moves = []
    while cell != target and len(moves) <= table.size:
        moves.append(table[cell[0] * shape[1] + cell[1]].argmax())
        down, across = [(0, -1), (1, 0), (0, 1), (-1, 0)][moves[-1]]
        cell = cell[0] + down, cell[1] + across
    return moves


def warehouse():
    area = Point(-6.55, -9.82), Point(6.5, 10.19)
    return qfiles.coarsened(floor_plan(load_world("warehouse"), 0.05), 0.435, 0.555, area)


def test_the_shipped_grid_has_the_stated_cells():
    grid = warehouse()
    assert grid.occupancy.shape == (46, 30)
    centre = grid.centre(qfiles.mirrored(grid, (37, 24)))
    assert centre == pytest.approx((6.5 - 0.435 * 24.5, -9.82 + 0.435 * 37.5))


def test_the_policy_is_shortest_from_every_cell_of_the_shipped_grid():
    assert_shortest_from_everywhere(qfiles.table_mask(warehouse()), (37, 24))


@pytest.mark.parametrize("seed", range(12))
def test_the_policy_is_shortest_on_random_grids(seed):
    rng = RNG(seed)
    blocked = rng.random(rng.integers(2, 30, 2)) < 0.3
    blocked[0, 0] = False
    assert_shortest_from_everywhere(blocked, tuple(rng.choice(np.argwhere(~blocked)).tolist()))


def test_a_maze_of_400_steps():
    blocked = np.zeros((29, 30), bool)
    blocked[1::4, 1:] = blocked[3::4, :-1] = True
    assert_shortest_from_everywhere(blocked, (0, 29))


@pytest.mark.slow
def test_the_classic_settings_learn_the_values_that_their_rewards_imply():
    blocked = np.zeros((1, 4), bool)
    table = learn(blocked, (0, 3), RNG(0), dataclasses.replace(CLASSIC, episodes=6000))
    assert table[:3, 2] == pytest.approx([23.5, 49, 100], abs=0.1)
    assert arrives(table, blocked, (0, 3)).all()


def test_a_table_that_loops_or_crashes_is_refused():
    blocked, table = np.zeros((1, 3), bool), np.zeros((3, 4))
    with pytest.raises(NoPath, match="leads into an obstacle from row 0, column 0"):
        greedy_route(table, blocked, (0, 0), (0, 2))
    table[0, 2] = 1
    with pytest.raises(NoPath, match="loops at row 0, column 0"):
        greedy_route(table, blocked, (0, 0), (0, 2))


def test_a_table_is_saved_and_loaded_exactly(tmp_path):
    table = RNG(0).normal(size=(6, 4))
    qfiles.save_q_table(tmp_path / "q.csv", table)
    assert (qfiles.load_q_table(tmp_path / "q.csv", (2, 3)) == table).all()


def test_a_grid_holds_only_0_and_1(write):
    with pytest.raises(InputError, match=r"g\.csv:2: a grid holds 0 and 1, but column 1 is 2"):
        qfiles.load_grid(write("g.csv", "0,1\n2,0"), 0.5)


def test_the_command_learns_from_a_csv_grid_and_draws_arrows(cli, write, tmp_path):
    grid = write("g.csv", "0,0,0\n1,1,0\n0,1,0")
    files = ["--table", tmp_path / "q.csv", "--plot", tmp_path / "q.png"]
    result = cli("learn", grid, "--target", "0,0", *files)
    assert result.out.splitlines()[:3] == ["↓ # ·", "↓ # #", "→ → *"]
    assert len((tmp_path / "q.csv").read_text().splitlines()) == 9
    assert (tmp_path / "q.png").read_bytes().startswith(b"\x89PNG")
    assert cli("learn", grid, "--target", "1,0").code == 2


def test_the_command_learns_from_a_map_server_map(cli, shared_data):
    depot = shared_data / "maps/nav2/depot.yaml"
    report = cli("learn", depot, "--target", "17,50", "--clearance", 0.3, "--json").json
    assert report["arriving"] == report["reachable"] > 1000
