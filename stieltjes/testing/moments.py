"""The suite for moment generators."""

from __future__ import annotations

import pytest
from flint import arb_mat, fmpq, fmpq_poly

from stieltjes_core.algebra import dyadic, precision
from stieltjes_core.framework import Context, MomentGenerator
from stieltjes_core.system import Line, LineIntegral, PolynomialRow
from stieltjes_core.testing.suite import ProviderSuite, run_settings

from ..run import evaluate
from .box import assert_encloses_the_box, box

_ONE, _SHIFTED = fmpq_poly([1]), fmpq_poly([3, 1])


def _line() -> Line:
    """I_0 = a + b log(1 + u/3) and I_1 = b. The integrals are I_0 and (2 + u) I_1 / (3 + u)."""
    rows = {"log": PolynomialRow({0: _ONE}, _ONE), "pole": PolynomialRow({1: fmpq_poly([2, 1])}, _SHIFTED)}
    integrals = tuple(LineIntegral(name, row, fmpq(1), fmpq(3)) for name, row in rows.items())
    return Line("u", (PolynomialRow({1: _ONE}, _SHIFTED), PolynomialRow({}, _ONE)), integrals)


def _coefficients(order: int) -> list[list[fmpq]]:
    """For each integral of `_line()`, the coefficients of a u^0, b u^0, a u^1, b u^1, ..."""
    ratio, log, pole = fmpq(-1, 3), [fmpq(1), fmpq(0)], [fmpq(0), fmpq(2, 3)]
    for k in range(1, order + 1):
        log += [fmpq(0), -(ratio**k) / k]
        pole += [fmpq(0), -(ratio**k) / 3]
    return [log, pole]


class MomentGeneratorSuite(ProviderSuite[MomentGenerator]):
    """The balls must hold the exact coefficients, and be about as narrow as the caller's precision allows."""

    kind = MomentGenerator

    def exercise(self, provider: MomentGenerator, context: Context) -> object:
        return [list(map(dyadic, matrix.entries())) for matrix in provider.expand(_line(), 5, context)]

    @pytest.mark.parametrize(("order", "bits"), [(0, 64), (1, 64), (30, 128), (30, 1000)])
    def test_taylor_coefficients(
        self, provider: MomentGenerator, context: Context, order: int, bits: int
    ) -> None:
        with precision(bits):
            matrices = provider.expand(_line(), order, context)
        assert len(matrices) == 2, "give one matrix for each integral"
        for matrix, expected in zip(matrices, _coefficients(order), strict=True):
            assert isinstance(matrix, arb_mat)
            assert (matrix.nrows(), matrix.ncols()) == (order + 1, 2)
            for ball, value in zip(matrix.entries(), expected, strict=True):
                assert abs(dyadic(ball) - value) <= dyadic(ball.rad()) < fmpq(2) ** (-bits // 2)

    def test_the_box_converges(self, provider: MomentGenerator, context: Context) -> None:
        result = evaluate(box(context.folder), **run_settings(context.updated(order=12)))
        assert_encloses_the_box(result)
        assert all((value.digits or 0) > 5 for value in result.values)
