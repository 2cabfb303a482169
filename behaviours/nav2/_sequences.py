"""The sequences of Nav2's later releases."""

from treebot import Status, port_inout
from treebot.tree.nodes._control import ControlNode, Steps


class NonblockingSequence(ControlNode):
    """Ticks every child in each tick. FAILURE as soon as one fails; SUCCESS when all succeed."""

    concurrent = True

    def step(self) -> Steps:
        self.begin()
        running = False
        for child in self.children:
            result = yield from self.run(child)
            if result is Status.FAILURE:
                self.halt()
                return result
            running |= result is Status.RUNNING
        if running:
            return Status.RUNNING
        self.halt()
        return Status.SUCCESS


class PersistentSequence(ControlNode):
    """A sequence that keeps its place in a key, so that it goes on from there after a halt.

    Its place is forgotten when it succeeds or fails.
    """

    current_child_idx: int = port_inout("the child to run, from 0", default=0)

    def step(self) -> Steps:
        self.begin()
        result = Status.SUCCESS
        if (first := self.current_child_idx) < 0:
            raise self.error(f"current_child_idx is {first}. Count the children from 0.")
        for index, child in enumerate(self.children[first:], first):
            if (status := (yield from self.run(child))) is Status.RUNNING:
                return status
            if status is Status.FAILURE:
                result = status
                break
            self.current_child_idx = index + 1
        self.halt()
        self.current_child_idx = 0
        return result
