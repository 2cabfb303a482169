"""An operator's buttons and commands, from a scenario's script, the page, a topic or the bench."""

from typing import Any

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.operator import Operator
from treebot.runtime._inputs import EventName
from treebot.tree.leaf import INSTANT


class _EventLeaf(Leaf):
    operator: Operator | None = device()
    event: EventName = port_in("the name of the button or command")
    max_age: float = port_in(
        "how long before this leaf began the event may have come", unit="s", default=1.0, ge=0
    )
    value: Any = port_out("what came with a command")

    def _take(self) -> bool:
        since = self.now - self.elapsed - self.max_age
        event = self._robot.events.take(self.event, since)
        if event is not None:
            self.value = event.value
        return event is not None


class WaitForEvent(_EventLeaf):
    """RUNNING until the operator sends `event`, then SUCCESS. Each event is taken once.

    With a long `max_age`, commands that came while the robot was busy are taken in turn.
    """

    returns = frozenset({Status.SUCCESS, Status.RUNNING})

    def update(self) -> Status:
        if self._take():
            return self.succeed(f"got '{self.event}'")
        return self.running(f"waiting for '{self.event}'")


class EventReceived(_EventLeaf):
    """SUCCESS if the operator has just sent `event`, and else FAILURE. Each event is taken once."""

    returns = INSTANT

    def update(self) -> Status:
        if self._take():
            return self.succeed(f"got '{self.event}'")
        return self.fail(f"no '{self.event}'")
