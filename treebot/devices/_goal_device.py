"""What devices that work towards a goal by themselves have in common."""

from treebot.devices import C, Device, R


class _GoalDevice(Device[R, C | None]):
    """Sends each goal once, and None as soon as a tick passes in which no leaf asks for it."""

    exclusive = True
    simulated = False

    _issued = 0
    _sent: C | None = None

    def _next_number(self) -> int:
        self._issued += 1
        return self._issued

    def resolve(self, requests: list[C | None]) -> list[C | None]:
        wanted = requests[-1] if requests else None
        if wanted == self._sent:
            return []
        self._sent = wanted
        return [wanted]
