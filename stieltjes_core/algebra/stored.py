"""Field types that pydantic writes to JSON as exact text, and reads back through our parser."""

from typing import Annotated, Any

from flint import fmpq, fmpz
from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo

from ..limits import MAX_PRECISION
from .numbers import exact
from .rational import RationalFunction


def _function(text: Any, info: ValidationInfo) -> RationalFunction:
    ring = (info.data or {}).get("ring")
    if ring is None:
        raise ValueError("a function needs a valid ring before it")
    function: RationalFunction = ring.convert(text)
    return function


def _integer(text: Any) -> fmpz:
    if not (isinstance(text, str) and text.isascii() and text.removeprefix("-").isdigit()):
        raise ValueError("expected an integer, as text")
    return fmpz(text)


_AS_TEXT = PlainSerializer(lambda value: str(value), return_type=str)

Bits = Annotated[int, Field(ge=32, le=MAX_PRECISION)]
Integer = Annotated[fmpz, PlainValidator(_integer), _AS_TEXT]
Rational = Annotated[fmpq, PlainValidator(exact), _AS_TEXT]
Function = Annotated[RationalFunction, PlainValidator(_function), _AS_TEXT]
"""A function in the ring that an earlier field of the same class, called `ring`, holds."""
StoredRow = tuple[Function, ...]
StoredMatrix = tuple[StoredRow, ...]
