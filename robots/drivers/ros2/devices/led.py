"""A row of lights: a byte or three for each, one ColorRGBA, or a Create 3's light ring."""

from typing import Any

from pydantic import Field

from treebot.devices import Reading
from treebot.devices.led import ColouredLight, Light, Rgb

from ..frames import set_time
from ..settings import Topic
from ..sides import BridgedDevice, DeviceTopics, RosDriver
from ..topics import E, Publisher, Subscriber

LIGHTS = BYTES, COLOUR, RING = (
    "std_msgs/msg/UInt8MultiArray",
    "std_msgs/msg/ColorRGBA",
    "irobot_create_msgs/msg/LightringLeds",
)
_HOLDS = {COLOUR: 1, RING: 6}
"""How many lights a message of the type sets."""
_REPEAT = 1.0
"""Seconds after which the lights are sent again, for a subscriber that missed them."""
DARK, WHITE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)


class LedSettings(Topic):
    rgb: bool = Field(default=False, description="three bytes for each light, in place of 0 or 1")


def _end(side: DeviceTopics, cls: type[E]) -> E:
    end = side.end(cls, side.settings, side.name, LIGHTS)
    if (count := _HOLDS.get(end.type_name, side.spec.count)) != side.spec.count:
        error = ValueError(f"{end.type_name} sets {count} of {side.spec.count}. Correct `count`.")
        raise side.refusal(error, side.settings, "type")
    return end


class RosLed(RosDriver[Reading, Light | ColouredLight]):
    """A light with no colour of its own is white."""

    Settings = LedSettings
    _sent_at: float | None = None

    def wire(self) -> None:
        self._outlet = _end(self, Publisher)
        self._outlet.needed = False
        self._lights: list[Rgb] = [DARK] * self.spec.count

    def write(self, command: Light | ColouredLight) -> None:
        self._lights[command.number] = (command.colour or WHITE) if command.on else DARK
        self._send()

    def poll(self, now: float) -> None:
        if self._sent_at is not None and now - self._sent_at >= _REPEAT:
            self._send()

    def _send(self) -> None:
        message, kind = self._outlet.message, self._outlet.type_name
        levels = [[round(255 * part) for part in light] for light in self._lights]
        if kind == RING:
            set_time(message.header.stamp, self.clock.stamp())
            message.override_system = True
            for led, level in zip(message.leds, levels, strict=True):
                led.red, led.green, led.blue = level
        elif kind == COLOUR:
            message.r, message.g, message.b, message.a = *map(float, self._lights[0]), 1.0
        elif self.settings.rgb:
            message.data = [part for level in levels for part in level]
        else:
            message.data = [int(light is not DARK) for light in self._lights]
        self._sent_at = self.link.now()
        self._outlet.send()

    def close(self) -> None:
        """Hand a light ring back, so that it shows the robot's faults again."""
        if self._sent_at is not None and self._outlet.type_name == RING:
            self._outlet.message.override_system = False
            self._outlet.send()


class BridgedLed(BridgedDevice[Reading, Light | ColouredLight]):
    Settings = LedSettings

    def wire(self) -> None:
        self._inlet = _end(self, Subscriber)

    def obey(self, now: float) -> None:
        if not self._inlet.poll(now):
            return
        message = self._inlet.message
        if self._inlet.type_name == BYTES and not self.settings.rgb:
            for number, on in enumerate(message.data[: self.spec.count]):
                self.device.write(Light(number, bool(on)))
            return
        for number, colour in enumerate(self._colours(message)[: self.spec.count]):
            self.device.write(ColouredLight(number, any(colour), colour))

    def _colours(self, message: Any) -> list[Rgb]:
        if self._inlet.type_name == COLOUR:
            return [(message.r, message.g, message.b)]
        if self._inlet.type_name == BYTES:
            levels = list(zip(*(message.data[part::3] for part in range(3)), strict=False))
        elif message.override_system:
            levels = [(led.red, led.green, led.blue) for led in message.leds]
        else:
            return [DARK] * self.spec.count
        return [(red / 255, green / 255, blue / 255) for red, green, blue in levels]
