"""The suite for routes."""

from __future__ import annotations

import itertools
from fractions import Fraction

import pytest
from flint import acb, fmpq

from stieltjes_core.algebra import precision
from stieltjes_core.certificate import Certificate, verify
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context, Route
from stieltjes_core.results import Enclosure, Result
from stieltjes_core.testing.suite import ProviderSuite, run_settings

from ..problem import FamilyProblem, family_problem
from ..run import evaluate
from ..search.families import admitted_statements

_POINTS = (-3, 2, 10)
_FACTORS = (1, 2)


def _bubble(s: int, factors: int = 1) -> FamilyProblem:
    """With unit masses in two dimensions it is 4 arcsin(sqrt(s) / 2) / sqrt(s (4 - s)). A chain is its power."""
    edges = [[vertex, vertex + 1, 1] for vertex in range(1, factors + 1) for _ in range(2)]
    legs = [[1, "p"], [factors + 1, "-p"]]
    problem = family_problem(
        edges=edges, legs=legs, scalar_products={"p^2": "s"}, point={"s": s}, dimension=2
    )
    assert isinstance(problem, FamilyProblem)
    return problem


def _reference(s: int, factors: int) -> tuple[Enclosure, Enclosure]:
    with precision(400):
        point = acb(s, fmpq(1, 10**60))
        value = (4 * (point.sqrt() / 2).asin() / (point.sqrt() * (4 - point).sqrt())) ** factors
        error = acb("0 +/- 1e-50").real
        return Enclosure.of_ball(value.real + error), Enclosure.of_ball(value.imag + error)


class RouteSuite(ProviderSuite[Route]):
    """A route may refuse any of the points, but not all. If it serves no single bubble, it is given a chain of two.

    What it serves must be right, and must verify.
    """

    kind = Route

    def _served(self, context: Context) -> dict[tuple[int, int], Result]:
        results: dict[tuple[int, int], Result] = {}
        for factors, s in itertools.product(_FACTORS, _POINTS):
            if any(fewer < factors for _, fewer in results):
                break
            try:
                results[s, factors] = evaluate(
                    _bubble(s, factors), **run_settings(context.updated(digits=10))
                )
            except InputError as refusal:
                assert len(refusal.message.partition(": ")[2]) > 5, "a refusal says why"
        assert results, "the route serves none of the bubbles"
        return results

    def exercise(self, provider: Route, context: Context) -> object:
        return [result.values for result in self._served(context).values()]

    def test_the_bubble_has_its_closed_form(self, provider: Route, context: Context) -> None:
        for point, result in self._served(context).items():
            (value,) = result.values
            assert (result.status, result.providers["route"]) == ("converged", self.name)
            assert (value.digits or 0) >= 10
            parts = (value.real, value.imag or Enclosure(Fraction(0), Fraction(0)))
            assert all(part.overlaps(known) for part, known in zip(parts, _reference(*point), strict=True))

    def test_the_certificates_hold(self, provider: Route, context: Context) -> None:
        for result in self._served(context).values():
            assert result.certificate is not None
            result.certificate.save(context.folder / "proof.json")
            assert verify(Certificate.load(context.folder / "proof.json")).values == result.values

    @pytest.mark.parametrize("s", _POINTS)
    def test_the_cost_needs_no_reduction(self, provider: Route, context: Context, s: int) -> None:
        (statement,) = admitted_statements(_bubble(s), context)
        assert provider.cost(statement, context) == provider.cost(statement, context)
        assert "reduce" not in context.timings
