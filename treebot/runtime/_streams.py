"""Standard output and error: text that is safe to show, and writes that cannot end a run."""

import io
import logging
import os
import sys
from typing import Any


def escaped(text: str) -> str:
    """`text` on one line, with whatever a terminal would obey spelt out."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def escaped_lines(text: str, indent: str = "  ") -> str:
    """`escaped`, but keeping its lines. They are indented, so that none can pass for a verdict."""
    return f"\n{indent}".join(map(escaped, text.split("\n")))


def escaped_text(text: str) -> str:
    """`escaped`, for a whole document, whose lines stay as they are."""
    return "\n".join(map(escaped, text.split("\n")))


class _WarningFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"warning: {escaped_lines(super().format(record))}"


def print_warnings() -> None:
    """Send what is logged to standard error, unless the program has set up logging itself."""
    handler = logging.StreamHandler()
    handler.setFormatter(_WarningFormatter())
    logging.basicConfig(handlers=[handler])


class _Forgiving(io.FileIO):
    """Drops what it cannot write."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.failure = error
            return memoryview(data).nbytes


def forgive_failed_writes() -> None:
    """For a process that treebot owns. A full, closed or hung-up stream then loses its text."""
    for number in (0, 1, 2):
        try:
            os.fstat(number)
        except OSError:  # or the next file to be opened would take its place, and its text
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
    for name, number in (("stdout", 1), ("stderr", 2)):
        old = getattr(sys, name)
        buffer = getattr(old, "buffer", None)
        if old is not None and not isinstance(getattr(buffer, "raw", buffer), io.FileIO):
            continue  # such as a Windows console
        raw = _Forgiving(number, "w", closefd=False)
        unbuffered = isinstance(buffer, io.FileIO)
        new = io.TextIOWrapper(
            raw if unbuffered else io.BufferedWriter(raw),
            encoding=getattr(old, "encoding", None),
            errors="replace",
            line_buffering=name == "stderr" or raw.isatty(),
            write_through=unbuffered,
        )
        setattr(sys, name, new)


def output_failure() -> OSError | None:
    """Why some of standard output was lost, if it was."""
    buffer = getattr(sys.stdout, "buffer", None)
    raw = getattr(buffer, "raw", buffer)
    if not isinstance(raw, _Forgiving):
        return None
    sys.stdout.flush()
    return raw.failure
