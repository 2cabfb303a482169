"""The Gazebo server. This file is run by Gazebo's own Python, and imports nothing of treebot.

The world waits before a physics step until treebot sends the next steps, each as the messages to
publish in it. The answer is all that Gazebo's systems have published meanwhile. gz-transport
hands a process its own messages in order, so once a system of the world has echoed one of ours,
all that went before has come.
"""

from __future__ import annotations

import ctypes
import importlib
import os
import pickle
import shutil
import signal
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from typing import Any

_Callback = Callable[[bytes], None]


class _Transport:
    """gz-transport, through its Python bindings."""

    takes_zero_bytes = True

    def __init__(self) -> None:
        self._module = next(filter(None, map(_imported, ("gz.transport", "gz.transport14"))))
        self._raw = self._module._transport.Node()
        self._publishers: dict[str, Any] = {}

    def subscribe(self, topic: str, callback: _Callback) -> None:
        options, any_type = self._module.SubscribeOptions(), "google.protobuf.Message"
        self._raw.subscribe_raw(topic, lambda data, _: callback(data), any_type, options)

    def publish(self, topic: str, kind: str, data: bytes) -> None:
        if topic not in self._publishers:
            options = self._module.AdvertiseMessageOptions()
            self._publishers[topic] = self._raw.advertise(topic, kind, options)
        self._publishers[topic].publish_raw(data, kind)

    def put(self, world: str, model: Any, ecm: Any, pose: list[float], message: bytes) -> None:
        service = f"/world/{world}/set_pose"
        self._raw.request_raw(service, message, "gz.msgs.Pose", "gz.msgs.Boolean", 60_000)


class _CTransport:
    """The same through its C interface, for a Gazebo 8 that lacks those bindings."""

    takes_zero_bytes = False
    _CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_void_p] * 2)

    def __init__(self) -> None:
        (file, *_) = sorted(Path(sys.prefix).glob("lib/**/libgz-transport1?.*"))
        self._library = ctypes.CDLL(str(file))
        self._library.gzTransportNodeCreate.restype = ctypes.c_void_p
        self._node = ctypes.c_void_p(self._library.gzTransportNodeCreate(None))
        self._callbacks: list[Any] = []

    def subscribe(self, topic: str, callback: _Callback) -> None:
        self._callbacks.append(self._CALLBACK(lambda at, n, *_: callback(ctypes.string_at(at, n))))
        self._library.gzTransportSubscribe(self._node, topic.encode(), self._callbacks[-1], None)

    def publish(self, topic: str, kind: str, data: bytes) -> None:
        self._library.gzTransportPublish(self._node, topic.encode(), data, kind.encode())

    def put(self, world: str, model: Any, ecm: Any, pose: list[float], message: bytes) -> None:
        if not (maths := _imported("gz.math7")):
            raise RuntimeError("to move a robot, Gazebo 8 needs gz-math7-python")
        x, y, z, *turn = pose
        model.set_world_pose_cmd(
            ecm, maths.Pose3d(maths.Vector3d(x, y, z), maths.Quaterniond(*turn))
        )


def _imported(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


class _Server:
    def __init__(self, module: str, requests: int, answers: int) -> None:
        self._sim = importlib.import_module(module)
        self._requests, self._answers = os.fdopen(requests, "rb"), os.fdopen(answers, "wb")
        self._transport: _Transport | _CTransport
        try:
            self._transport = _Transport()
        except StopIteration:
            self._transport = _CTransport()
        self._steps: deque[list[tuple[str, str, bytes]]] = deque()
        self._inbox: SimpleQueue[tuple[str, bytes]] = SimpleQueue()
        self._joints: list[Any] = []

    def run(self) -> None:
        file, self._world, topics, self._joint_names, self._echo = pickle.load(self._requests)
        self._answer(self._transport.takes_zero_bytes)
        for topic in topics:
            self._transport.subscribe(topic, self._receiver(topic))
        fixture = self._sim.TestFixture(file)
        fixture.on_pre_update(self._before_step)
        fixture.finalize()
        fixture.server().run(True, 0, False)

    def _receiver(self, topic: str) -> _Callback:
        put = self._inbox.put
        return lambda data: put((topic, data))

    def _before_step(self, info: Any, ecm: Any) -> None:
        if info.paused:  # from the window
            return
        try:
            if not self._steps:
                self._serve(ecm)
            for message in self._steps.popleft():
                self._transport.publish(*message)
        except (EOFError, BrokenPipeError):
            threading.Event().wait()  # treebot has gone, and `_end_with_treebot` is tidying up
        except Exception:
            traceback.print_exc()
            os._exit(1)

    def _serve(self, ecm: Any) -> None:
        """Answer, until there are steps to make. A request for none waits for another message."""
        world = self._sim.World(self._sim.world_entity(ecm))

        def model(name: str) -> Any:
            return self._sim.Model(world.model_by_name(ecm, name))

        if len(self._joints) < len(self._joint_names):
            entities = [model(name).joint_by_name(ecm, joint) for name, joint in self._joint_names]
            self._joints = [self._sim.Joint(entity) for entity in entities]
        positions = [(joint.position(ecm) or [0.0])[0] for joint in self._joints]
        call, echo = self._echo
        self._transport.publish(*call)
        messages = [self._inbox.get()]
        while messages[-1][0] != echo:
            messages.append(self._inbox.get())
        del messages[-1]
        while True:
            self._answer((messages, positions))
            steps, moves = pickle.load(self._requests)
            for name, pose, message in moves:
                self._transport.put(self._world, model(name), ecm, pose, message)
            if steps:
                return self._steps.extend(steps)
            messages = [self._inbox.get()]

    def _answer(self, answer: object) -> None:
        pickle.dump(answer, self._answers, protocol=4)
        self._answers.flush()


def _end_with_treebot(folder: str) -> None:
    """However treebot ends, our standard input closes. The window is in our process group."""
    os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    _, module, requests, answers, folder, *window = sys.argv
    threading.Thread(target=_end_with_treebot, args=[folder], daemon=True).start()
    if window:
        os.posix_spawn(window[0], window, os.environ)
    for display in ("DISPLAY", "WAYLAND_DISPLAY"):  # without one, sensors render through EGL
        os.environ.pop(display, None)
    try:
        _Server(module, int(requests), int(answers)).run()
    except (EOFError, BrokenPipeError):
        _end_with_treebot(folder)
