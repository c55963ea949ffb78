"""The imaginary unit in a family's masses and scalar products. It is a symbol I, to which the point gives its value."""

from dataclasses import replace

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.algebra.gaussian import complex_parts
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family

from .values import Values

IMAGINARY_UNIT = fmpq(0), fmpq(1)


def is_unit(values: Values) -> bool:
    """A point may have a symbol of its own that is called I."""
    return "I" not in values.names or values.numbers.get("I") == IMAGINARY_UNIT


def with_unit_squared(family: Family) -> Family:
    """With -1 for I^2. If no I is left, the family loses that symbol."""
    if "I" not in (ring := family.ring).names:
        return family
    others = Ring(tuple(name for name in ring.names if name != "I"))

    def reduced(function: RationalFunction) -> RationalFunction:
        try:
            real, imaginary = map(ring.convert, complex_parts(function, {"I": IMAGINARY_UNIT}, others))
        except ZeroDivisionError:
            raise InputError("division by zero", key="family") from None
        return real + ring.symbol("I") * imaginary

    gram = tuple(tuple(map(reduced, row)) for row in family.gram)
    lines = tuple(replace(each, constant=reduced(each.constant)) for each in family.denominators)
    family = replace(family, gram=gram, denominators=lines)
    entries = [*(entry for row in gram for entry in row), *(each.constant for each in lines)]
    return family if any("I" in entry.symbols for entry in entries) else family.substituted({}, others)
