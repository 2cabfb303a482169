from contextlib import ExitStack

import pytest
from support.rigs import eventually, setup_of, variant
from support.ros import Peer, Program, isolate

from treebot.robots.drivers.ros2.backend import Ros2Backend
from treebot.robots.drivers.ros2.topics import Subscriber


@pytest.fixture(autouse=True)
def own_domain(monkeypatch):
    isolate(monkeypatch)


@pytest.fixture
def peer(own_domain):
    peer = Peer()
    yield peer
    peer.close()


@pytest.fixture
def wait_after_discovery(peer, monkeypatch):
    """Begins the profile's `wait` once the peer is found and heard, so that it can be short."""
    await_topics = Ros2Backend._await_topics

    def later(backend, session, *arguments):
        node = session.node
        eventually(lambda: all(node.count_publishers(p.topic_name) for p in peer.node.publishers))
        eventually(
            lambda: all(node.count_subscribers(s.topic_name) for s in peer.node.subscriptions)
        )
        ends = [end for driver in backend._drivers for end in driver.ends]
        inlets = [end for end in ends if isinstance(end, Subscriber) and end.published()]
        streams = [inlet for inlet in inlets if inlet.qos.durability == "volatile"]
        eventually(lambda: backend._poll() or all(inlet.ready() for inlet in streams))
        await_topics(backend, session, *arguments)

    monkeypatch.setattr(Ros2Backend, "_await_topics", later)


@pytest.fixture
def launch(own_domain):
    """Starts a treebot command, or with `python=True` any Python program, as a child."""
    with ExitStack() as children:

        def launch(*arguments, python=False):
            program = Program(*(arguments if python else ("-m", "treebot", *arguments)))
            children.callback(program.close)
            return program

        yield launch


@pytest.fixture
def profile(tmp_path):
    """Writes a shipped profile with these ROS settings for its devices."""

    def profile(robot="epuck", *, add=None, settings=None, **wiring):
        ros2 = {"wait": 60, "clock_timeout": 30, **(settings or {}), "devices": wiring}
        devices = {"base": {"timeout": 30}, **(add or {})}
        return variant(tmp_path, robot, devices=devices, backends={"ros2": ros2})

    return profile


@pytest.fixture
def connect(profile, own_domain):
    """Opens the driver of the first device whose settings are given."""
    with ExitStack() as connections:

        def connect(robot="epuck", *, add=None, settings=None, **wiring):
            backend = Ros2Backend(setup_of(profile(robot, add=add, settings=settings, **wiring)))
            connections.callback(backend.close)
            driver = backend.connect(robot, next(iter(wiring)))
            connections.callback(driver.close)
            backend.open()
            driver.open()
            driver.backend = backend
            return driver

        yield connect
