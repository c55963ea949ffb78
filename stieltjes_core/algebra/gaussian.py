"""Rational functions at points with Gaussian rational coordinates."""

from collections.abc import Mapping

from flint import fmpq

from .rational import RationalFunction, Ring


def complex_parts(
    function: RationalFunction, values: Mapping[str, tuple[fmpq, fmpq]], ring: Ring
) -> tuple[RationalFunction, RationalFunction]:
    """The real and the imaginary part, as functions of the other symbols, which are those of `ring`."""
    if not any(imaginary for _, imaginary in values.values()) and "_i" not in function.ring.names:
        real = {name: x for name, (x, _) in values.items()}
        own = function.substitute(real, ring) if ring.names else ring.number(function.at(real))
        return own, ring.number(0)
    wider = Ring(("_i", *ring.names))
    unit = wider.symbol("_i")
    images = {name: unit * imaginary + real for name, (real, imaginary) in values.items()}
    whole = function.substitute(images, wider)

    def split(part: RationalFunction) -> tuple[RationalFunction, RationalFunction]:
        rest = RationalFunction(part.numerator % (unit**2 + 1).numerator)
        return rest.substitute({"_i": 0}, ring), rest.derivative("_i").substitute({}, ring)

    (a, b), (c, d) = split(RationalFunction(whole.numerator)), split(RationalFunction(whole.denominator))
    if not d:
        return a / c, b / c
    return (a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)


def complex_value(
    function: RationalFunction, real: Mapping[str, fmpq], imaginary: Mapping[str, fmpq]
) -> tuple[fmpq, fmpq]:
    """The same where all symbols have values. An imaginary part that is left out is zero."""
    if not any(imaginary.values()) and "_i" not in function.ring.names:
        return function.at(real), fmpq(0)
    values = {name: (real[name], imaginary.get(name, fmpq(0))) for name in function.symbols}
    first, second = complex_parts(function, values, Ring(()))
    return first.as_number(), second.as_number()
