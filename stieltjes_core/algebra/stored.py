"""Field types that pydantic writes to JSON as exact text, and reads back through our parser."""

from typing import Annotated, Any

from flint import fmpq, fmpq_mpoly, fmpz
from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo

from ..limits import MAX_DEGREE, MAX_PRECISION, MIN_PRECISION
from .rational import RationalFunction, Ring, exact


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


def written_polynomial(polynomial: fmpq_mpoly) -> str:
    """Term by term: the power of each symbol, and then the coefficient. It reads much faster than a formula."""
    return ";".join(" ".join(map(str, (*powers, value))) for powers, value in polynomial.terms())


def read_polynomial(text: Any, ring: Ring) -> fmpq_mpoly:
    if not isinstance(text, str) or not text.isascii():
        raise ValueError("expected a polynomial, as text")
    terms = {}
    for term in filter(None, text.split(";")):
        *words, value = term.split(" ")
        powers, (above, _, below) = tuple(map(int, words)), value.partition("/")
        if (
            len(powers) != len(ring.names)
            or not all(0 <= power <= MAX_DEGREE for power in powers)
            or below == "0"
        ):
            raise ValueError("a term is a power for each symbol, and a rational")
        terms[powers] = fmpq(fmpz(above), fmpz(below or "1"))
    return ring.context.from_dict(terms) if ring.names else ring.context.constant(terms.get((), 0))


_AS_TEXT = PlainSerializer(lambda value: str(value), return_type=str)

Bits = Annotated[int, Field(ge=MIN_PRECISION, le=MAX_PRECISION)]
Integer = Annotated[fmpz, PlainValidator(_integer), _AS_TEXT]
Rational = Annotated[fmpq, PlainValidator(exact), _AS_TEXT]
Function = Annotated[RationalFunction, PlainValidator(_function), _AS_TEXT]
"""A function in the ring that an earlier field of the same class, called `ring`, holds."""
EPS_RING = Ring(("eps",))
EpsFunction = Annotated[RationalFunction, PlainValidator(EPS_RING.convert), _AS_TEXT]
StoredRow = tuple[Function, ...]
StoredMatrix = tuple[StoredRow, ...]
