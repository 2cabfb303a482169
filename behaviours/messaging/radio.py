"""Messages by radio, each of which arrives once however packets are lost or doubled."""

from typing import Any

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.radio import Radio
from treebot.runtime._report import jsonable


class Send(Leaf):
    """Repeats a message until it is acknowledged, then SUCCESS; FAILURE after `timeout`.

    The other robot's radio acknowledges it and keeps it, whether or not a Receive is waiting.

    Evidence: that acknowledgement. It does not show that the other tree has acted on the message.
    """

    radio: Radio = device()
    to: str = port_in("the robot to tell, by its name in the scenario")
    subject: str = port_in("what sort of message it is")
    body: Any = port_in("what it says: text, numbers, lists or mappings", default=None)
    timeout: float = port_in("how long to keep trying", unit="s", default=30.0, gt=0)

    def initialise(self) -> None:
        self._message = self.radio.compose(self.to, self.subject, jsonable(self.body))

    def update(self) -> Status:
        if self.radio.send(self._message):
            return self.succeed(f"{self.to} has '{self.subject}'")
        if self.elapsed >= self.timeout:
            return self.fail(
                f"timed out: {self.to} did not acknowledge '{self.subject}' in {self.timeout:g} s"
            )
        return self.running(f"sending '{self.subject}' to {self.to}")


class Receive(Leaf):
    """Waits for a message, then SUCCESS; FAILURE once its sender is silent for `timeout`.

    A radio sends a beacon while its tree runs, so a sender that is only busy is waited for.
    """

    radio: Radio = device()
    sender: str = port_in("the robot to hear from, by its name in the scenario", name="from")
    subject: str = port_in("what sort of message to take; others are kept for later")
    timeout: float = port_in("how long a silence to bear", unit="s", default=30.0, gt=0)
    body: Any = port_out("what it says")

    def update(self) -> Status:
        if message := self.radio.take(self.sender, self.subject):
            self.body = message.body
            return self.succeed(f"'{self.subject}' from {self.sender}")
        if min(self.elapsed, self.radio.silence(self.sender)) >= self.timeout:
            return self.fail(
                f"timed out waiting for '{self.subject}': "
                f"{self.sender} has been silent for {self.timeout:g} s"
            )
        return self.running(f"waiting for '{self.subject}' from {self.sender}")
