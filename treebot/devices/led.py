"""A row of lights."""

from functools import cached_property
from typing import NamedTuple

from pydantic import Field

from treebot.devices import Device, DeviceSpec, Reading

Rgb = tuple[float, float, float]
"""Red, green and blue, from 0 to 1."""


class Light(NamedTuple):
    """A command to the LED numbered `number`, from 0."""

    number: int
    on: bool

    @property
    def colour(self) -> Rgb | None:
        """None: the LED shines in its usual colour."""
        return None


class ColouredLight(NamedTuple):
    """As `Light`, in a colour. An LED that has only one ignores it."""

    number: int
    on: bool
    colour: Rgb


class _Flashing(NamedTuple):
    light: Light | ColouredLight
    rate: float


class LedSpec(DeviceSpec):
    count: int = Field(default=1, gt=0)


class Led(Device[Reading, Light | ColouredLight]):
    """Each light holds its state until it is set again. Flashing needs nothing of a driver."""

    kind = "led"
    Spec = LedSpec
    spec: LedSpec

    def set(
        self, on: bool, number: int | None = None, colour: Rgb | None = None, flash: float = 0.0
    ) -> None:
        """Switch one light, or all of them. It flashes `flash` times a second."""
        if number is not None and not 0 <= number < self.spec.count:
            raise ValueError(f"{self.name} has LEDs 0 to {self.spec.count - 1}, not {number}")
        for each in range(self.spec.count) if number is None else [number]:
            light = Light(each, on) if colour is None else ColouredLight(each, on, colour)
            self._host.request(self, _Flashing(light, flash) if on and flash else light)

    @cached_property
    def _flashing(self) -> dict[int, _Flashing]:
        return {}

    @cached_property
    def _shown(self) -> dict[int, Light | ColouredLight]:
        return {}

    def resolve(self, requests: list[Light | ColouredLight]) -> list[Light | ColouredLight]:
        commands = []
        for request in requests:
            if isinstance(request, _Flashing):
                self._flashing[request.light.number] = request
            else:
                self._flashing.pop(request.number, None)
                self._shown[request.number] = request
                commands.append(request)
        for number, (light, rate) in self._flashing.items():
            # Each half of a flash lasts a tick or more, so that a fast one is never lost.
            half = max(0.5 / rate, self._host.period)
            phase = light._replace(on=int(self._host.now / half + 1e-6) % 2 == 0)
            if phase != self._shown.get(number):
                self._shown[number] = phase
                commands.append(phase)
        return commands
