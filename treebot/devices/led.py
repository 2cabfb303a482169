"""A row of lights."""

from typing import NamedTuple

from pydantic import Field

from treebot.devices import Device, DeviceSpec, Reading


class Light(NamedTuple):
    """A command to the LED numbered `number`, from 0."""

    number: int
    on: bool


class LedSpec(DeviceSpec):
    count: int = Field(default=1, gt=0)


class Led(Device[Reading, Light]):
    """Each light holds its state until it is set again."""

    kind = "led"
    Spec = LedSpec
    spec: LedSpec

    def set(self, on: bool, number: int | None = None) -> None:
        """Switch one light, or all of them."""
        if number is not None and not 0 <= number < self.spec.count:
            raise ValueError(f"{self.name} has LEDs 0 to {self.spec.count - 1}, not {number}")
        for each in range(self.spec.count) if number is None else [number]:
            self.request(Light(each, on))
