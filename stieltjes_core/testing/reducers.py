"""The suite for IBP reducers. The core trusts their coefficients, so these are held against closed forms."""

from __future__ import annotations

import pytest
from flint import fmpz, nmod_mat

from ..algebra import Matrix, RationalFunction, Ring
from ..family import Indices
from ..framework import Context, IbpReducer
from ..reduction import (
    DIMENSION,
    Combination,
    Reduction,
    ReductionRequest,
    SingularRestrictionError,
    coefficient_ring,
)
from .cases import DOTTED_BUBBLE, DOTTED_TADPOLE, bubble
from .suite import ProviderSuite

# In terms of I(1, 0) and I(1, 1). A numerator on the tadpole averages to -s.
_TRUTH = {
    (1, 0): ("1", "0"),
    (1, 1): ("0", "1"),
    (0, 1): ("1", "0"),
    (2, 0): DOTTED_TADPOLE,
    (2, 1): DOTTED_BUBBLE,
    (1, 2): DOTTED_BUBBLE,
    (1, -1): ("-s", "0"),
    (0, 0): ("0", "0"),
}
_BASIS = ((1, 0), (1, 1))


def _forms(*integrals: Indices) -> list[Combination]:
    one = coefficient_ring(bubble()).number(1)
    return [{indices: one} for indices in integrals]


def _values(ring: Ring, s: str, m2: str, d: str) -> dict[str, RationalFunction]:
    return {"s": ring.convert(s), "m2": ring.convert(m2), DIMENSION: ring.convert(d)}


def _expected(values: dict[str, RationalFunction], ring: Ring) -> list[list[RationalFunction]]:
    plain = Ring(("s", "m2", "d"))
    images = {**values, "d": values[DIMENSION]}
    return [
        [plain.convert(entry.format(d="d")).substitute(images, ring) for entry in row]
        for row in _TRUTH.values()
    ]


def _lists(matrix: Matrix) -> list[list[RationalFunction]]:
    return [list(row) for row in matrix]


class IbpReducerSuite(ProviderSuite[IbpReducer]):
    """The family has the lines -k^2 + m2 and -(k + p)^2 + m2, with p^2 = s.

    A reducer that reads tables needs `options` that name tables of `reduction_request()`.
    """

    kind = IbpReducer

    def reduction_request(self) -> ReductionRequest:
        family = bubble()
        return ReductionRequest(
            family, tuple(_TRUTH), {name: family.ring.symbol(name) for name in family.ring.names}
        )

    @pytest.fixture
    def reduction(self, provider: IbpReducer, context: Context) -> Reduction:
        return provider.reduce(self.reduction_request(), context)

    def exercise(self, provider: IbpReducer, context: Context) -> object:
        reduction = provider.reduce(self.reduction_request(), context)
        return reduction.masters, reduction.sample(_forms(*_TRUTH), 1)

    def test_it_finds_two_masters_and_says_what_is_trusted(self, reduction: Reduction) -> None:
        assert len(reduction.masters) == 2, "I(1, 0) and I(0, 1) are equal by symmetry"
        assert reduction.trust.strip()
        ring = Ring(())
        found = reduction.express(_forms(*reduction.masters), _values(ring, "-3", "2", "19/5"), ring)
        assert _lists(found) == [[1, 0], [0, 1]]

    @pytest.mark.parametrize(
        ("symbols", "s", "m2", "d"),
        [
            ((), "-3", "2", "19/5"),
            (("u",), "-3 - u", "2 + u/7", "19/5"),
            (("eps",), "-3", "2", "4 - 2*eps"),
            (("x", "y", "eps"), "-x", "y", "4 - 2*eps"),
        ],
        ids=["point", "line", "dimension", "all"],
    )
    def test_exact_coefficients(
        self, reduction: Reduction, symbols: tuple[str, ...], s: str, m2: str, d: str
    ) -> None:
        ring = Ring(symbols)
        values = _values(ring, s, m2, d)
        found = reduction.express(_forms(*_TRUTH), values, ring, _forms(*_BASIS))
        assert _lists(found) == _expected(values, ring)

    def test_forms_and_the_basis_may_be_combinations(self, reduction: Reduction) -> None:
        """(4 m2 - s) I(2, 1) - I(2, 0) = (3 - d) I(1, 1)."""
        coefficients, ring = coefficient_ring(bubble()), Ring(("u",))
        form: Combination = {(2, 1): coefficients.convert("4*m2 - s"), (2, 0): coefficients.number(-1)}
        basis: list[Combination] = [*_forms((2, 0)), {(1, 1): coefficients.convert("s")}]
        found = reduction.express([form], _values(ring, "u", "1", "5"), ring, basis)
        assert _lists(found) == [[0, ring.convert("-2/u")]]

    def test_a_pole_is_reported(self, reduction: Reduction) -> None:
        ring = Ring(("u",))
        with pytest.raises(SingularRestrictionError):
            reduction.express(_forms((2, 1)), _values(ring, "4*u", "u", "19/5"), ring, _forms(*_BASIS))

    def test_samples_obey_the_same_relations_at_one_point(self, reduction: Reduction) -> None:
        coefficients = coefficient_ring(bubble())
        zero: Combination = {
            (2, 1): coefficients.convert("4*m2 - s"),
            (2, 0): coefficients.number(-1),
            (1, 1): coefficients.symbol(DIMENSION) - 3,
        }
        prime, rows = reduction.sample([*_forms(*_BASIS, (2, 1)), zero], 5)
        assert fmpz(prime).is_prime()
        assert 48 <= prime.bit_length() <= 63
        assert nmod_mat(rows[:2], prime).rank() == 2
        assert [entry % prime for entry in rows[3]] == [0, 0]
        assert reduction.sample(_forms((2, 1)), 5) == (prime, [rows[2]]), "the seed alone fixes the point"
        assert reduction.sample(_forms((2, 1)), 6) != (prime, [rows[2]])
