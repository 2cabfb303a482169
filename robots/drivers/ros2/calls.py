"""Talking to topics, services and actions on a thread, so that no tick ever waits.

Each call is a generator that the `Caller` steps between spins of its executor. Other threads
only read its `reply` and `abandon` it, so a goal is cancelled even while a tick hangs.
"""

from __future__ import annotations

import logging
import os
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from treebot.devices.ros import Reply

from .messages import FieldPath, interface, plain
from .session import Session
from .settings import LATCHED
from .topics import E, Publisher, Subscriber

logger = logging.getLogger("treebot")

T = TypeVar("T")

FAREWELL = 3.0
"""Seconds for which closing waits for goals to be cancelled, and for messages to be confirmed."""
_QUIET = 2.0
"""Seconds without feedback, after which a server is no longer said to be working."""
ASK_AGAIN = 1.0
"""Seconds after which the result of a goal that has ended is taken for lost."""
_GREET_ACTION, _GREET_SERVICE = 10.0, 2.0
"""Seconds for which to greet a new server, before sending the request regardless."""
_HARMLESS = "rcl_interfaces/srv/GetParameters"
_CANCELLING, _ENDINGS = 3, {4: "succeeded", 5: "cancelled", 6: "aborted"}  # action_msgs/GoalStatus


class Call:
    def __init__(self, target: str) -> None:
        self.target = target
        self.reply = Reply("waiting", f"waiting for {target}")
        self.abandoned = False

    def abandon(self) -> None:
        """Give it up, cancelling whatever it has started. Harmless once it has finished."""
        self.abandoned = True

    def steps(self, caller: Caller) -> Iterator[None]:
        """Do the work, yielding whenever it must wait."""
        yield from ()

    def _until(self, done: Callable[[], object], why: Callable[[], str]) -> Iterator[None]:
        """Wait until `done` or abandoned, keeping the reason for the wait up to date."""
        explained = 0.0
        while not self.abandoned and not done():
            if time.monotonic() - explained > 0.2:
                self.reply, explained = Reply("waiting", why()), time.monotonic()
            yield


class PublishCall(Call):
    def __init__(self, outlet: Publisher, message: Any, subscribers: int) -> None:
        super().__init__(outlet.topic)
        self._outlet, self._message, self._subscribers = outlet, message, subscribers

    def steps(self, caller: Caller) -> Iterator[None]:
        outlet = caller.end(self._outlet)

        def why() -> str:
            few = f"{outlet.topic} has {outlet.subscribers} of {self._subscribers} subscribers"
            return few if outlet.ready() else outlet.diagnosis()

        yield from self._until(lambda: outlet.subscribers >= self._subscribers, why)
        if not self.abandoned:
            outlet.send(self._message)
            self.reply = Reply("done")


class ReadCall(Call):
    def __init__(self, inlet: Subscriber, field: FieldPath) -> None:
        super().__init__(inlet.topic)
        self._inlet, self._field = inlet, field

    def steps(self, caller: Caller) -> Iterator[None]:
        inlet, began = caller.end(self._inlet), time.monotonic()
        inlet.poll(-1.0)  # what was waiting is older than this call

        def heard() -> bool:
            inlet.poll(time.monotonic())
            return inlet.time is not None and (inlet.qos == LATCHED or inlet.time >= began)

        yield from self._until(heard, inlet.diagnosis)
        if not self.abandoned:
            self.reply = Reply("done", data=self._field.get(inlet.message))


class _ServerCall(Call):
    """DDS drops a server's reply to a client that the server has yet to discover.

    The request cannot be sent twice, for both might be carried out. So a new client first greets
    its server: it repeats a harmless request until one is answered.
    """

    def _reach(self, caller: Caller, client: Any, served: Callable[[], bool]) -> Iterator[None]:
        """Wait until there is a server, and its replies reach `client`."""
        while not self.abandoned and not (served() and client in caller.greeted):
            caller.greeted.discard(client)  # a server that starts again has forgotten it
            yield from self._until(served, lambda: f"{self.target} has no server")
            if self.abandoned:
                return
            self.reply = Reply("waiting", f"{self.target} has not answered")
            yield from self._greet(caller, client)
            if not self.abandoned:
                caller.greeted.add(client)

    def _greet(self, caller: Caller, client: Any) -> Iterator[None]:
        raise NotImplementedError

    def _repeat(self, send: Callable[[], Any], deadline: float) -> Iterator[None]:
        """Send a request again and again, until any is answered."""
        answers: list[Any] = []
        due = 0.0
        while not (self.abandoned or any(answer.done() for answer in answers)):
            if time.monotonic() > deadline:
                return
            if time.monotonic() > due:
                answers.append(send())
                due = time.monotonic() + ASK_AGAIN / 2
            yield


