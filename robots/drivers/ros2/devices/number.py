"""A number: one field of any message."""

from treebot.devices.number import NumberReading

from ..sides import RosDriver
from ..topics import Subscriber
from ._fields import NumberTopic, field_path


class RosNumber(RosDriver[NumberReading, None]):
    Settings = NumberTopic

    def wire(self) -> None:
        given = self.settings
        self._inlet = self.end(Subscriber, given, self.name, ["std_msgs/Float64"], any_type=True)
        self._path = field_path(self, self._inlet.cls, given, "number")
        if self._path.many:
            error = ValueError("[*] gives many numbers. Choose one, as in [0].")
            raise self.refusal(error, given, "field")

    def decode(self) -> NumberReading | None:
        value = self._path.get(self._inlet.message)
        if value is None or self._inlet.time is None:
            raise ValueError(f"the message is too short to have '{self.settings.field}'")
        return NumberReading(self._inlet.time, value * self.settings.scale + self.settings.offset)
