"""Pade bounds on f(x) = sum_k a_k x^k, for a function that the caller knows to be Stieltjes.

The hypothesis is f(x) = int_R^inf dmu(t) / (x + t)^lambda with mu >= 0, threshold R > 0 and 0 < lambda <= 1.
Coefficients are exact numbers, balls or enclosures, with their signs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, fmpq

from stieltjes.problem import Problem
from stieltjes.run import bootstrap_system
from stieltjes_core.algebra import Exact, dyadic, exact, precision, to_fraction
from stieltjes_core.checker import boundary_line, boundary_moments, pade_bracket, pade_disc
from stieltjes_core.errors import InputError
from stieltjes_core.results import Enclosure

from .denominators import bracketing_squares, orthogonal_square

Coefficient = Exact | arb | Enclosure


@dataclass(frozen=True)
class Disc:
    """The value lies within `radius` of real + i imag."""

    real: Fraction
    imag: Fraction
    radius: Fraction


def bracket(
    coefficients: Sequence[Coefficient], x: Exact, threshold: Exact, exponent: Exact = 1
) -> Enclosure:
    """Bounds on f(x) for a real x > -threshold. 2N + 1 coefficients give [N-1/N] and [N/N]."""
    with precision(_bits(coefficients)):
        moments, reach = _moments(coefficients, threshold, exponent)
        point = exact(x) / reach
        if point <= -1:
            raise InputError(f"x = {x} is on the cut, which starts at {-reach}")
        return pade_bracket(moments, point, bracketing_squares(moments, point))


def disc(
    coefficients: Sequence[Coefficient], real: Exact, imag: Exact, threshold: Exact, exponent: Exact = 1
) -> Disc:
    """A disc around f(real + i imag), for imag other than zero."""
    if exact(imag) == 0:
        raise InputError("the point is real: use `bracket`")
    with precision(_bits(coefficients)):
        moments, reach = _moments(coefficients, threshold, exponent)
        square = orthogonal_square(moments, 0, 0, (len(moments) - 1) // 2)
        centre, radius = pade_disc(moments, (exact(real) / reach, exact(imag) / reach), square)
        parts = (centre.real, centre.imag)
        reach_of_ball = dyadic(radius) + sum((dyadic(part.rad()) for part in parts), fmpq(0))
        return Disc(*map(to_fraction, (dyadic(centre.real), dyadic(centre.imag), reach_of_ball)))


def soft_series(problem: Problem, integral: str, order: int) -> list[Enclosure]:
    """Taylor coefficients 0..order of a Stieltjes integral along the line from the point of expansion.

    The variable is 0 there, and 1 at the problem's point. They rest on the same assumptions as a run.
    """
    system = bootstrap_system(problem, evaluator="pade")
    integrals = {each.name: each for each in boundary_line(system).integrals}
    if integral not in integrals:
        raise InputError(f"{integral} is not among the Stieltjes integrals: {', '.join(integrals)}")
    bits = 256 + 4 * problem.settings.digits + 48 * order
    with precision(bits):
        forms, values, x = boundary_moments(system, integrals[integral], order, bits)
        return [Enclosure.of_ball(moment * (-x) ** k) for k, moment in enumerate((forms * values).entries())]


def _bits(coefficients: Sequence[Coefficient]) -> int:
    return 256 + 24 * len(coefficients)


def _moments(
    coefficients: Sequence[Coefficient], threshold: Exact, exponent: Exact
) -> tuple[list[arb], fmpq]:
    reach = exact(threshold)
    if reach <= 0 or not coefficients:
        raise InputError("a Taylor series needs a positive threshold and at least one coefficient")
    if not 0 < exact(exponent) <= 1:
        raise InputError(f"Pade approximants bracket only for an exponent in (0, 1], not {exponent}")
    balls = [
        each if isinstance(each, arb) else each.to_arb() if isinstance(each, Enclosure) else arb(exact(each))
        for each in coefficients
    ]
    return [ball * (-reach) ** k for k, ball in enumerate(balls)], reach
