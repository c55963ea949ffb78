"""Proves the expansion of results as their one variable falls to 0."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, precision
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import CertificateError, InputError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.transport.expansion import (
    Expansion,
    all_exponents,
    exponents_of,
    further_powers,
)
from stieltjes_core.proof.steps import Premise
from stieltjes_core.proof.varying import Varying
from stieltjes_core.results import Value

from ..refine import missing_digits
from .cover import region_above_zero
from .survey import Survey

Form = Literal["exponents", "expanded", "limit"]
_ROUNDS, _DIGITS_PER_TERM, _SPARE_DIGITS = 3, 0.6, 3
# The leading power is looked for below this one.
_HIGHEST_START = 12


def expansion_of(
    subject: Varying,
    statements: Sequence[Statement],
    functions: Mapping[str, RationalFunction],
    terms: int,
    form: Form,
    context: Context,
) -> tuple[Proof, float]:
    """Of so many powers from the leading one, with the digits that it lacks."""
    survey, more = Survey(subject, statements, functions, context), 0
    try:
        if form == "exponents":
            more = further_powers(
                all_exponents(subject, [exponents_of(x.chart.about, x.images) for x in survey.parts])
            )
            longer = [replace(each, last_power=(each.last_power or 0) + more) for each in statements]
            survey = Survey(subject, longer, functions, context) if more else survey
    except CertificateError as error:
        raise InputError(f"{error.message}; --expand-eps may do", key="--around") from None
    region = region_above_zero(survey.poles)
    digits = context.settings.digits + _SPARE_DIGITS + _DIGITS_PER_TERM * terms + more
    for _ in range(_ROUNDS):
        if not (patches := survey.patches({region: digits}, terms + 3 * _HIGHEST_START).get(region)):
            raise InputError(
                "the integrals could not be enclosed beside this point; try `stieltjes run` there",
                key="--around",
            )
        rule = Expansion(subject, fmpq(1 if form == "limit" else _HIGHEST_START), form)
        try:
            with precision(64):
                found = rule.terms([Premise(each.about, each.values) for each in patches])
        except CertificateError as error:
            raise InputError(f"{error.message}; divide out a high power of x", key="--around") from None
        starts = [
            [a for (a, _, k), own in each.items() if any(0 not in x for x in own.values())]
            for each in found.values()
        ]
        if form != "limit":
            rule = replace(rule, below=max((min(each) for each in starts if each), default=fmpq(0)) + terms)
        try:
            proof = Proof.by(rule, *patches)
        except CertificateError as error:
            raise InputError(error.message, key="point") from None
        if (missing := _missing(proof.values, context.settings.digits)) <= 0:
            break
        digits += min(missing, 60) + 2
    return proof, missing


def _missing(values: Sequence[Value], digits: int) -> float:
    """A term that may be zero is measured against the largest of all with its power of x."""
    groups = [
        replace(each, name=each.name.rpartition("x^(")[2].replace(")", " ").split(" ")[0]) for each in values
    ]
    known = {each.name for each in groups if (each.digits or 0) > 1}
    return max(
        missing_digits([each for each in groups if each.name in known or not known], digits).values(),
        default=0,
    )
