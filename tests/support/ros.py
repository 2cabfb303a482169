"""A private ROS domain on loopback, and plain rclpy peers on it."""

import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import pytest

from support.rigs import eventually


@cache
def _own_domain():
    """A domain that no other test process holds, claimed by a file lock until this one ends."""
    import fcntl

    for domain in range(30, 90):
        path = Path(tempfile.gettempdir(), f"treebot-ros-{os.getuid()}-{domain}.lock")
        lock = os.open(path, os.O_CREAT | os.O_WRONLY)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(lock)
            continue
        return domain
    raise RuntimeError("every ROS domain for tests is taken")


def isolate(monkeypatch):
    """Skip without rclpy; or else keep this test's ROS traffic to itself."""
    pytest.importorskip("rclpy.node", reason="rclpy is absent: install the `ros` extra")
    monkeypatch.setenv("ROS_DOMAIN_ID", str(_own_domain()))
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    if os.environ.get("ROS_DISTRO") == "humble":
        monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        monkeypatch.delenv(name, raising=False)


class Peer:
    """Somebody else's node, which uses nothing of treebot."""

    def __init__(self):
        import rclpy.context
        import rclpy.executors
        import rclpy.node

        self._context = rclpy.context.Context()
        self._context.init(args=[], initialize_logging=False)
        self.node = rclpy.node.Node(
            "peer", context=self._context, enable_rosout=False, start_parameter_services=False
        )
        self._executor = rclpy.executors.SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._closing = False
        self._servers = []
        self.before_closing = lambda: None
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def _spin(self):
        while not self._closing:
            self._executor.spin_once(timeout_sec=0.05)

    def publish(self, topic, message, qos=10, every=0.02):
        """Keep publishing `message`, which the test may go on changing. Gives the timer."""
        publisher = self.node.create_publisher(type(message), topic, qos)
        return self.node.create_timer(every, lambda: publisher.publish(message))

    def listen(self, topic, cls, qos=1000):
        """The list that messages will be added to."""
        heard = []
        self.node.create_subscription(cls, topic, lambda message: heard.append(message), qos)
        return heard

    def serve_action(self, name, cls):
        self._servers.append(ActionServer(self.node, name, cls))
        return self._servers[-1]

    def close(self):
        self._closing = True
        for server in self._servers:
            server.accepting.set()
        self._executor.wake()
        self._thread.join()
        self.before_closing()
        for server in self._servers:
            server.server.destroy()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()


class ActionServer:
    """rclpy's action server, whose goals run until the test ends them or they are cancelled."""

    def __init__(self, node, name, cls):
        from rclpy.action import ActionServer, CancelResponse, GoalResponse
        from rclpy.callback_groups import ReentrantCallbackGroup

        self.asked, self.goals, self.rejects = [], [], False
        self.accepting = threading.Event()
        self.accepting.set()
        self._cls, self._endings = cls, {}

        def consider(goal):
            self.asked.append(goal)
            self.accepting.wait(30)
            return GoalResponse.REJECT if self.rejects else GoalResponse.ACCEPT

        self.server = ActionServer(
            node,
            cls,
            name,
            self._conclude,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=consider,
            handle_accepted_callback=self.goals.append,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def end(self, how, **result):
        """`succeed` or `abort` the newest goal."""
        self._endings[id(self.goals[-1])] = how, result
        self.goals[-1].execute()

    def _conclude(self, goal):
        how, result = self._endings[id(goal)]
        getattr(goal, how)()
        return self._cls.Result(**result)

    def cancelled(self):
        return [goal.is_cancel_requested for goal in self.goals]


class Program:
    """A child process, and what it has printed."""

    def __init__(self, *command):
        self.process = subprocess.Popen(
            [sys.executable, "-u", *map(str, command)],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.output = ""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            self.output += line

    def expect(self, text):
        with suppress(AssertionError):
            eventually(lambda: text in self.output or not self._reader.is_alive(), timeout=90)
        assert text in self.output, self.output

    def wait(self, timeout=300):
        code = self.process.wait(timeout)
        self._reader.join()
        return code

    @property
    def json(self):
        return json.loads(next(line for line in self.output.splitlines() if line[:1] == "{"))

    def close(self):
        self.process.kill()
        self.wait()
        self.process.stdout.close()


@contextmanager
def running(mission, **arguments):
    """A `Run` on a thread. Gives it, and a queue that will hold its report."""
    from treebot.runtime.loop import Run

    run, reports = Run(mission, **arguments), queue.Queue()
    thread = threading.Thread(target=lambda: reports.put(run.execute()), daemon=True)
    thread.start()
    try:
        yield run, reports
    finally:
        run.control.stop()
        thread.join()
