"""BehaviorTree.CPP's built-in nodes with one child. Those that keep time use the run's clock."""

from __future__ import annotations

from typing import Any, ClassVar

from py_trees.common import Status

from treebot.interop.btcpp._actions import _Watching
from treebot.interop.btcpp._script import ParsedScript, script_keys
from treebot.interop.btcpp._values import EPSILON, Outcome, as_number, as_text, as_truth, status_of
from treebot.tree.leaf import FAILURE, RUNNING, SUCCESS
from treebot.tree.nodes._control import DONE, IDLE, SKIPPED, Steps, Wrapper
from treebot.tree.ports import port_in, port_inout, port_out
from treebot.tree.spec import NodeSpec


class _Mapping(Wrapper):
    becomes: ClassVar[dict[Status, Status]]

    def step(self) -> Steps:
        self.begin()
        result = yield from self.run_child()
        return self.becomes.get(result, result)


class Inverter(_Mapping):
    """Swaps its child's SUCCESS and FAILURE."""

    becomes: ClassVar = {SUCCESS: FAILURE, FAILURE: SUCCESS}


class ForceSuccess(_Mapping):
    """SUCCESS when its child has finished."""

    becomes: ClassVar = {FAILURE: SUCCESS}


class ForceFailure(_Mapping):
    """FAILURE when its child has finished."""

    becomes: ClassVar = {SUCCESS: FAILURE}


class KeepRunningUntilFailure(_Mapping):
    """RUNNING until its child fails."""

    becomes: ClassVar = {SUCCESS: RUNNING, SKIPPED: RUNNING}


class _Again(Wrapper):
    again: ClassVar[Status]
    """The result after which the child runs again."""
    times: int
    _count = 0

    def step(self) -> Steps:
        self.begin()
        times = self.times
        while self._count < times or times == -1:
            at_once = self.child._bt_state is IDLE
            result = yield from self.run_child()
            if result is SKIPPED:
                self.reset(self.child)
            if result is not self.again:
                self._count = 0 if result in DONE else self._count
                return result
            self._count += 1
            times = self.times if result is FAILURE else times
            self.feedback_message = f"{self._count} of {times}" if times > 0 else ""
            if self._count < times or times == -1:
                if at_once:
                    return RUNNING
                self.child.keep_feedback()
        self._count = 0
        return self.again

    def halt(self) -> None:
        self._count = 0
        super().halt()


class Repeat(_Again):
    """SUCCESS once its child has succeeded `num_cycles` times; FAILURE as soon as it fails."""

    again = SUCCESS
    times: int = port_in("how often; -1 is for ever", name="num_cycles")


class RetryUntilSuccessful(_Again):
    """SUCCESS as soon as its child succeeds; FAILURE once it has failed `num_attempts` times."""

    again = FAILURE
    times: int = port_in("how many attempts in all; -1 is for ever", name="num_attempts")


class _Timed(Wrapper):
    _deadline: float | None = None

    def _expired(self, milliseconds: int) -> bool:
        if self._deadline is None:
            self._deadline = self.now + milliseconds / 1000
            self.begin()
        return self.now >= self._deadline - 1e-9

    def run_child(self) -> Steps:
        result = yield from super().run_child()
        if result in DONE:
            self._deadline = None
        return result

    def halt(self) -> None:
        self._deadline = None
        super().halt()


class Timeout(_Timed):
    """Halts its child, with FAILURE, if it is still running after `msec`."""

    msec: int = port_in("time allowed, in milliseconds; 0 is no limit", ge=0)

    def step(self) -> Steps:
        if self._expired(self.msec) and self.msec and self.child._bt_state is RUNNING:
            doing = (self.child.tip() or self.child).name
            self.halt()
            return self.decide(FAILURE, f"timed out after {self.msec / 1000:g} s in {doing}")
        return (yield from self.run_child())


class Delay(_Timed):
    """RUNNING for `delay_msec`, then runs its child."""

    delay_msec: int = port_in("how long to wait, in milliseconds", ge=0)

    def step(self) -> Steps:
        if not self._expired(self.delay_msec):
            return self.decide(RUNNING, "waiting")
        return (yield from self.run_child())


class RunOnce(Wrapper):
    """Runs its child to an end once. Ever after it is SKIPPED, or gives that result.

    The result is never forgotten in a run.
    """

    then_skip: bool = port_in("be skipped afterwards", default=True)
    _result: Status | None = None

    def step(self) -> Steps:
        if self._result is not None:
            return self.decide(SKIPPED if self.then_skip else self._result, "it has run")
        self.begin()
        result = yield from self.run_child()
        self._result = result if result in DONE else None
        return result


