"""Nobody presses a simulated robot's own buttons: the script and the page send its events."""

from treebot.devices.operator import Events

from ..component import SimDriver


class SimOperator(SimDriver[Events, None]):
    def measure(self) -> Events:
        return Events(self.physics.time)
