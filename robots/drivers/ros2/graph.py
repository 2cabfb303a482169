"""The driver of the `ros` device, through which leaves reach any topic, service or action."""

from treebot.backend import Link
from treebot.devices import Driver
from treebot.devices.ros import Replies, Reply, RosRequest, RosRequests
from treebot.files.model import Model

from .calls import Call, Caller, GoalCall, PublishCall, ReadCall, ServiceCall
from .messages import FieldPath, build, interface
from .session import require_rclpy
from .settings import LATCHED, Qos, namespace_of, resolve, ros_name
from .topics import Publisher, Subscriber


class Graph(Driver[Replies, RosRequests]):
    """Works beside any back end. It loads nothing of ROS unless the tree has a ROS leaf."""

    realtime = True
    source = "the ROS graph"
    _caller: Caller | None = None

    def __init__(self, link: Link) -> None:
        link.settings(Model)
        self._link = link
        self._calls: dict[int, Call] = {}

    def check(self, ask: RosRequest) -> None:
        """Raise ValueError where `ask` has a wrong name, type or field."""
        self._call(ask)

    def open(self) -> None:
        self._caller = Caller()

    def read(self) -> Replies:
        replies = {number: _reply(call) for number, call in self._calls.items()}
        return Replies(self._link.now(), replies)

    def write(self, command: RosRequests) -> None:
        before, standing = self._calls, {ask.number: ask for ask in command.standing}
        for number in before.keys() - standing.keys():
            before[number].abandon()
        self._calls = {n: before.get(n) or self._start(ask) for n, ask in standing.items()}

    def stop(self) -> None:
        """Cancel every goal. Only goals move a robot, so other calls go on."""
        for call in self._calls.values():
            if isinstance(call, GoalCall):
                call.abandon()

    def close(self) -> None:
        if self._caller is not None:
            self._caller.close()

    def _start(self, ask: RosRequest) -> Call:
        assert self._caller is not None
        try:
            call = self._call(ask)
        except ValueError as error:
            call = Call(ask.target)
            call.reply = Reply("failed", str(error))
        self._caller.start(call)
        return call

    def _call(self, ask: RosRequest) -> Call:
        require_rclpy()
        name = resolve(namespace_of(self._link.setup, self._link.robot), ros_name(ask.target))
        qos = LATCHED if ask.latched else Qos()
        if ask.verb == "publish":
            outlet = Publisher(name, ask.type, qos, depth=1 if ask.latched else 10)
            return PublishCall(outlet, build(outlet.cls, ask.data), ask.subscribers)
        if ask.verb == "read":
            inlet = Subscriber(name, ask.type, qos)
            return ReadCall(inlet, FieldPath(inlet.cls, ask.field))
        if ask.verb == "call":
            cls = interface(ask.type, "srv")
            return ServiceCall(name, cls, build(cls.Request, ask.data))
        cls = interface(ask.type, "action")
        return GoalCall(name, cls, build(cls.Goal, ask.data))


def _reply(call: Call) -> Reply:
    if call.abandoned and call.reply.state == "waiting":
        return Reply("failed", f"the goal of {call.target} was cancelled when the run was held up")
    return call.reply
