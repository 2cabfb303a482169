"""From the text of an XML attribute to what a YAML file would write for the port."""

from __future__ import annotations

import re
from typing import Any

from treebot.interop.btcpp._library import pointer
from treebot.interop.btcpp._values import key_name
from treebot.tree._text import from_text
from treebot.tree.ports import Port


def key_in(name: str, text: str) -> str | None:
    """The key that the attribute `name` is wired to, if it is."""
    if text.strip() in ("{=}", "="):
        return key_name(name)
    return (key := pointer(text)) and key_name(key)


def port_value(port: Port | None, name: str, text: str) -> Any:
    key = key_in(name, text)
    if port and not key and (port.syntax == "key" or not port.reads):
        key = key_name(text)  # format 3 lets an output name its key with no braces
    if key:
        return key if port and port.syntax == "key" else f"${key}"
    if port and port.syntax != "value":
        return text
    if port and port.takes_text:
        return "$" + text if text.startswith("$") else re.sub(r"\$(?=[A-Za-z_])", "$$", text)
    value = from_text(text, split=port is not None and port.annotation is not Any)
    return _escaped(value, text)


def _escaped(value: Any, text: str) -> Any:
    """`value`, unless YAML would read a part of it as a `$key`."""
    if not re.search(r"\$[A-Za-z_]", text):
        return value
    if text.startswith("$"):
        return "$" + text
    raise ValueError("XML has no $keys. Wire the whole port to one key, as in {key}.")
