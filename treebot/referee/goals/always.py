"""Keep something true throughout."""

from treebot.referee.conditions import Condition, ConditionGoal, Monitor, Test, named
from treebot.referee.facts import Facts


class _Holds(Monitor):
    def __init__(self, settings: Condition) -> None:
        self.tests = [Test(settings.that, settings.lasting, wanted=False)]

    def step(self, facts: Facts) -> str | None:
        [lapse] = self.tests
        return f"not {lapse.describe(facts)}" if lapse.passes(facts) else None


class Always(ConditionGoal):
    """Broken when a condition stops holding, or has stopped `for` a time."""

    Settings = named(Condition)
    monitor = _Holds
