"""Symbols that enter a family only through their squares."""

from collections.abc import Mapping
from dataclasses import replace

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family


class OddPowerError(InputError):
    """A symbol is needed itself, and only its square is known."""

    name = ""


def odd_power(name: str, user: object) -> OddPowerError:
    error = OddPowerError(
        f"only the square of {name} is known, but {user} needs {name} itself; in a line or a scalar product "
        f'it must then be rational, and in a coefficient it may be a root, as in {name} = "sqrt(2)"'
    )
    error.name = name
    return error


def in_square(function: RationalFunction, name: str) -> RationalFunction:
    """The g with function(name) = g(name^2)."""
    if name not in function.symbols:
        return function
    ring = function.ring
    axis, parts = ring.names.index(name), []
    for part in (function.numerator, function.denominator):
        terms = dict(part.terms())
        if any(powers[axis] % 2 for powers in terms):
            raise odd_power(name, function)
        halved = {(*key[:axis], key[axis] // 2, *key[axis + 1 :]): value for key, value in terms.items()}
        parts.append(ring.context.from_dict(halved))
    return RationalFunction(parts[0], parts[1])


def with_square(family: Family, name: str, image: RationalFunction) -> Family:
    """The family with `image` for name^2. The symbols of `image` take the place of the name."""
    halved = replace(
        family,
        gram=tuple(tuple(in_square(entry, name) for entry in row) for row in family.gram),
        denominators=tuple(
            replace(each, constant=in_square(each.constant, name)) for each in family.denominators
        ),
    )
    ring = Ring(tuple(sorted({*family.ring.names} - {name} | image.symbols)))
    try:
        return halved.substituted({name: ring.convert(image)}, ring)
    except ZeroDivisionError:
        raise InputError(f"a mass or a scalar product has a pole at {name}^2 = {image}") from None


def without_squares(family: Family, squares: Mapping[str, str]) -> Family:
    """The family in the user's symbols again. `squares` names the symbol that stands for the square of each."""
    ring = Ring(tuple(sorted({*family.ring.names} - {*squares.values()} | {*squares})))
    return family.substituted({square: ring.symbol(name) ** 2 for name, square in squares.items()}, ring)
