"""Linear lines as the limit of quadratic ones, after Z.-F. Liu and Y.-Q. Ma (arXiv:2201.11636).

A line L = c - 2 q.v becomes X L - q^2 - 2 q.w = -(q + u)^2 + u^2 + X c, with a new momentum u = X v + w. The constant
vector w is orthogonal to all others, and zero unless u would depend on them. The linear integral is the Taylor term of
X^n times the new one at x = 1 / X = 0. No other region may have an exponent that is free of eps, unless it is > 0.

The regions are the lower facets of the Newton polytope of U + F in the parameters and x. One has no eps in its exponent
if it leaves U + F as it is. The polytope may miss a region if the terms of F on a face vanish with their gradient, at
positive parameters. With several loops such a pinch is refused: the exponent of a threshold in one loop may cancel that
of a large momentum in another.

With one loop, a hidden region is free of eps only if the loop momentum is infinite and light-like, and orthogonal to
the velocities of the pinched lines. That needs lines with a positive combination that vanishes, or velocities with a
degenerate span of dimension 2 or more, which are refused; or lines with one light-like velocity and different q, which
are not built. Beside a line without a velocity, each pinch is refused.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, combinations_with_replacement

from flint import fmpq, fmpq_mat, fmpq_poly

from ..algebra import RationalFunction, Ring
from ..algebra.cones import dot, generators, primitive
from ..algebra.matrices import independent_rows
from ..algebra.rational import univariate
from ..checker.positivity import plainly_positive
from ..errors import InputError
from ..family import Denominator, Family, Integral, Sector, on_sector, sectors_of, symanzik
from ..family.definition import Point
from ..family.products import completed
from .family import MASS, in_standard_form

RING = Ring(("u1",))
"""Its symbol is X."""
Vector = list[fmpq]
Powers = tuple[int, ...]
Face = frozenset[Powers]
_MOST_DEGREE = 3


def _refusal(reason: str) -> InputError:
    return InputError(reason, key="family.propagators")


def _basis(vectors: Sequence[Vector]) -> list[Vector]:
    return [vectors[k] for k in independent_rows(fmpq_mat(list(vectors)))] if any(map(any, vectors)) else []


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
    """Each target is the limit of factor * X^power * integral, in the `family` with the symbol X."""

    family: Family
    targets: Mapping[str, tuple[fmpq, int, Integral]]
    real: frozenset[str]

    @classmethod
    def of(cls, given: Family, real: Point, imaginary: Point, targets: Mapping[str, Integral]) -> Deformation:
        """Raises InputError if the dimension is not shown to regulate them."""
        if imaginary or given.marks:
            raise _refusal("linear lines need a real point, integer powers and no cut")
        with_mass, massive, moved = in_standard_form(given, real, targets)
        linear = with_mass.substituted({MASS: 0}, Ring(()))
        lines = {e: _line(linear, e) for e in sorted(massive) if not linear.propagators[e].momentum}
        family = _Builder(linear, massive, lines).family()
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
        return cls(
            family,
            found,
            frozenset(x for x, (_, own) in moved.items() if plainly_positive(on_sector(f, own.sector))),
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
    if len(velocities := _basis(flows)) != 1:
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
        others = _basis([each.velocity for each in lines if len(_basis([each.velocity, own.velocity])) > 1])
        if square == 0 and len(_basis([*others, own.velocity])) == len(others):
            raise _refusal(
                f"{subject} a light-like velocity is a combination of others, which may pinch the integral"
            )
    velocities = list({primitive(each.velocity): each.velocity for each in lines}.values())
    for span in (_basis(x) for n in range(2, len(velocities) + 1) for x in combinations(velocities, n)):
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
    sector, polynomials, factors = (
        sorted(integral.sector),
        symanzik(family),
        dict[Powers, fmpq_poly](),
    )
    if linear.keys().isdisjoint(sector) or sectors_of(family).vanishes(integral.sector):
        return
    for value, part in [(RING.number(1), polynomials.u), *polynomials.terms]:
        for powers, number in on_sector(part, integral.sector).terms():
            key = tuple(int(powers[e]) for e in sector)
            factors[key] = univariate(value.numerator) * number + factors.get(key, 0)
    points = [(*key, -each.degree(), -1) for key, each in factors.items() if each]
    taylor, indices = [int(e in linear) for e in sector], [integral.indices[e] for e in sector]
    rays, lines = generators([*points, (*[0] * len(sector), 1, 0)], len(sector) + 2)
    for *weights, scale, degree in rays:
        excess = [a - scale * b for a, b in zip(weights, taylor, strict=True)]
        is_harmless = dot(excess, indices) > 0 and min(integral.indices) >= 0
        if lines or (scale and not degree and any(excess) and not is_harmless):
            raise _refusal(f"{subject} there is a rapidity divergence, which the dimension does not regulate")
    if family.loops > 1 or not all(any(linear[e].velocity) for e in sector if e in linear):
        f = {key: each for key, each in factors.items() if each and sum(key) > family.loops}
        faces = {
            ray: frozenset(key for key, each in f.items() if not dot(ray, (*key, -each.degree(), -1)))
            for ray in rays
        }
        leading = {key: each.leading_coefficient() for key, each in f.items()}
        if _may_pinch(leading, {face for ray, face in faces.items() if ray[-2]}, set(faces.values())):
            raise _refusal(
                f"{subject} a threshold or opposite velocities may pinch a loop, and hide a region"
            )


def _may_pinch(f: Mapping[Powers, fmpq], lower: set[Face], facets: set[Face]) -> bool:
    """False if no face of the `lower` ones has a singular zero at positive parameters.

    There the terms, as weights of their powers, would sum to zero. A linear form with the terms' signs rules that out.
    """
    pending, seen = list(lower), set(lower)
    while pending:
        face = pending.pop()
        if len({f[key] > 0 for key in face}) < 2:
            continue
        signed = [[x if f[key] > 0 else -x for x in key] for key in sorted(face)]
        forms, _ = generators(signed, len(signed[0]))
        balanced = [not any(dot(form, each) for form in forms) for each in signed]
        if all(balanced) and not _is_smooth({key: f[key] for key in face}):
            return True
        if any(balanced):
            pending += (new := {face & each for each in facets} - seen)
            seen |= new
    return False


def _is_smooth(f: Mapping[Powers, fmpq]) -> bool:
    """True if some combination of its derivatives, with polynomial factors, has terms of one sign."""
    used = [e for e, powers in enumerate(zip(*f, strict=True)) if len(set(powers)) > 1]
    # A parameter with one power in all terms is a factor. Without those, f is still homogeneous.
    terms = {tuple(key[e] - min(each[e] for each in f) for e in used): x for key, x in f.items()}
    axes = range(len(used))
    for degree in range(_MOST_DEGREE + 1):
        rows = [
            {
                tuple(a + factor.count(e) - (e == axis) for e, a in enumerate(key)): x * key[axis]
                for key, x in terms.items()
                if key[axis]
            }
            for axis in axes
            for factor in combinations_with_replacement(axes, degree)
        ]
        columns = sorted({key for row in rows for key in row})
        reduced, rank = fmpq_mat([[row.get(key, 0) for key in columns] for row in rows]).rref()
        if any(min(row) >= 0 for row in reduced.tolist()[:rank]):
            return True
    return False


class _Builder:
    """The new external momenta are a basis of those in the other denominators, and then a u for each velocity."""

    def __init__(self, linear: Family, massive: Sector, lines: Mapping[int, _Line]) -> None:
        self._linear, self._massive, self._lines, loops = linear, massive, lines, linear.loops
        others = (each for e, each in enumerate(linear.denominators[: linear.lines]) if e not in lines)
        self._fixed = _basis([list(row[loops:]) for each in others for row in each.quadratic[:loops]])
        self._velocities = _basis([each.velocity for each in lines.values()])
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
                if any(x.velocity) and len(_basis([x.velocity, velocity])) == 1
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
