"""`extends:`, by which a file changes a few values of another."""

import logging
from pathlib import Path

from treebot.errors import InputError
from treebot.files.document import Mapping, load_mapping
from treebot.files.shipped import Kind, locate

_logger = logging.getLogger("treebot")

_BY_NAME = ("briefing", "devices", "params", "places", "robots", "starts", "zones")
"""Mappings whose keys are the user's own names, in which letter case may be meant."""


def load_extended(path: Path, kind: Kind, _chain: tuple[Path, ...] = ()) -> Mapping:
    """The file at `path`, laid over the one that it extends."""
    data = load_mapping(path)
    key = data.spelling("extends")
    if key is None:
        return data
    place, chain = data.places[key], (*_chain, path.resolve())
    name = data.pop(key)
    if not isinstance(name, str):
        raise InputError.at(place, f"extends: expected the name or path of a {kind}", "Give one.")
    parent = locate(name, kind, place=place)
    if parent.resolve() == chain[-1]:  # a local epuck.yaml may extend the shipped `epuck`
        parent = locate(name, kind, place=place, shipped_only=True)
    if parent.resolve() in chain or len(chain) > 20:
        raise InputError.at(place, f"'{name}' extends this file in turn", "Break the circle.")
    return merge(load_extended(parent, kind, chain), data)


def merge(base: Mapping, changes: Mapping) -> Mapping:
    """Mappings merge key by key, `null` removes a key of `base`, and all else replaces."""
    merged = Mapping(changes.place)
    merged.removed = set(base.removed)
    for key, value in base.items():
        merged.put(key, value, base.places[key])
    changed: dict[str, str] = {}
    for given, value in changes.items():
        key = base.spelling(given) or given
        if changed.setdefault(key, given) != given:
            cause = f"'{changed[key]}' and '{given}' both change the inherited '{key}'"
            raise InputError.at(changes.places[given], cause, "Keep one, or rename one.")
        if value is None and key in merged:
            del merged[key]
            merged.removed.add(key)
            continue
        if isinstance(value, Mapping) and isinstance(base.get(key), Mapping):
            if key.lower() in _BY_NAME:
                _warn_of_namesakes(base[key], value)
            value = merge(base[key], value)
        merged.put(key, value, changes.places[given])
    return merged


def _warn_of_namesakes(base: Mapping, changes: Mapping) -> None:
    for name, place in changes.places.items():
        if (inherited := base.spelling(name)) not in (None, name):
            _logger.warning("%s: %r is taken for the inherited %r", place, name, inherited)
