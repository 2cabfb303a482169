"""Bring several things about, one after another."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field, model_validator

from treebot.files.model import Model
from treebot.referee.conditions import Condition, ConditionGoal, Monitor, Test, named
from treebot.referee.facts import Facts


class _Steps(Model):
    steps: list[Condition] = Field(min_length=2, max_length=200)
    times: int = Field(default=1, ge=1, description="how often to go through them all")

    @model_validator(mode="before")
    @classmethod
    def _may_be_bare(cls, data: Any) -> Any:
        return data if isinstance(data, dict) else {"steps": data}

    def formulas(self) -> Iterator[tuple[tuple[str | int, ...], str]]:
        for index, step in enumerate(self.steps):
            yield ("steps", index, "that"), step.that


class _Progress(Monitor):
    def __init__(self, settings: _Steps) -> None:
        self.tests = [Test(step.that, step.lasting) for step in settings.steps]
        self._times, self._done, self._since = settings.times, 0, 0.0

    def step(self, facts: Facts) -> str | None:
        rounds, index = divmod(self._done, len(self.tests))
        if rounds < self._times and self.tests[index].passes(facts):
            self.tests[index].restart()
            self._done, self._since = self._done + 1, facts.time
        return None

    def conclude(self, facts: Facts, endless: bool) -> str | None:
        rounds, index = divmod(self._done, len(self.tests))
        if rounds >= self._times:
            return None
        which = f" of round {rounds + 1} of {self._times}" if self._times > 1 else ""
        awaited = self.tests[index].describe(facts)
        return f"waiting since {self._since:.1f} s for step {index + 1}{which}, {awaited}"


class InOrder(ConditionGoal):
    """Broken unless each step has held at some moment after the step before it."""

    Settings = named(_Steps)
    monitor = _Progress

    @classmethod
    def _is_one(cls, written: dict[str, Any] | list[Any]) -> bool:
        if isinstance(written, list):
            return not any(map(_has_steps, written))
        return super()._is_one(written)


def _has_steps(written: Any) -> bool:
    if isinstance(written, dict):
        return "steps" in map(str.lower, written)
    return isinstance(written, list)
