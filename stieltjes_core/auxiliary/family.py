"""A family at a point, with independent momenta and distinct lines, and with the auxiliary mass on those."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.gaussian import complex_value
from ..algebra.matrices import combine, independent_rows
from ..checker.convergence import PowerCounting
from ..checker.positivity import Facts, Positivity
from ..errors import InputError, PoleError
from ..family import Denominator, Family, Indices, Integral, Sector, on_sector, symanzik
from ..family.definition import Point
from ..family.linearise import linearise
from ..family.products import completed, constant_parts
from ..limits import MAX_POWER
from .linear import Heavy, made_heavy
from .phase_space import PhaseSpace

MASS, UNIT = "h", "i"


@dataclass(frozen=True)
class MassFamily:
    """Each target is factor * integral at h = 0, or the complex conjugate of that if `conjugated`.

    The lines in `massive` have the sign of -q^2 + m^2, and h added to them. The symbols of `family` are h and,
    at a complex point, the imaginary unit. With linear lines, `heavy` says how they became quadratic.
    """

    family: Family
    massive: Sector
    targets: Mapping[str, tuple[RationalFunction, Integral]]
    conjugated: bool
    heavy: Heavy | None = None

    @classmethod
    def of(cls, family: Family, real: Point, imaginary: Point, targets: Mapping[str, Integral]) -> MassFamily:
        """Raises an InputError unless Im F has one sign, which says on which side of the cuts the point lies.

        Conjugation would turn F - i0 into F + i0, so with Im F >= 0 no term of F may be real and negative.
        """
        if family.cut:
            return cls._of_cut(family, real, imaginary, targets)
        for conjugated in (False, True):
            own = {name: -x if conjugated else x for name, x in imaginary.items()}
            found = cls(*_with_mass(_at_point(family, real, own), targets), conjugated)
            if not all(found.family.propagators[line].momentum for line in found.massive):
                return found._made_heavy()
            on_cut = any(value < 0 and found.f[1][powers] == 0 for powers, value in found.f[0].terms())
            if all(value <= 0 for value in found.f[1].coeffs()) and not (conjugated and on_cut):
                return found
        raise InputError(
            "the imaginary parts must all lie on one side of the cuts, as with Im m^2 <= 0 and real invariants; "
            "otherwise the sheet is not defined",
            key="point",
        )

    @classmethod
    def _of_cut(
        cls, family: Family, real: Point, imaginary: Point, targets: Mapping[str, Integral]
    ) -> MassFamily:
        """The mass needs a line with -i0. If all uncut lines have +i0, it takes the conjugate."""
        lines = frozenset().union(*(each.sector for each in targets.values()))
        phase_space_at(family, real, imaginary).check(lines)
        own = _at_point(family, real, {})
        if conjugated := family.cut < lines <= family.marks.keys() - family.shifted:
            own = own.marked({line: own.marks[line] for line in own.cut})
        return cls(*_with_mass(own, targets), conjugated)

    def _made_heavy(self) -> MassFamily:
        if self.family.marks:
            raise InputError("linear lines do not go with powers that are no integers", key="family.targets")
        if self.is_complex:
            raise InputError("linear lines are served at real points only", key="point")
        given, h = self.family, self.family.ring.symbol(MASS)
        own = replace(given, denominators=given.denominators[: given.lines])
        sizes = [abs(each.at({MASS: fmpq(0)})) for each in (*sum(own.gram, ()), *constant_parts(own))]
        largest = max(sizes, default=fmpq(0)) or fmpq(1)
        family, heavy = made_heavy(
            own, self.massive, h, fmpq(2) ** (largest.p.bit_length() - largest.q.bit_length())
        )
        # Lines that were dependent may no longer be, so fewer denominators may complete them.
        size = len((family := completed(family)).denominators)
        targets = {
            name: (
                factor * heavy.x(h) ** -sum(each.indices[line] for line in heavy.scaled),
                replace(each, indices=each.indices[:size]),
            )
            for name, (factor, each) in self.targets.items()
        }
        linear = replace(given, denominators=given.denominators[:size])
        return MassFamily(family, self.massive, targets, False, replace(heavy, linear=linear))

    @property
    def dimension(self) -> int:
        """That of the masters: the highest of a target."""
        return max(integral.dimension for _, integral in self.targets.values())

    @property
    def is_complex(self) -> bool:
        return UNIT in self.family.ring.names

    @cached_property
    def u(self) -> fmpq_mpoly:
        return on_sector(symanzik(self.family).u, self.massive)

    @cached_property
    def f(self) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """The real and the imaginary part of F at h = 0."""
        terms = symanzik(self.heavy.linear if self.heavy else self.family).terms
        origin = {MASS: fmpq(0), UNIT: fmpq(0)}
        real = sum((part * value.at(origin) for value, part in terms), self.u * 0)
        imaginary = sum((part * value.derivative(UNIT).as_number() for value, part in terms), self.u * 0)
        return on_sector(real, self.massive), on_sector(imaginary, self.massive)

    @cached_property
    def scale(self) -> fmpq:
        """An R with |F| <= R U sum(alpha), coefficient by coefficient; with linear lines, for |h| >= their unit."""
        slope = self.u * on_sector(sum(self.u.context().gens(), self.u * 0), self.massive)
        real, imaginary = self.f
        if self.heavy:
            real, imaginary = self._heavy_bound(self.heavy.unit), self.u * 0
        ratios = [
            (abs(real[powers]) + abs(imaginary[powers])) / slope[powers]
            for powers in {*real.monoms(), *imaginary.monoms()}
        ]
        return max([*ratios, 4 * self.heavy.unit if self.heavy else fmpq(0)]) or fmpq(1)

    def _heavy_bound(self, unit: fmpq) -> fmpq_mpoly:
        """The moduli of all terms of F at |h| = unit. The one positive power of h is that of h U sum(alpha)."""
        total = self.u * 0
        for value, part in symanzik(self.family).terms:
            (((pole,), _),) = value.denominator.terms()
            terms = ((int(power - pole), each) for (power,), each in value.numerator.terms())
            size = sum((abs(each) * unit**power for power, each in terms if power <= 0), fmpq(0))
            total += part.context().from_dict({powers: abs(each) * size for powers, each in part.terms()})
        return on_sector(total, self.massive)

    def has_real_integrand(self, integral: Integral) -> bool:
        """A numerator may hold any complex number of the family."""
        has_numerator = min(integral.indices) < 0
        return on_sector(self.f[1], integral.sector).is_zero() and not (self.is_complex and has_numerator)

    def is_real(self, integral: Integral, proof: Positivity) -> bool:
        """`proof` is one of F >= 0. Zero is real, and so is a cut with integer powers and no virtual loop."""
        sector = integral.sector
        if self.family.cut:
            return self.family.loops == len(self.family.cut) - 1 and not self.family.shifted
        return not sector or (
            self.has_real_integrand(integral) and proof.proves(on_sector(self.f[0], sector), sector)
        )

    def most_poles(self, name: str, eps: fmpq) -> int:
        """A target has no pole where power counting shows that it converges.

        Otherwise, one over n lines has none of an order above n. Resolve the zeros of U, F and the parameters in the
        projective integral, of dimension n - 1, all at once (Atiyah; Bernstein and Gelfand). Each local coordinate
        then gives a simple pole at most, and Gamma(lambda) one more. No such bound is used for a cut.
        """
        integral = self.targets[name][1]
        if self.family.cut:
            return MAX_POWER
        if integral.sector and not (self.is_complex or self.heavy or self.family.marks):
            linear = linearise(self.family)
            point = {symbol: value.at({MASS: fmpq(0)}) for symbol, value in linear.origin.items()}
            counting = PowerCounting.of(Facts(linear.family), integral.sector, point, ())
            if counting.obstacle(integral, eps, eps) is None:
                return 0
        return len(integral.sector)

    def vacuum(self, integrals: Sequence[Indices]) -> tuple[Family, list[Indices]]:
        """The same integrals with h = 1 and no other mass or momentum. They lead the expansion at large h."""
        family, ring = self.family, Ring(())
        lines = [
            Denominator(tuple(row[: family.loops] for row in line.quadratic[: family.loops]), ring.number(1))
            for line in family.denominators[: len(self.massive)]
        ]
        distinct = tuple(dict.fromkeys(lines))
        vacuum = completed(Family(family.loop_momenta, (), ring, (), distinct, len(distinct)))
        return vacuum, [
            tuple(
                sum(index for line, index in zip(lines, indices, strict=False) if line == each)
                for each in vacuum.denominators
            )
            for indices in integrals
        ]


def in_standard_form(
    family: Family, real: Point, targets: Mapping[str, Integral]
) -> tuple[Family, Sector, dict[str, tuple[RationalFunction, Integral]]]:
    """The first three fields of a MassFamily, at a real point, with any linear lines as they are."""
    return _with_mass(_at_point(family, real, {}), targets)


def phase_space_at(family: Family, real: Point, imaginary: Point) -> PhaseSpace:
    if imaginary:
        raise InputError("a cut needs real kinematics", key="point")
    return PhaseSpace.of(_at_point(family, real, {}))


def _at_point(family: Family, real: Point, imaginary: Point) -> Family:
    """With numbers for the symbols, and with all that holds no loop momentum in the constants."""
    entries = [*constant_parts(family), *(entry for row in family.gram for entry in row)]
    try:
        parts = [complex_value(entry, real, imaginary) for entry in entries]
    except PoleError:
        raise InputError("a mass or a scalar product has a pole at this point", key="point") from None
    ring = Ring((MASS, UNIT) if any(y for _, y in parts) else (MASS,))
    values = iter((ring.symbol(UNIT) * y if y else ring.number(0)) + x for x, y in parts)
    denominators = tuple(
        Denominator(
            _quadratic([row[: family.loops] for row in rows], [row[family.loops :] for row in rows]), value
        )
        for rows, value in zip(
            (line.quadratic[: family.loops] for line in family.denominators), values, strict=False
        )
    )
    gram = tuple(tuple(next(values) for _ in row) for row in family.gram)
    found = Family(family.loop_momenta, family.external_momenta, ring, gram, denominators, family.lines)
    return found.marked(family.marks)


def _quadratic(
    inner: Sequence[Sequence[fmpq]], mixed: Sequence[Sequence[fmpq]]
) -> tuple[tuple[fmpq, ...], ...]:
    """The symmetric matrix with these blocks among the loop momenta, and between them and the external ones."""
    outer = (fmpq(0),) * len(mixed[0])
    return (
        *((*first, *second) for first, second in zip(inner, mixed, strict=True)),
        *((*each, *outer) for each in zip(*mixed, strict=True)),
    )


def _with_mass(
    family: Family, targets: Mapping[str, Integral]
) -> tuple[Family, Sector, dict[str, tuple[RationalFunction, Integral]]]:
    """Denominators that are multiples of each other become one, and those that no target uses are dropped."""
    lines = sorted(set().union(*(target.sector for target in targets.values())))
    numerators = {line for target in targets.values() for line, index in enumerate(target.indices) if index}
    used = [*lines, *sorted(numerators.difference(lines))]
    gram, projected = _independent_momenta(family, [family.denominators[line] for line in used])
    kept: list[Denominator] = []
    places: dict[int, tuple[int, fmpq]] = {}
    for line, denominator in zip(used, projected, strict=True):
        twins = ((place, ratio) for place, other in enumerate(kept) if (ratio := _ratio(denominator, other)))
        sign = fmpq(family.propagators[line].sign)
        if line in lines and not family.propagators[line].momentum:
            # The negative of a linear line has the other i0.
            sign = fmpq(family.linear_sign)
            twins = (twin for twin in twins if twin[1] * family.linear_sign > 0)
        if line in family.shifted and sign < 0:
            raise InputError(
                f"line {line + 1} has a power that is no integer; write it as -q^2 + m^2", key="family"
            )
        places[line] = (
            (len(kept), sign) if line in family.cut | family.shifted else next(twins, (len(kept), sign))
        )
        if places[line][0] == len(kept):
            kept.append(_times(denominator, sign))
    massive = frozenset(places[line][0] for line in lines)
    mass = family.ring.symbol(MASS)
    denominators = tuple(
        replace(each, constant=each.constant + mass * int(place in massive))
        for place, each in enumerate(kept)
    )
    external = tuple(f"_p{number + 1}" for number in range(len(gram)))
    whole = completed(Family(family.loop_momenta, external, family.ring, gram, denominators, len(kept)))
    moved = {}
    for name, target in targets.items():
        factor, indices = fmpq(1), [0] * len(whole.denominators)
        for line, (place, ratio) in places.items():
            factor *= ratio ** (int(line in family.cut) - target.indices[line])
            indices[place] += target.indices[line]
        moved[name] = family.ring.number(factor), Integral(tuple(indices), target.dimension)
    return whole, massive, moved


def _times(denominator: Denominator, factor: fmpq) -> Denominator:
    rows = tuple(tuple(entry * factor for entry in row) for row in denominator.quadratic)
    return Denominator(rows, denominator.constant * factor, denominator.mark)


def _ratio(first: Denominator, second: Denominator) -> fmpq | None:
    pairs = zip(sum(first.quadratic, ()), sum(second.quadratic, ()), strict=True)
    ratio = next((a / b for a, b in pairs if b != 0), fmpq(0))
    return ratio if ratio != 0 and _times(second, ratio) == first else None


def _independent_momenta(
    family: Family, denominators: Sequence[Denominator]
) -> tuple[Matrix, list[Denominator]]:
    """A Gram matrix and the denominators, for a basis of the external momenta that these hold.

    An integral knows the momenta only by their scalar products, so one that is orthogonal to all is zero.
    """
    loops, ring = family.loops, family.ring
    momenta = [row[loops:] for each in denominators for row in each.quadratic[:loops]]

    def product(left: Sequence[fmpq], right: Sequence[fmpq]) -> RationalFunction:
        return combine(left, [combine(right, row, ring) for row in family.gram], ring)

    def pairings(momentum: Sequence[fmpq]) -> list[fmpq]:
        return (fmpq_mat([list(momentum)]) * paired).entries()

    spanning = [momenta[index] for index in independent_rows(fmpq_mat(momenta))] if family.gram else []
    if len(spanning) == len(family.gram):
        spanning = [tuple(fmpq(int(i == j)) for j in range(len(spanning))) for i in range(len(spanning))]
    # Its columns pair a momentum with each of those, once with 0 and once with 1 for the imaginary unit.
    images = [[combine(other, row, ring) for other in spanning] for row in family.gram]
    paired = fmpq_mat(
        [[each.at({MASS: fmpq(0), UNIT: fmpq(unit)}) for each in row for unit in (0, 1)] for row in images]
    )
    basis = [spanning[index] for index in independent_rows(fmpq_mat([pairings(each) for each in spanning]))]
    frame = fmpq_mat([pairings(each) for each in basis])

    def coordinates(momentum: Sequence[fmpq]) -> list[fmpq]:
        if not basis:
            return []
        return (frame * frame.transpose()).solve(frame * fmpq_mat([pairings(momentum)]).transpose()).entries()

    projected = [
        Denominator(
            _quadratic([row[:loops] for row in rows], [coordinates(row[loops:]) for row in rows]),
            each.constant,
            each.mark,
        )
        for rows, each in ((each.quadratic[:loops], each) for each in denominators)
    ]
    return tuple(tuple(product(left, right) for right in basis) for left in basis), projected
