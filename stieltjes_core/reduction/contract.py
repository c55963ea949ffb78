"""What the core asks of an IBP reducer."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ..algebra import Matrix, RationalFunction, Ring
from ..family import Family, Indices

DIMENSION = "_d"
"""The symbol of the space-time dimension in coefficients. It cannot clash with a kinematic symbol."""

Combination = Mapping[Indices, RationalFunction]
"""A linear combination of integrals in one dimension, with coefficients in `coefficient_ring(family)`."""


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


class SingularRestrictionError(ZeroDivisionError):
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

    def express_entries(
        self,
        forms: Sequence[Combination],
        columns: Sequence[Collection[int]],
        values: Mapping[str, RationalFunction],
        ring: Ring,
    ) -> Matrix:
        """As `express`, with zero for all masters but each form's `columns`. A reducer may do that for less."""
        zero, rows = ring.number(0), self.express(forms, values, ring)
        return tuple(
            tuple(entry if j in wanted else zero for j, entry in enumerate(row))
            for row, wanted in zip(rows, columns, strict=True)
        )
