"""A problem over a range of its kinematics, and near a point of it."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring, exact
from stieltjes_core.certificate import Certificate
from stieltjes_core.errors import InputError, LimitError, located
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.transport.approximation import Approximation
from stieltjes_core.results import Result

from ..problem import Problem
from ..problem.refusals import in_plain_words
from ..problem.variables import symbols_as_functions, varying_of
from ..run.confirm import blaming, confirmed_study
from ..run.evaluate import context_for
from ..search.atlas.asymptotics import Form, expansion_of
from ..search.atlas.pieces import approximation_of
from ..search.atlas.survey import Survey
from ..search.sealed import resumable

_MOST_DIGITS, _DEFAULT_DIGITS, _MOST_TERMS = 12, 8, 200
_LARGEST, _NARROWEST = fmpq(10) ** 100, fmpq(1, 10**10)
_AROUND = re.compile(r"(?P<sign>[-+]?)\s*(inf|infinity|oo)|(?P<value>.+?)\s*(?P<side>[-+]?)", re.IGNORECASE)


@dataclass(frozen=True)
class Approximated:
    """`result` has the largest errors, and its certificate is the file. The pieces cover a `share` of the range."""

    result: Result
    share: float
    pieces: int


@in_plain_words()
def approximate(problem: Problem, ranges: Mapping[str, tuple[Any, Any]], **settings: Any) -> Approximated:
    """Polynomials in one or two symbols, with proved errors. Takes the arguments of `evaluate`.

    Save `.result.certificate`, and open it with `stieltjes.load_approximation`.
    """
    context = context_for(problem, **settings)
    if context.settings.is_default("digits"):
        context = context.updated(digits=_DEFAULT_DIGITS)
    if context.settings.digits > _MOST_DIGITS:
        raise LimitError(f"doubles leave room for at most {_MOST_DIGITS} proved digits", key="digits")
    with located("--range"):
        if not 1 <= len(ranges) <= 2:
            raise InputError("give one or two ranges, as in --range s=5:44")
        box = tuple((exact(low), exact(high)) for low, high in ranges.values())
        if not all(1 / _LARGEST < high - low > (abs(low) + abs(high)) * _NARROWEST for low, high in box):
            raise InputError(
                "a range goes from a lower end to a higher one, and they differ within ten digits"
            )
        if not all(abs(end) < _LARGEST for ends in box for end in ends):
            raise LimitError("a range must lie within 1e100 of zero; change the unit")
    variables = {name: Ring(tuple(ranges)).symbol(name) for name in ranges}

    def prove(own: Problem) -> tuple[Proof, float]:
        survey = Survey(*varying_of(own, variables, context.settings.eps_order), context)
        return approximation_of(survey, box, context)

    result = _result(problem, prove, context)
    proof = result.certificate and result.certificate.proofs[0]
    assert isinstance(proof, Proof) and isinstance(proof.rule, Approximation)
    share = fmpq(0)
    for piece in proof.rule.pieces:
        own = fmpq(1)
        for centre, radius, (low, high) in zip(piece.centre, piece.radii, box, strict=True):
            own *= max(min(centre + radius, high) - max(centre - radius, low), fmpq(0)) / (high - low)
        share += own
    return Approximated(result, float(share), len(proof.rule.pieces))


@in_plain_words()
def expand(
    problem: Problem, around: Mapping[str, Any], terms: int = 3, *, in_eps: bool = False, **settings: Any
) -> Result:
    """The coefficients of x^(a + b eps) log^k x, for so many `terms` in a. Takes the arguments of `evaluate`.

    `around` is like {"s": "4"}, for x = s - 4; "4-" is for x = 4 - s, "inf" for x = 1/s and "-inf" for x = -1/s.
    With `in_eps`, or at one value of eps, x^(b eps) is expanded. The first of the `conventions` says what x is.
    """
    context = context_for(problem, **settings)
    if not 1 <= terms <= _MOST_TERMS:
        raise LimitError(f"ask for 1 to {_MOST_TERMS} terms", key="--terms")
    with located("--around"):
        if len(around) != 1:
            raise InputError("name one symbol and its value, as in --around m2=0")
        ((name, text),) = around.items()
        function, meaning = _approach(problem, name, str(text).strip())
    last = None if "eps" in problem.point else context.settings.eps_order or 0
    context = context.updated(eps_order=last)

    def prove(own: Problem) -> tuple[Proof, float]:
        form: Form = "expanded" if in_eps or last is None else "exponents"
        return expansion_of(*varying_of(own, {name: function}, last), terms, form, context)

    result = _result(problem, prove, context)
    return replace(result, conventions=(f"x = {meaning} falls to 0.", *result.conventions))


def _approach(problem: Problem, name: str, text: str) -> tuple[RationalFunction, str]:
    """The symbol as a function of x, and x in words."""
    x, match = Ring(("x",)).symbol("x"), _AROUND.fullmatch(text)
    if not match:
        raise InputError(f"{name} needs a value, such as 0, 4- or inf")
    if not match["value"]:
        return (-1 / x, f"-1/{name}") if match["sign"] == "-" else (1 / x, f"1/{name}")
    (value,) = symbols_as_functions(
        replace(problem, formulas={**problem.formulas, "": match["value"]}), {name: x}, [""]
    ).values()
    if value.symbols:
        raise InputError(f"the value of {name} depends on {name} itself")
    if match["side"] == "-":
        return value - x, f"{value} - {name}" if value else f"-{name}"
    return value + x, f"{name} - ({value})".replace(
        f"({abs(value.as_number())})", str(value)
    ) if value else name


def _result(problem: Problem, prove: Callable[[Problem], tuple[Proof, float]], context: Context) -> Result:
    with located(file=problem.file), resumable(context):
        proof, missing = prove(copy.deepcopy(problem) if context.outsiders() else problem)
    if context.outsiders_used():
        with blaming(context):
            proof = confirmed_study(Certificate.of(proof), problem, context)
    return Certificate.of(proof).result(
        status="stalled" if missing > 0 else "converged",
        message=f"Some bounds lack up to {missing:.1f} of the digits." * (missing > 0),
        providers=dict(context.providers),
        timings=dict(context.timings),
        asked_digits=context.settings.digits,
    )
