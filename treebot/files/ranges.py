"""A setting that a seed draws from a range."""

from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

T = TypeVar("T")


def _both_ends(value: Any) -> Any:
    return value if isinstance(value, (list, tuple)) else (value, value)


def _ascending(ends: tuple[Any, Any]) -> tuple[Any, Any]:
    if ends[0] < 0:
        raise ValueError(f"expected at least 0, got {ends[0]:g}")
    if ends[0] > ends[1]:
        raise ValueError("the range runs backwards. Write the lesser end first.")
    return ends


Between = Annotated[
    tuple[T, T],
    BeforeValidator(_both_ends),
    AfterValidator(_ascending),
    WithJsonSchema({"type": ["number", "string", "array"]}),
]
"""`[least, most]`, or one value for both. Neither is negative."""
