import random

import pytest

from treebot.robots.drivers.pioneer.protocol import HEADER, Command, Parser, command, frame
from treebot.robots.drivers.pioneer.status import Status

VEL2 = 32
WORKED = [
    (0, None, "FA FB 03 00 00 00"),
    (1, None, "FA FB 03 01 00 01"),
    (2, None, "FA FB 03 02 00 02"),
    (Command.OPEN, 1, "FA FB 06 01 3B 01 00 02 3B"),
    (Command.ENABLE, 1, "FA FB 06 04 3B 01 00 05 3B"),
    (Command.VEL, 200, "FA FB 06 0B 3B C8 00 D3 3B"),
    (Command.RVEL, -30, "FA FB 06 15 1B 1E 00 33 1B"),
    (VEL2, 0x05FB, "FA FB 06 20 3B FB 05 1B 40"),
]


@pytest.mark.parametrize(("number", "argument", "wire"), WORKED)
def test_the_worked_packets_match_byte_for_byte(number, argument, wire):
    assert command(number, argument) == bytes.fromhex(wire)
    assert Parser().feed(bytes.fromhex(wire)) == [bytes.fromhex(wire)[3:-2]]


def test_an_argument_that_does_not_fit_is_refused_not_wrapped():
    with pytest.raises(ValueError, match="32768"):
        command(Command.VEL, 32768)


def payloads(rng, count):
    """Status-sized payloads, rich in the bytes that confuse a parser."""
    alphabet = [*HEADER * 30, *[0] * 30, *range(256)]
    return [bytes([0x32, *rng.choices(alphabet, k=rng.randint(19, 90))]) for _ in range(count)]


def feed_in_pieces(rng, parser, stream):
    found = []
    while stream:
        size = rng.choice([1, 2, 3, 17, 64, 500])
        found += parser.feed(stream[:size])
        stream = stream[size:]
    return found


def damage(rng, wire):
    """A frame with a bit flipped, a byte lost or gained, or its end cut off."""
    at = rng.randrange(3, len(wire) - 2)
    flip = rng.randrange(len(wire))
    return rng.choice(
        [
            wire[:flip] + bytes([wire[flip] ^ 1 << rng.randrange(8)]) + wire[flip + 1 :],
            wire[:at] + wire[at + 1 :],
            wire[:at] + rng.randbytes(1) + wire[at:],
            wire[:at],
        ]
    )


@pytest.mark.parametrize("seed", range(5))
def test_splitting_and_joining_change_nothing(seed):
    rng, parser = random.Random(seed), Parser()
    sent = payloads(rng, 200)
    assert feed_in_pieces(rng, parser, b"".join(map(frame, sent))) == sent
    assert parser.discarded == 0


@pytest.mark.parametrize("seed", range(10))
def test_every_good_frame_and_no_bad_one_comes_out_of_a_corrupted_stream(seed):
    rng = random.Random(seed)
    stream, intact = b"", []
    for payload in payloads(rng, 200):
        stream += rng.choice([b"", b"", rng.randbytes(9), HEADER, HEADER + rng.randbytes(1)])
        wire = damage(rng, frame(payload)) if rng.random() < 0.3 else frame(payload)
        stream += wire
        if frame(payload) in wire:
            intact.append(payload)
    assert feed_in_pieces(rng, Parser(), stream) == intact


@pytest.mark.parametrize("seed", range(5))
def test_the_first_packet_after_pure_noise_comes_out_at_once(seed):
    rng, parser = random.Random(seed), Parser()
    for payload in payloads(rng, 50):
        noise = bytes(rng.choices([*HEADER * 60, *range(256)], k=300))
        assert feed_in_pieces(rng, parser, noise) == []
        assert parser.feed(frame(payload)) == [payload]
    assert parser.discarded == 50 * 300


def test_a_short_frame_inside_a_payload_is_only_data():
    payload = b"\x32" + command(0) + bytes(20)
    parser = Parser()
    assert [found for byte in frame(payload) for found in parser.feed(bytes([byte]))] == [payload]


def test_a_well_framed_packet_of_nonsense_is_never_a_status_with_missing_parts():
    rng = random.Random(0)
    for _ in range(2000):
        payload = b"\x32" + bytes(rng.choices([0, 1, 2, 255], k=rng.randrange(40)))
        whole = len(payload) >= 20 and len(payload) >= 20 + 3 * payload[19]
        assert (Status.parse(payload) is not None) == whole
