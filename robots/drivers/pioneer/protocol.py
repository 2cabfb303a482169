"""The frames of the Pioneer serial protocol: `FA FB`, a count, the payload and a checksum."""

import struct
from enum import IntEnum

HEADER = b"\xfa\xfb"
POSITIVE, NEGATIVE = 0x3B, 0x1B
"""The byte before an integer argument, which is sent as a magnitude."""

_LONGEST = 200
_UNMISTAKABLE = 20
"""A valid payload of this many bytes does not turn up by chance inside another."""


class Command(IntEnum):
    """Command numbers. Until the handshake is over, 0 to 2 are its three steps instead."""

    PULSE = 0
    OPEN = 1
    CLOSE = 2
    ENABLE = 4
    SETA = 5
    VEL = 11
    RVEL = 21
    SETRA = 23
    SONAR = 28
    STOP = 29


def checksum(payload: bytes) -> bytes:
    """The sum of the big-endian pairs, with an odd last byte XORed in; high byte first."""
    total = ((sum(payload[:-1:2]) << 8) + sum(payload[1::2])) & 0xFFFF
    if len(payload) % 2:
        total ^= payload[-1]
    return total.to_bytes(2, "big")


def frame(payload: bytes) -> bytes:
    """`payload` as it goes on the wire."""
    return HEADER + bytes([len(payload) + 2]) + payload + checksum(payload)


def command(number: int, argument: int | None = None) -> bytes:
    """The frame of a command, whose argument must be within ±32767."""
    if argument is None:
        return frame(bytes([number]))
    if abs(argument) > 0x7FFF:
        raise ValueError(f"a Pioneer's arguments are within ±32767, not {argument}")
    return frame(struct.pack("<BBH", number, NEGATIVE if argument < 0 else POSITIVE, abs(argument)))


class Parser:
    """Finds the valid frames in a stream, however it is split and whatever lies between them."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self.discarded = 0
        """How many bytes belonged to no valid frame."""

    def feed(self, data: bytes) -> list[bytes]:
        """The payloads of the frames that `data` completes."""
        buffer = self._buffer
        buffer += data
        payloads = []
        consumed = 0
        unfinished: int | None = None
        start = buffer.find(HEADER)
        while start >= 0:
            count = buffer[start + 2] if start + 2 < len(buffer) else 3
            end = start + 3 + count
            resume = start + 1
            if not 3 <= count <= _LONGEST:
                pass
            elif end > len(buffer):
                # Noise can fake a long count. Look on, so that it holds up no real packet.
                unfinished = start if unfinished is None else unfinished
            elif unfinished is None or count - 2 >= _UNMISTAKABLE:
                payload = bytes(buffer[start + 3 : end - 2])
                if checksum(payload) == buffer[end - 2 : end]:
                    payloads.append(payload)
                    self.discarded += start - consumed
                    consumed, resume, unfinished = end, end, None
            start = buffer.find(HEADER, resume)
        if unfinished is None:
            half_header = 1 if buffer.endswith(HEADER[:1]) else 0
            unfinished = max(consumed, len(buffer) - half_header)
        self.discarded += unfinished - consumed
        del buffer[:unfinished]
        return payloads
