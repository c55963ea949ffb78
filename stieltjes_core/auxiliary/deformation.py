"""Linear lines as the limit of quadratic ones, after Z.-F. Liu and Y.-Q. Ma (arXiv:2201.11636).

A line L = c - 2 q.v becomes X L - q^2 - 2 q.w = -(q + u)^2 + u^2 + X c, with a new momentum u = X v + w. The constant
vector w is orthogonal to all others, and zero unless u would depend on them. The linear integral is the Taylor term of
X^n times the new one at x = 1 / X = 0. No other region may have an exponent that is free of eps, unless it is > 0.

The regions are the lower facets of the Newton polytope of U + F in the parameters and x. Their exponents get eps from
the dimension and from the powers; one that is no integer is harmless too. The polytope may miss a region at a pinch.
With several loops, or with eps in a power, a pinch is refused: the exponent of a threshold may cancel another one.

Otherwise, a hidden region is free of eps only if the loop momentum is infinite and light-like, and orthogonal to
the velocities of the pinched lines. That needs lines with a positive combination that vanishes, or velocities with a
degenerate span of dimension 2 or more, which are refused; or lines with one light-like velocity and different q, which
are not built. Beside a line without a velocity, each pinch is refused.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from flint import fmpq, fmpq_mat

from ..algebra import RationalFunction, Ring
from ..algebra.cones import dot, generators, primitive
from ..algebra.matrices import basis_among
from ..checker.positivity import plainly_positive
from ..errors import InputError
from ..family import Denominator, Family, Integral, Sector, on_sector, sectors_of, symanzik
from ..family.definition import Mark, Point
from ..family.newton import degree_of, may_pinch, terms_on
from ..family.products import completed
from .family import MASS, in_standard_form

RING = Ring(("u1",))
"""Its symbol is X."""
Vector = list[fmpq]


def _refusal(reason: str) -> InputError:
    return InputError(reason, key="family.propagators")


def _in_basis(basis: Sequence[Vector], vector: Sequence[fmpq]) -> Vector:
    frame = fmpq_mat(list(basis))
    return (
        (frame * frame.transpose()).solve(frame * fmpq_mat([list(vector)]).transpose()).entries()
        if basis
        else []
    )


@dataclass(frozen=True)
class _Line:
    """constant - 2 (loop . k) . velocity."""

    loop: Vector
    velocity: Vector
    constant: fmpq


@dataclass(frozen=True)
class Deformation:
    """Each target is the limit of factor * X^power * integral, in the `family` with the symbol X.

    The `shift` adds to each power what the marks add to those of the linear lines.
    """

    family: Family
    targets: Mapping[str, tuple[fmpq, int, Integral]]
    real: frozenset[str]
    shift: Mark

    @classmethod
    def of(cls, given: Family, real: Point, imaginary: Point, targets: Mapping[str, Integral]) -> Deformation:
        """Raises InputError if the dimension is not shown to regulate them."""
        if imaginary or given.cut:
            raise _refusal("linear lines need a real point and no cut")
        with_mass, massive, moved = in_standard_form(given, real, targets)
        linear = with_mass.substituted({MASS: 0}, Ring(()))
        lines = {e: _line(linear, e) for e in sorted(massive) if not linear.propagators[e].momentum}
        family = _Builder(linear, massive, lines).family().marked(linear.marks)
        zeros, found = (0,) * (len(family.denominators) - family.lines), {}
        for name, (factor, each) in moved.items():
            integral = replace(each, indices=each.indices[: family.lines] + zeros)
            numbers = [e + 1 for e in sorted(targets[name].sector) if not given.propagators[e].momentum]
            subject = (
                f"in {name}, with the linear line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))},"
            )
            _check_pinches(linear, [lines[e] for e in sorted(each.sector) if e in lines], subject)
            _check_regions(family, integral, lines, subject)
            found[name] = factor.as_number(), sum(each.indices[e] for e in lines), integral
        f = sum((part * value.as_number() for value, part in symanzik(linear).terms), symanzik(linear).u * 0)
        marks = [family.marks[e] for e in lines if e in family.marks]
        return cls(
            family,
            found,
            frozenset(x for x, (_, own) in moved.items() if plainly_positive(on_sector(f, own.sector))),
            Mark("", sum((x.offset for x in marks), fmpq(0)), sum((x.slope for x in marks), fmpq(0))),
        )


def _line(family: Family, line: int) -> _Line:
    own, loops = family.denominators[line], family.loops
    flows = [[-x for x in row[loops:]] for row in own.quadratic[:loops]]
    if any(any(row[:loops]) for row in own.quadratic[:loops]):
        raise _refusal("each line must be the square of one momentum less a mass, or linear")
    if not any(map(any, flows)):
        # Its velocity was orthogonal to all momenta, so it is a constant, on whichever loop.
        if not own.constant.as_number():
            raise _refusal(
                "a linear line has no constant and a velocity orthogonal to all, so nothing regulates it"
            )
        return _Line([fmpq(int(a == 0)) for a in range(loops)], flows[0], own.constant.as_number())
    if len(velocities := basis_among(flows)) != 1:
        raise _refusal("a linear line must be the product of one loop momentum and one velocity")
    return _Line([_in_basis(velocities, row)[0] for row in flows], velocities[0], own.constant.as_number())


def _product(family: Family, p: Sequence[fmpq], q: Sequence[fmpq]) -> fmpq:
    rows = zip(p, family.gram, strict=True)
    return sum((a * x.as_number() * b for a, row in rows for x, b in zip(row, q, strict=True)), fmpq(0))


def _check_pinches(family: Family, lines: Sequence[_Line], subject: str) -> None:
    lines = [each for each in lines if any(each.velocity)]
    for own in lines:
        if (square := _product(family, own.velocity, own.velocity)) < 0:
            raise _refusal(f"{subject} a velocity is space-like, and the dimension need not regulate that")
        others = basis_among(
            [each.velocity for each in lines if len(basis_among([each.velocity, own.velocity])) > 1]
        )
        if square == 0 and len(basis_among([*others, own.velocity])) == len(others):
            raise _refusal(
                f"{subject} a light-like velocity is a combination of others, which may pinch the integral"
            )
    velocities = list({primitive(each.velocity): each.velocity for each in lines}.values())
    for span in (basis_among(x) for n in range(2, len(velocities) + 1) for x in combinations(velocities, n)):
        if len(span) > 1 and fmpq_mat([[_product(family, p, q) for p in span] for q in span]).det() == 0:
            raise _refusal(
                f"{subject} a combination of velocities is orthogonal to them all, which may pinch the integral"
            )
    rows = [[*(a * b for a in each.loop for b in each.velocity), each.constant] for each in lines]
    forms = [primitive(x * sign for x in column) for column in zip(*rows, strict=True) for sign in (1, -1)]
    positive = [[int(a == b) for b in range(len(lines))] for a in range(len(lines))]
    if lines and any(generators([*positive, *forms], len(lines))):
        raise _refusal(
            f"{subject} some run against each other, as k*v and -k*v do, so their poles pinch the integral"
        )


def _check_regions(family: Family, integral: Integral, linear: Mapping[int, _Line], subject: str) -> None:
    """A region is a weight for each parameter and for x, and the degree of U + F under those."""
    if linear.keys().isdisjoint(sector := sorted(integral.sector)) or sectors_of(family).vanishes(
        integral.sector
    ):
        return
    factors, taylor = terms_on(family, integral.sector), [int(e in linear) for e in sector]
    points = [(*key, -each.degree(), -1) for key, each in factors.items()]
    rays, lines = generators([*points, (*[0] * len(sector), 1, 0)], len(sector) + 2)
    for *weights, scale, degree in rays:
        excess = [a - scale * b for a, b in zip(weights, taylor, strict=True)]
        exponent, slope = degree_of(family, integral, excess, degree)
        is_harmless = exponent.q != 1 or (exponent > 0 and min(integral.indices) >= 0)
        if lines or (scale and not slope and (degree or any(excess)) and not is_harmless):
            raise _refusal(
                f"{subject} there is a rapidity divergence, which the dimension does not regulate"
                + (
                    ", nor do these powers"
                    if family.marks
                    else "; a power such as 1+eps on a linear line may"
                )
            )
    is_moving = any(mark.slope for mark in family.marks.values())
    if family.loops > 1 or is_moving or not all(any(linear[e].velocity) for e in sector if e in linear):
        f = {key: each for key, each in factors.items() if sum(key) > family.loops}
        faces = {
            ray: frozenset(key for key, each in f.items() if not dot(ray, (*key, -each.degree(), -1)))
            for ray in rays
        }
        leading = {key: each.leading_coefficient() for key, each in f.items()}
        if may_pinch(leading, {face for ray, face in faces.items() if ray[-2]}, set(faces.values())):
            raise _refusal(
                f"{subject} a threshold or opposite velocities may pinch a loop, and hide a region"
            )


class _Builder:
    """The new external momenta are a basis of those in the other denominators, and then a u for each velocity."""

    def __init__(self, linear: Family, massive: Sector, lines: Mapping[int, _Line]) -> None:
        self._linear, self._massive, self._lines, loops = linear, massive, lines, linear.loops
        others = (each for e, each in enumerate(linear.denominators[: linear.lines]) if e not in lines)
        self._fixed = basis_among([list(row[loops:]) for each in others for row in each.quadratic[:loops]])
        self._velocities = basis_among([each.velocity for each in lines.values()])
        places = range(len(self._fixed), len(self._fixed) + len(self._velocities))
        grams = (
            self._gram_with(each) for count in range(len(places) + 1) for each in combinations(places, count)
        )
        sample = {"u1": fmpq(1009, 97)}
        self._gram = next(
            each for each in grams if fmpq_mat([[x.at(sample) for x in row] for row in each]).det() != 0
        )

    def _gram_with(self, widened: Sequence[int]) -> list[list[RationalFunction]]:
        """Those momenta get a w of length 1."""
        scaled = [
            *((p, RING.number(1)) for p in self._fixed),
            *((v, RING.symbol("u1")) for v in self._velocities),
        ]
        return [
            [
                a * b * _product(self._linear, p, q) + int(i == j and i in widened)
                for j, (q, b) in enumerate(scaled)
            ]
            for i, (p, a) in enumerate(scaled)
        ]

    def _square(self, p: Sequence[fmpq]) -> RationalFunction:
        rows = zip(p, self._gram, strict=True)
        return sum((x * a * b for a, row in rows for x, b in zip(row, p, strict=True)), RING.number(0))

    def _deformed(self, line: _Line) -> Denominator:
        """q is that of a quadratic line if one fits, and gives the least mass that is not negative."""
        linear, loops, shifts = self._linear, self._linear.loops, [[fmpq(0)] * len(line.velocity)]
        first = next(filter(None, line.loop))
        loop, velocity = [x / first for x in line.loop], [x * first for x in line.velocity]
        momenta = (linear.propagators[e].momentum for e in sorted(self._massive))
        shifts = [*(list(each[loops:]) for each in momenta if each and list(each[:loops]) == loop), *shifts]

        def mass(own: _Line, p: Vector) -> fmpq:
            return own.constant + 2 * next(filter(None, own.loop)) * _product(linear, p, own.velocity)

        model = line
        if loops == 1 and any(velocity) and _product(linear, velocity, velocity) == 0:
            # Lines with one light-like velocity share their q, or they could pinch at a large momentum.
            model = next(
                x
                for x in self._lines.values()
                if any(x.velocity) and len(basis_among([x.velocity, velocity])) == 1
            )
        p = min(shifts, key=lambda p: (mass(model, p) < 0, abs(mass(model, p))))
        fixed, u = _in_basis(self._fixed, p), _in_basis(self._velocities, velocity)
        q = [*loop, *fixed, *u]
        constant = self._square([*(x * 0 for x in fixed), *u]) + RING.symbol("u1") * mass(line, p)
        return Denominator(tuple(tuple(-a * b for b in q) for a in q), constant)

    def _kept(self, own: Denominator) -> Denominator:
        loops, zeros = self._linear.loops, [fmpq(0)] * len(self._velocities)
        flows = [[*_in_basis(self._fixed, row[loops:]), *zeros] for row in own.quadratic[:loops]]
        upper = [(*row[:loops], *flow) for row, flow in zip(own.quadratic, flows, strict=False)]
        lower = [(*each, *[fmpq(0)] * len(self._gram)) for each in zip(*flows, strict=True)]
        return Denominator((*upper, *lower), RING.convert(own.constant))

    def family(self) -> Family:
        linear, names = self._linear, tuple(f"_p{k + 1}" for k in range(len(self._gram)))
        lines = tuple(
            self._deformed(self._lines[e]) if e in self._lines else self._kept(each)
            for e, each in enumerate(linear.denominators[: linear.lines])
        )
        return completed(
            Family(linear.loop_momenta, names, RING, tuple(map(tuple, self._gram)), lines, len(lines))
        )
