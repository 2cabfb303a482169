"""Loading Webots' own Python bindings, and living with the C library beneath them."""

import importlib
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from treebot.errors import DeviceError

_SET_HOME = (
    "Set it to the folder of Webots R2023b or later, as in `export WEBOTS_HOME=/usr/local/webots`."
)
_SEIZED = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")


def load_bindings() -> Any:
    """The `controller` package of the installation at WEBOTS_HOME."""
    home = os.environ.get("WEBOTS_HOME", "").strip()
    if not home:
        raise DeviceError(f"WEBOTS_HOME is not set. {_SET_HOME}")
    folders = [Path(home, inner, "lib", "controller", "python") for inner in ("", "Contents")]
    folder = next((str(each) for each in folders if (each / "controller").is_dir()), None)
    if folder is None:
        raise DeviceError(f"WEBOTS_HOME is {home}, which has no lib/controller/python. {_SET_HOME}")
    sys.path.insert(0, folder)
    try:
        bindings = importlib.import_module("controller")
    except (ImportError, OSError) as error:
        raise DeviceError(f"Webots' library in {home} cannot load: {error}. {_SET_HOME}") from error
    finally:
        sys.path.remove(folder)
    if not hasattr(bindings, "Supervisor"):
        raise DeviceError(f"{bindings.__file__} hides Webots' `controller` package. Rename it.")
    return bindings


def reclaim_signals() -> None:
    """The library installs handlers that kill the process at once. Put Python's back."""
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in _SEIZED if hasattr(signal, name)):
            if (handler := signal.getsignal(number)) is not None:
                signal.signal(number, handler)


class Caller:
    """Makes, on a thread of its own, the calls that block in C for as long as Webots pleases.

    The thread that waits can then give up, and still hears Ctrl-C.
    """

    def __init__(self) -> None:
        self.busy = False
        """Whether a call was left unfinished. It holds the library's lock, so make no other."""
        self._calls: queue.SimpleQueue[Callable[[], Any] | None] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[tuple[Any, Exception | None]] = queue.SimpleQueue()
        threading.Thread(target=self._serve, name="treebot webots", daemon=True).start()

    def call(self, function: Callable[[], Any], timeout: float) -> Any:
        """The result of `function`. Raises TimeoutError after `timeout` seconds."""
        deadline = time.monotonic() + timeout
        self.busy = True
        self._calls.put(function)
        while time.monotonic() < deadline:
            try:
                result, error = self._results.get(timeout=0.05)
            except queue.Empty:
                reclaim_signals()
                continue
            self.busy = False
            if error is not None:
                raise error
            return result
        raise TimeoutError

    def close(self) -> None:
        self._calls.put(None)

    def _serve(self) -> None:
        while (function := self._calls.get()) is not None:
            try:
                self._results.put((function(), None))
            except Exception as error:
                self._results.put((None, error))
