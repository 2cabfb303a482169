"""An LED node for each light."""

from pydantic import Field

from treebot.devices import Reading
from treebot.devices.led import ColouredLight, LedSpec, Light
from treebot.files.model import Model

from ..driver import WebotsDriver


class LedSettings(Model):
    prefix: str = Field(default="led", description="of each name, before its number")
    value: int = Field(default=1, gt=0, description="a colour's number, a brightness or 0xRRGGBB")
    rgb: bool = Field(default=False, description="whether they are gradual, with no `color` list")


class WebotsLed(WebotsDriver[Reading, Light | ColouredLight]):
    Settings = LedSettings
    spec: LedSpec
    settings: LedSettings

    def attach(self) -> None:
        names = [f"{self.settings.prefix}{number}" for number in range(self.spec.count)]
        self._leds = [self.session.device(name, "LED") for name in names]

    def send(self, command: Light | ColouredLight) -> None:
        value = self.settings.value
        if self.settings.rgb:
            red, green, blue = (round(255 * part) for part in command.colour or (1, 1, 1))
            value = red << 16 | green << 8 | blue
        self._leds[command.number].set(value if command.on else 0)
