"""From the flags that name a mission to its `Options`."""

import dataclasses
from typing import Any

from treebot.cli.arguments import parse_settings, parse_start, parse_time_limit
from treebot.scenario._mission import Options


def options_among(arguments: dict[str, Any]) -> Options:
    """From a command's `locals()`: `settings`, and each argument that is a field of `Options`."""
    names = ["settings", *(field.name for field in dataclasses.fields(Options))]
    return options_from(**{name: arguments[name] for name in names if name in arguments})


def options_from(
    target: str,
    *,
    start: str | None = None,
    settings: list[str] | None = None,
    leaves: list[str] | None = None,
    time_limit: str | None = None,
    **as_given: Any,
) -> Options:
    """The flags as they were typed. `as_given` are the fields that need no parsing."""
    return Options(
        target,
        start=parse_start(start),
        params=parse_settings(settings),
        leaves=leaves or (),
        time_limit=parse_time_limit(time_limit),
        **as_given,
    )
