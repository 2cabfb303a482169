"""The pre- and post-conditions that XML writes as attributes of any node."""

from __future__ import annotations

from py_trees.common import Status

from treebot.interop.btcpp._script import ParsedScript, script_keys
from treebot.tree.leaf import FAILURE, RUNNING, SUCCESS
from treebot.tree.nodes._control import DONE, IDLE, SKIPPED, Steps, Wrapper
from treebot.tree.ports import port_in
from treebot.tree.spec import NodeSpec

ATTRIBUTES = {
    "_failureIf": "failure_if",
    "_successIf": "success_if",
    "_skipIf": "skip_if",
    "_while": "while",
    "_onSuccess": "on_success",
    "_onFailure": "on_failure",
    "_onHalted": "on_halted",
    "_post": "post",
}
"""The port that each attribute becomes."""


class Conditions(Wrapper):
    """Runs scripts before and after its child, and may answer in its place."""

    failure_if: ParsedScript | None = port_in("on entry: FAILURE if this holds", default=None)
    success_if: ParsedScript | None = port_in("on entry: SUCCESS if this holds", default=None)
    skip_if: ParsedScript | None = port_in("on entry: SKIPPED if this holds", default=None)
    only_while: ParsedScript | None = port_in(
        "every tick: halt the child, with SKIPPED, unless this holds", default=None, name="while"
    )
    on_success: ParsedScript | None = port_in("run after a SUCCESS", default=None)
    on_failure: ParsedScript | None = port_in("run after a FAILURE", default=None)
    on_halted: ParsedScript | None = port_in("run after a halt", default=None)
    post: ParsedScript | None = port_in("run after a SUCCESS or a FAILURE", default=None)

    @classmethod
    def own_keys(cls, spec: NodeSpec) -> tuple[list[str], list[str]]:
        return script_keys(spec)

    @property
    def _bt_state(self) -> Status:
        """In BehaviorTree.CPP this node and its child are one."""
        return self.child._bt_state

    @_bt_state.setter
    def _bt_state(self, state: Status) -> None:
        self.child._bt_state = state

    def step(self) -> Steps:
        result = self._answer()
        if result is None:
            result = yield from self.run(self.child)
        if result in DONE:
            for script in (self.on_success if result is SUCCESS else self.on_failure, self.post):
                if script:
                    script.run(self)
        return result

    def _answer(self) -> Status | None:
        state = self._bt_state
        tests = (self.failure_if, FAILURE), (self.success_if, SUCCESS), (self.skip_if, SKIPPED)
        for script, result in tests:
            if state is IDLE and script and script.holds(self):
                return self.decide(result, f"{script} holds")
        if state not in DONE and self.only_while and not self.only_while.holds(self):
            if state is RUNNING:
                self.halt()
            return self.decide(SKIPPED, f"{self.only_while} does not hold")
        return None

    def halt(self) -> None:
        super().halt()
        if self.on_halted:
            self.on_halted.run(self)
