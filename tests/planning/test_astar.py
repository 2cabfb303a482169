import itertools
import math

import numpy as np
import pytest
from scipy.sparse import lil_array
from scipy.sparse.csgraph import dijkstra

from treebot.planning.astar import astar
from treebot.planning.grid_search import shortest_route

SIDES = [(0, 1), (1, 0), (0, -1), (-1, 0)]
CORNERS = [(1, 1), (1, -1), (-1, 1), (-1, -1)]


def moves_on(free, ways):
    def is_free(row, column):
        return 0 <= row < free.shape[0] and 0 <= column < free.shape[1] and free[row, column]

    def moves(cell):
        row, column = cell
        for down, across in ways:
            passed = [(row + down, column + across), (row + down, column), (row, column + across)]
            if all(is_free(*each) for each in passed):
                yield passed[0], math.hypot(down, across)

    return moves


def random_case(seed, ways):
    """A grid, a start, a goal, and the distance between them according to SciPy."""
    rng = np.random.default_rng(seed)
    free = rng.random(rng.integers(3, 18, 2)) > rng.uniform(0.0, 0.4)
    free[0, 0] = True
    cells = [tuple(map(int, cell)) for cell in np.argwhere(free)]
    graph = lil_array((len(cells), len(cells)))
    for index, cell in enumerate(cells):
        for other, cost in moves_on(free, ways)(cell):
            graph[index, cells.index(other)] = cost
    start, goal = rng.integers(len(cells), size=2)
    return free, cells[start], cells[goal], dijkstra(graph.toarray(), indices=start)[goal]


def test_astar_agrees_with_dijkstra_on_random_grids():
    for seed in range(60):
        free, start, goal, best = random_case(seed, SIDES)
        moves = moves_on(free, SIDES)
        route = astar(start, goal, moves, lambda cell, goal=goal: math.dist(cell, goal))
        assert (math.inf if route is None else len(route) - 1) == best
        if route:
            assert (route[0], route[-1]) == (start, goal)
            assert all(b in dict(moves(a)) for a, b in itertools.pairwise(route))


def test_astar_prefers_a_cheap_detour_to_a_dear_step():
    graph = {"a": [("c", 5.0), ("b", 1.0)], "b": [("c", 1.0)], "c": []}
    assert astar("a", "c", graph.get) == ["a", "b", "c"]
    assert astar("a", "a", graph.get) == ["a"]
    assert astar("c", "a", graph.get) is None


@pytest.mark.slow
def test_jump_point_search_agrees_with_dijkstra_on_random_grids():
    for seed in range(150):
        free, start, goal, best = random_case(seed, SIDES + CORNERS)
        route = shortest_route(free, start, goal)
        found = math.inf if route is None else sum(map(math.dist, route, route[1:]))
        assert found == pytest.approx(best), seed


@pytest.mark.parametrize("end", [(0, 1), (-1, 0), (0, 5)])
def test_no_route_ends_in_a_wall_or_off_the_grid(end):
    assert shortest_route(np.array([[True, False]]), (0, 0), end) is None
