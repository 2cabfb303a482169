"""Finding and opening a port, with failures that say what to do."""

from __future__ import annotations

import errno
import socket
from typing import TYPE_CHECKING

from treebot.errors import DeviceError

if TYPE_CHECKING:
    from serial import Serial

_WRITE_TIMEOUT = 0.2
"""Seconds. A port that takes no bytes for this long must not hold a tick up any longer."""


def open_port(url: str, baud: int, setting: str) -> tuple[str, Serial]:
    """The port's name, and the port. Errors tell the user to change `setting`."""
    try:
        import serial
    except ImportError:
        raise DeviceError(
            "a serial port needs pyserial. Run `pip install 'treebot[serial]'`."
        ) from None
    if url.lower() == "auto":
        url = _only_usb_port(setting)
    try:
        port = serial.serial_for_url(
            url, baud, timeout=0, write_timeout=_WRITE_TIMEOUT, exclusive=True
        )
    except (OSError, ValueError) as error:
        raise DeviceError(_why_not(url, error, setting)) from error
    if tcp := getattr(port, "_socket", None):  # or a stop may wait for an ACK
        tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return url, port


def _only_usb_port(setting: str) -> str:
    """Built-in ports are listed whether or not anything is on them, so they do not count."""
    from serial.tools.list_ports import comports

    found = sorted(port for port in comports() if port.vid is not None)
    if len(found) == 1:
        return found[0].device
    if not found:
        raise DeviceError(f"there is no USB serial port. Plug the cable in, or set {setting}.")
    listed = ", ".join(f"{port.device} ({port.description})" for port in found)
    raise DeviceError(f"there are several USB serial ports: {listed}. Set {setting} to one.")


def _why_not(url: str, error: Exception, setting: str) -> str:
    """The cause and the remedy of a failure to open `url`."""
    number = getattr(error, "errno", None)
    if "://" in url:
        return (
            f"cannot connect to {url} ({error.__context__ or error}). "
            f"Start the simulator or the serial server, or set {setting}, as socket://HOST:PORT."
        )
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        from serial.tools.list_ports import comports

        present = ", ".join(sorted(port.device for port in comports())) or "none"
        return (
            f"there is no port {url}. Plug the cable in, or set {setting}. Ports here: {present}."
        )
    if number in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {url}. "
            "Run `sudo usermod -aG dialout $USER`, then log out and in again."
        )
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return f"{url} is in use. Close the program that has it open."
    return f"cannot open {url} as a serial port ({error}). Check {setting}."
