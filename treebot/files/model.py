"""The base of every file's schema, and validation that reports by file and line."""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails

from treebot.errors import InputError, Place, Problem, suggest
from treebot.files.document import place_of
from treebot.units import describe

FORMAT = 1


class UnknownKey(NamedTuple):
    """Stands in for the value of an unknown key, to carry the valid keys to the error."""

    valid: list[str]


class Model(BaseModel):
    """Immutable settings. Unknown keys are refused; keys and choices may be in any letter case."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=False,
    )

    @model_validator(mode="before")
    @classmethod
    def _fold_case(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        folded = {}
        for key, value in data.items():
            name = key if key in fields else str(key).strip().lower()
            if name in folded:
                raise ValueError(f"duplicate key '{name}', in two letter cases. Keep one.")
            if name in fields:
                folded[name] = fold_choice(value, fields[name].annotation)
            else:
                folded[name] = cls._extra(name, value, list(fields))
        return folded

    @classmethod
    def _extra(cls, name: str, value: Any, valid: list[str]) -> Any:
        """What to validate for a key that is none of the `valid` ones."""
        return UnknownKey(valid) if cls.model_config.get("extra") == "forbid" else value


class FileModel(Model):
    """The top level of one of treebot's own files."""

    format: int = FORMAT
    description: str = ""

    @field_validator("description", mode="before")
    @classmethod
    def _may_be_empty(cls, value: Any) -> Any:
        return "" if value is None else value

    @field_validator("format")
    @classmethod
    def _known_format(cls, value: int) -> int:
        if value != FORMAT:
            raise ValueError(f"this treebot reads format {FORMAT}, not {value}. Upgrade treebot.")
        return value


def fold_choice(value: Any, annotation: Any) -> Any:
    """`value` as a `Literal` annotation spells it, where only the letter case differs."""
    if isinstance(value, str) and get_origin(annotation) is Literal:
        folded = value.strip().lower()
        return next((c for c in get_args(annotation) if str(c).lower() == folded), value)
    return value


M = TypeVar("M", bound=BaseModel)


def validate(model: type[M], data: Any, place: Place | None = None) -> M:
    """`data` as a `model`. `place` is blamed for what has no line of its own.

    Raises:
        InputError: with every problem found.
    """
    try:
        return model.model_validate({} if data is None else data)
    except ValidationError as error:
        problems = (
            Problem(place_of(data, detail["loc"], place), *explain(detail))
            for detail in error.errors()
        )
        raise InputError(*dict.fromkeys(problems)) from None


def explain(detail: ErrorDetails) -> tuple[str, str]:
    """The cause and the remedy of one of pydantic's errors."""
    path = ".".join(str(step) for step in detail["loc"] if "[" not in str(step))
    prefix = f"{path}: " if path else ""
    given, kind = detail["input"], detail["type"]
    if isinstance(given, UnknownKey):
        return f"unknown key '{path}'", suggest(detail["loc"][-1], given.valid)
    if kind == "missing" and isinstance(given, (list, tuple)):
        owner = prefix.rpartition(".")[0]
        return (
            f"{owner and owner + ': '}{describe(list(given))} has too few values",
            "Add the rest.",
        )
    if kind == "less_than" and detail["ctx"]["lt"] == math.pi:
        return f"{prefix}expected under 180 deg, got {given:g} rad", f"Write `{given:g} deg`?"
    if kind in ("missing", "missing_argument"):
        return f"'{path}' is missing", "Add it."
    if kind == "unexpected_positional_argument":
        return f"{prefix}too many values", "Remove the extra ones; write decimals with a point."
    if kind == "value_error":
        problem = Problem.of(None, detail["ctx"]["error"])
        return prefix + problem.cause, problem.remedy
    if kind == "too_short":
        least = detail["ctx"]["min_length"]
        return (
            f"{prefix}expected at least {least}, got {detail['ctx']['actual_length']}",
            "Add more.",
        )
    expected = detail["msg"].replace("Input should be", "expected")
    if kind in ("model_type", "dict_type"):
        expected = "expected `key: value` pairs"
    elif kind in ("arguments_type", "tuple_type"):
        expected = "expected a list, such as [1, 2]"
    return f"{prefix}{expected}, got {describe(given)}", ""
