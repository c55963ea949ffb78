"""Guesses a value as a rational combination of constants, by lattice reduction. Nothing here is proved.

The fit sees only the value's leading digits. A wrong guess then lies in the enclosure with a chance of about
10^-n, where n is the number of digits that were held back.
"""

from __future__ import annotations

import bisect
import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, fmpq, fmpz_mat

from stieltjes_core.algebra import exact, precision
from stieltjes_core.algebra.numbers import decade, dyadic, nearest
from stieltjes_core.algebra.rational import as_text
from stieltjes_core.errors import InputError, LimitError, located
from stieltjes_core.results import Enclosure, Result, Value
from stieltjes_core.results.enclosure import log10

from .constants import Basis, ball_of, usual_bases

HELD_BACK = 8
# The figures of each integer in a relation: those that a search should cover, and the most that it tries.
_USUAL_FIGURES, _MOST_FIGURES = 3, 30
_MOST_CONSTANTS = 60


@dataclass(frozen=True)
class Conjecture:
    """A guess at the "real" or "imag" `part` of a value. It is not proved.

    The `expression` was found from `fitted_digits`, and then agreed in `confirmed_digits` more. It is None if nothing
    matches; `needed_digits` then says how many the whole search takes, if the value has fewer.
    """

    name: str
    eps_power: int | None
    part: str
    expression: str | None
    fitted_digits: int = 0
    confirmed_digits: int = 0
    needed_digits: int | None = None
    remark: str = ""

    def __str__(self) -> str:
        return f"{self.expression or 'no match'}  ({self.remark})"


def identify(subject: Result | Value | Enclosure, constants: Sequence[Any] | str = ()) -> list[Conjecture]:
    """One conjecture for each real or imaginary part, in the usual constants or else in these closed forms."""
    if not isinstance(subject, Result | Value | Enclosure):
        raise InputError("expected a result, a value or an enclosure, which says how many digits are known")
    given = subject if isinstance(subject, Result) else [subject]
    values = [each if isinstance(each, Value) else Value("", each) for each in given]
    bases, found = bases_of(constants), []
    most = _MOST_FIGURES * (len(bases[-1].constants) + 1) + 4 * HELD_BACK
    known = [part.digits for each in values for part in each.parts if part.width and 0 not in part]
    most = min(most, int(max(filter(None, known), default=0)))
    with precision(4 * max(most, 0) + 256):
        search = _Search(bases, most, functools.cache(ball_of))
        for value in values:
            own = (each for each in values if each.name == value.name)
            sizes = [each.size for each in own if not all(0 in part for part in each.parts)]
            for label, part in zip(("real", "imag"), value.parts, strict=False):
                fields = search.fields(part, max(sizes, default=Fraction(1)))
                found.append(Conjecture(value.name, value.eps_power, label, **fields))
    return found


def bases_of(constants: Sequence[Any] | str) -> list[Basis]:
    """Text may list several, with commas outside of brackets. They are tried alone, and with 1."""
    with located("constants"), precision(256):
        texts = _split(constants) if isinstance(constants, str) else list(map(as_text, constants))
        own = tuple(dict.fromkeys("".join(text.split()) for text in texts if ball_of(text) is not None))
        if len(own) > _MOST_CONSTANTS:
            raise LimitError(f"there are more than {_MOST_CONSTANTS} constants")
    return [Basis(own, 0), Basis(tuple(dict.fromkeys(("1", *own))), 0)] if own else usual_bases()


def _split(text: str) -> list[str]:
    pieces = [""]
    for piece in text.split(","):
        pieces[-1] += piece
        if pieces[-1].count("(") > pieces[-1].count(")"):
            pieces[-1] += ","
        else:
            pieces.append("")
    return [each for each in pieces if each.strip()]


@dataclass(frozen=True)
class _Search:
    bases: Sequence[Basis]
    most_digits: int
    ball: Callable[[str], arb]

    def fields(self, part: Enclosure, scale: Fraction) -> dict[str, Any]:
        """The digits of a part that may be zero are counted against `scale`."""
        if part.width is None:
            return {"expression": None, "remark": "a bound is missing"}
        if part.width == 0:
            return {"expression": str(part.lower), "remark": "exact"}
        if 0 in part:
            digits = math.floor(log10(scale / part.width))
            return _match("0", 0, digits) if digits >= HELD_BACK else self._nothing(digits)
        digits = min(math.floor(part.digits or 0), self.most_digits)
        for basis in self.bases:
            constants = basis.constants
            most = min(digits - HELD_BACK, _MOST_FIGURES * (len(constants) + 1))
            fit = functools.partial(self._fit, part, constants)
            if most > 0 and (weights := fit(most)):
                least = bisect.bisect_left(range(most), True, 1, key=lambda n: bool(fit(n)))
                return _match(_spelt(fit(least) or weights, constants), least, digits - least)
        return self._nothing(digits)

    def _fit(self, part: Enclosure, constants: Sequence[str], digits: int) -> list[fmpq]:
        """The coefficients that so many digits suggest, if their sum lies in the enclosure."""
        middle, balls = exact(part.midpoint), list(map(self.ball, constants))
        unit, size = fmpq(10) ** (decade(middle) + 1 - digits), len(balls) + 1
        column = [nearest(each / unit) for each in (middle, *map(dyadic, balls))]
        lattice = fmpz_mat([[*(int(i == j) for j in range(size)), column[i]] for i in range(size)])
        below, *above, _ = next(row for row in lattice.lll().tolist() if row[0] != 0)
        weights = [fmpq(-each, below) for each in above]
        total = sum((ball * weight for ball, weight in zip(balls, weights, strict=True)), arb(0))
        as_searched = part.widened(abs(part.midpoint or Fraction(0)) / Fraction(10) ** (self.most_digits + 3))
        return weights if as_searched.to_arb().contains(total) and part.to_arb().overlaps(total) else []

    def _nothing(self, digits: int) -> dict[str, Any]:
        needs = {each.weight: _USUAL_FIGURES * (len(each.constants) + 1) + HELD_BACK for each in self.bases}
        whole, remark = max(needs.values()), f"{max(digits, 0)} digits"
        if digits >= whole:
            return {"expression": None, "remark": f"{remark}, enough for integers up to 10^{_USUAL_FIGURES}"}
        weight = min(weight for weight, need in needs.items() if need > digits)
        step = f"weight {weight} needs {needs[weight]}, and " * (needs[weight] < whole)
        remark = f"{remark} are too few: {step}the whole search needs {whole}"
        return {"expression": None, "needed_digits": whole, "remark": remark}


def _match(expression: str, fitted: int, confirmed: int) -> dict[str, Any]:
    fit = f"fitted to {fitted} digit{'s' * (fitted > 1)}, confirmed by {confirmed} more"
    remark = f"conjecture: {fit if fitted else f'confirmed by {confirmed} digits'}"
    return {
        "expression": expression,
        "fitted_digits": fitted,
        "confirmed_digits": confirmed,
        "remark": remark,
    }


def _spelt(weights: Sequence[fmpq], constants: Sequence[str]) -> str:
    terms = []
    for weight, constant in zip(weights, constants, strict=True):
        if weight != 0:
            name = f"({constant})" if re.search(r"[-+]", constant) else constant
            above = "*".join(each for each in (str(abs(weight.p)), name) if each != "1") or "1"
            terms.append(("- " if weight < 0 else "+ ") + above + f"/{weight.q}" * (weight.q != 1))
    return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms))
