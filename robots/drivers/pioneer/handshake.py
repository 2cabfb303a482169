"""Getting a Pioneer's attention, whatever state an earlier client left it in."""

import time

from treebot.errors import DeviceError

from .models import Identity
from .port import Port
from .protocol import Command, command
from .status import Status

_ATTEMPTS = 3
_QUIET = 0.25
"""Seconds after CLOSE within which a robot has sent its last status packet."""


def shake_hands(port: Port, timeout: float) -> Identity:
    """Synchronise within about `timeout` seconds, and give what the robot says that it is."""
    deadline = time.monotonic() + timeout
    while True:
        reply = None
        for step in range(3):
            port.send(command(step))
            if (reply := _echo(port, step, timeout / _ATTEMPTS)) is None:
                break
        if reply is not None:
            return Identity.parse(reply)
        if time.monotonic() >= deadline:
            break
        # A robot that is still connected takes the first step for a pulse, and never echoes it.
        port.send(command(Command.CLOSE, 1))
        time.sleep(_QUIET)
        port.receive()
    if port.parser.discarded:
        raise DeviceError(
            f"only noise came from {port.url}. "
            "Check that a Pioneer is on it, and `baud` under `backends: pioneer:` in the profile."
        )
    raise DeviceError(
        f"no answer from a Pioneer on {port.url} within {timeout:g} s. "
        "Switch the robot on, check the cable, and press its reset button."
    )


def _echo(port: Port, step: int, timeout: float) -> bytes | None:
    """The reply to one step; None after silence, or a status packet in its place."""
    deadline = time.monotonic() + timeout
    while (remaining := deadline - time.monotonic()) > 0:
        for payload in port.receive(remaining):
            if payload[0] == step:
                return payload
            if Status.parse(payload):
                return None
    return None
