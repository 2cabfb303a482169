"""Nav2's general control nodes, under its names and with its meaning."""

from __future__ import annotations

from py_trees.common import Status

from treebot.tree.leaf import FAILURE, RUNNING, SUCCESS
from treebot.tree.nodes._control import SKIPPED, ControlNode, Steps, Wrapper
from treebot.tree.ports import port_in

_ROUNDS_A_TICK = 20


class RecoveryNode(ControlNode):
    """Runs its first child. When that fails it runs the second, the recovery, and tries again.

    SUCCESS as soon as the first succeeds; FAILURE when the recovery fails or the retries run out.
    """

    child_counts = range(2, 3)
    number_of_retries: int = port_in("how often to recover", default=1, ge=0)
    _retries = 0
    _recovering = False

    def step(self) -> Steps:
        self.begin()
        task, recovery = self.children
        ticked = set()
        for _ in range(2 * _ROUNDS_A_TICK):
            child = recovery if self._recovering else task
            if child in ticked:
                child.keep_feedback()
            ticked.add(child)
            result = yield from self.run(child)
            if result is RUNNING:
                return RUNNING
            if self._recovering and result is SUCCESS:
                self._retries += 1
            elif self._recovering:
                return self._end(FAILURE)
            elif result is not FAILURE or self._retries >= self.number_of_retries:
                return self._end(result)
            self.reset(child)
            self._recovering = not self._recovering
        return RUNNING

    def _end(self, result: Status) -> Status:
        self.decider = self.children[0]
        if self._retries:
            self.feedback_message = f"after {self._retries} of {self.number_of_retries} recoveries"
        self.halt()
        if result is SKIPPED:
            self._bt_state = SKIPPED
        return result

    def halt(self) -> None:
        super().halt()
        self._retries, self._recovering = 0, False


class RoundRobin(ControlNode):
    """Runs the next of its children each time that it is entered, and goes on past any that fails.

    SUCCESS as soon as one succeeds; FAILURE when all have failed in a row. Without
    `wrap_around`, FAILURE once the last child has ended, even if that succeeded.

    Whose turn it is is forgotten when it fails, or is halted while it runs.
    """

    wrap_around: bool = port_in("start again after the last child, or else fail", default=True)
    _next = _failed = 0

    def step(self) -> Steps:
        self.begin()
        count, skipped = len(self.children), 0
        while self._failed + skipped < count:
            self._next %= count
            result = yield from self.run(self.children[self._next])
            if result is RUNNING:
                return RUNNING
            self._next += 1
            self._failed += result is FAILURE
            skipped += result is SKIPPED
            if self._next == count and not self.wrap_around:
                if result is SUCCESS:
                    self.decide(FAILURE, "every child has had its turn")
                break
            if result is SUCCESS:
                self._failed = 0
                self.reset(*self.children)
                return SUCCESS
        self.halt()
        return SKIPPED if skipped == count else FAILURE

    def halt(self) -> None:
        super().halt()
        self._next = self._failed = 0


class PipelineSequence(ControlNode):
    """A sequence that keeps ticking its earlier children, so that they can feed the later ones.

    SUCCESS when the last child succeeds; FAILURE as soon as any fails.
    """

    _reached = 0

    def step(self) -> Steps:
        skipped = 0
        for index, child in enumerate(self.children):
            result = yield from self.run(child)
            if result is RUNNING and index >= self._reached:
                self._reached = index
                return RUNNING
            if result is FAILURE:
                self.halt()
                return FAILURE
            skipped += result is SKIPPED
        self.halt()
        return SKIPPED if skipped == len(self.children) else SUCCESS

    def halt(self) -> None:
        super().halt()
        self._reached = 0


class RateController(Wrapper):
    """Runs its child at once, and again a period after each success. RUNNING in between.

    The time of the last success is forgotten when it is halted, or its parent resets it.
    """

    paced = True
    hz: float = port_in("how often", unit="Hz", default=10.0, gt=0)
    _since = 0.0

    def step(self) -> Steps:
        if self.fresh:
            self._since = self.now
        elif self.child._bt_state is not RUNNING and self.now - self._since < 1 / self.hz - 1e-9:
            return self.decide(RUNNING, "")
        self.begin()
        result = yield from self.run_child()
        if result is SUCCESS:
            self._since = self.now
        return result
