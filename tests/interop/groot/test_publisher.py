"""Groot2's protocol, as a client sees it."""

import socket
import struct
import sys
from contextlib import suppress
from types import SimpleNamespace
from xml.etree import ElementTree

import msgspec
import pytest

from treebot.errors import InputError
from treebot.interop.groot._publisher import GrootPublisher
from treebot.runtime.records import Tick

zmq = pytest.importorskip("zmq")

TREE = """
    params: {n: 2}
    tree:
      Sequence:
        - btcpp.Conditions: {post: n += 1, child: Success}
        - Repeat: {times: $n, child: {Subtree: {file: in.yaml}}}
"""


def publish(live):
    """A publisher on two free ports, and the first. Another process may take either meanwhile."""
    for _ in range(20):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1] - 1
        with suppress(InputError):
            publisher = GrootPublisher(port, print)
            publisher.start(live)
            return publisher, port
    pytest.fail("no two free ports")


@pytest.mark.slow
def test_a_client_gets_the_tree_its_statuses_and_its_blackboards(bench, write):
    write("in.yaml", "params: {far: 1}\ntree: {Drive: {distance: $far}}")
    run = bench(write("t.yaml", TREE))
    live = SimpleNamespace(robots={"epuck": run._robot})
    publisher, port = publish(live)
    with zmq.Context() as context, context.socket(zmq.REQ) as client:
        client.setsockopt(zmq.RCVTIMEO, 10_000), client.setsockopt(zmq.LINGER, 0)
        client.connect(f"tcp://127.0.0.1:{port}")

        def ask(letter, *more):
            client.send_multipart([b"\2" + letter + b"abcd", *more])
            header, *parts = client.recv_multipart()
            assert header == b"error" or (header[:6], len(header)) == (b"\2" + letter + b"abcd", 22)
            return parts

        try:
            ask(b"r", b"start"), run.tick()
            publisher.observe(Tick(1, 0.0, {"epuck": run.history[-1]}, {}))
            nodes = ElementTree.fromstring(ask(b"T")[0]).findall(".//*[@_uid]")
            codes = dict(struct.iter_unpack("<HB", ask(b"S")[0]))
            shown = {node.tag: codes.pop(int(node.get("_uid"))) for node in nodes}
            assert shown == {
                "Sequence": 1,
                "AlwaysSuccess": 2,
                "Repeat_": 1,
                "SubTree": 1,
                "Drive": 1,
            }
            assert not codes and len(ask(b"t")[0]) == 5 * 9
            boards = msgspec.msgpack.decode(ask(b"B", b"MainTree;in_5")[0])
            assert boards == {"MainTree": {"n": 3}, "in_5": {"far": 1}}
            assert ask(b"I", b"{}") == [b"treebot has no breakpoints"]
            client.send(b"?")
            assert client.recv_multipart()[0] == b"error" and ask(b"D") == [b"[]"]
            with pytest.raises(InputError, match="--groot-port"):
                GrootPublisher(port, print).start(live)
        finally:
            publisher.finish(None)


@pytest.mark.slow
def test_the_real_client_btview_reads_the_statuses_and_the_blackboard(bench, write):
    btview = pytest.importorskip("btview.client", reason="btview is not installed")
    write("in.yaml", "params: {far: 1}\ntree: {Drive: {distance: $far}}")
    run = bench(write("t.yaml", TREE))
    publisher, port = publish(SimpleNamespace(robots={"epuck": run._robot}))
    client = btview.Groot2Client("127.0.0.1", port, timeout_ms=10_000)
    try:
        run.tick()
        publisher.observe(Tick(1, 0.0, {"epuck": run.history[-1]}, {}))
        client.fetch_tree()
        assert len(client.poll().statuses) == 5
        assert client.fetch_blackboard(["MainTree"]) == {"MainTree": {"n": 3}}
    finally:
        client.close()
        publisher.finish(None)


def test_without_pyzmq_the_error_says_what_to_install(cli, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "zmq", None)
    result = cli("run", write("t.yaml", "tree: Success"), "--robot", "epuck", "--groot")
    assert result.code == 2 and "pip install 'treebot[groot]'" in result.err
