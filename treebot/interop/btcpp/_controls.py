"""BehaviorTree.CPP's built-in nodes with several children."""

from __future__ import annotations

from typing import ClassVar

from py_trees.common import Status

from treebot.interop.btcpp._values import same
from treebot.tree.expressions._sources import Literal
from treebot.tree.leaf import FAILURE, RUNNING, SUCCESS
from treebot.tree.node import Node
from treebot.tree.nodes._control import DONE, IDLE, MANY, SKIPPED, ControlNode, Steps
from treebot.tree.nodes._progress import KeepsProgress
from treebot.tree.ports import port_in
from treebot.tree.spec import NodeSpec


class _InTurn(ControlNode):
    onward: ClassVar[Status]
    """The result at which it goes on to the next child."""
    yields: ClassVar[bool] = False
    """Whether it waits for the next tick after a child that finished at once."""
    _index = _skipped = 0

    def step(self) -> Steps:
        if self.fresh:
            self._skipped = 0
        self.begin()
        count = len(self.children)
        while self._index < count:
            child = self.children[self._index]
            at_once = child._bt_state is IDLE
            result = yield from self.run(child)
            if result is RUNNING:
                return RUNNING
            if result in DONE and result is not self.onward:
                self.cut_short()
                return result
            self._index += 1
            self._skipped += result is SKIPPED
            if self.yields and at_once and result is not SKIPPED and self._index < count:
                return RUNNING
        result = SKIPPED if self._skipped == count else self.onward
        _InTurn.halt(self)  # not a subclass's, which may keep its place
        return result

    def cut_short(self) -> None:
        self.reset(*self.children)
        self._index = 0

    def halt(self) -> None:
        super().halt()
        self._index = self._skipped = 0


class Sequence(_InTurn):
    """Runs its children in turn. FAILURE as soon as one fails; SUCCESS when all have succeeded."""

    onward = SUCCESS


class Fallback(_InTurn):
    """Tries its children in turn. SUCCESS as soon as one succeeds; FAILURE when all have failed."""

    onward = FAILURE


class AsyncSequence(Sequence):
    """A Sequence that lets a tick pass after each child that finishes at once."""

    yields = True


class AsyncFallback(Fallback):
    """A Fallback that lets a tick pass after each child that finishes at once."""

    yields = True


class SequenceStar(KeepsProgress, Sequence):
    """Format 3's Sequence that resumes at a child that failed. A halt starts it again.

    Its place is forgotten when it succeeds. A YAML Subtree above it that is entered with other
    params, or a ForEach above it that begins another item, also makes it forget.
    """

    def cut_short(self) -> None:
        self.reset(*self.children[self._index :])

    def _forget_progress(self) -> None:
        _InTurn.halt(self)


class SequenceWithMemory(SequenceStar):
    """An AsyncSequence that resumes where it was, after a failure or a halt.

    Its place is forgotten when it succeeds. A YAML Subtree above it that is entered with other
    params, or a ForEach above it that begins another item, also makes it forget.
    """

    yields = True

    def halt(self) -> None:
        self.reset(*self.children)


class _Reactive(ControlNode):
    onward: ClassVar[Status]

    def step(self) -> Steps:
        self.begin()
        result = SKIPPED
        for child in self.children:
            answer = yield from self.run(child)
            if answer is RUNNING:
                self.reset(*(other for other in self.children if other is not child))
                return RUNNING
            if answer is SKIPPED:
                self.reset(child)
            elif (result := answer) is not self.onward:
                break
        self.halt()
        return result


class ReactiveSequence(_Reactive):
    """A Sequence that starts from its first child in every tick."""

    onward = SUCCESS


class ReactiveFallback(_Reactive):
    """A Fallback that starts from its first child in every tick."""

    onward = FAILURE


class _SideBySide(ControlNode):
    concurrent = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._ended: dict[Node, Status] = {}

    @classmethod
    def mistake(cls, spec: NodeSpec) -> str | None:
        count = len(spec.children)
        for port, source in spec.sources.items():
            if isinstance(source, Literal) and source.value > count > 0:
                return f"{port} is {source.value}, but it has {count} children. Lower it."
        return None

    def _threshold(self, port: str, given: int) -> int:
        """A count of children. A negative one is from the end, so that -1 is all of them."""
        if given > len(self.children):
            raise self.error(f"{port} is {given}, but it has {len(self.children)} children")
        return max(len(self.children) + given + 1, 0) if given < 0 else given

    def _count(self, result: Status) -> int:
        return sum(ended is result for ended in self._ended.values())

    def _end(self, result: Status) -> Status:
        agreeing = [child for child, ended in self._ended.items() if ended is result]
        self.decider = agreeing[-1] if agreeing else None
        self.halt()
        return result

    def halt(self) -> None:
        self._ended = {}
        super().halt()


