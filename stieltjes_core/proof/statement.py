"""Which integrals a proof is about, as data."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from flint import arb, fmpq

from ..algebra import Ring
from ..algebra.gaussian import complex_value
from ..algebra.stored import EpsFunction, Rational, StoredMatrix, StoredRow
from ..errors import CertificateError, InputError
from ..family import Denominator, Family, Indices, Integral
from ..family.definition import Mark, Point
from ..family.products import completed, constant_parts
from ..limits import MAX_POWER
from ..reduction import DIMENSION

CUT = (
    "A cut line with the index n is 2 pi theta(q^0) (-1)^(n-1) delta^(n-1)(D) / (n-1)!. Each loop of the phase space "
    "has the measure d^D l / (2 pi)^D instead, and there is no symmetry factor."
)


@dataclass(frozen=True)
class StoredFamily:
    loop_momenta: tuple[str, ...]
    external_momenta: tuple[str, ...]
    ring: Ring
    gram: StoredMatrix
    quadratics: tuple[tuple[tuple[Rational, ...], ...], ...]
    constants: StoredRow
    lines: int
    marks: Mapping[int, Mark] = field(default_factory=dict, hash=False)

    @classmethod
    def of(cls, family: Family) -> StoredFamily:
        """A new one each time: a plugin could change one that it is handed."""
        quadratics, constants = zip(
            *((each.quadratic, each.constant) for each in family.denominators), strict=True
        )
        return cls(
            family.loop_momenta,
            family.external_momenta,
            family.ring,
            family.gram,
            quadratics,
            constants,
            family.lines,
            family.marks,
        )

    def check(self) -> None:
        legs, size = len(self.external_momenta), len(self.loop_momenta) + len(self.external_momenta)
        squares = [(self.gram, legs), *((rows, size) for rows in self.quadratics)]
        names = [*self.loop_momenta, *self.external_momenta, *self.ring.names]
        if not (
            all(len(rows) == count and tuple(zip(*rows, strict=True)) == rows for rows, count in squares)
            and self.loop_momenta
            and len(set(names)) == len(names)
            and all(
                name.isascii() and name.isidentifier() and name not in ("eps", DIMENSION) for name in names
            )
        ):
            raise CertificateError("the momenta, scalar products and denominators do not make a family")

    @cached_property
    def family(self) -> Family:
        denominators = tuple(Denominator(*pair) for pair in zip(self.quadratics, self.constants, strict=True))
        return Family(
            self.loop_momenta, self.external_momenta, self.ring, self.gram, denominators, self.lines
        ).marked(self.marks)


@dataclass(frozen=True)
class Statement:
    """The `targets` of a family, by the names of their results, at a point. Their dimensions have one parity.

    `point` has the real part of each of the family's symbols, and `imaginary` the imaginary parts that are not
    zero. With `last_power`, the results are the Laurent coefficients around `eps` through that power; without it,
    the values at `eps`. With `msbar` they have the prefactor exp(L eps gamma_E).

    With `weights`, the results are not the targets but these sums of them: for each sum's name, the coefficient of
    each target. Only a route that `takes_weights` is given those. One that cannot serve linear lines must not offer
    itself; see `is_plain`.
    """

    stored: StoredFamily
    point: Mapping[str, Rational]
    imaginary: Mapping[str, Rational]
    targets: Mapping[str, Integral]
    eps: Rational
    last_power: int | None
    msbar: bool
    weights: Mapping[str, Mapping[str, EpsFunction]] = field(default_factory=dict)

    @classmethod
    def of(cls, family: Family, point: Point, targets: Mapping[str, Integral], eps: fmpq) -> Statement:
        """The values of these integrals at a real point, without a prefactor."""
        return cls(StoredFamily.of(family), point, {}, targets, eps, None, False)

    @property
    def family(self) -> Family:
        return self.stored.family

    @property
    def results(self) -> list[str]:
        """Their names."""
        return list(self.weights or self.targets)

    def at(self, eps: fmpq) -> Statement:
        """The values of the same results at that eps."""
        return replace(self, eps=eps, last_power=None)

    def prefactor(self, eps: fmpq) -> arb:
        """At the working precision."""
        return (arb.const_euler() * self.family.loops * eps).exp() if self.msbar else arb(1)

    def factor(self, loop_momenta: Sequence[str]) -> Statement:
        """The integrals over these loop momenta alone. Raises InputError if a denominator joins them to others."""
        family, own = self.family, [self.family.loop_momenta.index(name) for name in loop_momenta]
        used = sorted(
            {line for each in self.targets.values() for line, index in enumerate(each.indices) if index}
        )
        loops = {
            line: {a for a in range(family.loops) if any(family.denominators[line].quadratic[a])}
            for line in used
        }
        lines = [line for line in used if loops[line] <= set(own)]
        if not (self.is_plain and all(loops.values())) or any(
            loops[line] & set(own) for line in {*used} - {*lines}
        ):
            raise InputError(
                "the integrals are not products with a factor in these loop momenta", key="family"
            )
        kept = [*own, *range(family.loops, family.loops + len(family.external_momenta))]
        denominators = tuple(
            Denominator(tuple(tuple(each.quadratic[a][b] for b in kept) for a in kept), each.constant)
            for each in (family.denominators[line] for line in lines)
        )
        part = completed(
            replace(family, loop_momenta=tuple(loop_momenta), denominators=denominators, lines=len(lines))
        )
        zeros = (0,) * (len(part.denominators) - len(lines))
        targets = {
            name: replace(each, indices=(*(each.indices[line] for line in lines), *zeros))
            for name, each in self.targets.items()
        }
        return replace(self, stored=StoredFamily.of(part), targets=targets)

    def difference(self, asked: Statement) -> str | None:
        """Why this is not what was asked, or None. The names of symbols and momenta do not matter."""
        if self == asked:
            return None
        if (self.targets, self.weights) != (asked.targets, asked.weights):
            return "the targets or their dimensions differ"
        if self.msbar != asked.msbar:
            return "the prefactors differ"
        if not same_integrands(*((each.family, each.point, each.imaginary) for each in (self, asked))):
            return "the propagators or the point differ"
        return difference_in_eps((self.eps, self.last_power), (asked.eps, asked.last_power))

    @property
    def linear_lines(self) -> list[int]:
        """The targets' lines that are not the square of a momentum less a mass."""
        lines = set().union(*(each.sector for each in self.targets.values()))
        return sorted(line for line in lines if not self.family.propagators[line].momentum)

    @property
    def is_plain(self) -> bool:
        return not (self.weights or self.linear_lines or self.stored.marks)

    def check(self) -> None:
        """Raises CertificateError unless the fields make a family, a point of it and integrals of it."""
        self.stored.check()
        family = self.family
        if not (
            set(self.imaginary) <= set(self.point) == set(family.ring.names)
            and all(len(each.indices) == len(family.denominators) for each in self.targets.values())
            and all(line < family.lines for each in self.targets.values() for line in each.sector)
            and abs(self.last_power or 0) <= MAX_POWER
            and len({each.dimension % 2 for each in self.targets.values()}) == 1
            and all(terms and terms.keys() <= self.targets.keys() for terms in self.weights.values())
        ):
            raise CertificateError("the statement does not describe integrals of a family at a point")
        for line, mark in self.stored.marks.items():
            if (
                not 0 <= line < family.lines
                or bool(mark.side) == mark.is_shifted
                or (mark.side == "conjugate" and not family.cut)
            ):
                raise CertificateError("a line has a mark that is not served")
            if mark.is_shifted and mark.slope == 0 and mark.offset.q == 1:
                raise CertificateError("a power is marked as no integer, and is one")
        if not all(family.cut | family.shifted <= each.sector for each in self.targets.values()):
            raise CertificateError("a line that is cut, or whose power is no integer, needs a positive index")

    def sentences(self) -> list[str]:
        """All of it in words."""
        integrals = [each.indices for each in self.targets.values()]
        lines = family_sentences(self.family, integrals, self.point, self.imaginary, self.msbar)
        lines.append(wanted_sentence(self.eps, self.last_power))
        for name, target in self.targets.items():
            powers = " ".join(f"D{line + 1}^{-index}" for line, index in enumerate(target.indices) if index)
            lines.append(f"{name!r} is the integral of {powers or 1} in D = {target.dimension} - 2 eps.")
        for name, terms in self.weights.items():
            lines.append(
                f"{name!r} is {' + '.join(f'({weight}) {each!r}' for each, weight in terms.items())}."
            )
        return lines


