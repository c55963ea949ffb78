"""What the core asks of an IBP reducer."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq_mpoly

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.rational import common_denominator
from ..errors import PoleError
from ..family import Family, Indices

DIMENSION = "_d"
"""The symbol of the space-time dimension in coefficients. It cannot clash with a kinematic symbol."""

Combination = Mapping[Indices, RationalFunction]
"""A linear combination of integrals in one dimension, with coefficients in `coefficient_ring(family)`."""

CommonRow = tuple[fmpq_mpoly, dict[int, fmpq_mpoly]]
"""A denominator, and the numerator of each master that occurs, by its place."""


def coefficient_ring(family: Family) -> Ring:
    """The rational functions of the family's symbols and of the dimension, which is called `DIMENSION`."""
    return family.ring.extended(DIMENSION)


@dataclass(frozen=True)
class ReductionRequest:
    """Integrals of a family that are to be written in terms of masters.

    The core may have renamed the user's kinematics: `origin` then gives each symbol of `family` as a
    polynomial in the user's symbols. A reducer that reads the user's tables needs it.
    """

    family: Family
    integrals: tuple[Indices, ...]
    origin: Mapping[str, RationalFunction] = field(default_factory=dict)


class SingularRestrictionError(PoleError):
    """The coefficients have a pole at every point that a substitution reaches."""


class Reduction(ABC):
    """The requested integrals in terms of `masters`, for general kinematics and dimension.

    Integrals that vanish or are equal by symmetry are recognised here. Where no Derivation backs the
    coefficients, the result repeats `trust`, a sentence that says how they were checked.
    """

    masters: tuple[Indices, ...]
    trust: str

    @abstractmethod
    def sample(self, forms: Sequence[Combination], seed: int = 0) -> tuple[int, list[list[int]]]:
        """A prime, and each form's coefficients of the masters at a random point modulo that prime.

        The prime has at least 48 bits and at most 63. It and the point depend on `seed` alone.
        """

    @abstractmethod
    def express(
        self,
        forms: Sequence[Combination],
        values: Mapping[str, RationalFunction],
        ring: Ring,
        basis: Sequence[Combination] | None = None,
    ) -> Matrix:
        """Each form's coefficients of the masters, or of `basis`, as exact functions in `ring`.

        `values` gives each symbol of the coefficient ring as a polynomial of degree at most one in `ring`,
        which may have any number of symbols, or none. `basis` holds as many independent forms as there
        are masters. Forms and basis are made of requested integrals and masters.
        Raises SingularRestrictionError if the substitution lies on a pole.
        """

    def express_rows(
        self,
        forms: Sequence[Combination],
        values: Mapping[str, RationalFunction],
        ring: Ring,
        columns: Sequence[Collection[int]] | None = None,
    ) -> list[CommonRow]:
        """As `express`, with each row over its least common denominator. A reducer may do that for less.

        With `columns`, each form keeps only the masters at those places.
        """
        rows = []
        for place, row in enumerate(self.express(forms, values, ring)):
            kept = {j: entry for j, entry in enumerate(row) if entry and (not columns or j in columns[place])}
            common = common_denominator([ring.number(1), *kept.values()])
            rows.append(
                (common, {j: each.numerator * (common / each.denominator) for j, each in kept.items()})
            )
        return rows
