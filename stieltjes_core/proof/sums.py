"""Sums of integrals of several families, with coefficients that are rational in eps, as data."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from ..algebra import RationalFunction, Ring
from ..algebra.stored import EPS_RING, EpsFunction, Rational
from ..errors import CertificateError
from ..family import Family, Indices, Integral
from ..limits import MAX_POWER
from .statement import Statement, StoredFamily, difference_in_eps, family_sentences, wanted_sentence

Coefficient = tuple[EpsFunction, EpsFunction]
"""The real and the imaginary part, at the point."""

_SHOWN = 20
_NAME = re.compile(r"[^\W\d]\w*(\(D0=[\d/]+\))?")


@dataclass(frozen=True)
class Summands:
    """What one family adds to each sum, in D = dimension - 2 eps. The other fields are as in a Statement."""

    name: str
    stored: StoredFamily
    point: Mapping[str, Rational]
    imaginary: Mapping[str, Rational]
    dimension: Rational
    msbar: bool
    terms: Mapping[str, tuple[tuple[Indices, Coefficient], ...]]

    @cached_property
    def integrals(self) -> list[Indices]:
        return list(dict.fromkeys(indices for terms in self.terms.values() for indices, _ in terms))

    @property
    def whole_dimension(self) -> int:
        return max(1, int((self.dimension + fmpq(1, 2)).floor()))

    @property
    def shift(self) -> fmpq:
        """D = whole_dimension - 2 (eps + shift)."""
        return (self.whole_dimension - self.dimension) / 2

    def at_point(self) -> Family:
        """With numbers for its symbols. At a complex point one symbol is left, for the imaginary unit."""
        ring = Ring(("_i",) if self.imaginary else ())
        values: dict[str, RationalFunction] = {
            name: (ring.symbol("_i") * self.imaginary[name] if name in self.imaginary else ring.number(0))
            + real
            for name, real in self.point.items()
        }
        return self.stored.family.substituted(values, ring)

    def statement(self, integrals: list[Indices], eps: fmpq, last_power: int | None) -> Statement:
        """For integrals of this family, without the prefactor, and with its eps shifted."""
        if any(len(each) != len(self.stored.quadratics) for each in integrals):
            raise CertificateError("an integral has the wrong number of indices")
        targets = {self.label(each): Integral(each, self.whole_dimension) for each in integrals}
        return Statement(
            self.stored, self.point, self.imaginary, targets, eps + self.shift, last_power, False
        )

    def label(self, indices: Indices) -> str:
        lines = max([self.stored.lines, *(line + 1 for line, index in enumerate(indices) if index)])
        return f"{self.name}[{','.join(map(str, indices[:lines]))}]"


@dataclass(frozen=True)
class SumStatement:
    """Each sum is its entry of `constants`, plus its terms in each of the `families`."""

    constants: Mapping[str, Coefficient]
    families: tuple[Summands, ...]
    eps: Rational
    last_power: int | None

    def check(self) -> None:
        names = [each.name for each in self.families]
        if len(set(names)) < len(names) or not all(map(_NAME.fullmatch, names)):
            raise CertificateError("each family needs a plain name of its own")
        if abs(self.last_power or 0) > MAX_POWER:
            raise CertificateError(f"a series is past the limit of {MAX_POWER} powers")
        for each in self.families:
            each.statement(each.integrals, self.eps, self.last_power).check()
            if not each.terms.keys() <= self.constants.keys():
                raise CertificateError("a family adds to a sum that is not stated")

    @property
    def results(self) -> list[str]:
        return list(self.constants)

    def difference(self, asked: SumStatement) -> str | None:
        """None only if the two are equal."""
        if type(self) is not type(asked):
            return "only one of the two has closed forms or products"
        if self.constants.keys() != asked.constants.keys():
            return "the names of the results differ"
        if [each.name for each in self.families] != [each.name for each in asked.families]:
            return "the families differ"
        for its, own in zip(self.families, asked.families, strict=True):
            if (its.dimension, its.msbar) != (own.dimension, own.msbar):
                return f"the dimensions or the prefactors of {own.name} differ"
            if replace(its, terms=own.terms) != own:
                return f"the propagators or the point of {own.name} differ"
        for name, constant in asked.constants.items():
            its_terms, own_terms = (
                [each.terms.get(name) for each in sums.families] for sums in (self, asked)
            )
            if its_terms != own_terms or self.constants[name] != constant:
                return f"the terms of {name} or their coefficients differ"
        in_eps = difference_in_eps((self.eps, self.last_power), (asked.eps, asked.last_power))
        return in_eps or (None if self == asked else "the sums differ")

    def sentences(self) -> list[str]:
        lines = []
        for each in self.families:
            family = each.stored.family
            lines.append(
                f"{each.name}[a1,a2,...] is the integral of D1^-a1 D2^-a2 ... in D = {each.dimension} - 2 eps."
            )
            lines += family_sentences(family, each.integrals, each.point, each.imaginary, each.msbar)
        lines.append(wanted_sentence(self.eps, self.last_power))
        for name, constant in self.constants.items():
            terms = [(each, *term) for each in self.families for term in each.terms.get(name, ())]
            shown = [f"{_spelt(value)} {each.label(indices)}" for each, indices, value in terms[:_SHOWN]]
            text = " + ".join([_spelt(constant)] * (any(constant) or not shown) + shown)
            more = f" + {len(terms) - _SHOWN} more terms, which --problem compares" * (len(terms) > _SHOWN)
            lines.append(f"{name!r} is {text}{more}.")
        return lines


def _spelt(value: Coefficient) -> str:
    real, imaginary = value
    return f"({real} + i*({imaginary}))" if imaginary else f"({real})"


def shifted(function: RationalFunction, shift: fmpq) -> RationalFunction:
    """As a function of eps + shift."""
    return function.substitute({"eps": EPS_RING.symbol("eps") - shift}, EPS_RING) if shift != 0 else function