class Study(ABC):
    """What a proof is about, if that is more than one point."""

    @abstractmethod
    def sentences(self) -> list[str]:
        """All of it in words."""


def difference_in_eps(proved: tuple[fmpq, int | None], asked: tuple[fmpq, int | None]) -> str | None:
    """Each is an eps and a last power."""
    if proved[0] != asked[0]:
        return f"its eps is {proved[0]}, not {asked[0]}"
    its, wanted = ("not set" if each is None else each for _, each in (proved, asked))
    return None if its == wanted else f"its eps_order is {its}, and that of the problem is {wanted}"


def wanted_sentence(eps: fmpq, last_power: int | None) -> str:
    wanted = "Values at" if last_power is None else f"Coefficients through the power {last_power} around"
    return f"{wanted} eps = {eps}."


def family_sentences(
    family: Family, integrals: Sequence[Indices], real: Point, imaginary: Point, msbar: bool
) -> list[str]:
    """The conventions, the denominators that these integrals use, and the point."""
    legs, used = family.external_momenta, {e for each in integrals for e, a in enumerate(each) if a}
    pairs = itertools.combinations_with_replacement(range(len(legs)), 2)
    products = [f"{legs[i]}.{legs[j]} = {family.gram[i][j]}" for i, j in pairs]
    values = [
        f"{name} = {x}" + f" + ({imaginary.get(name)}) i" * (name in imaginary) for name, x in real.items()
    ]
    is_linear = any(
        a > 0 and not family.propagators[e].momentum for each in integrals for e, a in enumerate(each)
    )
    return [
        f"Measure: d^D k / (i pi^(D/2)) for k = {', '.join(family.loop_momenta)}; metric mostly minus; m^2 - i0.",
        *([f"Each linear line has {'-' if family.linear_sign > 0 else '+'}i0."] if is_linear else []),
        f"Prefactor: {f'exp({family.loops} eps gamma_E)' if msbar else 'none'}.",
        *[CUT] * bool(family.cut),
        *(f"D{line + 1} = {_spelt(family, line)}{_remark(family.marks.get(line))}" for line in sorted(used)),
        *(
            f"{title}: {', '.join(entries)}."
            for title, entries in (("Scalar products", products), ("Point", values))
            if entries
        ),
    ]


