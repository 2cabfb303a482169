"""Answer one thing with another, in time."""

from collections.abc import Iterator

from pydantic import Field

from treebot.referee.conditions import (
    EPSILON,
    Condition,
    ConditionGoal,
    Formula,
    Monitor,
    Test,
    named,
)
from treebot.referee.facts import Facts
from treebot.units import Seconds


class _Response(Condition):
    time: Seconds = Field(gt=0, description="that it has")
    after: Formula = Field(description="what starts the clock, each time that it becomes true")
    unless: Formula | None = Field(default=None, description="what lets it off")

    def formulas(self) -> Iterator[tuple[tuple[str | int, ...], str]]:
        for key in ("that", "after", "unless"):
            if text := getattr(self, key):
                yield (key,), text


class _Deadline(Monitor):
    def __init__(self, settings: _Response) -> None:
        self._cause, self._response = Test(settings.after), Test(settings.that, settings.lasting)
        self._excuses = [Test(settings.unless)] if settings.unless else []
        self.tests = [self._cause, self._response, *self._excuses]
        self._time = settings.time
        self._began: float | None = None
        """When the oldest cause that has had no response came."""

    def step(self, facts: Facts) -> str | None:
        if self._cause.passes(facts) and self._cause.since == facts.time and self._began is None:
            self._began = facts.time
            self._response.restart()
        if self._began is None:
            return None
        if any(test.passes(facts) for test in (*self._excuses, self._response)):
            self._began = None
        elif facts.time - self._began >= self._time - EPSILON:
            return self._unanswered(facts, f"{self._time:g} s have passed")
        return None

    def conclude(self, facts: Facts, endless: bool) -> str | None:
        # An endless run is cut off, so it is not held to a deadline that lies beyond its end.
        return None if endless or self._began is None else self._unanswered(facts, "the run ended")

    def _unanswered(self, facts: Facts, what: str) -> str:
        cause = f"{self._cause.expression.text} at {self._began:.1f} s"
        return f"after {cause}, {what} without {self._response.describe(facts)}"


class Within(ConditionGoal):
    """Broken unless `that` holds within `time`, each time that `after` becomes true."""

    Settings = named(_Response)
    monitor = _Deadline
