"""The value types of integral families."""

from dataclasses import dataclass

from flint import fmpq

from ..algebra import Matrix, RationalFunction, Ring

Indices = tuple[int, ...]


@dataclass(frozen=True)
class Denominator:
    """sum_ab quadratic[a][b] q_a.q_b + constant, where q is the loop momenta and then the external ones.

    `quadratic` is symmetric. `constant` lies in the family's ring: it is the squared mass of -q^2 + m^2.
    """

    quadratic: tuple[tuple[fmpq, ...], ...]
    constant: RationalFunction


@dataclass(frozen=True)
class Family:
    """The integrals I(a) = prod_l int d^Dk_l / (i pi^(D/2)) prod_e denominators[e]^(-a_e).

    The metric is mostly minus. `gram[i][j]` is p_i.p_j for the independent external momenta, in `ring`,
    the kinematic symbols. The first `lines` denominators are the user's, as written. The rest are added
    so that all of them span the scalar products with a loop momentum; their indices are never positive.
    The user's denominators may be linearly dependent.
    """

    loop_momenta: tuple[str, ...]
    external_momenta: tuple[str, ...]
    ring: Ring
    gram: Matrix
    denominators: tuple[Denominator, ...]
    lines: int

    @property
    def loops(self) -> int:
        return len(self.loop_momenta)


@dataclass(frozen=True)
class Integral:
    """I(indices) in D = dimension - 2 eps, with one index for each denominator of its family."""

    indices: Indices
    dimension: int

    @property
    def sector(self) -> frozenset[int]:
        """The lines with a positive index."""
        return frozenset(line for line, index in enumerate(self.indices) if index > 0)
