"""The fake of any device: it gives what a test hands it, and keeps what it is sent."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

from treebot.devices import C, DeviceSpec, Driver, R
from treebot.runtime._plugins import Catalogue

if TYPE_CHECKING:
    from treebot.testing.bench import Bench


class Fake(Driver[R, C]):
    corrects_mounting = _is_as_profiled = True

    def __init__(self, spec: DeviceSpec, bench: Bench) -> None:
        self.spec: Any = spec
        self.bench = bench
        self.commands: list[C] = []
        """Everything that it was sent, in order."""
        self._given: R | None = None
        self._silent = False
        self._last: R | None = None

    @property
    def command(self) -> C | None:
        """The last thing that it was sent."""
        return self.commands[-1] if self.commands else None

    def give(self, reading: R | None) -> None:
        """Report `reading` from now on, stamped afresh each tick."""
        self._given, self._silent = reading, False

    def go_silent(self) -> None:
        """Report nothing new, as a dead sensor does."""
        self._silent = True

    def measure(self) -> R | None:
        """What a fake of a particular kind reports unless it is given a reading."""
        return None

    def advance(self, duration: float) -> None:
        """Called as the bench's clock moves on."""

    def read(self) -> R | None:
        if not self._silent:
            given = self._given
            self._last = (
                dataclasses.replace(given, time=self.bench.now) if given else self.measure()
            )
        return self._last

    def write(self, command: C) -> None:
        self.commands.append(command)


FAKES: Catalogue[Fake[Any, Any]] = Catalogue(
    "fake", Fake, package="treebot.testing.fakes", group="treebot.fakes"
)
