"""What is public is released, so nothing becomes public by accident."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.api_listing import has_member, listing, releases

from treebot._compat import old_names

ROOT = Path(__file__).parents[2]
MANUAL = "\n".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
CODE = re.findall(r"^```.*?^```|`[^`\n]+`|^#+ \w+$", MANUAL, re.MULTILINE | re.DOTALL)
WORDS = set(re.findall(r"\w+", " ".join(CODE)))


def released_names():
    """By today's module."""
    names = {}
    for api in releases().values():
        for path, listed in api["modules"].items():
            moved = old_names.MODULES.get(short := path.removeprefix("treebot."))
            for home in {path, f"treebot.{moved or short}"}:
                names.setdefault(home, set()).update(listed)
    return names


def module_is_documented(path):
    short = path.removeprefix("treebot.")
    forms = f"`{path}`", f"from {path} ", f"`{short.replace('.', '/')}/`"
    command = short.replace("cli.commands.", "treebot ")
    return any(form in MANUAL for form in forms) or (command != short and command in MANUAL)


def inherited(path, name):
    cls, _, member = name.partition(".")
    bases = getattr(importlib.import_module(path), cls).__mro__[1:] if member else ()
    return any(has_member(base, member) for base in bases)


def undocumented(modules):
    released = released_names()
    for path, names in modules.items():
        if path not in released and not module_is_documented(path):
            yield path
        for name in names.keys() - released.get(path, set()):
            if name.rpartition(".")[2] not in WORDS and not inherited(path, name):
                yield f"{path}.{name}"


def test_a_new_public_name_is_in_the_manual():
    assert sorted(undocumented(listing()["modules"])) == [], "document it, or start it with _"


def test_a_stray_module_name_or_member_would_be_found():
    stray = {"treebot.stray": {}, "treebot.geometry": {"Pose": 0, "astray": 0, "Pose.strays": 0}}
    assert sorted(undocumented(stray)) == [
        "treebot.geometry.Pose.strays",
        "treebot.geometry.astray",
        "treebot.stray",
    ]


@pytest.mark.slow
def test_a_typed_program_on_the_documented_names_of_0_2_0_passes_mypy(tmp_path):
    program = Path(__file__).with_name("0.2.0") / "typed_program.py"
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--config-file", ROOT / "pyproject.toml", program],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT), "MYPY_CACHE_DIR": str(ROOT / ".mypy_cache")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
