import json

import numpy as np
import pytest

from treebot import Status
from treebot.behaviours.messaging.radio import Receive, Send
from treebot.devices.radio import Message

PARCEL = Message("courier", "crane", 1, "parcel", "red")


@pytest.fixture
def waiting(bench):
    ports = {"from": "courier", "subject": "parcel", "body": "$body", "timeout": 5}
    return bench(Receive, robot="crane", **ports)


def acknowledged(run):
    return [p["ack"] for p in map(json.loads, run.devices.radio.commands) if "ack" in p]


def test_a_message_is_repeated_under_one_number_until_it_is_acknowledged(bench):
    run = bench(Send, robot="crane", to="courier", subject="parcel", body="red")
    assert run.tick(10) is Status.RUNNING
    assert run.devices.radio.messages == [Message("crane", "courier", 1, "parcel", "red")] * 4
    run.devices.radio.acknowledge(run.devices.radio.messages[0])
    assert run.tick() is Status.SUCCESS


def test_a_late_acknowledgement_does_not_count_for_the_next_message(bench):
    run = bench(Send, robot="crane", to="courier", subject="ok", timeout=2)
    run.tick()
    for expected in (Status.SUCCESS, Status.RUNNING, Status.RUNNING):
        run.devices.radio.acknowledge(run.devices.radio.messages[0])
        assert run.tick() is expected
    assert run.tick_until() is Status.FAILURE
    assert run.feedback == "timed out: courier did not acknowledge 'ok' in 2 s"


def test_a_doubled_message_is_acknowledged_twice_and_taken_once(waiting):
    for expected in (Status.SUCCESS, Status.RUNNING):
        waiting.devices.radio.hear(PARCEL)
        assert waiting.tick() is expected
    assert (waiting.written("body"), acknowledged(waiting)) == (["red"], [1, 1])


def test_a_message_that_comes_early_is_acknowledged_and_kept(bench):
    steps = [{"Wait": {"duration": 1}}, {"Receive": {"from": "courier", "subject": "parcel"}}]
    run = bench({"Sequence": steps}, robot="crane")
    run.devices.radio.hear(PARCEL)
    run.tick()
    assert acknowledged(run) == [1]
    assert run.tick_until(within=1.1) is Status.SUCCESS


@pytest.mark.parametrize(
    "packet",
    [
        PARCEL._replace(subject="ok"),
        PARCEL._replace(sender="van"),
        PARCEL._replace(recipient="van"),
        PARCEL._replace(number=[1]),
        '{"sender": "cour',
        "[1, 2]",
        "[" * 5000,
        "",
    ],
    ids=range(8),
)
def test_other_and_garbled_packets_are_not_taken(waiting, packet):
    waiting.devices.radio.hear(packet)
    assert waiting.tick(2) is Status.RUNNING


def test_a_busy_sender_is_waited_for_and_a_silent_one_is_not(waiting):
    for _ in range(4):
        waiting.devices.radio.hear({"sender": "courier"})
        assert waiting.tick(40) is Status.RUNNING
    assert waiting.tick_until(within=1.1) is Status.FAILURE
    assert waiting.feedback == "timed out waiting for 'parcel': courier has been silent for 5 s"


def test_a_quiet_radio_sends_a_beacon_each_second(waiting):
    waiting.tick(30)
    assert waiting.devices.radio.commands == ['{"sender": "crane"}'] * 3


@pytest.mark.parametrize("seed", range(3))
def test_a_wretched_link_delivers_each_message_once_and_in_order(bench, seed):
    send = {"Send": {"to": "crane", "subject": "n", "body": "$n"}}
    each = {"ForEach": {"items": list(range(15)), "item": "n", "child": send}}
    receive = {"Receive": {"from": "pioneer3at", "subject": "n", "body": "$n"}}
    sender = bench({"Sequence": [each, "Running"]}, robot="pioneer3at")
    listener = bench({"Repeat": {"child": receive}}, robot="crane")
    rng, air = np.random.default_rng(seed), {}
    for tick in range(600):
        for source, target in ((sender, listener), (listener, sender)):
            source.tick()
            for _, packet in (c for c in source.history[-1].commands if c[0] == "radio"):
                for delay in rng.integers(0, 10, rng.choice(3, p=[0.4, 0.3, 0.3])):
                    air.setdefault(tick + delay, []).append((target, packet))
        for target, packet in air.pop(tick, []):
            target.devices.radio.hear(packet)
    assert listener.written("n") == list(range(15))
