"""Talking to topics, services and actions on a thread, so that no tick ever waits.

Each call is a generator that the `Caller` steps between spins of its executor. Other threads
only read its `reply` and `abandon` it, so a goal is cancelled even while a tick hangs.
"""

from __future__ import annotations

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from treebot.devices.ros import Reply

from .messages import FieldPath, plain
from .session import Session
from .settings import LATCHED
from .topics import E, Inlet, Outlet

logger = logging.getLogger("treebot")

T = TypeVar("T")

FAREWELL = 3.0
"""Seconds for which closing waits to cancel goals that are yet to be accepted."""
_ENDINGS = {4: "", 5: "cancelled", 6: "aborted"}  # action_msgs/GoalStatus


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
    def __init__(self, outlet: Outlet, message: Any, subscribers: int) -> None:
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
    def __init__(self, inlet: Inlet, field: FieldPath) -> None:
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


class ServiceCall(Call):
    def __init__(self, service: str, cls: Any, request: Any) -> None:
        super().__init__(service)
        self._cls, self._request = cls, request

    def steps(self, caller: Caller) -> Iterator[None]:
        client = caller.service_client(self.target, self._cls)
        yield from self._until(client.service_is_ready, lambda: f"{self.target} has no server")
        if self.abandoned:
            return
        answer = client.call_async(self._request)
        yield from self._until(answer.done, lambda: f"{self.target} has not answered")
        if self.abandoned:
            answer.cancel()
        else:
            self.reply = Reply("done", data=plain(answer.result()))


class GoalCall(Call):
    def __init__(self, action: str, cls: Any, goal: Any) -> None:
        super().__init__(action)
        self._cls, self._goal = cls, goal
        self._feedback: Any = None

    def steps(self, caller: Caller) -> Iterator[None]:
        client = caller.action_client(self.target, self._cls)
        yield from self._until(client.server_is_ready, lambda: f"{self.target} has no server")
        if self.abandoned:
            return
        self.reply = Reply("waiting", f"{self.target} has not accepted the goal")
        answer = client.send_goal_async(self._goal, feedback_callback=self._note)
        while not answer.done():  # even if abandoned: a goal accepted late must still be cancelled
            yield from self._while_served(client)
        handle = answer.result()
        if not handle.accepted:
            self.reply = Reply("failed", f"{self.target} rejected the goal")
            return
        result = handle.get_result_async()
        while not result.done() and not self.abandoned:
            self.reply = Reply("waiting", f"{self.target} is working", self._feedback)
            yield from self._while_served(client)
        if result.done():
            ending = _ENDINGS.get(result.result().status, "lost")
            detail = ending and f"{self.target} {ending} the goal"
            self.reply = Reply(
                "failed" if ending else "done", detail, plain(result.result().result)
            )
            return
        cancelled = handle.cancel_goal_async()
        while not cancelled.done():
            yield from self._while_served(client)
        if cancelled.result().return_code == cancelled.result().ERROR_REJECTED:
            logger.warning("%s refused to cancel a goal", self.target)

    def _note(self, message: Any) -> None:
        self._feedback = plain(message.feedback)

    def _while_served(self, client: Any) -> Iterator[None]:
        if not client.server_is_ready():
            raise ConnectionError("its server went away")
        yield


class Caller:
    """A node of its own, whose publishers, subscriptions and clients last until it closes."""

    def __init__(self) -> None:
        self._session = Session(f"treebot_calls_{os.getpid()}_{id(self) % 65536}")
        self._made: dict[tuple[Any, ...], Any] = {}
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

        return self._once((type(wanted), wanted.topic, wanted.cls, wanted.qos), make)

    def service_client(self, name: str, cls: Any) -> Any:
        return self._once((name, cls), lambda: self._session.node.create_client(cls, name))

    def action_client(self, name: str, cls: Any) -> Any:
        from rclpy.action import ActionClient

        return self._once((name, cls), lambda: ActionClient(self._session.node, cls, name))

    def _once(self, key: tuple[Any, ...], make: Callable[[], T]) -> T:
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
            if isinstance(made, Outlet):
                made.flush(0.25)
            elif hasattr(made, "send_goal_async"):
                made.destroy()  # a node does not destroy its action clients
        self._session.close()
