"""A run as it goes: the live tree in a terminal, or one line for each change when piped."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from py_trees.common import Status
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from treebot.cli.problems import escaped
from treebot.runtime.observers import Observer
from treebot.runtime.records import Change, Tick
from treebot.tree.spec import NodeSpec

if TYPE_CHECKING:
    from treebot.runtime._report import Report
    from treebot.runtime.loop import Run

LOOKS = {
    Status.RUNNING: ("▶", "bold cyan"),
    Status.SUCCESS: ("✓", "green"),
    Status.FAILURE: ("✗", "red"),
    Status.INVALID: ("·", "dim"),
}


class ChangeLines(Observer):
    """Prints each change of status of the leaves and the named branches; if `verbose`, of all."""

    backlog = 100_000

    def __init__(self, verbose: bool = False) -> None:
        self._verbose = verbose

    def start(self, run: Run) -> None:
        self._nodes = {name: robot.tree.nodes for name, robot in run.robots.items()}
        self._shown = {
            name: [self._verbose or not node.children or node.name != node.type for node in nodes]
            for name, nodes in self._nodes.items()
        }

    def capture(self, tick: Tick) -> str | None:
        lines = [
            self._line(tick.time, robot, change)
            for robot, record in tick.robots.items()
            for change in record.changes
            if change.status is not change.before
            and self._shown[robot][change.node]
            and (change.status is not Status.INVALID or change.before is Status.RUNNING)
        ]
        return "\n".join(lines) or None

    def observe(self, item: str) -> None:
        print(item, flush=True)

    def _line(self, when: float, robot: str, change: Change) -> str:
        halted = change.status is Status.INVALID
        word = "halted" if halted else change.status.name.lower()
        feedback = f": {change.feedback}" if change.feedback and not halted else ""
        line = f"{when:8.2f} s  {robot}  {word:7}  {self._nodes[robot][change.node].name}{feedback}"
        return escaped(line)


class LiveTree(Observer):
    """Redraws the trees in place. Idle branches fold when the terminal is too short."""

    def __init__(self, console: Console) -> None:
        self._live = Live(console=console, auto_refresh=False, vertical_overflow="crop")
        self._time = self._drawn = 0.0

    def start(self, run: Run) -> None:
        self._roots = {name: robot.tree.root for name, robot in run.robots.items()}
        self._state: dict[str, dict[int, Change]] = {name: {} for name in run.robots}
        self._live.start()

    def capture(self, tick: Tick) -> bool | None:
        self._time = tick.time
        for robot, record in tick.robots.items():
            self._state[robot].update((change.node, change) for change in record.changes)
        if time.monotonic() - self._drawn < 0.1:
            return None
        self._drawn = time.monotonic()
        return True

    def observe(self, item: bool) -> None:
        for unfolded in (set(Status), set(Status) - {Status.INVALID}, {Status.RUNNING}):
            lines = []
            for robot, root in self._roots.items():
                lines.append(Text(f"{escaped(robot)} at {self._time:.1f} s", "bold"))
                lines += self._branch(self._state[robot], root, 0, unfolded)
            if len(lines) < self._live.console.height - 2:
                break
        self._live.update(Group(*lines), refresh=True)

    def finish(self, report: Report) -> None:
        self.observe(True)
        self._live.stop()

    def _branch(
        self, state: dict[int, Change], node: NodeSpec, depth: int, unfolded: set[Status]
    ) -> list[Text]:
        change = state.get(node.id) or Change(node.id, Status.INVALID, Status.INVALID, "")
        symbol, style = LOOKS[change.status]
        folded = node.children and depth and change.status not in unfolded
        line = Text("  " * depth, no_wrap=True, overflow="ellipsis")
        line.append(f"{symbol} {escaped(node.name)}{' …' if folded else ''}", style)
        if change.feedback and change.status is not Status.INVALID:
            line.append("  " + escaped(change.feedback), "dim")
        children = [] if folded else node.children
        return [
            line,
            *(row for c in children for row in self._branch(state, c, depth + 1, unfolded)),
        ]
