"""Nodes with one child. Those that keep time use the run's clock."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

from py_trees import decorators
from py_trees.behaviour import Behaviour
from py_trees.common import OneShotPolicy, Status

from treebot.errors import LeafError
from treebot.tree.node import UNSET, Node
from treebot.tree.ports import port_in, port_out
from treebot.tree.sources import Literal as LiteralSource
from treebot.tree.spec import NodeSpec


class Decorator(Node, decorators.Decorator):
    """The base of nodes with one child."""

    takes = "child"

    @classmethod
    def create(cls, spec: NodeSpec, children: list[Behaviour]) -> Node:
        return cls(spec.name, children[0])

    def update(self) -> Status:
        return self.decorated.status

    def _end(self, status: Status, feedback: str) -> Behaviour:
        """End by this node's own decision, so that a report names it and not its child."""
        if self.decorated.status is not Status.INVALID:
            self.decorated.stop(Status.INVALID)
        self.feedback_message = feedback
        self.stop(status)
        return self


class Inverter(Decorator, decorators.Inverter):
    """Swaps its child's SUCCESS and FAILURE."""

    update = decorators.Inverter.update


class FailureIsSuccess(Decorator, decorators.FailureIsSuccess):
    """SUCCESS where its child fails."""

    update = decorators.FailureIsSuccess.update


class FailureIsRunning(Decorator, decorators.FailureIsRunning):
    """RUNNING where its child fails, so that it tries until the child succeeds."""

    update = decorators.FailureIsRunning.update


class SuccessIsFailure(Decorator, decorators.SuccessIsFailure):
    """FAILURE where its child succeeds."""

    update = decorators.SuccessIsFailure.update


class SuccessIsRunning(Decorator, decorators.SuccessIsRunning):
    """RUNNING where its child succeeds, so that it repeats until the child fails."""

    update = decorators.SuccessIsRunning.update


class RunningIsFailure(Decorator, decorators.RunningIsFailure):
    """Halts a child that does not finish at once, with FAILURE."""

    update = decorators.RunningIsFailure.update


class RunningIsSuccess(Decorator, decorators.RunningIsSuccess):
    """Halts a child that does not finish at once, with SUCCESS."""

    update = decorators.RunningIsSuccess.update


class OneShot(Decorator, decorators.OneShot):
    """Runs its child to an end once, and gives that result ever after."""

    until: Literal["success", "completion"] = port_in("which end counts", default="success")

    update = decorators.OneShot.update

    @classmethod
    def create(cls, spec: NodeSpec, children: list[Behaviour]) -> Node:
        return cls(spec.name, children[0], OneShotPolicy.ON_SUCCESSFUL_COMPLETION)

    def initialise(self) -> None:
        if self.until == "completion":
            self.policy = OneShotPolicy.ON_COMPLETION


class Repeat(Decorator, decorators.Repeat):
    """SUCCESS once its child has succeeded `times` times; FAILURE as soon as it fails."""

    times: int | None = port_in("how often; for ever if absent", default=None, ge=0)

    def update(self) -> Status:
        status = decorators.Repeat.update(self)
        of = f" of {self.num_success}" if self.num_success > 0 else ""
        self.feedback_message = f"{self.success}{of} done"
        return status

    @classmethod
    def create(cls, spec: NodeSpec, children: list[Behaviour]) -> Node:
        return cls(spec.name, children[0], -1)

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not Status.RUNNING:
            self.num_success = -1 if self.times is None else self.times
        if self.num_success == 0:
            yield self._end(Status.SUCCESS, "nothing to repeat")
        else:
            yield from super().tick()


class Retry(Decorator, decorators.Retry):
    """SUCCESS as soon as its child succeeds; FAILURE once it has failed `times` times."""

    times: int = port_in("how many attempts in all", ge=1)

    def update(self) -> Status:
        status = decorators.Retry.update(self)
        self.feedback_message = f"{self.failures} of {self.num_failures} failed" * bool(
            self.failures
        )
        return status

    @classmethod
    def create(cls, spec: NodeSpec, children: list[Behaviour]) -> Node:
        return cls(spec.name, children[0], 1)

    def initialise(self) -> None:
        super().initialise()
        self.num_failures = self.times


