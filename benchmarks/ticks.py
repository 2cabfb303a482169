"""The cost of a tick, against py_trees and BehaviorTree.CPP.

The tree is a Sequence of Sequences, each of nine leaves that read two keys and write a third.
Ours is the whole tick: deciding, arbitrating and sending a command.
"""

from collections.abc import Callable

import py_trees

from benchmarks.measuring import best_of
from treebot import Leaf, Status, port_in, port_out
from treebot.testing.bench import Bench


class Add(Leaf):
    a: float = port_in("one term")
    b: float = port_in("the other")
    total: float = port_out("their sum")

    def update(self) -> Status:
        self.total = self.a + self.b
        return Status.SUCCESS


def ours(groups: int) -> Callable[[], object]:
    leaves = [{"Add": {"a": "$a", "b": "$b", "total": f"$sum{n}"}} for n in range(9)]
    tree = {"Sequence": [{"Sequence": leaves}] * groups}
    robot = Bench(tree, leaves=[Add], blackboard={"a": 1.0, "b": 2.0})._robot
    return lambda: (robot.decide(0.0), robot.act())


def with_ports(groups: int) -> Callable[[], object]:
    from py_trees.ports import BehaviourWithPorts, PortInformation

    class TheirAdd(BehaviourWithPorts, register=False):
        INPUT_PORTS = {"a": PortInformation(float), "b": PortInformation(float)}  # noqa: RUF012
        OUTPUT_PORTS = {"total": PortInformation(float)}  # noqa: RUF012

        def update(self) -> Status:
            self._set_output("total", self.get_input("a") + self.get_input("b"))
            return Status.SUCCESS

    def leaf(number: int) -> TheirAdd:
        node = TheirAdd("add")
        node.setup_ports({"a": "/a", "b": "/b", "total": f"/sum{number}"})
        return node

    py_trees.blackboard.Blackboard.storage.update({"/a": 1.0, "/b": 2.0})
    return _py_trees(groups, leaf)


def empty_py_trees(groups: int) -> Callable[[], object]:
    return _py_trees(groups, lambda _: py_trees.behaviours.Success("leaf"))


def _py_trees(
    groups: int, leaf: Callable[[int], py_trees.behaviour.Behaviour]
) -> Callable[[], None]:
    sequence = py_trees.composites.Sequence
    branches = [sequence("group", True, [leaf(n) for n in range(9)]) for _ in range(groups)]
    return sequence("root", True, branches).tick_once


def empty_cpp(groups: int) -> Callable[[], object]:
    import behaviortreepy as bt

    factory = bt.BehaviorTreeFactory()
    factory.register_simple_action("Leaf", lambda *_: bt.NodeStatus.SUCCESS)
    body = f"<Sequence>{'<Leaf/>' * 9}</Sequence>" * groups
    body = f'<BehaviorTree ID="t"><Sequence>{body}</Sequence></BehaviorTree>'
    tree = factory.create_tree_from_text(f'<root BTCPP_format="4">{body}</root>')
    return lambda: (tree.tick_once(), factory)


def per_node(make: Callable[[int], Callable[[], object]], *sizes: int) -> list[float]:
    """Microseconds, for trees of each number of groups. They take turns, since machines hiccup."""

    def cost(tick: Callable[[], object], groups: int) -> float:
        count = max(2, 1000 // groups)
        return best_of(2, lambda: [tick() for _ in range(count)]) / count / (10 * groups + 1) * 1e6

    ticks = [make(groups) for groups in sizes]
    rounds = [list(map(cost, ticks, sizes)) for _ in range(25)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def main() -> None:
    [own] = per_node(ours, 10)
    print(f"treebot, 101 nodes: {own:.2f} µs a node")
    for name, make in (
        ("py_trees BehaviourWithPorts", with_ports),
        ("py_trees, empty leaves", empty_py_trees),
        ("BehaviorTree.CPP, empty Python leaves", empty_cpp),
    ):
        try:
            [cost] = per_node(make, 10)
            print(f"{name}: {cost:.2f} µs a node; treebot takes {own / cost:.2f} × that")
        except ImportError as error:
            print(f"{name}: not measured ({error})")
    for name, make in (("treebot", ours), ("py_trees, empty leaves", empty_py_trees)):
        costs = ", ".join(f"{cost:.2f}" for cost in per_node(make, 10, 100, 1000))
        print(f"{name}, at 101, 1,001 and 10,001 nodes: {costs} µs a node")
