"""Refusing an output's file name before the work, rather than losing the result after it."""

from collections.abc import Collection
from pathlib import Path

from treebot.files._writer import claim


def check_output(name: str | Path, flag: str, suffixes: Collection[str] = ()) -> Path:
    """The path that `flag` names, if it can be written and has one of any `suffixes`."""
    return claim(name, flag, suffixes)
