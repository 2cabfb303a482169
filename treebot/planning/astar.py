"""A* over any graph."""

import heapq
import itertools
import math
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def astar(
    start: Node,
    goal: Node,
    moves: Callable[[Node], Iterable[tuple[Node, float]]],
    estimate: Callable[[Node], float] = lambda node: 0.0,
) -> list[Node] | None:
    """The cheapest route from `start` to `goal`, both included, or None if there is none.

    Args:
        moves: each node that one step from a node leads to, with the cost of that step.
        estimate: the cost from a node to the goal, which must never be overstated.
    """
    costs = {start: 0.0}
    parents: dict[Node, Node] = {}
    order = itertools.count()
    # Of equally promising nodes the farthest along goes first, hence the negated cost.
    frontier = [(0.0, -0.0, next(order), start)]
    while frontier:
        _, negated, _, node = heapq.heappop(frontier)
        if node == goal:
            route = [node]
            while route[-1] in parents:
                route.append(parents[route[-1]])
            return route[::-1]
        if -negated > costs[node]:
            continue
        for following, step in moves(node):
            cost = step - negated
            if cost < costs.get(following, math.inf) - 1e-9:
                costs[following], parents[following] = cost, node
                promise = cost + estimate(following)
                heapq.heappush(frontier, (promise, -cost, next(order), following))
    return None
