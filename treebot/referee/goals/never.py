"""Keep something from happening."""

from treebot.referee.conditions import Condition, ConditionGoal, Monitor, Test, named
from treebot.referee.facts import Facts


class _Absent(Monitor):
    def __init__(self, settings: Condition) -> None:
        self.tests = [Test(settings.that, settings.lasting)]

    def step(self, facts: Facts) -> str | None:
        [test] = self.tests
        return test.describe(facts) if test.passes(facts) else None


class Never(ConditionGoal):
    """Broken when a condition holds, or has held `for` a time."""

    Settings = named(Condition)
    monitor = _Absent
