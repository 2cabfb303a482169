"""Bring something about, at some time."""

from pydantic import Field

from treebot.referee.conditions import EPSILON, Condition, ConditionGoal, Monitor, Test, named
from treebot.referee.facts import Facts
from treebot.units import Seconds


class _Awaited(Condition):
    by: Seconds | None = Field(default=None, gt=0, description="the end of the run if absent")


class _Happens(Monitor):
    def __init__(self, settings: _Awaited) -> None:
        self.tests = [Test(settings.that, settings.lasting)]
        self._by, self._met = settings.by, False

    def step(self, facts: Facts) -> str | None:
        self._met = self._met or self.tests[0].passes(facts)
        late = self._by is not None and facts.time >= self._by - EPSILON
        return self.conclude(facts, False) if late else None

    def conclude(self, facts: Facts, endless: bool) -> str | None:
        return None if self._met else f"still waiting for {self.tests[0].describe(facts)}"


class Eventually(ConditionGoal):
    """Broken unless a condition has held, `for` a time if that is given, `by` a moment."""

    Settings = named(_Awaited)
    monitor = _Happens
