from treebot.devices.switch import SwitchState
from treebot.testing.fake import Fake


class FakeSwitch(Fake[SwitchState, None]):
    """Off until `on` is set."""

    on = False

    def measure(self) -> SwitchState:
        return SwitchState(self.bench.now, self.on)
