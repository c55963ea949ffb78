"""Linear lines, as the limit of heavy quadratic ones.

With x = (-h^2 / T^2)^(N/2), which is positive where h is imaginary, the line c - 2 q.v becomes

    c - 2 q.v + h + x (h - q^2)  =  x [-q^2 - 2 q.u + (c + h) / x + h],    u = v / x.

The bracket is an ordinary line, with kinematics that are real on that axis and vanish at infinity. The Taylor term
at h = 0 is still the integral that was asked for. No parameter exceeds 1/h in any region, so one in which x enters U
has U below h^(N - L). With N > L its power of h depends on eps, and so it cannot pass for the Taylor term. The other
regions are those of the linear family. They scale with U if the velocities cannot pinch, which is checked.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mat

from ..algebra import RationalFunction
from ..algebra.matrices import combine, independent_rows
from ..errors import InputError
from ..family import Denominator, Family, Sector, on_sector, symanzik


@dataclass(frozen=True)
class Heavy:
    """x = (-h^2 / unit^2)^(power / 2). `linear` is the family without x; its lines in `scaled` lost a factor x."""

    linear: Family
    scaled: Sector
    unit: fmpq
    power: int

    def x(self, h: RationalFunction) -> RationalFunction:
        return (-(h**2) / self.unit**2) ** (self.power // 2)


def _refusal(reason: str) -> InputError:
    return InputError(reason, key="family.propagators")


def made_heavy(linear: Family, massive: Sector, h: RationalFunction, unit: fmpq) -> tuple[Family, Heavy]:
    """The lines in `massive` have the prescription -i0, and h added. The other denominators are numerators."""
    loops, legs = linear.loops, range(len(linear.gram))
    is_linear = [not any(any(row[:loops]) for row in each.quadratic[:loops]) for each in linear.denominators]
    flows = [[row[loops:] for row in each.quadratic[:loops]] for each in linear.denominators]
    velocities = [row for line in massive if is_linear[line] for row in flows[line]]
    _check_velocities(linear, massive, flows)
    frame = [velocities[index] for index in independent_rows(fmpq_mat(velocities))]
    scaled = frozenset(
        line for line, rows in enumerate(flows) if is_linear[line] and _rank([*frame, *rows]) == len(frame)
    )
    others = [row for line, rows in enumerate(flows) if line not in scaled for row in rows]
    if _rank([*frame, *others]) < len(frame) + _rank(others):
        raise _refusal(
            "the velocities of linear lines must be independent of the momenta in the other lines, and a numerator "
            "may hold them only in a linear line of its own, such as k*v"
        )
    pool = [*frame, *others]
    basis = fmpq_mat([pool[index] for index in independent_rows(fmpq_mat(pool))])
    picks = fmpq_mat([[int(i == j < len(frame)) for j in legs] for i in legs])
    heavy = Heavy(linear, scaled, unit, 2 * (loops // 2 + 1))
    x, ring, projector = heavy.x(h), linear.ring, (basis.inv() * picks * basis).tolist()
    stretch = [[(1 / x - 1) * projector[i][j] + int(i == j) for j in legs] for i in legs]
    gram = tuple(
        tuple(
            sum(
                (stretch[i][a] * linear.gram[a][b] * stretch[j][b] for a in legs for b in legs),
                ring.number(0),
            )
            for j in legs
        )
        for i in legs
    )
    denominators = list(linear.denominators)
    for line in scaled:
        rows, constant = denominators[line].quadratic, denominators[line].constant / x
        if line in massive:
            q = next(column for column in zip(*flows[line], strict=True) if any(column))
            q = (*(entry / next(filter(None, q)) for entry in q), *[fmpq(0)] * len(legs))
            rows = tuple(
                tuple(entry - q[a] * q[b] for b, entry in enumerate(row)) for a, row in enumerate(rows)
            )
            constant += h
        denominators[line] = Denominator(rows, constant)
    return replace(linear, gram=gram, denominators=tuple(denominators)), heavy


def _rank(rows: Sequence[Sequence[fmpq]]) -> int:
    return fmpq_mat(list(rows)).rank() if rows and rows[0] else 0


def _check_velocities(linear: Family, massive: Sector, flows: Sequence[Sequence[Sequence[fmpq]]]) -> None:
    """Each is time-like, and the terms of F of degree two in the linear lines' parameters are positive."""
    lines, ring = [line for line in massive if not linear.propagators[line].momentum], linear.ring
    for line in lines:
        if any(any(row[: linear.loops]) for row in linear.denominators[line].quadratic[: linear.loops]):
            raise _refusal("each line must be the square of one momentum less a mass, or linear")
        if _rank(flows[line]) > 1:
            raise _refusal("a linear line must be the product of one loop momentum and one velocity")
        squares = (
            combine(row, [combine(row, each, ring) for each in linear.gram], ring) for row in flows[line]
        )
        if not any(square.as_number() > 0 for square in squares):
            raise _refusal(
                "the velocity of a linear line must be time-like; otherwise the dimension need not regulate it"
            )
    polynomials = symanzik(linear)
    f = sum(
        (part * -linear.gram[i][j].as_number() for (i, j), part in polynomials.products.items()),
        polynomials.u * 0,
    )
    present = {
        powers for part in polynomials.products.values() for powers in on_sector(part, massive).monoms()
    }
    for powers in present:
        if f[powers] <= 0 and sum(powers[line] for line in lines) == 2:
            raise _refusal(
                "two linear lines run against each other, as with k*v and -k*v, so their poles may pinch the "
                "integral and no mass makes F positive"
            )
