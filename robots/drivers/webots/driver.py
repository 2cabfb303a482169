"""What every Webots driver shares."""

from collections.abc import Callable
from typing import Any, ClassVar

from treebot.backend import Link
from treebot.devices import C, Driver, R
from treebot.errors import DeviceError
from treebot.files.model import Model
from treebot.runtime._plugins import Catalogue

from .session import Session


class WebotsDriver(Driver[R, C]):
    """Keeps a subclass from Webots before its devices are found, and after Webots has quit."""

    Settings: ClassVar[type[Model]] = Model
    """What a profile may give under `backends: webots: devices:`."""
    every_step: ClassVar[bool] = False
    """Whether `integrate` needs each of the world's steps, and not just each tick."""
    source = "Webots"

    def __init__(self, link: Link, session: Session) -> None:
        self.link, self.session = link, session
        self.spec: Any = link.spec
        self.settings: Any = link.settings(self.Settings)
        self._last: R | None = None
        self._attached = self._due = False
        self.on_open: Callable[[], None] = lambda: None

    @property
    def live(self) -> bool:
        return self._attached and self.session.usable

    def attach(self) -> None:
        """Find and enable the devices."""

    def integrate(self, duration: float) -> None:
        """Sum what happened in `duration` seconds, whether or not a leaf will look."""

    def measure(self, time: float) -> R | None:
        """A reading from the last step, or None if the sensor has nothing yet."""
        return None

    def send(self, command: C) -> None:
        """Set the devices, which act on it in the next step."""

    def rest(self) -> None:
        """Set whatever moves to stop."""

    def encoder_of(self, motor: Any) -> Any:
        """The enabled position sensor on the same joint as `motor`."""
        encoder = motor.getPositionSensor()
        if encoder is None:
            raise DeviceError(
                f"the motor '{motor.getName()}' has no encoder. "
                "Add a PositionSensor to its joint in Webots."
            )
        encoder.enable(self.session.sampling)
        return encoder

    def open(self) -> None:
        self.attach()
        self._attached = True
        self.on_open()

    def stepped(self, duration: float) -> None:
        if self._attached:
            self._due = True
            self.integrate(duration)

    def read(self) -> R | None:
        if self._due and self.live:
            self._due = False
            self._last = self.measure(self.session.time) or self._last
        return self._last

    def write(self, command: C) -> None:
        if self.live:
            self.send(command)

    def stop(self) -> None:
        if self.live:
            self.rest()


WEBOTS_DRIVERS: Catalogue[WebotsDriver[Any, Any]] = Catalogue(
    "Webots device kind", WebotsDriver, package=f"{__package__}.devices"
)
