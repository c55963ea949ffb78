"""The suite for flow kernels."""

from __future__ import annotations

import pytest
from flint import acb, acb_poly, arb, fmpq, fmpq_poly, fmpz_poly

from stieltjes_core.algebra import precision
from stieltjes_core.auxiliary import PolynomialEquations, Stretch
from stieltjes_core.auxiliary.stretch import Guessed, Residuals
from stieltjes_core.certificate import verify
from stieltjes_core.framework import Context, FlowKernel
from stieltjes_core.regions import Leg, Passage, SeriesEntry, SeriesEquations
from stieltjes_core.testing.suite import ProviderSuite, run_settings

from ..problem import family_problem
from ..run import evaluate

# Y_0 = h^3 and Y_1 = 2 h^2 + 1 are coupled, and drive Y_2 = 1 / (h + 1).
_EQUATIONS = PolynomialEquations(
    blocks=((2,), (0, 1)),
    below=(fmpz_poly([1, 0, 2]), fmpz_poly([0, 0, 1]), fmpz_poly([0, 0, 0, 1, 2, 1])),
    above=({1: fmpz_poly([0, 0, 3])}, {0: fmpz_poly([4])}, {0: fmpz_poly([-1])}),
    degrees=(2, 0, 3),
)
_START, _SLOPE, _BITS = (fmpq(1), fmpq(-3)), (fmpq(1, 4), fmpq(-1, 2)), 100


def _paired(form: list[acb], h: acb) -> acb:
    return form[0] * h**3 + form[1] * (2 * h**2 + 1) + form[2] / (h + 1)


class FlowKernelSuite(ProviderSuite[FlowKernel]):
    """A poor guess only makes the core guess again, so the suite looks at the guesses themselves."""

    kind = FlowKernel

    def _follow(self, provider: FlowKernel, context: Context, bend: fmpq) -> tuple[acb, acb, arb]:
        """The form's value at the start and at the end of a stretch, and the size of the residuals."""
        with precision(_BITS + 100):
            form = [acb(1), acb(0, 2), acb(-3)]
            stretch = Stretch(_START, _SLOPE, bend, form, [-_BITS - 40] * 3)
            guess = provider.prepare(_EQUATIONS, context)(stretch)
            residuals, guessed = Residuals(_EQUATIONS), Guessed.of(stretch, guess, [arb(1)] * 3)
            end, error = residuals.end(guessed), residuals.error(guessed)
            return _paired(form, acb(*_START)), _paired(end, acb(*_START) + acb(*_SLOPE) / (1 + bend)), error

    def exercise(self, provider: FlowKernel, context: Context) -> object:
        return self._follow(provider, context, fmpq(0))[1].str(25)

    @pytest.mark.parametrize("bend", [fmpq(0), fmpq(-1, 8)], ids=str)
    def test_the_form_keeps_its_value(self, provider: FlowKernel, context: Context, bend: fmpq) -> None:
        before, after, error = self._follow(provider, context, bend)
        with precision(_BITS + 100):
            assert error < arb(2) ** (8 - _BITS)
            assert abs(after - before) < arb(2) ** -_BITS

    def test_it_carries_a_series(self, provider: FlowKernel, context: Context) -> None:
        """dY/dh = s Y / h has the solution 1 + s log h, from h = 1 to 4."""
        if provider.carry is None:
            pytest.skip("it does not serve the route regions")
        entry = SeriesEntry([fmpq_poly(), fmpq_poly([1])], ((0, 1),))
        carrier = provider.carry(SeriesEquations([fmpq_poly([0, 1])], [{0: entry}], [2], [[0]]), context)
        leg = Leg((fmpq(2), fmpq(0)), (fmpq(4, 3), fmpq(0)), fmpq(-1, 3))
        with precision(_BITS):
            found = carrier(Passage(leg, [acb_poly([1])], [-_BITS], _BITS, 3.0))
            assert found is not None
            for term, value in zip(found, (arb(1), arb(4).log()), strict=True):
                assert abs(term(acb(1)) - value) < arb(2) ** (16 - _BITS)

    def test_a_run_verifies_without_it(self, provider: FlowKernel, context: Context) -> None:
        """The massless bubble in three dimensions is pi^(3/2) at p^2 = -1."""
        problem = family_problem(
            edges=[[1, 2, 0], [1, 2, 0]], legs=[[1, "p"], [2, "-p"]], scalar_products={"p^2": -1}, dimension=3
        )
        result = evaluate(problem, **run_settings(context.updated(digits=10, route="mass")))
        assert result.certificate is not None
        assert (result.status, result.providers["kernel"]) == ("converged", self.name)
        assert "5.568327996831707845284817982118835702" in verify(result.certificate).values[0].real
