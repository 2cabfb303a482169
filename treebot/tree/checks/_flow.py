"""Following every path through a tree: keys read too early, and nodes that cannot run or finish.

A set of keys is an integer with one bit for each. None stands for an outcome that cannot happen.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable
from typing import NamedTuple

from treebot.errors import Problem
from treebot.tree.checks._keys import Keys, short
from treebot.tree.expressions._sources import constant
from treebot.tree.leaf import FAILURE, RUNNING, SUCCESS, Leaf
from treebot.tree.nodes import _composites as composites
from treebot.tree.nodes import _decorators as decorators
from treebot.tree.nodes import _loops as loops
from treebot.tree.nodes._control import ControlNode
from treebot.tree.nodes._subtree import Subtree
from treebot.tree.spec import NodeSpec, TreeSpec

Known = int | None
_EVERY_KEY = -1

_ENDS = SUCCESS, FAILURE, RUNNING
_BECOMES = {  # what each of those, from its child, turns into
    decorators.Inverter: (FAILURE, SUCCESS, RUNNING),
    decorators.FailureIsSuccess: (SUCCESS, SUCCESS, RUNNING),
    decorators.FailureIsRunning: (SUCCESS, RUNNING, RUNNING),
    decorators.SuccessIsFailure: (FAILURE, FAILURE, RUNNING),
    decorators.SuccessIsRunning: (RUNNING, FAILURE, RUNNING),
    decorators.RunningIsFailure: (SUCCESS, FAILURE, FAILURE),
    decorators.RunningIsSuccess: (SUCCESS, FAILURE, SUCCESS),
    decorators.Never: (FAILURE, RUNNING, RUNNING),
    decorators.Until: (SUCCESS, RUNNING, RUNNING),
    decorators.UntilFailure: (RUNNING, SUCCESS, RUNNING),
}


class Flow(NamedTuple):
    """The keys that are sure to be written after a tick that ends in each way."""

    success: Known
    failure: Known
    running: Known


def _common(*sets: Known) -> Known:
    """The keys that are sure after any one of these outcomes."""
    possible = [keys for keys in sets if keys is not None]
    return functools.reduce(operator.and_, possible) if possible else None


def _together(*sets: Known) -> Known:
    """The keys that are sure after all of them."""
    return None if None in sets else functools.reduce(operator.or_, sets, 0)


class FlowCheck:
    def __init__(self, tree: TreeSpec, keys: Keys) -> None:
        self.problems: list[Problem] = []
        self._keys = keys
        self._bits = {key: index for index, key in enumerate(keys.written)}
        self._long: set[NodeSpec] = set()
        """The nodes that are, or hold, an action that takes time."""
        given = tree.params.keys() - keys.placeholders
        self._follow(tree.root, self._set(given | (keys.needed.keys() & keys.written)))

    def _set(self, keys: Iterable[str]) -> int:
        return sum(1 << self._bits[key] for key in set(keys))

    def _warn(self, node: NodeSpec, cause: str, remedy: str) -> None:
        self.problems.append(Problem(node.place, cause, remedy, "warning"))

    def _follow(self, node: NodeSpec, known: int) -> Flow:
        for key, place, needed in self._keys.reads[node]:
            passed_on = node.cls is Subtree and key in self._keys.placeholders  # null may do there
            if needed and not passed_on and key in self._bits and not known >> self._bits[key] & 1:
                cause = f"{node.type} may read {short(key)} before anything has written it"
                remedy = "Give it a first value under `params:`, or write it on every path."
                if key in self._keys.unset:
                    remedy = f"Write it on every path, or add --set {key}=VALUE."
                self.problems.append(Problem(place, cause, remedy, "warning"))
        writes = self._keys.writes[node]
        written = known | self._set(write.key for write in writes)
        cls = node.cls
        if mistake := cls.mistake(node):
            self.problems.append(Problem.of(node.place, f"{node.type}: {mistake}"))
        if cls is Subtree:
            written &= ~self._set(node.sources.keys() & self._keys.placeholders)
        if issubclass(cls, Leaf):
            always = known | self._set(key for key, port in writes if port is None or port.always)
            flow = Flow(
                written if SUCCESS in cls.returns else None,
                always if FAILURE in cls.returns else None,
                always if RUNNING in cls.returns else None,
            )
            for child in node.children:  # of a node that could not be read
                self._follow(child, _EVERY_KEY)
                flow = Flow(_EVERY_KEY, _EVERY_KEY, _EVERY_KEY)
        elif not node.children:
            flow = Flow(written, written, written)
        elif issubclass(cls, ControlNode):
            flow = self._optimistic(node, written)
        elif cls in (composites.Sequence, composites.Selector):
            flow = self._in_turn(node, known)
        elif cls is composites.Parallel:
            flow = self._parallel(node, known)
        elif cls is composites.If:
            then, *rest = (self._follow(child, known) for child in node.children)
            flow = Flow(*map(_common, then, rest[0] if rest else Flow(known, None, None)))
        elif cls is composites.Interrupt:
            handler = self._follow(node.children[0], known)
            flow = self._follow(
                node.children[1], _common(handler.success, handler.failure) or known
            )
            flow = flow._replace(running=_common(flow.running, handler.running))
        elif cls is composites.Switch:
            flows = [self._follow(child, known) for child in node.children]
            if None not in node.cases:  # with no default, it fails on any other value
                flows.append(Flow(None, known, None))
            flow = Flow(*map(_common, *flows)) if len(flows) > 1 else flows[0]
        else:
            flow = self._decorated(node, known, self._follow(node.children[0], written))
        if flow.running is not None and (_is_action(node) or self._long & set(node.children)):
            self._long.add(node)
        return flow

    def _optimistic(self, node: NodeSpec, known: int) -> Flow:
        """For BehaviorTree.CPP's and Nav2's nodes: each child may have what earlier ones wrote."""
        for child in node.children:
            for keys in self._follow(child, known):
                known |= keys or 0
        return Flow(known, known, known)

    def _in_turn(self, node: NodeSpec, known: int) -> Flow:
        sequence = node.cls is composites.Sequence
        onward: Known = known
        ended = running = None
        flows = []
        for before, child in zip([node, *node.children], node.children, strict=False):
            if onward is None:
                cause = f"{child.name} can never run: {before.name} never "
                cause += "succeeds" if sequence else "fails"
                self._warn(child, cause, "Remove it, reorder them, or use a Parallel.")
                break
            flows.append(flow := self._follow(child, onward))
            onward, end = (flow.success, flow.failure) if sequence else (flow.failure, flow.success)
            ended, running = _common(ended, end), _common(running, flow.running)
        if sequence and constant(node, "memory") is False:
            last = max((i for i, flow in enumerate(flows) if flow.running is not None), default=0)
            for child in node.children[:last]:
                if child in self._long:
                    cause = f"{child.name} takes time, and starts again whenever a later child runs"
                    self._warn(child, cause, "Give the Sequence `memory: true`, or move it out.")
        return Flow(onward, ended, running) if sequence else Flow(ended, onward, running)

    def _parallel(self, node: NodeSpec, known: int) -> Flow:
        flows = []
        for child in node.children:
            flows.append(flow := self._follow(child, known))
            known |= _common(*flow) or 0
        successes = [flow.success for flow in flows]
        policy = constant(node, "policy", "one")
        needed = {"first": successes[0], "last": successes[-1], "one": _common(*successes)}
        success = _together(*successes) if policy == "all" else needed[policy]
        failure = _common(*(flow.failure for flow in flows))
        running = _common(*(flow.running for flow in flows))
        return Flow(*(_together(known, end) for end in (success, failure, running)))

    def _decorated(self, node: NodeSpec, known: int, child: Flow) -> Flow:
        success, failure, running = child
        cls: type = node.cls
        if cls in _BECOMES:
            ends = list(zip(_BECOMES[cls], child, strict=True))
            return Flow(*(_common(*(keys for to, keys in ends if to == end)) for end in _ENDS))
        if cls is decorators.Repeat:
            times = constant(node, "times", 0)
            done = None if times is None else success if times else known
            return Flow(done, failure, _common(running, success))
        if cls is decorators.Condition:
            return Flow(_common(*child), None, _common(*child))
        if cls is decorators.Retry:
            endless = constant(node, "times", 1) is None
            return Flow(success, None if endless else failure, _common(running, failure))
        if cls is loops.ForAny:
            return Flow(success, known, _common(running, failure))
        if cls is decorators.Timeout:
            return Flow(success, _common(failure, running), running)
        if cls is decorators.Guard:
            return Flow(success, known, running)
        if cls is loops.While:
            endless = constant(node, "that") is True
            return Flow(None if endless else known, failure, _common(running, success))
        if cls is loops.ForEach:
            items = constant(node, "items")
            done = success if isinstance(items, list) and items else known
            return Flow(done, failure, _common(running, success))
        return child


def _is_action(node: NodeSpec) -> bool:
    """Whether a leaf shows signs of taking time. One that says nothing may be a condition."""
    cls = node.cls
    return issubclass(cls, Leaf) and (
        cls.returns is not Leaf.returns
        or cls.initialise is not Leaf.initialise
        or any(need.commands for need in cls.needs().values())
    )