def _remark(mark: Mark | None) -> str:
    if mark is None or mark.side:
        return (
            {"cut": ", which is cut", "conjugate": ", with the conjugate i0 and measure"}[mark.side]
            if mark
            else ""
        )
    return f", whose power is that below plus {mark.offset}" + f" + ({mark.slope}) D" * bool(mark.slope)


def _spelt(family: Family, line: int) -> str:
    momenta, propagator = (*family.loop_momenta, *family.external_momenta), family.propagators[line]
    if propagator.momentum:
        square = f"-({_sum(propagator.momentum, momenta)})^2" + f" + ({propagator.mass})" * bool(
            propagator.mass
        )
        return square if propagator.factor == 1 else f"{propagator.factor} * ({square})"
    pairs = list(itertools.product(range(len(momenta)), repeat=2))
    denominator = family.denominators[line]
    terms = _sum(
        [denominator.quadratic[a][b] for a, b in pairs], [f"{momenta[a]}.{momenta[b]}" for a, b in pairs]
    )
    return f"{terms} + ({denominator.constant})"


def _sum(weights: Sequence[fmpq], names: Sequence[str]) -> str:
    pairs = [(weight, name) for weight, name in zip(weights, names, strict=True) if weight != 0]
    terms = (
        ("- " if weight < 0 else "+ ") + f"{abs(weight)} " * (abs(weight) != 1) + name
        for weight, name in pairs
    )
    return " ".join(terms).removeprefix("+ ") or "0"


def same_integrands(first: tuple[Family, Point, Point], second: tuple[Family, Point, Point]) -> bool:
    """Whether two families agree in all their numbers, each at the point with these real and imaginary parts."""

    def numbers(family: Family, real: Point, imaginary: Point) -> object:
        entries = [*(entry for row in family.gram for entry in row), *constant_parts(family)]
        shapes = [(line.quadratic, line.mark) for line in family.denominators]
        parts = [complex_value(entry, real, imaginary) for entry in entries]
        return family.loops, len(family.external_momenta), shapes, parts

    return numbers(*first) == numbers(*second)