class ServiceCall(_ServerCall):
    def __init__(self, service: str, cls: Any, request: Any) -> None:
        super().__init__(service)
        self._cls, self._request = cls, request

    def steps(self, caller: Caller) -> Iterator[None]:
        client = caller.service_client(self.target, self._cls)
        yield from self._reach(caller, client, client.service_is_ready)
        if self.abandoned:
            return
        answer = client.call_async(self._request)
        yield from self._until(answer.done, lambda: f"{self.target} has not answered")
        if self.abandoned:
            answer.cancel()
        else:
            self.reply = Reply("done", data=plain(answer.result()))

    def _greet(self, caller: Caller, client: Any) -> Iterator[None]:
        """Ask the server's node for none of its parameters, if it serves those.

        DDS announces a node's clients in order. So a server that answers a client which was made
        after `client` has discovered that too.
        """
        deadline = time.monotonic() + _GREET_SERVICE
        while not (services := _services_beside(caller.node, self.target)):
            if self.abandoned or time.monotonic() > deadline:
                return
            yield
        if name := next((name for name, types in services if _HARMLESS in types), None):
            cls = interface(_HARMLESS, "srv")
            later = caller.once((name, client), lambda: caller.node.create_client(cls, name))
            yield from self._repeat(lambda: later.call_async(cls.Request()), deadline)


def _services_beside(node: Any, service: str) -> list[tuple[str, list[str]]]:
    """The names and types of all the services of the node that serves `service`, once known."""
    from rclpy.node import NodeNameNonExistentError

    for name, namespace in node.get_node_names_and_namespaces():
        with suppress(NodeNameNonExistentError):  # it has just left
            services = list(node.get_service_names_and_types_by_node(name, namespace))
            if service in dict(services):
                return services
    return []


def _new_id() -> Any:
    return interface("unique_identifier_msgs/UUID")(uuid=list(uuid.uuid4().bytes))


class GoalCall(_ServerCall):
    """Follows its goal on the server's status topic too, in case a reply is lost all the same."""

    _heard = 0.0
    """When its server last sent feedback."""

    def __init__(
        self, action: str, cls: Any, goal: Any, after: GoalCall | None = None, retry: float = 0.0
    ) -> None:
        """It is sent once the goal `after` has ended, and again for `retry` s while rejected."""
        super().__init__(action)
        self._after, self._retry = after, retry
        self._opened = False
        self._finished = False
        """Whether it will send the server nothing more."""
        self._cls, self._goal = cls, goal
        self._id = _new_id()
        self._statuses = Subscriber(
            f"{action}/_action/status", "action_msgs/GoalStatusArray", LATCHED
        )
        self._feedback: Any = None

    def steps(self, caller: Caller) -> Iterator[None]:
        try:
            yield from self._steps(caller)
        finally:
            self._finished = True

    def _ended(self) -> bool:
        return self._finished and (not self._opened or self._status() in (0, *_ENDINGS))

    def _await_turn(self) -> Iterator[None]:
        """A server can abort a goal that comes while it is still cancelling the last."""
        deadline = time.monotonic() + FAREWELL
        while self._after and not self._after._ended() and time.monotonic() < deadline:
            yield  # even if abandoned, since a later goal waits for this one alone
        self._after = None

    def _greet(self, caller: Caller, client: Any) -> Iterator[None]:
        """Ask for the result of a goal that does not exist, which every server answers at once."""
        from rclpy.action.client import ClientGoalHandle

        unknown = ClientGoalHandle(client, _new_id(), None)
        yield from self._repeat(unknown.get_result_async, time.monotonic() + _GREET_ACTION)

    def _submit(self, client: Any) -> Generator[None, None, bool]:
        """Whether the server took the goal."""
        deadline = time.monotonic() + self._retry
        while not self.abandoned:
            self.reply = Reply("waiting", f"{self.target} has not accepted the goal")
            answer = client.send_goal_async(self._goal, self._note, self._id)
            while not (answer.done() or self._status()):  # even if abandoned: it must be cancelled
                yield from self._while_served(client)
            if not answer.done() or answer.result().accepted:
                return True
            if time.monotonic() >= deadline:
                again = f" for {self._retry:g} s. Is it active?" if self._retry else ""
                self.reply = Reply("failed", f"{self.target} rejected the goal{again}")
                break
            due = time.monotonic() + ASK_AGAIN / 2
            while time.monotonic() < due and not self.abandoned:
                yield
            self._id = _new_id()
        return False

    def _steps(self, caller: Caller) -> Iterator[None]:
        from rclpy.action.client import ClientGoalHandle

        client = caller.action_client(self.target, self._cls)
        self._statuses, self._opened = caller.end(self._statuses), True
        yield from self._await_turn()
        yield from self._reach(caller, client, client.server_is_ready)
        if not (yield from self._submit(client)):
            return
        accepted = self._cls.Impl.SendGoalService.Response(accepted=True)
        handle = ClientGoalHandle(client, self._id, accepted)
        yield from self._pursue(client, handle)
        if self.reply.state == "waiting":
            yield from self._cancel(client, handle)

    def _pursue(self, client: Any, handle: Any) -> Iterator[None]:
        """Wait until the result is in `reply`, or the call is abandoned."""
        began = time.monotonic()
        requests, due = [handle.get_result_async()], began + ASK_AGAIN
        while not (results := [request.result() for request in requests if request.done()]):
            if self.abandoned:
                return
            if self._status() not in _ENDINGS:
                due = time.monotonic() + ASK_AGAIN
            elif time.monotonic() > due:
                requests.append(handle.get_result_async())
                due = time.monotonic() + ASK_AGAIN
            self.reply = Reply("waiting", self._progress(began), self._feedback)
            yield from self._while_served(client)
        ending = _ENDINGS.get(results[0].status, "lost")
        result = plain(results[0].result)
        if ending == "succeeded":
            self.reply = Reply("done", data=result)
        else:
            self.reply = Reply("failed", f"{self.target} {ending} the goal", result)

    def _progress(self, began: float) -> str:
        """A server that is killed stays in the graph for many seconds, so that proves nothing."""
        if (silence := time.monotonic() - max(began, self._heard)) < _QUIET:
            return f"{self.target} is working"
        return f"{self.target} took the goal, and has sent nothing for {silence:.0f} s"

    def _cancel(self, client: Any, handle: Any) -> Iterator[None]:
        answer = handle.cancel_goal_async()
        while not answer.done():
            if self._status() in (_CANCELLING, *_ENDINGS):
                return
            yield from self._while_served(client)
        if answer.result().return_code == answer.result().ERROR_REJECTED:
            logger.warning("%s refused to cancel a goal", self.target)

    def _status(self) -> int:
        """The goal's GoalStatus as the server last published it, or 0 if it lists no such goal."""
        self._statuses.poll(0.0)
        for goal in getattr(self._statuses.message, "status_list", ()):
            if bytes(goal.goal_info.goal_id.uuid) == bytes(self._id.uuid):
                return int(goal.status)
        return 0

    def _note(self, message: Any) -> None:
        self._feedback, self._heard = plain(message.feedback), time.monotonic()

    def _while_served(self, client: Any) -> Iterator[None]:
        if not client.server_is_ready():
            raise ConnectionError("its server went away")
        yield