class Precondition(Wrapper):
    """Runs its child if a script holds, which is not tested again until the child has finished.

    That it held is forgotten when the child finishes, and not by a halt.
    """

    test: ParsedScript = port_in("the condition", name="if")
    otherwise: Outcome = port_in("the result if it does not hold", default="failure", name="else")
    _passed = False

    @classmethod
    def own_keys(cls, spec: NodeSpec) -> tuple[list[str], list[str]]:
        return script_keys(spec)

    def step(self) -> Steps:
        if not self._passed and not self.test.holds(self):
            return self.decide(status_of(self.otherwise), f"{self.test} does not hold")
        result = yield from self.run_child()
        self._passed = result not in DONE
        return result


class _IfUpdated(_Watching, Wrapper):
    otherwise: ClassVar[Status]
    _busy = False

    def step(self) -> Steps:
        if not self._busy and not self.was_updated():
            return self.decide(self.otherwise, "its key has not been written since")
        result = yield from self.run_child()
        self._busy = result is RUNNING
        return result

    def halt(self) -> None:
        self._busy = False
        super().halt()


class SkipUnlessUpdated(_IfUpdated):
    """Runs its child if a key has been written since it last did, and is SKIPPED if not.

    Any write counts, also of an equal value. The last that it saw is never forgotten.
    """

    otherwise = SKIPPED


class WaitValueUpdate(_IfUpdated):
    """RUNNING until a key has been written since it last ran its child; then runs that.

    Any write counts, also of an equal value. The last that it saw is never forgotten.
    """

    otherwise = RUNNING


def _integer(value: Any) -> int:
    if not (number := as_number(value)).is_integer():
        raise ValueError(f"{value} is not an integer")
    return int(number)


class _Loop(Wrapper):
    kind: ClassVar[Any]
    queue: object = port_inout("a list, or text such as 1;2;3. A key's list is used up")
    if_empty: Outcome = port_in("the result when none is left", default="success")
    value: Any = port_out("the current item")
    _busy = False

    def step(self) -> Steps:
        wired = hasattr(self, "_wire_queue")
        if self.fresh:
            self._busy, self._left = False, self._items()
        if not self._busy:
            left = self._items() if wired else self._left
            if not left:
                return self.decide(status_of(self.if_empty), "no items are left")
            self.value, self._left = left[0], left[1:]
            if wired:
                self.queue = self._left
        self.begin()
        result = yield from self.run_child()
        self._busy = result is RUNNING
        return FAILURE if result is FAILURE else RUNNING

    def _items(self) -> list[Any]:
        items = self.queue
        if isinstance(items, str):
            items = items.removesuffix(";").split(";") if items else []
        try:
            return [type(self).kind(item) for item in items or ()]  # type: ignore[attr-defined]
        except (TypeError, ValueError) as error:
            raise self.error(f"queue: {error}") from None


class LoopInt(_Loop):
    """Runs its child for each integer of a queue, one a tick; FAILURE as soon as it fails."""

    kind = _integer


class LoopDouble(_Loop):
    """Runs its child for each number of a queue, one a tick; FAILURE as soon as it fails."""

    kind = as_number


class LoopBool(_Loop):
    """Runs its child for each boolean of a queue, one a tick; FAILURE as soon as it fails."""

    kind = as_truth


class LoopString(_Loop):
    """Runs its child for each text of a queue, one a tick; FAILURE as soon as it fails."""

    kind = as_text


class _BlackboardCheck(Wrapper):
    kind: ClassVar[Any]
    first: object = port_in("a value", default=None, name="value_A")
    second: object = port_in("what it must be", default=None, name="value_B")
    return_on_mismatch: Outcome = port_in("the result if they differ", default="failure")

    def step(self) -> Steps:
        self.begin()
        if self._agree(self.first, self.second):
            return (yield from self.run_child())
        self.halt()
        return self.decide(status_of(self.return_on_mismatch), f"{self.first} is not {self.second}")

    def _agree(self, *values: Any) -> bool:
        try:
            one, other = (type(self).kind(value) for value in values if value is not None)
        except ValueError:
            return False
        return bool(abs(one - other) <= EPSILON if isinstance(one, float) else one == other)


class BlackboardCheckInt(_BlackboardCheck):
    """Format 3's guard: runs its child while two integers are equal."""

    kind = _integer


class BlackboardCheckDouble(_BlackboardCheck):
    """Format 3's guard: runs its child while two numbers are equal."""

    kind = as_number


class BlackboardCheckBool(_BlackboardCheck):
    """Format 3's guard: runs its child while two booleans are equal."""

    kind = as_truth


class BlackboardCheckString(_BlackboardCheck):
    """Format 3's guard: runs its child while two texts are equal."""

    kind = as_text
