"""An RFID reader that reports how strongly it hears each tag."""

from dataclasses import dataclass

from pydantic import Field

from treebot.devices import Device, DeviceSpec, Reading
from treebot.units import Hertz, Metres, Number


@dataclass(frozen=True)
class RfidReading(Reading):
    rssi: dict[str, float]
    """In dB, for each tag in range, by name."""


class RfidSpec(DeviceSpec):
    height: Metres = Field(ge=0, description="of the antenna, which is over the turning point")
    frequency: Hertz = Field(gt=0)
    gain: Number = Field(gt=0)
    max_range: Metres = Field(gt=0)


class Rfid(Device[RfidReading, None]):
    kind = "rfid"
    Spec = RfidSpec
    spec: RfidSpec