class Timeout(Decorator):
    """Halts its child, with FAILURE, if it is still running after `duration`."""

    duration: float = port_in("time allowed", unit="s", gt=0)
    reason: str = port_in("what to report when time runs out", default="", syntax="text")

    def initialise(self) -> None:
        self._deadline = self.now + self.duration
        self.feedback_message = ""

    def update(self) -> Status:
        tip = self.decorated.tip()
        if tip and self.decorated.status is Status.RUNNING and self.now >= self._deadline - 1e-9:
            doing = f"{tip.name}: {tip.feedback_message}" if tip.feedback_message else tip.name
            self.feedback_message = self.reason or f"timed out after {self.duration:g} s in {doing}"
            return Status.FAILURE
        return self.decorated.status


class Guard(Decorator):
    """Runs its child only while `that` holds, and otherwise halts it, with FAILURE."""

    that: Any = port_in("a condition, tested every tick", syntax="expression")

    def tick(self) -> Iterator[Behaviour]:
        if self.that:
            self.feedback_message = ""
            yield from super().tick()
        else:
            yield self._end(Status.FAILURE, "its condition does not hold")


class Loop(Decorator):
    """The base of loops. A round that took time is followed by the next within the same tick."""

    def begin_round(self) -> bool:
        """Prepare the next round, and say whether there is one."""
        raise NotImplementedError

    def tick(self) -> Iterator[Behaviour]:
        child = self.decorated
        if self.status is not Status.RUNNING:
            self.initialise()
            if not self.begin_round():
                yield self._end(Status.SUCCESS, "nothing to do")
                return
        elif child.status is Status.SUCCESS and not self.begin_round():
            yield self._end(Status.SUCCESS, "")
            return
        took_time = child.status is Status.RUNNING
        yield from child.tick()
        if took_time and child.status is Status.SUCCESS:
            if not self.begin_round():
                yield self._end(Status.SUCCESS, "")
                return
            yield from child.tick()
        self.status = Status.FAILURE if child.status is Status.FAILURE else Status.RUNNING
        yield self


class While(Loop):
    """Repeats its child while `that` holds, then SUCCESS; FAILURE as soon as the child fails."""

    that: Any = port_in("a condition, tested before each round", syntax="expression")

    def begin_round(self) -> bool:
        return bool(self.that)


class ForEach(Loop):
    """Runs its child once for each item, then SUCCESS; FAILURE as soon as the child fails."""

    items: list[Any] = port_in("what to go through, read on entry")
    item: Any = port_out("the key that holds the current item", syntax="key")

    def initialise(self) -> None:
        self._remaining = self.items[::-1]

    def begin_round(self) -> bool:
        if not self._remaining:
            return False
        self.item = self._remaining.pop()
        self.feedback_message = f"{len(self._remaining)} to go"
        return True


class Subtree(Decorator):
    """Runs the tree in `file`, which has its own keys, joined to these by its params and outputs.

    A param starts afresh on each entry, and follows the key that it is wired to.
    """

    def initialise(self) -> None:
        self._passed: dict[str, Any] = {}

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not Status.RUNNING:
            self.initialise()
        memory = self._robot.memory
        for key, source in self.spec.sources.items():
            if key in self._passed and isinstance(source, LiteralSource):
                continue
            try:
                value = self._evaluate(source)
            except ValueError as error:
                raise LeafError(f"{self.spec}: {error}") from None
            if value is UNSET:
                memory.forget(key)
            elif value is not self._passed.get(key, UNSET):
                memory[key] = self._passed[key] = value
        yield from self.decorated.tick()
        self.status = self.decorated.status
        yield self
