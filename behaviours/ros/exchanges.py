"""One exchange with a topic, a service or an action, whose type the tree names."""

from abc import abstractmethod
from typing import Any

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.ros import Reply, Ros, RosRequest
from treebot.errors import InputError, Problem
from treebot.tree.expressions._sources import Literal


class _Exchange(Leaf):
    """Each entry makes a new request, and a halt or the deadline cancels it."""

    ros: Ros = device()
    type: str = port_in("the ROS type, as in std_msgs/String")
    timeout: float = port_in("the deadline", unit="s", default=5.0, gt=0)

    @abstractmethod
    def ask(self) -> RosRequest: ...

    def hear(self, reply: Reply) -> None:
        """Write what `reply` holds to the output ports."""

    def given(self, port: str, otherwise: Any) -> Any:
        """A port's value; before the run, `otherwise` for one that depends on a key."""
        early = not self._checked and not isinstance(self.spec.sources.get(port), Literal | None)
        return otherwise if early else getattr(self, port)

    def setup(self, **kwargs: object) -> None:
        self._checked = False
        try:
            if self.given("type", None):
                self.ros.check(self.ask())
        except ValueError as error:
            raise InputError(Problem.of(None, error)) from None
        self._checked = True

    def initialise(self) -> None:
        self._request = self.ros.numbered(self.ask())

    def update(self) -> Status:
        reply = self.ros.reply(self._request)
        self.hear(reply)
        if reply.state != "waiting":
            return self.succeed() if reply.state == "done" else self.fail(reply.detail)
        if self.elapsed >= self.timeout:
            return self.fail(f"gave up after {self.timeout:g} s: {reply.detail}")
        self.ros.pursue(self._request)
        return self.running(reply.detail)


class Publish(_Exchange):
    """Publishes one message. SUCCESS once it is sent; FAILURE if too few subscribe in time."""

    topic: str = port_in("the topic's name")
    message: dict[str, Any] = port_in("its fields; the rest keep their defaults", default={})
    subscribers: int = port_in("how many to wait for", default=1, ge=0)
    latched: bool = port_in("keep it for later subscribers", default=False)

    def ask(self) -> RosRequest:
        ask = RosRequest(
            "publish", self.given("topic", "topic"), self.type, self.given("message", {})
        )
        latched, subscribers = self.given("latched", False), self.given("subscribers", 0)
        return ask._replace(latched=latched, subscribers=subscribers)


class ReadTopic(_Exchange):
    """Waits for a topic's next message. SUCCESS when it comes; FAILURE at the deadline."""

    topic: str = port_in("the topic's name")
    field: str = port_in("the part to keep, as in pose.position.x; else all", default="")
    latched: bool = port_in("accept the message that the publisher keeps", default=False)
    value: Any = port_out("the message or its field, as plain data")

    def ask(self) -> RosRequest:
        topic, field = self.given("topic", "topic"), self.given("field", "")
        return RosRequest("read", topic, self.type, {}, field, self.given("latched", False))

    def hear(self, reply: Reply) -> None:
        if reply.state == "done":
            self.value = reply.data


class CallService(_Exchange):
    """Calls a service. SUCCESS on any response; FAILURE if there is none by the deadline."""

    service: str = port_in("the service's name")
    request: dict[str, Any] = port_in("its fields; the rest keep their defaults", default={})
    response: dict[str, Any] = port_out("the response's fields")

    def ask(self) -> RosRequest:
        return RosRequest(
            "call", self.given("service", "service"), self.type, self.given("request", {})
        )

    def hear(self, reply: Reply) -> None:
        if reply.state == "done":
            self.response = reply.data


class RunAction(_Exchange):
    """Sends a goal. SUCCESS if it succeeds; FAILURE if it is rejected, aborted or too slow.

    A halt or the deadline cancels the goal, even one that is accepted only afterwards.
    """

    action: str = port_in("the action's name")
    goal: dict[str, Any] = port_in("its fields; the rest keep their defaults", default={})
    timeout: float = port_in("the deadline", unit="s", default=60.0, gt=0)
    feedback: dict[str, Any] | None = port_out("the latest feedback; None before any", always=True)
    result: dict[str, Any] | None = port_out("the result; None until the goal ends", always=True)

    def ask(self) -> RosRequest:
        return RosRequest("goal", self.given("action", "action"), self.type, self.given("goal", {}))

    def hear(self, reply: Reply) -> None:
        if reply.state == "waiting":
            self.feedback, self.result = reply.data, None
        else:
            self.result = reply.data
