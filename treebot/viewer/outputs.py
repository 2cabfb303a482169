"""Refusing an output's file name before the work, rather than losing the result after it."""

import os
from collections.abc import Collection
from pathlib import Path

from treebot.errors import InputError, Place


def check_output(name: str | Path, flag: str, suffixes: Collection[str] = ()) -> Path:
    """The path that `flag` names, if it can be written and has one of any `suffixes`."""
    path = Path(name)
    if suffixes and path.suffix.lower() not in suffixes:
        cause, remedy = f"cannot write '{path}'", f"End its name with {' or '.join(suffixes)}."
    elif os.path.isdir(path):
        cause, remedy = f"'{path}' is a folder", "Name a file."
    elif not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):
        cause, remedy = f"cannot write in '{path.parent}'", "Choose a writable folder that exists."
    else:
        return path
    raise InputError.at(Place(flag), cause, remedy)
