"""The files that a command has read and means to write, so that it loses none of them.

Two uses of one file clash if either writes it, unless both have the same purpose. That is how a
town map may be loaded and then saved. Outside `keeping_ledger`, nothing is noted or refused.
"""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from treebot.errors import InputError, Place

_INPUT = "an input"
_FOR_A_LEAF = "a leaf's file"


@dataclass
class _Ledger:
    """Each file's purpose, by its real path. That of a command's output is its flag."""

    read: dict[str, str] = field(default_factory=dict)
    claimed: dict[str, str] = field(default_factory=dict)
    in_ports: dict[str, str] = field(default_factory=dict)
    written: set[str] = field(default_factory=set)
    """These are the command's own, so reading one does not make it an input."""


_ledger: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)
_divert: ContextVar[Callable[[Path], Path] | None] = ContextVar("diversion", default=None)


@contextmanager
def keeping_ledger() -> Iterator[None]:
    """For the length of one command, or of one run."""
    token = _ledger.set(_Ledger())
    try:
        yield
    finally:
        _ledger.reset(token)


@contextmanager
def diverting_ports(divert: Callable[[Path], Path]) -> Iterator[None]:
    """Meanwhile, a leaf whose port names a file is given the one that `divert` chooses."""
    token = _divert.set(divert)
    try:
        yield
    finally:
        _divert.reset(token)


def note_read(path: Path, purpose: str | None = None) -> None:
    """Note that `path` is read, or will be. The purpose that is given first stands."""
    if (ledger := _ledger.get()) is None:
        return
    if (real := real_path(path)) not in ledger.read and real not in ledger.written:
        purpose = purpose or ledger.in_ports.get(real, _INPUT)
        ledger.read[real] = purpose  # first, so that the write is refused even if this is caught
        _refuse_clash(path, purpose, ledger.claimed, writing=False)


def note_claim(path: Path, purpose: str) -> None:
    """Note that `path` will be written."""
    if ledger := _ledger.get():
        _check_output(ledger, path, purpose)
        ledger.claimed[real_path(path)] = purpose


def note_write(path: Path) -> None:
    """Note that `path` is about to be written, whether or not it was claimed."""
    if ledger := _ledger.get():
        real = real_path(path)
        _check_output(ledger, path, ledger.claimed.get(real) or ledger.in_ports.get(real, "it"))
        ledger.written.add(real)


def _check_output(ledger: _Ledger, path: Path, purpose: str) -> None:
    others = [ledger.read, ledger.claimed, ledger.in_ports if _is_flag(purpose) else {}]
    if real_path(path).endswith(".py"):
        others.append(dict.fromkeys(_imported_files(), _INPUT))
    for uses in others:
        _refuse_clash(path, purpose, uses, writing=True)


def _imported_files() -> Iterator[str]:
    """Python itself reads what a file of leaves imports, and tells nobody."""
    for module in [*sys.modules.values()]:
        names = getattr(module, "__dict__", {})
        noted = str(names.get("__name__")).startswith("treebot_leaves_")
        if not noted and isinstance(file := names.get("__file__"), str):
            yield file


def port_files() -> Callable[[Path], Path]:
    """Gives the file that a leaf gets for a port's path, whichever thread reads the port.

    The leaf may read the file or write it, so no flag may name it.
    """
    ledger, divert = _ledger.get(), _divert.get()

    def given(path: Path) -> Path:
        named = Path(os.path.expanduser(path))
        used = divert(named) if divert else named
        if ledger and (real := real_path(named)) not in ledger.in_ports:
            flags = {file: use for file, use in ledger.claimed.items() if _is_flag(use)}
            _refuse_clash(named, _FOR_A_LEAF, flags, writing=False)
            ledger.in_ports[real] = ledger.in_ports[real_path(used)] = _FOR_A_LEAF
        return used if divert else path

    return given


def real_path(path: str | Path) -> str:
    try:
        return os.path.realpath(path)
    except ValueError:
        raise InputError.at(Place(str(path)), "no file can have this name", "Check it.") from None


def _is_flag(purpose: str) -> bool:
    return purpose.startswith("-")


def _identity(path: str | Path) -> object:
    """Equal for all the names of one file. None for a device or a pipe, which holds nothing."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.normcase(real_path(path))
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _refuse_clash(path: Path, purpose: str, uses: dict[str, str], *, writing: bool) -> None:
    others = [(file, other) for file, other in [*uses.items()] if other != purpose]
    if not others or (identity := _identity(path)) is None:
        return
    for file, other in others:
        if _identity(file) == identity:
            writer, victim = (purpose, other) if writing else (other, purpose)
            victim = f"the output of {victim}" if _is_flag(victim) else victim
            alias = "" if os.path.abspath(path) == file else f" ({file})"
            cause = f"'{path}' is already {victim}{alias}, which writing {writer} would replace"
            place = Place(writer.split()[0] if _is_flag(writer) else str(path))
            raise InputError.at(place, cause, "Choose another name.")
