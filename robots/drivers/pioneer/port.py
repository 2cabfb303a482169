"""A serial port or a socket that carries frames, with failures that say what to do."""

import contextlib
import errno
import select
import socket
import threading
import time

from treebot.errors import DeviceError

from .protocol import Parser

_WRITE_TIMEOUT = 0.2
_POLL = 0.005


class Port:
    """Open once constructed. Any thread may `send`."""

    def __init__(self, url: str, baud: int) -> None:
        try:
            import serial
        except ImportError:
            raise DeviceError(
                "the pioneer back end needs pyserial. Run `pip install 'treebot[serial]'`."
            ) from None
        self.url = url
        self.parser = Parser()
        self._sending = threading.Lock()
        try:
            self._serial = serial.serial_for_url(
                url, baud, timeout=0, write_timeout=_WRITE_TIMEOUT, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise DeviceError(_why_not(url, error)) from error
        if tcp := getattr(self._serial, "_socket", None):  # or a stop may wait for an ACK
            tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, *frames: bytes) -> None:
        try:
            with self._sending:
                self._serial.write(b"".join(frames))
        except OSError as error:
            raise self.lost(str(error)) from error

    def receive(self, timeout: float = 0.0) -> list[bytes]:
        """The payloads that have come, after waiting up to `timeout` seconds for a byte."""
        if timeout > 0:
            try:
                select.select([self._serial], [], [], timeout)
            except (OSError, TypeError):  # a Windows port has nothing to wait on
                time.sleep(min(timeout, _POLL))
        try:
            return self.parser.feed(self._serial.read(1 << 16))
        except OSError as error:
            raise self.lost(str(error)) from error

    def lost(self, how: str) -> DeviceError:
        return DeviceError(
            f"lost the Pioneer on {self.url} ({how}). Check its cable and its battery."
        )

    def close(self) -> None:
        """Return promptly: pyserial sleeps after closing a socket, and a dead port may hang."""
        closer = threading.Thread(target=self._close, name="treebot port", daemon=True)
        closer.start()
        closer.join(0.1)

    def _close(self) -> None:
        with contextlib.suppress(OSError):
            self._serial.close()


def _why_not(url: str, error: Exception) -> str:
    """The cause and the remedy of a failure to open `url`."""
    number = getattr(error, "errno", None)
    setting = "`port` under `backends: pioneer:` in the profile"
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
