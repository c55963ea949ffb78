"""Masses and invariants that are too large to expand. Their symbols take their values first."""

from __future__ import annotations

import contextlib
from collections.abc import Collection

from stieltjes_core.algebra import RationalFunction, Ring, parse
from stieltjes_core.algebra.rational import symbols_in, terms_of_power
from stieltjes_core.errors import LimitError
from stieltjes_core.limits import MAX_FAMILY_TERMS

from .notation import substituted
from .values import Values, refuse_long


class _TooManyTermsError(Exception):
    pass


class _SmallRing(Ring):
    def power(self, base: RationalFunction, exponent: RationalFunction) -> RationalFunction:
        if not exponent.symbols:
            count = abs(int(exponent.as_number().floor()))
            if any(
                terms_of_power(part, count) > MAX_FAMILY_TERMS for part in (base.numerator, base.denominator)
            ):
                raise _TooManyTermsError
        return super().power(base, exponent)


def shortened(text: str, momenta: Collection[str], values: Values) -> tuple[str, Collection[str]]:
    """The text, with values for its real symbols if it is too large without them; and those symbols."""
    if _is_small(text):
        return text, ()
    names = set(symbols_in([text])).difference(momenta, ["eps"]) & values.numbers.keys()
    images = {name: values.numbers[name][0] for name in names if values.numbers[name][1] == 0}
    if _is_small(short := substituted(text, images)):
        return short, images
    raise LimitError(
        f"{text[:80]} expands past the limit of {MAX_FAMILY_TERMS} terms; "
        "write a symbol for a large power, and give the power as its value in [point]"
    )


def _is_small(text: str) -> bool:
    with contextlib.suppress(_TooManyTermsError):
        value = parse(text).evaluate(_SmallRing(symbols_in([text])))
        if max(len(value.numerator), len(value.denominator)) <= MAX_FAMILY_TERMS:
            refuse_long([*value.numerator.coeffs(), *value.denominator.coeffs()])
            return True
    return False