class Caller:
    """A node of its own, whose publishers, subscriptions and clients last until it closes."""

    def __init__(self) -> None:
        self._session = Session(f"treebot_calls_{os.getpid()}_{id(self) % 65536}")
        self.node = self._session.node
        self._made: dict[tuple[Any, ...], Any] = {}
        self.greeted: set[Any] = set()
        """The clients whose server has been greeted."""
        self._running: dict[Call, Iterator[None]] = {}
        self._wake = threading.Event()
        self._deadline: float | None = None
        self._thread = threading.Thread(target=self._serve, name="treebot ROS calls", daemon=True)
        self._thread.start()

    def start(self, call: Call) -> None:
        self._running[call] = call.steps(self)
        self._wake.set()

    def end(self, wanted: E) -> E:
        def make() -> E:
            wanted.open(self._session)
            return wanted

        return self.once((type(wanted), wanted.topic, wanted.cls, wanted.qos), make)

    def service_client(self, name: str, cls: Any) -> Any:
        return self.once((name, cls), lambda: self.node.create_client(cls, name))

    def action_client(self, name: str, cls: Any) -> Any:
        from rclpy.action import ActionClient

        return self.once((name, cls), lambda: ActionClient(self.node, cls, name))

    def once(self, key: tuple[Any, ...], make: Callable[[], T]) -> T:
        """What `make` gave the first time for this key."""
        if key not in self._made:
            self._made[key] = make()
        made: T = self._made[key]
        return made

    def _serve(self) -> None:
        while self._deadline is None or (self._running and time.monotonic() < self._deadline):
            if not self._running:
                self._wake.wait()
                self._wake.clear()
            for call, steps in self._running.copy().items():
                try:
                    next(steps)
                    continue
                except StopIteration:
                    pass
                except Exception as error:
                    call.reply = Reply("failed", f"{call.target}: {error}".partition(", at ")[0])
                del self._running[call]
            if self._running:
                self._session.executor.spin_once(timeout_sec=0.01)

    def close(self) -> None:
        """Cancel what is left, and leave the graph."""
        for call in self._running.copy():
            call.abandon()
        self._deadline = time.monotonic() + FAREWELL
        self._wake.set()
        self._thread.join()
        for call in self._running:
            logger.warning("%s never confirmed that its goal was cancelled", call.target)
        for made in self._made.values():
            if isinstance(made, Publisher):
                made.flush(self._deadline - time.monotonic())
            elif hasattr(made, "send_goal_async"):
                made.destroy()  # a node does not destroy its action clients
        self._session.close()