class Parallel(_SideBySide):
    """Ticks its children until enough have succeeded, or too many have failed."""

    success_count: int = port_in("how many must succeed; -1 is all", default=-1)
    failure_count: int = port_in("how many failures end it; -1 is all", default=1)

    def step(self) -> Steps:
        needed = self._threshold("success_count", self.success_count)
        fatal = self._threshold("failure_count", self.failure_count)
        self.begin()
        skipped, successes, failures = 0, self._count(SUCCESS), self._count(FAILURE)
        for child in self.children:
            if child not in self._ended:
                result = yield from self.run(child)
                skipped += result is SKIPPED
                successes += result is SUCCESS
                failures += result is FAILURE
                if result in DONE:
                    self._ended[child] = result
            if successes + (skipped if self.success_count < 0 else 0) >= needed:
                return self._end(SUCCESS)
            if len(self.children) - failures < needed or failures == fatal:
                return self._end(FAILURE)
        return SKIPPED if skipped == len(self.children) else RUNNING


class ParallelAll(_SideBySide):
    """Lets every child finish. FAILURE if `max_failures` of them failed, and SUCCESS if not."""

    max_failures: int = port_in("how many failures make it fail; -1 is all", default=1)

    def step(self) -> Steps:
        fatal = self._threshold("max_failures", self.max_failures)
        self.begin()
        skipped = 0
        for child in self.children:
            if child not in self._ended:
                result = yield from self.run(child)
                skipped += result is SKIPPED
                if result in DONE:
                    self._ended[child] = result
        if skipped == len(self.children):
            return SKIPPED
        if skipped + len(self._ended) < len(self.children):
            return RUNNING
        return self._end(FAILURE if self._count(FAILURE) >= fatal else SUCCESS)


class _Branching(ControlNode):
    child_counts = range(2, 4)

    def _test(self) -> Steps:
        self.begin()
        result = yield from self.run(self.children[0])
        if result is SKIPPED:
            raise self.error("its first child was skipped, so it cannot choose")
        return result


class IfThenElse(_Branching):
    """Runs its first child, then the second if that succeeded, or else the third or FAILURE."""

    _branch = 0

    def step(self) -> Steps:
        self.begin()
        if not self._branch:
            result = yield from self._test()
            if result is RUNNING or (result is FAILURE and len(self.children) == 2):
                return result
            self._branch = 1 if result is SUCCESS else 2
        result = yield from self.run(self.children[self._branch])
        if result is not RUNNING:
            self.halt()
        return result

    def halt(self) -> None:
        self._branch = 0
        super().halt()


class WhileDoElse(_Branching):
    """An IfThenElse that ticks its first child every time, and halts the branch not chosen."""

    def step(self) -> Steps:
        result = yield from self._test()
        if result is RUNNING:
            return RUNNING
        chosen = 1 if result is SUCCESS else 2
        if len(self.children) == 3:
            self.reset(self.children[2 if chosen == 1 else 1])
        if chosen < len(self.children):
            result = yield from self.run(self.children[chosen])
        if result is not RUNNING:
            self.halt()
        return result


class TryCatch(_InTurn):
    """A Sequence of all its children but the last, which runs if one fails, before the FAILURE."""

    child_counts = range(2, MANY)
    catch_on_halt: bool = port_in("also tick the last child once when halted", default=False)

    def step(self) -> Steps:
        if self.fresh:
            self._skipped = 0
        self.begin()
        last = len(self.children) - 1
        while self._index < last:
            result = yield from self.run(self.children[self._index])
            if result is RUNNING:
                return RUNNING
            if result is FAILURE:
                self.reset(*self.children)
                self._failed, self._index = self.decider, last
            self._index += 1
            self._skipped += result is SKIPPED
        result = SKIPPED if self._skipped == last else SUCCESS
        if self._index > last:  # a child has failed
            if (yield from self.run(self.children[last])) is RUNNING:
                return RUNNING
            result, self.decider = FAILURE, self._failed
        super().halt()
        return result

    def halt(self) -> None:
        if self.catch_on_halt and self._index < len(self.children):
            self.reset(*self.children)
            for _ in self.run(self.children[-1]):
                pass
        super().halt()


class _Switch(ControlNode):
    variable: object = port_in("what to choose by", default=None)
    _running: Node | None = None

    def step(self) -> Steps:
        value, chosen = self.variable, self.children[-1]
        for number, child in enumerate(self.children[:-1], 1):
            case = getattr(self, f"case_{number}")
            if value is not None and case is not None and same(value, case):
                chosen = child
                break
        if self._running is not None and self._running is not chosen:
            self.reset(self._running)
        result = yield from self.run(chosen)
        self._running = chosen if result is RUNNING else None
        if result in DONE:
            self.halt()
        return result

    def halt(self) -> None:
        self._running = None
        super().halt()


def _switch(cases: int) -> type[ControlNode]:
    ports = {
        f"case_{number}": port_in(f"the value that selects child {number}", default=None)
        for number in range(1, cases + 1)
    }
    facts = {
        "__doc__": "Runs the child whose case is `variable`, or else the last.",
        "__module__": __name__,
        "__annotations__": dict.fromkeys(ports, object),
        "child_counts": range(cases + 1, cases + 2),
    }
    return type(f"Switch{cases}", (_Switch,), ports | facts)


Switch2, Switch3, Switch4, Switch5, Switch6 = map(_switch, range(2, 7))
