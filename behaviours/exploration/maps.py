"""Keeping a map."""

from contextlib import suppress
from pathlib import Path

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.map import Map
from treebot.errors import LeafError
from treebot.planning.grid import Grid
from treebot.planning.map_writer import _claim_map, write_map


class SaveMap(Leaf):
    """Writes the map as it now is for map_server, replacing `file` and its image. Then SUCCESS.

    Evidence: both files were written. It does not claim that the map is complete.
    """

    returns = frozenset({Status.RUNNING, Status.SUCCESS})
    map: Map = device()
    file: Path | None = port_in("its YAML file; nothing is written if absent", default=None)
    grid: Grid = port_out("the map")

    def setup(self, **kwargs: object) -> None:
        with suppress(LeafError):  # wired to a key that is written later
            self._claimed()

    def _claimed(self) -> Path | None:
        if file := self.file and self.file.expanduser():
            _claim_map(file, f"the map of {self._robot.name}")
        return file

    def initialise(self) -> None:
        self._grid, file = self.map.read().grid, self._claimed()
        self._job = self.start_job(write_map, file, self._grid) if file else None

    def update(self) -> Status:
        if self._job and not self._job.done:
            return self.running("saving")
        if self._job:
            self._job.result()
        self.grid = self._grid
        return self.succeed("saved" if self._job else "")
