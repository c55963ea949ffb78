"""What the route `mass` asks of a reducer, and the check of its answers."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from ..algebra import Matrix, RationalFunction, Ring
from ..auxiliary.equations import Row
from ..auxiliary.family import MASS, MassFamily
from ..auxiliary.polynomials import RING
from ..auxiliary.problem import Reduced
from ..derivation.check import Question
from ..errors import CertificateError
from ..family import sector_of
from ..reduction import DIMENSION, Combination
from ..reduction.calculus import derivative, form_of
from .tables import BackedRows


def target_forms(family: MassFamily, dimension: int) -> list[Combination]:
    gaps = [dimension - integral.dimension for _, integral in family.targets.values()]
    if any(gap < 0 or gap % 2 for gap in gaps):
        raise CertificateError("no shift of the dimension leads from the masters to a target")
    return [form_of(family.family, integral, dimension) for _, integral in family.targets.values()]


def images(family: MassFamily, dimension: int, eps: fmpq | None, ring: Ring) -> dict[str, RationalFunction]:
    """The family's symbols stay as they are. eps = None keeps it a symbol too."""
    values = {name: ring.symbol(name) for name in family.family.ring.names}
    return values | {DIMENSION: dimension - 2 * (ring.symbol("eps") if eps is None else ring.number(eps))}


def confirm_rows(family: MassFamily, reduced: Reduced, rows: BackedRows) -> None:
    """Raises CertificateError unless the rows are those of the family."""
    masters, dimension = reduced.masters, reduced.dimension
    derivatives = [derivative(family.family, master, MASS) for master in masters]
    question = Question(
        [*derivatives, *target_forms(family, dimension)], images(family, dimension, reduced.eps, RING), RING
    )
    if len(reduced.derivatives) != len(masters) or len(reduced.diagonal) != len(masters) * (
        reduced.eps is not None
    ):
        raise CertificateError("each master needs one equation")
    parts = (
        part
        for row in (*reduced.derivatives, *reduced.targets, *reduced.diagonal)
        for part in (row.denominator, *row.numerators.values())
    )
    if not family.is_complex and any(part.degrees()[2] > 0 for part in parts):
        raise CertificateError("the equations at a real point hold the imaginary unit")
    rows.confirm(question, _matrix((*reduced.derivatives, *reduced.targets), len(masters)))
    sizes = [len(sector_of(master)) for master in masters]
    for size in sorted(set(sizes)) if reduced.diagonal else ():
        own, smaller = (
            [j for j, each in enumerate(sizes) if test(each)] for test in (size.__eq__, size.__gt__)
        )
        if not all(set(reduced.diagonal[i].numerators) <= set(own) for i in own):
            raise CertificateError("the equations that give the exponents couple masters of different sizes")
        question = Question([derivatives[i] for i in own], images(family, dimension, None, RING), RING)
        rows.confirm(question, _matrix([reduced.diagonal[i] for i in own], len(masters)), smaller)


def _matrix(rows: Sequence[Row], width: int) -> Matrix:
    if not all(0 <= j < width for row in rows for j in row.numerators):
        raise CertificateError("a row has more entries than there are masters")
    zero = RING.number(0)
    return tuple(
        tuple(
            RationalFunction(row.numerators[j], row.denominator, reduced=True)
            if j in row.numerators
            else zero
            for j in range(width)
        )
        for row in rows
    )
